//! VP9 key frame headers.

use crate::color::{ColorDescription, UNSPECIFIED};
use crate::{BitReader, Chroma, Error, Result, Sequence};

const SYNC_CODE: u32 = 0x49_8342;
const RGB: u32 = 7;

/// Describes the stream if `frame` is a key frame.
pub fn parse_key_frame(frame: &[u8]) -> Result<Option<Sequence>> {
    let bits = &mut BitReader::new(frame);
    if bits.bits(2)? != 2 {
        return Err(Error::Invalid("VP9 frame marker"));
    }
    let profile = bits.bits(1)? | bits.bits(1)? << 1;
    bits.skip((profile == 3).into())?;
    let (repeats_a_frame, is_inter) = (bits.flag()?, bits.flag()?);
    if repeats_a_frame || is_inter {
        return Ok(None);
    }
    bits.skip(2)?;
    if bits.bits(24)? != SYNC_CODE {
        return Err(Error::Invalid("VP9 sync code"));
    }
    let bit_depth = if profile < 2 { 8 } else { 10 + 2 * bits.bits(1)? as u8 };
    let space = bits.bits(3)?;
    let full_range = Some(space == RGB || bits.flag()?);
    let mut chroma = Chroma::Yuv420;
    if profile % 2 == 1 {
        chroma = if space != RGB && bits.bits(2)? == 0b10 { Chroma::Yuv422 } else { Chroma::Yuv444 };
        bits.skip(1)?;
    }
    let matrix = [UNSPECIFIED, 5, 1, 6, 7, 9, UNSPECIFIED, 0][space as usize];
    Ok(Some(Sequence {
        profile: Some(["0", "1", "2", "3"][profile as usize]),
        width: bits.bits(16)? + 1,
        height: bits.bits(16)? + 1,
        bit_depth,
        chroma,
        color: ColorDescription { matrix, full_range, ..ColorDescription::default() },
        ..Sequence::default()
    }))
}
