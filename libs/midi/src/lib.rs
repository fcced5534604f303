//! MIDI files, XMF and ringtones, each read into a [`Score`] of timed MIDI messages.

#![forbid(unsafe_code)]

mod imelody;
mod melody;
mod ota;
mod reader;
mod rtttl;
mod score;
mod smf;
mod xmf;

pub use score::{Event, Score};

pub const MAX_FILE_LEN: usize = 64 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// A standard MIDI file.
    Smf,
    /// One in a RIFF file, which may also have instruments.
    Rmid,
    Xmf,
    /// With RTX, its extension.
    Rtttl,
    IMelody,
    Ota,
}

/// A cause, and its place in the file.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Format {
    /// From the start of a file.
    pub fn recognise(start: &[u8]) -> Option<Self> {
        Some(match start {
            [b'M', b'T', b'h', b'd', ..] => Self::Smf,
            [b'X', b'M', b'F', b'_', ..] => Self::Xmf,
            [b'R', b'I', b'F', b'F', _, _, _, _, b'R', b'M', b'I', b'D', ..] => Self::Rmid,
            _ if ota::recognises(start) => Self::Ota,
            _ => {
                let text = tenfoot_bitstream::text::decode(start);
                [(Self::IMelody, imelody::recognises(&text)), (Self::Rtttl, rtttl::recognises(&text))]
                    .into_iter()
                    .find(|guess| guess.1)?
                    .0
            }
        })
    }
}

pub fn parse(file: &[u8]) -> Result<Score, Error> {
    let text = || tenfoot_bitstream::text::decode(file);
    match Format::recognise(file) {
        Some(Format::Smf) => smf::parse(reader::Reader::new(file)),
        Some(Format::Rmid) => smf::parse_riff(file),
        Some(Format::Xmf) => xmf::parse(file),
        Some(Format::Rtttl) => rtttl::parse(&text()),
        Some(Format::IMelody) => imelody::parse(&text()),
        Some(Format::Ota) => ota::parse(file),
        None if is_dls(file) => Err(Error("it is a DLS collection, which has instruments and no score".into())),
        None => Err(Error("it is not MIDI, XMF, RTTTL, iMelody or OTA".into())),
    }
}

pub fn is_dls(file: &[u8]) -> bool {
    file.starts_with(b"RIFF") && file.get(8..12) == Some(b"DLS ")
}
