//! The headers of MPEG-4 part 2.

use crate::nal::after_start_codes;
use crate::{BitReader, Error, Ratio, Result, Sequence};

pub const VISUAL_SEQUENCE: u8 = 0xB0;
pub const GROUP: u8 = 0xB3;
pub const PICTURE: u8 = 0xB6;
const LAYERS: std::ops::Range<u8> = 0x20..0x30;
const EXTENDED_ASPECT: u32 = 15;

/// Describes the stream if `data` has a video object layer before its first picture.
pub fn parse_layer(data: &[u8]) -> Result<Option<Sequence>> {
    let mut indication = None;
    for header in after_start_codes(data) {
        match header {
            [VISUAL_SEQUENCE, code, ..] => indication = Some(*code),
            [code, layer @ ..] if LAYERS.contains(code) => {
                return read_layer(&mut BitReader::new(layer), indication).map(Some);
            }
            [PICTURE, ..] => break,
            _ => {}
        }
    }
    Ok(None)
}

fn profile_and_level(indication: u8) -> Option<(&'static str, &'static str)> {
    let digit = ["0", "1", "2", "3", "4", "5", "6"].get(usize::from(indication & 15)).copied();
    Some(match indication {
        0x04 => ("simple", "4a"),
        0x01..=0x06 => ("simple", digit?),
        0x08 => ("simple", "0"),
        0x09 => ("simple", "0b"),
        0x10..=0x12 => ("simple-scalable", digit?),
        0x21..=0x22 => ("core", digit?),
        0x32..=0x34 => ("main", digit?),
        0xE1..=0xE4 => ("simple-studio", digit?),
        0xF0..=0xF5 => ("advanced-simple", digit?),
        0xF7 => ("advanced-simple", "3b"),
        _ => return None,
    })
}

fn read_layer(bits: &mut BitReader<'_>, indication: Option<u8>) -> Result<Sequence> {
    bits.skip(1)?;
    let by_object_type = match bits.u8()? {
        1 => Some("simple"),
        17 => Some("advanced-simple"),
        _ => None,
    };
    // Some writers state a higher profile than their one layer is of.
    let is_credible = |(profile, _): &(&str, _)| by_object_type.is_none() || profile.ends_with("simple");
    let (profile, level) = indication.and_then(profile_and_level).filter(is_credible).unzip();
    let mut sequence = Sequence {
        profile: profile.or(by_object_type),
        level: level.map(Into::into),
        bit_depth: 8,
        ..Sequence::default()
    };
    if profile == Some("simple-studio") {
        return Err(Error::Unsupported("studio layer"));
    }
    bits.skip_if_flagged(4 + 3)?;
    let (across, down) = match bits.bits(4)? {
        EXTENDED_ASPECT => (bits.u8()?, bits.u8()?),
        index => {
            [(0, 0), (1, 1), (12, 11), (10, 11), (16, 11), (40, 33)].get(index as usize).copied().unwrap_or_default()
        }
    };
    sequence.pixel_aspect = Ratio::new(across.into(), down.into());
    if bits.flag()? {
        bits.skip(2 + 1)?;
        bits.skip_if_flagged(79)?; // buffer model
    }
    if bits.bits(2)? != 0 {
        return Err(Error::Unsupported("shape of a video object"));
    }
    bits.skip(1)?;
    let ticks_per_second = bits.u16()?;
    bits.skip(1)?;
    if bits.flag()? {
        let width = (16 - ticks_per_second.saturating_sub(1).leading_zeros()).max(1);
        sequence.frame_rate = Ratio::new(ticks_per_second.into(), bits.bits(width)?.into());
    }
    for side in [&mut sequence.width, &mut sequence.height] {
        bits.skip(1)?;
        *side = bits.bits(13)?;
    }
    bits.skip(1)?;
    sequence.interlaced = bits.flag()?;
    Ok(sequence)
}
