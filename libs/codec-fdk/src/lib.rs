//! The AAC decoder backend on Fraunhofer FDK.

mod decoder;
mod speakers;

pub use decoder::{AacDecoder, Transport};
