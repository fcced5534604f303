//! Decoder backends on libavcodec, and its encoders of H.263, MPEG-2 and MPEG-4.

#![allow(unsafe_code)]

mod audio;
mod context;
mod encoder;
mod library;
mod video;

pub use audio::{AudioCodec, AudioDecoder};
pub use encoder::{EncoderConfig, VideoEncoder};
pub use library::load_if;
pub use video::VideoDecoder;
