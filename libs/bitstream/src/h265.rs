//! H.265 sequence parameter sets.

use crate::sequence::level_name;
use crate::{BitReader, Chroma, FrameSyntax, Result, Sequence, nal, vui};

pub const VPS: u8 = 32;
pub const SPS: u8 = 33;
pub const DELIMITER: u8 = 35;
pub const END_OF_SEQUENCE: u8 = 36;
pub const END_OF_STREAM: u8 = 37;
pub const PREFIX_SEI: u8 = 39;
/// The types of pictures that decoding can start at.
pub const RANDOM_ACCESS: std::ops::RangeInclusive<u8> = 16..=23;

/// The type of the NAL unit that starts with this byte.
pub fn unit_type(header: u8) -> u8 {
    header >> 1 & 63
}

/// Whether the unit belongs to the base layer, the only one that is decoded.
pub fn is_base_layer(unit: &[u8]) -> bool {
    matches!(unit, [first, second, ..] if first & 1 == 0 && second >> 3 == 0)
}

/// Parses an SPS from its NAL header on.
pub fn parse_sps(unit: &[u8]) -> Result<Sequence> {
    let plain = nal::unescape(unit);
    let bits = &mut BitReader::new(&plain);
    bits.skip(16 + 4)?;
    let sub_layers = bits.bits(3)?;
    bits.skip(1)?;
    let mut sequence = read_profile_tier_level(bits, sub_layers)?;
    sequence.frame_syntax = FrameSyntax::H265 { top_temporal_layer: sub_layers as u8 };
    bits.ue_max(15, "SPS id")?;
    sequence.chroma = Chroma::from_idc(bits.ue_max(3, "chroma format")?);
    bits.skip((sequence.chroma == Chroma::Yuv444).into())?;
    sequence.width = bits.ue_max(65536, "picture width")?;
    sequence.height = bits.ue_max(65536, "picture height")?;
    let crop_unit = sequence.chroma.subsampling();
    vui::read_crop(bits, &mut sequence, crop_unit)?;
    sequence.bit_depth = bits.ue_max(8, "bit depth")? as u8 + 8;
    bits.ue()?;
    skip_coding_tools(bits, sub_layers)?;
    // Encoders cut the VUI short, and decoders accept that: keep what was read.
    let _ = read_vui(bits, &mut sequence);
    Ok(sequence)
}

fn read_profile_tier_level(bits: &mut BitReader<'_>, sub_layers: u32) -> Result<Sequence> {
    bits.skip(2)?;
    let tier = if bits.flag()? { "high" } else { "main" };
    let profile = bits.bits(5)?;
    let compatible = bits.bits(32)?;
    bits.skip(4)?;
    let constraints = bits.u8()?;
    bits.skip(36)?;
    let level = bits.bits(8)?;
    let mut sub_layer_bits = 0;
    for _ in 0..sub_layers {
        sub_layer_bits += 88 * usize::from(bits.flag()?) + 8 * usize::from(bits.flag()?);
    }
    if sub_layers > 0 {
        bits.skip(2 * (8 - sub_layers as usize) + sub_layer_bits)?;
    }
    let profile = if profile == 0 { (compatible << 1).leading_zeros() + 1 } else { profile };
    Ok(Sequence {
        profile: profile_name(profile, constraints),
        tier: Some(tier),
        level: level_name(level / 3),
        ..Sequence::default()
    })
}

/// `constraints` holds the flags for at most 12, 10 and 8 bits, at most 4:2:2, 4:2:0 and monochrome, and intra.
fn profile_name(profile: u32, constraints: u8) -> Option<&'static str> {
    Some(match (profile, constraints >> 5, constraints >> 2 & 7, constraints & 2 != 0) {
        (1, ..) => "main",
        (2, ..) => "main-10",
        (3, ..) => "main-still-picture",
        (4, 0b111, 0b111, _) => "monochrome",
        (4, 0b110, 0b111, _) => "monochrome-10",
        (4, 0b100, 0b111, _) => "monochrome-12",
        (4, 0b111, 0b110, true) => "main-intra",
        (4, 0b110, 0b110, true) => "main-10-intra",
        (4, 0b100, 0b110, false) => "main-12",
        (4, 0b100, 0b110, true) => "main-12-intra",
        (4, 0b110 | 0b111, 0b100, false) => "main-422-10",
        (4, 0b110 | 0b111, 0b100, true) => "main-422-10-intra",
        (4, 0b100, 0b100, false) => "main-422-12",
        (4, 0b100, 0b100, true) => "main-422-12-intra",
        (4, 0b111, 0, false) => "main-444",
        (4, 0b111, 0, true) => "main-444-intra",
        (4, 0b110, 0, false) => "main-444-10",
        (4, 0b110, 0, true) => "main-444-10-intra",
        (4, 0b100, 0, false) => "main-444-12",
        (4, 0b100, 0, true) => "main-444-12-intra",
        (5, ..) => "high-throughput-444",
        (9, ..) => "screen-extended-main",
        _ => return None,
    })
}

/// Skips from the picture order size to the VUI.
fn skip_coding_tools(bits: &mut BitReader<'_>, sub_layers: u32) -> Result<()> {
    let order_bits = bits.ue_max(12, "picture order size")? as usize + 4;
    let ordering_entries = if bits.flag()? { sub_layers + 1 } else { 1 };
    bits.skip_codes(3 * ordering_entries + 6)?;
    if bits.flag()? && bits.flag()? {
        skip_scaling_lists(bits)?;
    }
    bits.skip(2)?;
    if bits.flag()? {
        bits.skip(8)?; // PCM
        bits.skip_codes(2)?;
        bits.skip(1)?;
    }
    skip_short_term_sets(bits)?;
    if bits.flag()? {
        let long_term = bits.ue_max(32, "long-term reference count")? as usize;
        bits.skip(long_term * (order_bits + 1))?;
    }
    bits.skip(2)
}

fn skip_scaling_lists(bits: &mut BitReader<'_>) -> Result<()> {
    for (lists, coefficients) in [(6, 16), (6, 64), (6, 65), (2, 65)] {
        for _ in 0..lists {
            let codes = if bits.flag()? { coefficients } else { 1 };
            bits.skip_codes(codes)?;
        }
    }
    Ok(())
}

fn skip_short_term_sets(bits: &mut BitReader<'_>) -> Result<()> {
    let mut pictures = 0;
    for index in 0..bits.ue_max(64, "reference set count")? {
        if index > 0 && bits.flag()? {
            bits.skip(1)?;
            bits.ue()?;
            let candidates = std::mem::take(&mut pictures);
            for _ in 0..=candidates {
                pictures += u32::from(bits.flag()? || bits.flag()?);
            }
        } else {
            pictures = bits.ue_max(16, "reference count")? + bits.ue_max(16, "reference count")?;
            for _ in 0..pictures {
                bits.ue()?;
                bits.skip(1)?;
            }
        }
    }
    Ok(())
}

fn read_vui(bits: &mut BitReader<'_>, sequence: &mut Sequence) -> Result<()> {
    if bits.flag()? {
        vui::read_shared(bits, sequence)?;
        bits.skip(1)?;
        sequence.interlaced = bits.flag()?;
        bits.skip(1)?;
        if bits.flag()? {
            bits.skip_codes(4)?; // default display window
        }
        sequence.frame_rate = vui::read_frame_rate(bits, 1)?;
    }
    Ok(())
}
