//! The tables that list programs and their streams.

use tenfoot_bitstream::VideoCodec;
use tenfoot_bitstream::dolby::Record;

use crate::reader::Reader;
use crate::{Codec, DolbyVision, Error, TrackKind, text};

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2);
pub(super) const PROGRAM_LIST: u8 = 0;
pub(super) const PROGRAM_MAP: u8 = 2;

/// Puts the sections of one PID together.
#[derive(Debug, Default)]
pub(super) struct Sections {
    /// None until a section starts.
    partial: Option<Vec<u8>>,
}

impl Sections {
    /// The sections that this payload completes. Tables repeat, so damaged ones are just left out.
    pub fn push(&mut self, starts_unit: bool, mut payload: &[u8]) -> Vec<Vec<u8>> {
        let mut sections = Vec::new();
        if starts_unit {
            let end_of_last = payload.split_off_first().and_then(|&pointer| payload.split_off(..usize::from(pointer)));
            self.append(end_of_last.unwrap_or_default(), &mut sections);
            self.partial = end_of_last.map(|_| Vec::new());
        }
        self.append(payload, &mut sections);
        sections
    }

    fn append(&mut self, bytes: &[u8], sections: &mut Vec<Vec<u8>>) {
        let Some(partial) = &mut self.partial else { return };
        partial.extend(bytes);
        while let &[table, high, low, ..] = &partial[..] {
            let len = 3 + usize::from(u16::from_be_bytes([high & 15, low]));
            if table == 0xFF {
                self.partial = None;
                return;
            }
            if partial.len() < len {
                return;
            }
            let section: Vec<_> = partial.drain(..len).collect();
            if len >= 12 && section[5] & 1 == 1 && CRC.checksum(&section) == 0 {
                sections.push(section);
            }
        }
    }
}

/// The program number in a section's header, and its body.
pub(super) fn split(section: &[u8]) -> (u16, &[u8]) {
    (u16::from_be_bytes([section[3], section[4]]), &section[8..section.len() - 4])
}

/// The number of each program, and the PID of its map.
pub(super) fn read_programs(body: &[u8]) -> impl Iterator<Item = (u16, u16)> {
    let entries =
        body.as_chunks().0.iter().map(|&[a, b, c, d]| (u16::from_be_bytes([a, b]), u16::from_be_bytes([c & 0x1F, d])));
    entries.filter(|&(number, _)| number != 0)
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Entry {
    pub pid: u16,
    pub kind: TrackKind,
    pub codec: Codec,
    pub language: Option<String>,
    /// False for sound that describes the picture or is meant for the hard of hearing.
    pub is_main: bool,
    pub dolby_vision: Option<DolbyVision>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct ProgramMap {
    pub clock_pid: u16,
    pub entries: Vec<Entry>,
}

impl ProgramMap {
    pub fn read(body: &[u8], offset: u64) -> Result<Self, Error> {
        let mut body = Reader::new(body, offset);
        let clock_pid = body.u16()? & 0x1FFF;
        let is_bluray =
            descriptor(read_descriptors(&mut body)?, REGISTRATION).is_some_and(|format| format.starts_with(b"HDMV"));
        let mut entries: Vec<Entry> = Vec::new();
        while !body.rest().is_empty() {
            let (stream_type, pid, descriptors) = (body.u8()?, body.u16()? & 0x1FFF, read_descriptors(&mut body)?);
            let Some((kind, codec)) = identify(stream_type, descriptors, is_bluray) else { continue };
            let language =
                [LANGUAGE, DVB_SUBTITLES, TELETEXT].into_iter().find_map(|tag| descriptor(descriptors, tag)?.get(..3));
            let language = language
                .filter(|code| code.iter().all(u8::is_ascii_alphabetic) && code != b"und")
                .map(|code| text::printable(code).to_lowercase());
            let is_main =
                kind != TrackKind::Subtitle && !matches!(descriptor(descriptors, LANGUAGE), Some([_, _, _, 2 | 3, ..]));
            if entries.iter().all(|entry| entry.pid != pid) {
                entries.push(Entry { pid, kind, codec, language, is_main, dolby_vision: dolby_vision(descriptors) });
            }
        }
        Ok(Self { clock_pid, entries })
    }
}

const REGISTRATION: u8 = 0x05;
const LANGUAGE: u8 = 0x0A;
const TELETEXT: u8 = 0x56;
const DVB_SUBTITLES: u8 = 0x59;
const DOLBY_VISION: u8 = 0xB0;

fn read_descriptors<'a>(body: &mut Reader<'a>) -> Result<&'a [u8], Error> {
    let len = body.u16()? & 0xFFF;
    Ok(body.take(len.into())?.rest())
}

fn descriptors(mut list: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let (tag, len) = (*list.split_off_first()?, *list.split_off_first()?);
        Some((tag, list.split_off(..usize::from(len))?))
    })
}

fn descriptor(list: &[u8], wanted: u8) -> Option<&[u8]> {
    descriptors(list).find(|(tag, _)| *tag == wanted).map(|(_, body)| body)
}

fn dolby_vision(list: &[u8]) -> Option<DolbyVision> {
    let (record, base_pid) = Record::parse_descriptor(descriptor(list, DOLBY_VISION)?).ok()?;
    // The tag is a private one. Without its registration, only a record that makes sense is taken for one.
    let is_registered = descriptors(list).any(|(tag, body)| tag == REGISTRATION && body.starts_with(b"DOVI"));
    let is_plausible = record.codec().is_some() && record.has_rpu && (1..=13).contains(&record.level);
    (is_registered || is_plausible)
        .then(|| DolbyVision { base_track: base_pid.map(u32::from), ..DolbyVision::new(record) })
}

/// None for data that is not for playing.
fn identify(stream_type: u8, list: &[u8], is_bluray: bool) -> Option<(TrackKind, Codec)> {
    let video = |codec| Some((TrackKind::Video, codec));
    let audio = |codec| Some((TrackKind::Audio, codec));
    let subtitle = |codec| Some((TrackKind::Subtitle, codec));
    let described = descriptors(list).find_map(|descriptor| match descriptor {
        (0x6A, _) | (REGISTRATION, [b'A', b'C', b'-', b'3', ..]) => audio(Codec::Ac3),
        (0x7A, _) | (REGISTRATION, [b'E', b'A', b'C', b'3', ..]) => audio(Codec::Eac3),
        (0x7B, _) | (0x7F, [0x0E, ..]) | (REGISTRATION, [b'D', b'T', b'S', b'1'..=b'3' | b'H', ..]) => {
            audio(Codec::Dts)
        }
        (0x7F, [0x15, ..]) | (REGISTRATION, [b'A', b'C', b'-', b'4', ..]) => audio(Codec::Ac4),
        (0x7F, [0x21, ..]) => audio(Codec::unknown(b"DTS-UHD")),
        (REGISTRATION, [b'O', b'p', b'u', b's', ..]) => audio(Codec::unknown(b"Opus in MPEG-TS")),
        (REGISTRATION, [b'H', b'E', b'V', b'C', ..]) => video(Codec::Video(VideoCodec::H265)),
        (REGISTRATION, [b'A', b'V', b'0', b'1', ..]) => video(Codec::unknown(b"AV1 in MPEG-TS")),
        (DVB_SUBTITLES, _) => subtitle(Codec::DvbSubtitles),
        (TELETEXT, _) => subtitle(Codec::Teletext),
        _ => None,
    });
    match stream_type {
        0x01 | 0x02 => video(Codec::Video(VideoCodec::Mpeg2)),
        0x10 => video(Codec::Video(VideoCodec::Mpeg4)),
        0x1B => video(Codec::Video(VideoCodec::H264)),
        0x24 => video(Codec::Video(VideoCodec::H265)),
        0x33 => video(Codec::Vvc),
        0xEA => video(Codec::unknown(b"VC-1")),
        0x03 | 0x04 => audio(Codec::MpegAudio { layer: 2 }),
        0x0F => audio(Codec::AacAdts),
        0x11 => audio(Codec::AacLoas),
        0x2D => audio(Codec::MpegH),
        0x80 if is_bluray => audio(Codec::BlurayPcm),
        0x81 => audio(Codec::Ac3),
        0x83 => audio(Codec::TrueHd),
        0x84 | 0x87 | 0xA1 => audio(Codec::Eac3),
        // Outside Blu-ray, 0x86 carries splice points.
        0x86 if is_bluray => audio(Codec::Dts),
        0x82 | 0x85 | 0x88 | 0x8A | 0xA2 => audio(Codec::Dts),
        0x90 => subtitle(Codec::Pgs),
        0x06 | 0x80.. => described.or_else(|| {
            video(Codec::Video(dolby_vision(list)?.record.codec().filter(|&codec| codec != VideoCodec::Av1)?))
        }),
        _ => None,
    }
}
