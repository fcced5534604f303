use std::sync::Arc;
use std::time::Duration;

use tenfoot_bitstream::Chroma;
use tenfoot_bitstream::color::ColorDescription;

use crate::{Error, Plane, Surface};

/// A phone's largest photo has 200 million.
pub const MAX_IMAGE_PIXELS: u64 = 1 << 28;
pub const MAX_IMAGE_SIDE: u32 = 65535;
pub const MAX_IMAGE_FILE_LEN: usize = 512 << 20;

pub fn check_image_size(width: u32, height: u32) -> Result<(), Error> {
    match u64::from(width) * u64::from(height) {
        0 => Err(Error::Corrupt("it has no pixels".into())),
        ..=MAX_IMAGE_PIXELS if width.max(height) <= MAX_IMAGE_SIDE => Ok(()),
        _ => Err(Error::Unsupported(format!(
            "its {width}x{height} picture is over the limit of {MAX_IMAGE_PIXELS} pixels and {MAX_IMAGE_SIDE} a side"
        ))),
    }
}

/// Samples of 16 bits are in native byte order. Alpha is not multiplied in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Pixels {
    Gray8,
    Gray16,
    Rgb8,
    Rgba8,
    Rgba16,
    /// As in a video picture of this bit depth.
    Planar(Chroma, u8),
}

/// An upright picture.
#[derive(Debug, Clone)]
pub struct Image {
    pub width: u32,
    pub height: u32,
    pub pixels: Pixels,
    pub surface: Arc<Surface>,
    /// Packed pixels use only the first.
    pub planes: [Plane; 3],
    /// What the file states. The rest is sRGB's.
    pub color: ColorDescription,
    /// Of a frame of an animation.
    pub duration: Option<Duration>,
    /// Whether parts of it are missing or concealed.
    pub is_damaged: bool,
}

/// The images of one file.
pub trait ImageBackend: Send {
    fn next_image(&mut self) -> Result<Option<Image>, Error>;

    /// How many there are, if they are stills.
    fn still_count(&self) -> Option<u32>;
}
