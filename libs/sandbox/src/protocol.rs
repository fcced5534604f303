//! What crosses the socket. A message is two lengths, a header in postcard's encoding, and a payload of plain bytes.

use serde::{Deserialize, Serialize};
use tenfoot_bitstream::color::ColorDescription;
use tenfoot_codec::{AudioSetting, Error, FieldOrder, PictureFormat, Pixels, Plane, SampleFormat, Speaker};

/// A program is only used with the plugins that it was built with.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The program's first message. The error is why it is not ready.
#[derive(Debug, Serialize, Deserialize)]
pub struct Hello {
    pub version: String,
    pub error: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Call {
    /// With the backend's own settings, in the same encoding.
    Open(Vec<u8>),
    Decode(u32),
    Drain,
    Reset,
    Set(AudioSetting, i32),
    Conceal,
    NextImage,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Request {
    /// The leases that the client has finished with.
    pub released: Vec<u64>,
    pub call: Call,
}

/// A part of the shared file, which the program leaves alone until its lease is released.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Lent {
    pub lease: u64,
    pub offset: u64,
    pub len: u64,
    pub planes: [Plane; 3],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Picture {
    pub id: u32,
    pub format: PictureFormat,
    pub memory: Lent,
    pub pixel_aspect: (u32, u32),
    pub fields: Option<FieldOrder>,
    pub is_damaged: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Image {
    pub size: (u32, u32),
    pub pixels: Pixels,
    pub memory: Lent,
    pub color: ColorDescription,
    pub nanoseconds: Option<u64>,
    pub is_damaged: bool,
}

/// Its samples are the payload.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sound {
    pub format: SampleFormat,
    pub rate: u32,
    pub speakers: Vec<Speaker>,
}

/// What a backend's methods without arguments give.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Status {
    pub delay: u8,
    pub priming: u16,
    pub loudness: Option<u8>,
    pub still_count: Option<u32>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Reply {
    pub error: Option<Error>,
    pub pictures: Vec<Picture>,
    pub image: Option<Image>,
    pub sound: Option<Sound>,
    pub status: Status,
}

pub(crate) const LENGTHS_LEN: usize = 8;

/// The start of a message, which its payload follows.
pub(crate) fn frame(header: &impl Serialize, payload: &[u8]) -> Vec<u8> {
    let header = postcard::to_stdvec(header).expect("these types all have an encoding");
    [&(header.len() as u32).to_le_bytes()[..], &(payload.len() as u32).to_le_bytes(), &header].concat()
}

/// Of the header and of the payload.
pub(crate) fn lengths([a, b, c, d, e, f, g, h]: [u8; LENGTHS_LEN]) -> [usize; 2] {
    [[a, b, c, d], [e, f, g, h]].map(|bytes| u32::from_le_bytes(bytes) as usize)
}
