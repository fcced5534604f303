//! The headers of compressed streams: enough to describe a stream without decoding it.

#![forbid(unsafe_code)]

pub mod aac;
pub mod access_unit;
pub mod audio_frame;
pub mod av1;
mod bits;
pub mod color;
pub mod h264;
pub mod h265;
mod inspect;
pub mod latm;
pub mod mpeg2;
pub mod nal;
mod sei;
mod sequence;
pub mod vp9;
mod vui;

pub use bits::BitReader;
pub use inspect::{Inspector, VideoCodec};
pub use sequence::{Chroma, Ratio, Sequence};

/// Why a header could not be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("a header ends early")]
    Short,
    #[error("invalid {0}")]
    Invalid(&'static str),
}

pub type Result<T> = std::result::Result<T, Error>;
