//! Audio sample entries, in their ISO and QuickTime forms.

use super::boxes::{FourCc, find, full_body, require};
use super::esds;
use crate::reader::Reader;
use crate::{AudioFormat, Codec, Error, Format, Media, PcmEncoding};

/// `iso_layout` tells ISO's version 1 from QuickTime's, which has more fields.
pub(super) fn read(name: FourCc, mut entry: Reader<'_>, iso_layout: bool, timescale: u32) -> Result<Format, Error> {
    entry.skip(8)?;
    let version = entry.u16()?;
    entry.skip(6)?;
    let mut audio = AudioFormat { channels: entry.u16()?.into(), bits: entry.u16()?.into(), rate: 0 };
    entry.skip(4)?;
    let rate_field = entry.u32()?;
    // The field has 16 integer bits. Higher rates are left as 0 or wrap, and the timescale has them.
    let wrapped = rate_field >> 16 == 0 || rate_field >> 16 == timescale & 0xFFFF;
    audio.rate = if wrapped { timescale } else { rate_field >> 16 };
    let mut lpcm_flags = 0;
    if version == 1 && !iso_layout {
        entry.skip(16)?;
    } else if version == 2 {
        entry.skip(4)?;
        audio.rate = f64::from_bits(entry.u64()?).round() as u32;
        audio.channels = entry.u32()?;
        entry.skip(4)?;
        (audio.bits, lpcm_flags) = (entry.u32()?, entry.u32()?);
        entry.skip(8)?;
    }
    let boxes = find(entry, &[b"wave"]).unwrap_or(entry);
    let bare = |codec| (codec, Vec::new());
    let (codec, config) = match &name {
        b"mp4a" => esds::read(require(boxes, b"esds")?)?,
        b".mp3" | b"ms\0U" => bare(Codec::MpegAudio { layer: 3 }),
        b".mp2" => bare(Codec::MpegAudio { layer: 2 }),
        b"ac-3" | b"ec-3" => {
            audio.channels = ac3_channels(boxes).unwrap_or(audio.channels);
            bare(if &name == b"ac-3" { Codec::Ac3 } else { Codec::Eac3 })
        }
        b"ac-4" => bare(Codec::Ac4),
        b"mlpa" => {
            audio.rate = rate_field;
            bare(Codec::TrueHd)
        }
        b"dtsc" | b"dtsh" => bare(Codec::Dts),
        b"dtse" | b"dtsl" => bare(Codec::DtsExpress),
        b"mha1" | b"mha2" => (Codec::MpegH, require(boxes, b"mhaC")?.rest().to_vec()),
        b"mhm1" | b"mhm2" => bare(Codec::MpegH),
        b"Opus" => (Codec::Opus, opus_head(require(boxes, b"dOps")?)?),
        b"fLaC" => {
            let mut blocks = full_body(require(boxes, b"dfLa")?)?;
            blocks.skip(4)?;
            (Codec::Flac, blocks.take(34)?.rest().to_vec())
        }
        b"alac" => (Codec::Alac, full_body(require(boxes, b"alac")?)?.rest().to_vec()),
        b"samr" => bare(Codec::AmrNb),
        b"sawb" => bare(Codec::AmrWb),
        b"alaw" => bare(Codec::ALaw),
        b"ulaw" => bare(Codec::MuLaw),
        _ => bare(pcm(name, boxes, lpcm_flags, &mut audio).unwrap_or_else(|| Codec::unknown(&name))),
    };
    Ok(Format::new(codec, config, Media::Audio(audio)))
}

fn pcm(name: FourCc, boxes: Reader<'_>, lpcm_flags: u32, audio: &mut AudioFormat) -> Option<Codec> {
    use PcmEncoding::{Float, Signed, Unsigned};
    let big_unless_marked = find(boxes, &[b"enda"]).is_none_or(|enda| enda.rest().last() != Some(&1));
    let (encoding, big_endian, bits) = match &name {
        b"raw " => (if audio.bits == 8 { Unsigned } else { Signed }, true, audio.bits),
        b"twos" | b"NONE" => (Signed, true, audio.bits),
        b"sowt" => (Signed, false, audio.bits),
        b"in24" => (Signed, big_unless_marked, 24),
        b"in32" => (Signed, big_unless_marked, 32),
        b"fl32" => (Float, big_unless_marked, 32),
        b"fl64" => (Float, big_unless_marked, 64),
        b"lpcm" if lpcm_flags & 1 != 0 => (Float, lpcm_flags & 2 != 0, audio.bits),
        b"lpcm" => (if lpcm_flags & 4 != 0 { Signed } else { Unsigned }, lpcm_flags & 2 != 0, audio.bits),
        b"ipcm" | b"fpcm" => {
            let [flags, bits] = full_body(find(boxes, &[b"pcmC"])?).ok()?.array().ok()?;
            (if &name == b"ipcm" { Signed } else { Float }, flags & 1 == 0, bits.into())
        }
        _ => return None,
    };
    audio.bits = bits;
    Some(Codec::Pcm { encoding, big_endian })
}

/// The entry's own channel count is always 2 for these codecs.
fn ac3_channels(boxes: Reader<'_>) -> Option<u32> {
    let (mode_and_lfe, extra) = match (find(boxes, &[b"dac3"]), find(boxes, &[b"dec3"])) {
        (Some(dac3), _) => (dac3.rest().get(1)? >> 2, 0),
        (_, Some(dec3)) => match *dec3.rest() {
            [_, _, _, mode, dependent, locations, ..] if dependent & 0x1E != 0 => {
                let locations = u32::from(dependent & 1) << 8 | u32::from(locations);
                (mode, locations.count_ones() + (locations & 0b0_0111_0011).count_ones())
            }
            [_, _, _, mode, ..] => (mode, 0),
            _ => return None,
        },
        _ => return None,
    };
    Some(tenfoot_bitstream::audio_frame::ac3_channels((mode_and_lfe >> 1).into()) + u32::from(mode_and_lfe & 1) + extra)
}

/// `dOps` holds the fields of an `OpusHead` in the other byte order.
fn opus_head(mut dops: Reader<'_>) -> Result<Vec<u8>, Error> {
    dops.skip(1)?;
    let mut head = b"OpusHead\x01".to_vec();
    head.push(dops.u8()?);
    head.extend(dops.u16()?.to_le_bytes());
    head.extend(dops.u32()?.to_le_bytes());
    head.extend(dops.u16()?.to_le_bytes());
    head.extend(dops.rest());
    Ok(head)
}
