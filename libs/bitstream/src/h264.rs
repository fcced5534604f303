//! H.264 sequence parameter sets.

use crate::sequence::level_name;
use crate::{BitReader, Chroma, Error, FrameSyntax, Result, Sequence, nal, vui};

pub const SLICE: u8 = 1;
pub const IDR_SLICE: u8 = 5;
pub const SEI: u8 = 6;
pub const SPS: u8 = 7;
pub const PPS: u8 = 8;
pub const DELIMITER: u8 = 9;
/// The type of an SEI message.
pub const RECOVERY_POINT: u8 = 6;

/// The type of the NAL unit that starts with this byte.
pub fn unit_type(header: u8) -> u8 {
    header & 31
}

/// Parses an SPS from its NAL header on.
pub fn parse_sps(unit: &[u8]) -> Result<Sequence> {
    let plain = nal::unescape(unit);
    let bits = &mut BitReader::new(&plain);
    bits.skip(8)?;
    let (profile, constraints, level) = (bits.u8()?, bits.u8()?, bits.u8()?);
    let mut sequence = Sequence { profile: profile_name(profile, constraints), bit_depth: 8, ..Sequence::default() };
    let is_1b = level == 9 || (level == 11 && constraints & 0x10 != 0 && profile < 100);
    sequence.level = if is_1b { Some("1b".into()) } else { level_name(level.into()) };
    bits.ue_max(31, "SPS id")?;
    let has_separate_planes = !matches!(profile, 66 | 77 | 88) && read_high_profile_fields(bits, &mut sequence)?;
    let frame_number_bits = bits.ue_max(12, "frame number size")? as u8 + 4;
    skip_picture_order(bits)?;
    bits.ue()?; // max_num_ref_frames
    bits.skip(1)?;
    sequence.width = (bits.ue_max(4095, "picture width")? + 1) * 16;
    sequence.height = (bits.ue_max(4095, "picture height")? + 1) * 16;
    sequence.interlaced = !bits.flag()?;
    let before_field_flag = sequence.interlaced.then_some(frame_number_bits + 2 * u8::from(has_separate_planes));
    sequence.frame_syntax = FrameSyntax::H264 { before_field_flag };
    let (across, mut down) = sequence.chroma.subsampling();
    if sequence.interlaced {
        sequence.height *= 2;
        down *= 2;
        bits.skip(1)?;
    }
    bits.skip(1)?;
    vui::read_crop(bits, &mut sequence, (across, down))?;
    // Encoders cut the VUI short, and decoders accept that: keep what was read.
    let _ = read_vui(bits, &mut sequence);
    Ok(sequence)
}

fn profile_name(profile: u8, constraints: u8) -> Option<&'static str> {
    let set = |flag: u8| constraints & (0x80 >> flag) != 0;
    Some(match profile {
        66 if set(1) => "constrained-baseline",
        66 => "baseline",
        77 => "main",
        88 if set(1) => "main",
        88 if set(0) => "baseline",
        88 => "extended",
        100 if set(4) && set(5) => "constrained-high",
        100 if set(4) => "progressive-high",
        100 => "high",
        110 if set(3) => "high-10-intra",
        110 if set(4) => "progressive-high-10",
        110 => "high-10",
        122 if set(3) => "high-4:2:2-intra",
        122 => "high-4:2:2",
        244 if set(3) => "high-4:4:4-intra",
        244 => "high-4:4:4",
        44 => "cavlc-4:4:4-intra",
        _ => return None,
    })
}

/// Says whether the colour planes are coded apart.
fn read_high_profile_fields(bits: &mut BitReader<'_>, sequence: &mut Sequence) -> Result<bool> {
    sequence.chroma = Chroma::from_idc(bits.ue_max(3, "chroma format")?);
    let is_444 = sequence.chroma == Chroma::Yuv444;
    let has_separate_planes = is_444 && bits.flag()?;
    sequence.bit_depth = bits.ue_max(6, "bit depth")? as u8 + 8;
    bits.ue()?;
    bits.skip(1)?;
    if bits.flag()? {
        for list in 0..if is_444 { 12 } else { 8 } {
            if bits.flag()? {
                skip_scaling_list(bits, if list < 6 { 16 } else { 64 })?;
            }
        }
    }
    Ok(has_separate_planes)
}

fn skip_scaling_list(bits: &mut BitReader<'_>, length: usize) -> Result<()> {
    let mut scale = 8u8;
    for _ in 0..length {
        scale = scale.wrapping_add(bits.se()? as u8);
        if scale == 0 {
            break;
        }
    }
    Ok(())
}

fn skip_picture_order(bits: &mut BitReader<'_>) -> Result<()> {
    match bits.ue()? {
        0 => bits.skip_codes(1),
        1 => {
            bits.skip(1)?;
            bits.skip_codes(2)?;
            let cycle = bits.ue_max(255, "picture order cycle")?;
            bits.skip_codes(cycle)
        }
        2 => Ok(()),
        _ => Err(Error::Invalid("picture order type")),
    }
}

fn read_vui(bits: &mut BitReader<'_>, sequence: &mut Sequence) -> Result<()> {
    if bits.flag()? {
        vui::read_shared(bits, sequence)?;
        sequence.frame_rate = vui::read_frame_rate(bits, 2)?;
    }
    Ok(())
}
