//! AV1 OBUs and sequence headers.

use crate::color::ColorDescription;
use crate::{BitReader, Chroma, Error, FrameSyntax, Ratio, Result, Sequence};

pub const SEQUENCE_HEADER: u8 = 1;
pub const TEMPORAL_DELIMITER: u8 = 2;
pub const FRAME_HEADER: u8 = 3;
pub const METADATA: u8 = 5;
pub const FRAME: u8 = 6;
pub const METADATA_CONTENT_LIGHT: u8 = 1;
pub const METADATA_MASTERING_DISPLAY: u8 = 2;
pub const METADATA_T35: u8 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Obu<'a> {
    pub kind: u8,
    /// With its header and size.
    pub bytes: &'a [u8],
    pub payload: &'a [u8],
}

/// The OBUs of an `av1C` record.
pub fn config_obus(record: &[u8]) -> &[u8] {
    record.get(4..).unwrap_or_default()
}

/// The OBUs of a temporal unit. An error ends the iteration.
pub fn obus(mut data: &[u8]) -> impl Iterator<Item = Result<Obu<'_>>> {
    std::iter::from_fn(move || {
        let kind = data.first()? >> 3 & 15;
        let obu = obu_extent(data).and_then(|(start, end)| {
            let bytes = data.get(..end.unwrap_or(data.len()))?;
            Some(Obu { kind, bytes, payload: bytes.get(start..)? })
        });
        data = obu.map_or(&[], |obu| &data[obu.bytes.len()..]);
        Some(obu.ok_or(Error::Invalid("OBU size")))
    })
}

/// Where the payload of the OBU at the start of `data` begins, and where it ends if the OBU says so.
pub fn obu_extent(data: &[u8]) -> Option<(usize, Option<usize>)> {
    let header = data.first()?;
    let (header_len, has_size) = (1 + usize::from(header & 4 != 0), header & 2 != 0);
    if !has_size {
        return Some((header_len, None));
    }
    let rest = data.get(header_len..)?;
    let size = &rest[..=rest.iter().take(8).position(|byte| byte & 0x80 == 0)?];
    let start = header_len + size.len();
    let size = size.iter().rev().fold(0u64, |size, byte| size << 7 | u64::from(byte & 0x7F));
    Some((start, Some(start.checked_add(size.try_into().ok()?)?)))
}

/// Whether a temporal unit starts with a key frame that is shown.
pub fn starts_with_key_frame(unit: &[u8]) -> bool {
    let first = obus(unit).flatten().find(|obu| matches!(obu.kind, FRAME_HEADER | FRAME));
    first.is_some_and(|obu| obu.payload.first().is_some_and(|flags| flags >> 4 == 1))
}

pub(crate) fn without_trailing_bits(payload: &[u8]) -> &[u8] {
    payload
        .iter()
        .rposition(|&byte| byte != 0)
        .filter(|&last| payload[last] == 0x80)
        .map_or(payload, |last| &payload[..last])
}

pub fn metadata_obu(kind: u8, body: &[u8]) -> Vec<u8> {
    let mut obu = vec![METADATA << 3 | 2];
    let mut size = body.len() + 2;
    while size > 0x7F {
        obu.push(size as u8 | 0x80);
        size >>= 7;
    }
    [&obu, &[size as u8, kind][..], body, &[0x80]].concat()
}

pub fn parse_sequence_header(payload: &[u8]) -> Result<Sequence> {
    let bits = &mut BitReader::new(payload);
    let profile = bits.bits(3)?;
    let name = ["main", "high", "professional"].get(profile as usize).ok_or(Error::Invalid("AV1 profile"))?;
    let mut sequence = Sequence { profile: Some(name), tier: Some("main"), ..Sequence::default() };
    bits.skip(1)?;
    let reduced = bits.flag()?;
    let mut has_decoder_model = false;
    if reduced {
        sequence.level = level_name(bits.bits(5)?);
    } else {
        has_decoder_model = read_operating_points(bits, &mut sequence)?;
    }
    let (width_bits, height_bits) = (bits.bits(4)? + 1, bits.bits(4)? + 1);
    sequence.width = bits.bits(width_bits)? + 1;
    sequence.height = bits.bits(height_bits)? + 1;
    if reduced {
        bits.skip(3)?;
    } else {
        sequence.frame_syntax = Some(read_inter_tools(bits)?).filter(|_| !has_decoder_model).unwrap_or_default();
    }
    bits.skip(3)?;
    read_color_config(bits, profile, &mut sequence)?;
    Ok(sequence)
}

fn level_name(index: u32) -> Option<String> {
    (index < 24).then(|| format!("{}.{}", 2 + index / 4, index % 4))
}

/// Says whether there is a decoder model.
fn read_operating_points(bits: &mut BitReader<'_>, sequence: &mut Sequence) -> Result<bool> {
    let mut delay_bits = None;
    if bits.flag()? {
        let (tick, scale) = (bits.bits(32)?, bits.bits(32)?);
        if bits.flag()? {
            sequence.frame_rate = Ratio::new(scale.into(), u64::from(tick) * (u64::from(bits.ue()?) + 1));
        }
        if bits.flag()? {
            delay_bits = Some(bits.bits(5)? as usize + 1);
            bits.skip(32 + 5 + 5)?;
        }
    }
    let has_display_delay = bits.flag()?;
    for point in 0..=bits.bits(5)? {
        bits.skip(12)?;
        let level = bits.bits(5)?;
        let high_tier = level > 7 && bits.flag()?;
        if point == 0 {
            sequence.level = level_name(level);
            sequence.tier = Some(if high_tier { "high" } else { "main" });
        }
        if let Some(delay_bits) = delay_bits {
            bits.skip_if_flagged(2 * delay_bits + 1)?;
        }
        if has_display_delay {
            bits.skip_if_flagged(4)?;
        }
    }
    Ok(delay_bits.is_some())
}

fn read_inter_tools(bits: &mut BitReader<'_>) -> Result<FrameSyntax> {
    let has_frame_ids = bits.flag()?;
    bits.skip(if has_frame_ids { 4 + 3 } else { 0 } + 3 + 4)?;
    let order_hints = bits.flag()?;
    bits.skip(if order_hints { 2 } else { 0 })?;
    let mut forced = || if bits.flag()? { Ok(None) } else { bits.flag().map(Some) };
    let screen_content = forced()?;
    let integer_motion = if screen_content == Some(false) { None } else { forced()? };
    let order_hint_bits = if order_hints { bits.bits(3)? as u8 + 1 } else { 0 };
    let syntax = FrameSyntax::Av1 { screen_content, integer_motion, order_hint_bits };
    Ok(if has_frame_ids { FrameSyntax::Unknown } else { syntax })
}

fn read_color_config(bits: &mut BitReader<'_>, profile: u32, sequence: &mut Sequence) -> Result<()> {
    sequence.bit_depth = match bits.flag()? {
        true if profile == 2 && bits.flag()? => 12,
        true => 10,
        false => 8,
    };
    let monochrome = profile != 1 && bits.flag()?;
    let mut color = ColorDescription::default();
    if bits.flag()? {
        (color.primaries, color.transfer, color.matrix) = (bits.u8()?, bits.u8()?, bits.u8()?);
    }
    let srgb = !monochrome && (color.primaries, color.transfer, color.matrix) == (1, 13, 0);
    color.full_range = Some(srgb || bits.flag()?);
    sequence.color = color;
    sequence.chroma = match profile {
        _ if monochrome => Chroma::Monochrome,
        _ if srgb => Chroma::Yuv444,
        0 => Chroma::Yuv420,
        1 => Chroma::Yuv444,
        _ if sequence.bit_depth < 12 => Chroma::Yuv422,
        _ if !bits.flag()? => Chroma::Yuv444,
        _ if bits.flag()? => Chroma::Yuv420,
        _ => Chroma::Yuv422,
    };
    Ok(())
}
