//! The messages about HDR and captions, which H.264 and H.265 carry as SEI and AV1 as metadata OBUs.

use crate::color::{ContentLight, MasteringDisplay};
use crate::{Error, Piece, Result, Syntax, VideoCodec, av1, captions, hdr10_plus, nal, sei};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Message {
    Mastering(MasteringDisplay),
    ContentLight(ContentLight),
    /// An H.273 code. Only SEI has it.
    AlternativeTransfer(u8),
    /// From its country code on. An error is one that is cut short.
    Hdr10Plus(Result<Vec<u8>>),
    /// The triplets of CEA-708's `cc_data`.
    Captions(Vec<u8>),
}

impl Message {
    /// Those in a piece of [`Role::Messages`](crate::Role::Messages).
    pub fn all_in(codec: VideoCodec, piece: &Piece<'_>) -> Vec<Result<Self>> {
        if codec == VideoCodec::Av1 {
            return Self::from_obu(piece.payload).into_iter().collect();
        }
        let plain = nal::unescape(piece.payload);
        let read = |message: Result<(usize, &[u8])>| match message {
            Ok((kind, payload)) => Self::from_sei(kind, payload),
            Err(error) if memchr::memmem::find(&plain, &hdr10_plus::T35_HEADER).is_some() => {
                Some(Ok(Self::Hdr10Plus(Err(error))))
            }
            Err(error) => Some(Err(error)),
        };
        sei::messages(&plain).filter_map(read).collect()
    }

    fn from_sei(kind: usize, payload: &[u8]) -> Option<Result<Self>> {
        Some(match kind {
            sei::MASTERING_DISPLAY => MasteringDisplay::parse_sei(payload).map(Self::Mastering),
            sei::CONTENT_LIGHT => ContentLight::parse(payload).map(Self::ContentLight),
            sei::ALTERNATIVE_TRANSFER => payload.first().copied().map(Self::AlternativeTransfer).ok_or(Error::Short),
            sei::T35 if payload.starts_with(&hdr10_plus::T35_HEADER) => Ok(Self::Hdr10Plus(Ok(payload.to_vec()))),
            sei::T35 => Ok(Self::from_captions(payload)?),
            _ => return None,
        })
    }

    fn from_obu(payload: &[u8]) -> Option<Result<Self>> {
        Some(match payload.split_first()? {
            (&av1::METADATA_CONTENT_LIGHT, body) => ContentLight::parse(body).map(Self::ContentLight),
            (&av1::METADATA_MASTERING_DISPLAY, body) => MasteringDisplay::parse_fixed_point(body).map(Self::Mastering),
            (&av1::METADATA_T35, body) if body.starts_with(&hdr10_plus::T35_HEADER) => {
                Ok(Self::Hdr10Plus(Ok(av1::without_trailing_bits(body).to_vec())))
            }
            (&av1::METADATA_T35, body) => Ok(Self::from_captions(body)?),
            _ => return None,
        })
    }

    fn from_captions(message: &[u8]) -> Option<Self> {
        Some(Self::Captions(captions::triplets(message.strip_prefix(&captions::T35_HEADER)?).to_vec()))
    }

    /// A piece that holds only this message, if the codec has one for it.
    pub fn to_piece(&self, codec: VideoCodec) -> Option<Vec<u8>> {
        let is_av1 = codec == VideoCodec::Av1;
        let (sei_type, obu_type, payload) = match self {
            Self::Mastering(display) => {
                let payload = if is_av1 { display.to_fixed_point() } else { display.to_sei() };
                (sei::MASTERING_DISPLAY, Some(av1::METADATA_MASTERING_DISPLAY), payload)
            }
            Self::ContentLight(light) => (sei::CONTENT_LIGHT, Some(av1::METADATA_CONTENT_LIGHT), light.to_bytes()),
            Self::AlternativeTransfer(transfer) => (sei::ALTERNATIVE_TRANSFER, None, vec![*transfer]),
            Self::Hdr10Plus(message) => (sei::T35, Some(av1::METADATA_T35), message.clone().ok()?),
            Self::Captions(triplets) => (sei::T35, Some(av1::METADATA_T35), captions::to_t35(triplets)),
        };
        match codec {
            VideoCodec::Av1 => Some(av1::metadata_obu(obu_type?, &payload)),
            VideoCodec::H264 | VideoCodec::H265 => Some(sei::unit(codec, &[(sei_type, &payload)])),
            _ => None,
        }
    }

    /// Appends a piece of messages to `frame`, less those that are `unwanted`.
    pub fn append_without(syntax: Syntax, frame: &mut Vec<u8>, piece: &Piece<'_>, unwanted: impl Fn(&Self) -> bool) {
        if !Self::all_in(syntax.codec, piece).iter().flatten().any(&unwanted) {
            return syntax.append(frame, &[piece.bytes]);
        }
        if syntax.codec != VideoCodec::Av1 {
            let plain = nal::unescape(piece.payload);
            let stays = |&(kind, payload): &(usize, &[u8])| !matches!(Self::from_sei(kind, payload), Some(Ok(message)) if unwanted(&message));
            let kept: Vec<_> = sei::messages(&plain).flatten().filter(stays).collect();
            if !kept.is_empty() {
                syntax.append(frame, &[&sei::unit(syntax.codec, &kept)]);
            }
        }
    }
}
