//! What a display can do, and what to send it.

#![forbid(unsafe_code)]

mod audio;
mod builtin;
mod choice;
mod display;
mod edid;
mod hdcp;
mod link;
mod mode;
mod plan;

pub use audio::{AudioDescriptor, AudioFormat, Burst, Carrier, PackError, Packer, SteadyAudio};
pub use builtin::{BUILTIN_NAMES, DEFAULT_BUILTIN, builtin_edid};
pub use choice::{Content, Preferences, Region};
pub use display::{Display, DolbyVisionSink, HdrCapabilities, HdrType, Latency};
pub use edid::{EdidError, MAX_FILE_LEN, edid_in};
pub use hdcp::{Hdcp, HdcpGuard, HdcpState};
pub use link::{Encoding, LinkFormat, LinkLimits, Transmitter};
pub use mode::{Mode, Ycbcr420};
pub use plan::{Output, Plan};
