//! The AAC decoder backend and the AAC encoder, on Fraunhofer FDK.

mod decoder;
mod encoder;
mod speakers;

pub use decoder::AacDecoder;
pub use encoder::{AacEncoder, EncoderConfig, Framing, Profile};
