//! Decoder backends on libavcodec.

#![allow(unsafe_code)]

mod audio;
mod context;
mod library;
mod video;

pub use audio::{AudioCodec, AudioDecoder};
pub use library::load_if;
pub use video::VideoDecoder;
