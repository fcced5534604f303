//! Frames that no other frame refers to, and that a late decoder can leave out.

use crate::nal::{self, after_start_codes};
use crate::{BitReader, Piece, Result, Role, Syntax, VideoCodec, av1, h264, h265, mpeg2, mpeg4};

/// What a sequence header says of how its frames' headers are written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum FrameSyntax {
    #[default]
    Unknown,
    /// With the bits between a slice's parameter set and its field flag, if it has that flag.
    H264 {
        before_field_flag: Option<u8>,
    },
    H265 {
        top_temporal_layer: u8,
    },
    /// An option that is None is chosen by each frame.
    Av1 {
        screen_content: Option<bool>,
        integer_motion: Option<bool>,
        order_hint_bits: u8,
    },
}

/// A lone field never is, nor a unit with parameter sets. Nor is a frame of VP8 or VP9, which leave state behind.
pub(crate) fn is_disposable(syntax: Syntax, headers: FrameSyntax, frame: &[u8]) -> bool {
    match syntax.codec {
        VideoCodec::Mpeg2 => is_whole_b_frame(frame),
        VideoCodec::Mpeg4 => all_and_any(after_start_codes(frame).map(|header| match header {
            [mpeg4::PICTURE, kind, ..] => Some(kind >> 6 == 2),
            _ => Some(false),
        })),
        _ => {
            let mut fields = 0;
            let verdict =
                |piece: Result<Piece<'_>>| piece.map_or(Some(false), |piece| judge(headers, &piece, &mut fields));
            all_and_any(syntax.pieces(frame).map(verdict)) && matches!(fields, 0 | 0b11)
        }
    }
}

/// Whether no verdict is against, and one is for.
fn all_and_any(verdicts: impl Iterator<Item = Option<bool>>) -> bool {
    let mut verdicts = verdicts.flatten().peekable();
    verdicts.peek().is_some() && verdicts.all(|verdict| verdict)
}

/// None for a piece that does not matter. Sets a bit of `fields` for each parity of field picture.
fn judge(headers: FrameSyntax, piece: &Piece<'_>, fields: &mut u8) -> Option<bool> {
    let first = piece.bytes[0];
    match (headers, piece.role) {
        (FrameSyntax::H264 { before_field_flag }, Role::Picture) => {
            let parity = before_field_flag.map_or(Ok(0), |skipped| field_parity(piece.payload, skipped));
            *fields |= parity.unwrap_or(0);
            Some(first >> 5 == 0 && parity.is_ok())
        }
        (FrameSyntax::H265 { top_temporal_layer }, Role::Picture) => {
            let kind = h265::unit_type(first);
            Some(kind <= 14 && kind.is_multiple_of(2) && piece.bytes[1] & 7 == top_temporal_layer + 1)
        }
        (FrameSyntax::Av1 { .. }, Role::Picture) => Some(refreshes_nothing(headers, piece.payload) == Ok(true)),
        (_, Role::Messages | Role::Rpu) => None,
        (FrameSyntax::H264 { .. }, _) if matches!(h264::unit_type(first), h264::DELIMITER | 12) => None,
        (FrameSyntax::H265 { .. }, _) if matches!(h265::unit_type(first), h265::DELIMITER | 38 | 40) => None,
        (FrameSyntax::Av1 { .. }, _) if matches!(first >> 3 & 15, av1::TEMPORAL_DELIMITER | 4 | 15) => None,
        _ => Some(false),
    }
}

/// 0 for a frame, 1 for a top field and 2 for a bottom field.
fn field_parity(slice: &[u8], skipped: u8) -> Result<u8> {
    let header = nal::unescape(&slice[..slice.len().min(24)]);
    let bits = &mut BitReader::new(&header);
    bits.skip_codes(3)?;
    bits.skip(skipped.into())?;
    Ok(if bits.flag()? { 1 << bits.bits(1)? } else { 0 })
}

fn refreshes_nothing(headers: FrameSyntax, header: &[u8]) -> Result<bool> {
    const SHOWN_INTER_FRAME: u32 = 0b0011;
    let FrameSyntax::Av1 { screen_content, integer_motion, order_hint_bits } = headers else { return Ok(false) };
    let bits = &mut BitReader::new(header);
    if bits.bits(4)? != SHOWN_INTER_FRAME {
        return Ok(false);
    }
    let is_error_resilient = bits.flag()?;
    bits.skip(1)?;
    if screen_content.map_or_else(|| bits.flag(), Ok)? && integer_motion.is_none() {
        bits.skip(1)?;
    }
    bits.skip(1 + usize::from(order_hint_bits) + if is_error_resilient { 0 } else { 3 })?;
    Ok(bits.u8()? == 0)
}

fn is_whole_b_frame(frame: &[u8]) -> bool {
    // A picture's structure has a bit for each field that it holds.
    let mut fields = None;
    let verdict = |header: &[u8]| match header {
        [mpeg2::PICTURE, _, kind, ..] => Some(kind >> 3 & 7 == 3),
        [mpeg2::EXTENSION, 0x80..=0x8F, _, structure, ..] => {
            *fields.get_or_insert(0) |= structure & 3;
            None
        }
        // The second is a quantiser matrix, which later pictures keep.
        [mpeg2::SEQUENCE_HEADER | mpeg2::GROUP, ..] | [mpeg2::EXTENSION, 0x30..=0x3F, ..] => Some(false),
        _ => None,
    };
    all_and_any(after_start_codes(frame).map(verdict)) && fields.is_none_or(|fields| fields == 3)
}
