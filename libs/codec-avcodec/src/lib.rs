//! Decoder backends on libavcodec.

#![allow(unsafe_code)]

mod context;
mod video;

pub use video::VideoDecoder;
