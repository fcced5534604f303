//! Decoder backends on libavcodec.

#![allow(unsafe_code)]

mod audio;
mod context;
mod video;

pub use audio::{AudioCodec, AudioDecoder};
pub use video::VideoDecoder;
