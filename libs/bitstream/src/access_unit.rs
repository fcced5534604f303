//! Where access units begin in a stream with start codes.

use crate::{BitReader, VideoCodec, h264, h265, mpeg2};

/// [`Unit::classify`] needs this many bytes after a start code.
pub const PEEK_LEN: usize = 6;

/// The part that a unit plays in an access unit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Unit {
    /// Whether it starts a new access unit, if the current one has a picture.
    pub may_start: bool,
    pub is_picture: bool,
    /// Whether it is, or comes with, a picture that decoding can start at.
    pub is_key: bool,
}

impl Unit {
    /// `bytes` follow a start code.
    pub fn classify(codec: VideoCodec, bytes: &[u8; PEEK_LEN]) -> Self {
        let header = |is_key| Self { may_start: true, is_picture: false, is_key };
        let picture = |may_start, is_key| Self { may_start, is_picture: true, is_key };
        match codec {
            VideoCodec::H264 => match h264::unit_type(bytes[0]) {
                // Broadcasts may have no IDR pictures at all, and start at an I picture instead.
                h264::SLICE | 2 => picture(bytes[1] & 0x80 != 0, is_first_intra_slice(&bytes[1..])),
                h264::IDR_SLICE => picture(bytes[1] & 0x80 != 0, true),
                h264::SEI => header(bytes[1] == h264::RECOVERY_POINT),
                h264::SPS | h264::PPS | h264::DELIMITER => header(false),
                _ => Self::default(),
            },
            VideoCodec::H265 if h265::is_base_layer(bytes) => match h265::unit_type(bytes[0]) {
                kind @ ..h265::VPS => picture(bytes[2] & 0x80 != 0, h265::RANDOM_ACCESS.contains(&kind)),
                h265::VPS..=h265::DELIMITER | h265::PREFIX_SEI => header(false),
                _ => Self::default(),
            },
            VideoCodec::Mpeg2 => match bytes[0] {
                mpeg2::PICTURE => picture(true, bytes[2] >> 3 & 7 == 1),
                mpeg2::SEQUENCE_HEADER | mpeg2::GROUP => header(false),
                _ => Self::default(),
            },
            VideoCodec::Mpeg4 => match bytes[0] {
                0xB6 => picture(true, bytes[1] >> 6 == 0),
                ..0x30 | 0xB0 | 0xB3 | 0xB5 => header(false),
                _ => Self::default(),
            },
            _ => Self::default(),
        }
    }
}

/// Whether a slice header is the first of its picture, and says that all slices are intra.
fn is_first_intra_slice(header: &[u8]) -> bool {
    let mut bits = BitReader::new(header);
    bits.ue() == Ok(0) && bits.ue() == Ok(7)
}
