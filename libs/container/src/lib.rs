//! Media containers as state machines without I/O.
//!
//! The caller shows a [`Container`] a window of the stream and asks for the next [`Event`]. When the window does not
//! hold what it takes, the container says which bytes it [needs](Stop::Need), and the caller asks again with those.

#![forbid(unsafe_code)]

pub mod dolby;
pub mod elementary;
mod error;
mod event;
mod framer;
mod input;
mod landing;
pub mod limits;
pub mod matroska;
pub mod mp4;
pub mod mpegts;
mod reader;
mod text;
mod track;

pub use error::{Error, ErrorKind};
pub use event::{Edit, Event, InitData, Payload, Sample};
pub use input::{Access, Hint, Input, Need, Packet, Stop};
pub use track::{
    AudioFormat, Chapter, Codec, DolbyVision, Format, Media, Metadata, Orientation, PcmEncoding, Protection, Track,
    TrackKind, VideoFormat,
};

/// A time in nanoseconds.
pub type Nanos = i64;

pub const MILLISECOND: Nanos = 1_000_000;
pub const SECOND: Nanos = 1_000_000_000;

/// No frame is shown this much later than one that follows it in the stream.
pub const LONGEST_REORDERING: Nanos = 2 * SECOND;

/// Which key frame a seek lands on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Snap {
    /// The last one at or before the target, or the first of all.
    Before,
    /// The first one at or after the target. If there is none, the seek lands at the end.
    After,
}

/// Why the bytes do not follow on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Break {
    /// The source has gone elsewhere, and what came before is of no more use.
    Flush,
    /// The earlier piece is complete, and another starts.
    NextPiece,
}

pub trait Container: Send {
    /// The next event. Asking again after [`Stop::Need`] loses nothing, and [`Event::End`] repeats until a seek.
    fn next(&mut self, input: &Input<'_>) -> Result<Event, Stop>;

    /// Starts a seek on the timeline. [`Event::Landed`] comes before the next sample.
    fn seek(&mut self, target: Nanos, snap: Snap);

    /// Drops what is half read, because the bytes from `offset` on do not follow the earlier ones.
    fn restart(&mut self, offset: u64, cause: Break);

    /// Takes what the source knows of the bytes that it shows next. Only an elementary stream has a use for it.
    fn hint(&mut self, _hint: Hint) {}

    /// Of a transport stream: the number of the program that plays, and those of all that it lists.
    fn programs(&self) -> Option<(u16, Vec<u16>)> {
        None
    }

    fn duration(&self) -> Option<Nanos>;

    /// How far the samples of a track with no pauses can lag behind those of another.
    fn max_skew(&self) -> Nanos;
}

/// Converts `ticks` of `1 / rate` seconds, rounding down. Absurd times saturate with room left to add two.
pub(crate) fn to_nanos(ticks: i64, rate: u32) -> Nanos {
    const MAX: i128 = (1 << 62) - 1;
    match ticks.checked_mul(SECOND) {
        Some(product) if product.unsigned_abs() < 1 << 62 => product.div_euclid(rate.max(1).into()),
        _ => (i128::from(ticks) * i128::from(SECOND)).div_euclid(rate.max(1).into()).clamp(-MAX, MAX) as Nanos,
    }
}
