//! The headers of compressed streams: enough to describe a stream without decoding it.

#![forbid(unsafe_code)]

pub mod aac;
pub mod access_unit;
pub mod audio_frame;
pub mod av1;
mod bit_writer;
mod bits;
mod captions;
pub mod color;
mod disposable;
pub mod dolby;
mod dynamic;
pub mod h263;
pub mod h264;
pub mod h265;
pub mod hdr10_plus;
pub mod image;
mod inspect;
pub mod latm;
pub mod layers;
mod message;
pub mod mpeg2;
pub mod mpeg4;
pub mod nal;
mod rewrite;
mod sei;
mod sequence;
mod syntax;
pub mod text;
pub mod vp8;
pub mod vp9;
mod vui;

pub use bit_writer::BitWriter;
pub use bits::BitReader;
pub use disposable::FrameSyntax;
pub use dynamic::{Carried, Damage, DynamicMetadata, MetadataTracker};
pub use inspect::{Inspector, VideoCodec};
pub use message::Message;
pub use rewrite::Rewrite;
pub use sequence::{Chroma, Ratio, Sequence, level_name};
pub use syntax::{Piece, Role, Syntax};

/// Why a header could not be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("a header ends early")]
    Short,
    #[error("invalid {0}")]
    Invalid(&'static str),
    #[error("unsupported {0}")]
    Unsupported(&'static str),
}

pub type Result<T> = std::result::Result<T, Error>;
