//! What Android's compatibility definition (CDD) asks of a television's video codecs, as data.
//!
//! [`Codec`] is what our decoders take, [`ROWS`] what the CDD requires, and a [`DeviceProfile`] what one device allows.

#![forbid(unsafe_code)]

mod codec;
mod device;
mod file;
mod limit;
pub mod performance;
pub mod rate;
mod rows;
mod stream;

pub use codec::{CODECS, Codec, DOLBY_VISION_PROFILES, HdrProfile, Profile};
pub use device::{BUILTIN_NAMES, DeviceProfile, DolbyVisionLimit, Refusal};
pub use file::{FileError, MAX_FILE_LEN};
pub use limit::Limit;
pub use rows::{ENCODING_ROWS, ROWS, Row};
pub use stream::{Size, Stream};
