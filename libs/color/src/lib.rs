//! Colour science, and its fast paths.
//!
//! A [`Conversion`] and the blending of [`Layer`]s are defined by their `f64` [reference]. [`Renderer`] approximates
//! that with SIMD on several threads, and is tested against it.

#![forbid(unsafe_code)]

mod composer;
mod conversion;
mod curve;
mod frame;
mod kernel;
mod polynomial;
mod primaries;
pub mod reference;
mod renderer;
mod scene;
mod signal;
mod source;
pub mod transfer;

pub use composer::Composer;
pub use conversion::{Conversion, Layer, Target};
pub use curve::{Bezier, Bt2390, CurveKind, ToneCurve};
pub use frame::{Frame, FrameMut, PixelFormat, Planes};
pub use primaries::Primaries;
pub use renderer::{InstructionSet, Renderer};
pub use scene::{Cut, Scene, SceneTracker, content_peak};
pub use signal::{LumaWeights, Range, Signal};
pub use source::Source;
pub use transfer::{Nits, Transfer};
