//! The traits between a decoder element and a codec library.
//!
//! Every call is one request and one answer made of plain data, so a backend can also live in another process.

mod audio;
mod image;
mod memory;
mod surface;
mod unavailable;
mod video;

pub use audio::{AudioBackend, AudioSetting, Pcm, SampleFormat, Speaker};
pub use image::{Image, ImageBackend, MAX_IMAGE_FILE_LEN, MAX_IMAGE_PIXELS, MAX_IMAGE_SIDE, Pixels, check_image_size};
pub use memory::{MADV_COLLAPSE, allocate_pictures_in};
pub use surface::{Surface, SurfacePool};
pub use unavailable::Unavailable;
pub use video::{
    FieldOrder, Layout, MAX_PIXELS, MAX_SIDE, Picture, PictureFormat, Plane, VideoBackend, VideoConfig, check_size,
};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, serde::Serialize, serde::Deserialize)]
pub enum Error {
    /// This packet is lost, and decoding goes on with the next.
    #[error("{0}")]
    Corrupt(String),
    /// The backend has been replaced by one that knows nothing of the earlier packets. Decoding goes on at a key frame.
    #[error("{0}")]
    Lost(String),
    /// The stream needs something that the decoder lacks, or is past a limit.
    #[error("{0}")]
    Unsupported(String),
    #[error("{0}")]
    Failed(String),
}
