//! H.263 picture headers.

use crate::{BitReader, Error, Ratio, Result, Sequence};

const START_CODE: u32 = 0x20;
const CUSTOM_FORMAT: u32 = 6;
const EXTENDED_TYPE: u32 = 7;
const SIZES: [(u32, u32); 5] = [(128, 96), (176, 144), (352, 288), (704, 576), (1408, 1152)];

/// The flags of optional modes, by their annex.
const F: u32 = 1 << 7;
const I: u32 = 1 << 6;
const J: u32 = 1 << 5;
const K: u32 = 1 << 4;
const T: u32 = 1;
/// The profiles of Annex X that these flags tell apart, with the modes that each allows.
const PROFILES: [(&str, u32); 4] = [("0", 0), ("2", F), ("1", I | J | T), ("3", I | J | K | T)];

/// Describes the stream if the header states the picture's format. The profile is the lowest that has its modes.
pub fn parse_picture(picture: &[u8]) -> Result<Option<Sequence>> {
    let bits = &mut BitReader::new(picture);
    if bits.bits(22)? != START_CODE {
        return Err(Error::Invalid("H.263 start code"));
    }
    bits.skip(8 + 5)?;
    let (mut format, mut custom) = (bits.bits(3)?, None);
    let modes = if format == EXTENDED_TYPE {
        if bits.bits(3)? != 1 {
            return Ok(None);
        }
        format = bits.bits(3)?;
        bits.skip(1)?;
        let modes = bits.bits(10)?;
        bits.skip(4 + 9)?;
        bits.skip_if_flagged(2)?;
        if format == CUSTOM_FORMAT {
            bits.skip(4)?;
            let width = (bits.bits(9)? + 1) * 4;
            bits.skip(1)?;
            custom = Some((width, bits.bits(9)? * 4));
        }
        modes
    } else {
        bits.skip(1)?;
        // Annexes D, E and F, where the extended type has them, and G above those.
        bits.bits(3)? << 7 | bits.bits(1)? << 10
    };
    let standard = (format as usize).checked_sub(1).and_then(|index| SIZES.get(index)).copied();
    let (width, height) = custom.or(standard).ok_or(Error::Invalid("H.263 picture format"))?;
    Ok(Some(Sequence {
        profile: PROFILES.iter().find(|(_, allowed)| modes & !allowed == 0).map(|profile| profile.0),
        width,
        height,
        bit_depth: 8,
        pixel_aspect: standard.and(Ratio::new(12, 11)),
        ..Sequence::default()
    }))
}
