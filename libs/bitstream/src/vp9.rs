//! VP9 frame headers.

use crate::color::{ColorDescription, UNSPECIFIED};
use crate::{BitReader, Chroma, Error, Result, Sequence};

const SYNC_CODE: u32 = 0x49_8342;
const RGB: u32 = 7;

/// The frames of a superframe, or the one frame of another packet.
pub fn frames(packet: &[u8]) -> impl Iterator<Item = &[u8]> {
    let index = packet.last().filter(|&marker| marker >> 5 == 0b110).and_then(|marker| {
        let (count, width) = (usize::from(marker & 7) + 1, usize::from(marker >> 3 & 3) + 1);
        let (first, sizes) = packet[packet.len().checked_sub(count * width + 2)?..].split_first()?;
        (first == marker).then(|| sizes[..count * width].chunks(width))
    });
    let (whole, mut rest) = (index.is_none().then_some(packet), packet);
    let sizes =
        index.into_iter().flatten().map(|size| size.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte)));
    sizes.map_while(move |size| rest.split_off(..size)).chain(whole)
}

/// Describes the stream if `frame` is a key frame, or states a size of its own after the `earlier` description.
pub fn parse_frame(frame: &[u8], earlier: Option<&Sequence>) -> Result<Option<Sequence>> {
    let bits = &mut BitReader::new(frame);
    if bits.bits(2)? != 2 {
        return Err(Error::Invalid("VP9 frame marker"));
    }
    let profile = bits.bits(1)? | bits.bits(1)? << 1;
    bits.skip((profile == 3).into())?;
    let repeats_a_frame = bits.flag()?;
    if repeats_a_frame {
        return Ok(None);
    }
    let (is_key, is_shown, is_error_resilient) = (!bits.flag()?, bits.flag()?, bits.flag()?);
    if is_key {
        return read_key_frame(bits, profile).map(Some);
    }
    let is_intra = !is_shown && bits.flag()?;
    bits.skip(if is_error_resilient { 0 } else { 2 })?;
    let intra = if is_intra && profile > 0 {
        Some(read_colors(bits, profile)?)
    } else {
        bits.skip(if is_intra { 24 } else { 0 })?;
        None
    };
    bits.skip(if is_intra { 8 } else { 8 + 3 * 4 })?;
    let is_sized_as_a_reference = !is_intra && (bits.flag()? || bits.flag()? || bits.flag()?);
    if is_sized_as_a_reference {
        return Ok(None);
    }
    let (width, height) = (bits.bits(16)? + 1, bits.bits(16)? + 1);
    Ok(earlier.cloned().or(intra).map(|earlier| Sequence { width, height, ..earlier }))
}

fn read_key_frame(bits: &mut BitReader<'_>, profile: u32) -> Result<Sequence> {
    let colors = read_colors(bits, profile)?;
    Ok(Sequence { width: bits.bits(16)? + 1, height: bits.bits(16)? + 1, ..colors })
}

fn read_colors(bits: &mut BitReader<'_>, profile: u32) -> Result<Sequence> {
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
    Ok(Sequence {
        profile: Some(["0", "1", "2", "3"][profile as usize]),
        bit_depth,
        chroma,
        color: ColorDescription { matrix, full_range, ..ColorDescription::default() },
        ..Sequence::default()
    })
}
