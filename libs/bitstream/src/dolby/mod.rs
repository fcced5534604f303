//! Dolby Vision: its configuration record, and the RPU that each frame carries.

mod display;
pub(crate) mod emdf;
mod header;
mod mapping;
mod record;
mod rpu;

pub use display::{ActiveArea, Brightness, Display, SignalCoding, StaticLevels, Trim};
pub use header::Header;
pub use mapping::{Curve, Mapping, Piece, Quantizer};
pub use record::{BaseSignal, LEVELS, Level, PROFILES, Record};
pub use rpu::{MAX_RPU_LEN, Rpu, RpuParser};

/// The two bytes before an RPU, in H.265 and in H.264 alike.
pub const RPU_HEADER: [u8; 2] = [0x7C, 0x01];
/// The two bytes before each NAL unit of an enhancement layer that shares its base layer's track.
pub const ENHANCEMENT_HEADER: [u8; 2] = [0x7E, 0x01];
