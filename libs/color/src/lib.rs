//! Colour science, and its fast paths.
//!
//! A [`Conversion`] is defined by its `f64` [reference](Conversion::apply). [`ToneMapper`] approximates that with SIMD
//! on several threads, and is tested against it.

#![forbid(unsafe_code)]

mod conversion;
mod curve;
mod frame;
mod kernel;
mod mapper;
mod polynomial;
mod primaries;
pub mod reference;
mod signal;
pub mod transfer;

pub use conversion::{Conversion, content_peak};
pub use curve::Bt2390;
pub use frame::{Frame, FrameMut, PixelFormat, Planes};
pub use mapper::{InstructionSet, ToneMapper};
pub use primaries::Primaries;
pub use signal::{LumaWeights, Range, Signal};
pub use transfer::{Nits, Transfer};
