//! MPEG-4 elementary stream descriptors.

use tenfoot_bitstream::VideoCodec;

use super::boxes::full_body;
use crate::reader::Reader;
use crate::{Codec, Error};

const ES_DESCRIPTOR: u8 = 3;
const DECODER_CONFIG: u8 = 4;
const DECODER_SPECIFIC_INFO: u8 = 5;

/// The codec and its configuration.
pub(super) fn read(esds: Reader<'_>) -> Result<(Codec, Vec<u8>), Error> {
    let missing = || esds.malformed("box 'esds' has no decoder configuration");
    let mut stream = descriptor(full_body(esds)?, ES_DESCRIPTOR).ok_or_else(missing)?;
    stream.skip(2)?;
    let flags = stream.u8()?;
    stream.skip(if flags & 0x80 != 0 { 2 } else { 0 })?;
    if flags & 0x40 != 0 {
        let url_len = stream.u8()?;
        stream.skip(url_len.into())?;
    }
    stream.skip(if flags & 0x20 != 0 { 2 } else { 0 })?;
    let mut config = descriptor(stream, DECODER_CONFIG).ok_or_else(missing)?;
    let object_type = config.u8()?;
    config.skip(12)?;
    let specific = descriptor(config, DECODER_SPECIFIC_INFO).map(|info| info.rest().to_vec()).unwrap_or_default();
    let codec = match object_type {
        0x20 => Codec::Video(VideoCodec::Mpeg4),
        0x60..=0x65 | 0x6A => Codec::Video(VideoCodec::Mpeg2),
        0x6C => Codec::Jpeg,
        0x40 | 0x66..=0x68 => Codec::Aac,
        0x69 | 0x6B => Codec::MpegAudio { layer: 3 },
        0xA5 => Codec::Ac3,
        0xA6 => Codec::Eac3,
        0xA9..=0xAB => Codec::Dts,
        0xAC => Codec::DtsExpress,
        0xDD => Codec::Vorbis,
        0xE0 => Codec::VobSub,
        other => Codec::Unknown(format!("object type {other:#04x}")),
    };
    Ok((codec, specific))
}

fn descriptor(mut list: Reader<'_>, wanted: u8) -> Option<Reader<'_>> {
    loop {
        let tag = list.u8().ok()?;
        let mut len = 0;
        for _ in 0..4 {
            let byte = list.u8().ok()?;
            len = len << 7 | usize::from(byte & 0x7F);
            if byte & 0x80 == 0 {
                break;
            }
        }
        // Writers get these lengths wrong by a few bytes.
        let body = list.take(len.min(list.rest().len())).ok()?;
        if tag == wanted {
            return Some(body);
        }
    }
}
