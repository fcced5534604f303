//! What a display can do, and what to send it.

#![forbid(unsafe_code)]

mod builtin;
mod display;
mod edid;
mod link;
mod mode;
mod plan;

pub use builtin::{BUILTIN_NAMES, DEFAULT_BUILTIN, builtin_edid};
pub use display::{AudioFormat, Display, HdrCapabilities, HdrType};
pub use edid::{EdidError, MAX_EDID_LEN};
pub use link::{Encoding, LinkFormat, LinkLimits, Transmitter};
pub use mode::{Mode, Ycbcr420};
pub use plan::{Output, Plan};
