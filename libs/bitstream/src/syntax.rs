//! Taking access units of H.264, H.265 and AV1 apart, and putting them together again.

use crate::dolby::{ENHANCEMENT_HEADER, RPU_HEADER, emdf};
use crate::nal::{self, Framing};
use crate::{Result, VideoCodec, av1, h264, h265};

/// What a NAL unit or an OBU is to those who handle HDR.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Rpu,
    /// A wrapped unit of Dolby Vision's enhancement layer.
    Enhancement,
    /// SEI that comes before the picture, or a metadata OBU.
    Messages,
    /// An SPS or a sequence header.
    Sequence,
    /// A slice, or an OBU that starts a frame.
    Picture,
    EndOfSequence,
    Other,
}

/// A NAL unit or an OBU.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Piece<'a> {
    pub role: Role,
    /// With its header, and without a start code or a NAL unit's length.
    pub bytes: &'a [u8],
    /// After its header, still escaped.
    pub payload: &'a [u8],
}

/// How a stream's access units are made of pieces.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Syntax {
    pub codec: VideoCodec,
    pub framing: Framing,
}

impl Syntax {
    /// Without a readable `config`, H.264 and H.265 are taken to have start codes.
    pub fn new(codec: VideoCodec, config: &[u8]) -> Self {
        let framing = nal::DecoderConfig::parse(codec, config).map_or(Framing::StartCodes, |config| config.framing);
        Self { codec, framing }
    }

    /// An error ends the iteration. Other codecs have no pieces.
    pub fn pieces(self, frame: &[u8]) -> impl Iterator<Item = Result<Piece<'_>>> {
        let only_if = |applies| if applies { frame } else { &[] };
        let units = nal::units(only_if(matches!(self.codec, VideoCodec::H264 | VideoCodec::H265)), self.framing);
        let obus = av1::obus(only_if(self.codec == VideoCodec::Av1));
        units.map(move |unit| unit.map(|unit| self.nal_piece(unit))).chain(obus.map(|obu| obu.map(obu_piece)))
    }

    /// `unit` must not be empty.
    pub(crate) fn nal_piece(self, unit: &[u8]) -> Piece<'_> {
        let (role, header_len) = match self.codec {
            _ if unit.starts_with(&RPU_HEADER) => (Role::Rpu, 2),
            _ if unit.starts_with(&ENHANCEMENT_HEADER) => (Role::Enhancement, 2),
            VideoCodec::H264 => match h264::unit_type(unit[0]) {
                h264::SLICE..=h264::IDR_SLICE => (Role::Picture, 1),
                h264::SEI => (Role::Messages, 1),
                h264::SPS => (Role::Sequence, 1),
                _ => (Role::Other, 1),
            },
            _ if !h265::is_base_layer(unit) => (Role::Other, 1),
            _ => match h265::unit_type(unit[0]) {
                kind if kind < h265::VPS => (Role::Picture, 2),
                h265::PREFIX_SEI => (Role::Messages, 2),
                h265::SPS => (Role::Sequence, 2),
                h265::END_OF_SEQUENCE | h265::END_OF_STREAM => (Role::EndOfSequence, 2),
                _ => (Role::Other, 2),
            },
        };
        Piece { role, bytes: unit, payload: &unit[header_len..] }
    }

    /// Appends one piece, given in `parts`. One that is too long for the stream's length fields is left out.
    pub fn append(self, frame: &mut Vec<u8>, parts: &[&[u8]]) {
        let len = parts.iter().map(|part| part.len() as u64).sum::<u64>();
        match self.framing {
            _ if self.codec == VideoCodec::Av1 => {}
            Framing::StartCodes => frame.extend([0, 0, 0, 1]),
            Framing::Lengths(size) if len >> (8 * size) == 0 => frame.extend(&len.to_be_bytes()[8 - size..]),
            Framing::Lengths(_) => return,
        }
        parts.iter().for_each(|part| frame.extend_from_slice(part));
    }
}

fn obu_piece(obu: av1::Obu<'_>) -> Piece<'_> {
    let role = match (obu.kind, obu.payload) {
        (av1::METADATA, [av1::METADATA_T35, message @ ..]) if message.starts_with(&emdf::T35_HEADER) => Role::Rpu,
        (av1::METADATA, _) => Role::Messages,
        (av1::SEQUENCE_HEADER, _) => Role::Sequence,
        (av1::FRAME_HEADER | av1::FRAME, _) => Role::Picture,
        _ => Role::Other,
    };
    Piece { role, bytes: obu.bytes, payload: obu.payload }
}
