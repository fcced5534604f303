use std::sync::Arc;

use tenfoot_bitstream::{Chroma, Ratio};

use crate::{Error, Surface};

/// The largest picture of any codec's highest level, which is a little over 8K.
pub const MAX_PIXELS: u32 = 8192 * 4352;
pub const MAX_SIDE: u32 = 16384;

pub fn check_size(width: u32, height: u32) -> Result<(), Error> {
    if width.max(height) > MAX_SIDE || width * height > MAX_PIXELS {
        let limit = format!("{MAX_PIXELS} pixels and {MAX_SIDE} a side");
        return Err(Error::Unsupported(format!("its {width}x{height} picture is over the limit of {limit}")));
    }
    Ok(())
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct VideoConfig {
    /// The container's codec configuration.
    pub codec_data: Vec<u8>,
    pub threads: u32,
    /// Whether to hold back no more frames than the stream's reordering needs, at some cost in speed.
    pub low_latency: bool,
}

pub trait VideoBackend: Send {
    /// Decodes one access unit and appends the pictures that are now due, also when it returns an error.
    fn decode(&mut self, unit: &[u8], id: u32, pictures: &mut Vec<Picture>) -> Result<(), Error>;

    /// Appends every picture that is still held back. Decoding then goes on at a key frame.
    fn drain(&mut self, pictures: &mut Vec<Picture>) -> Result<(), Error>;

    /// Drops the pictures that are held back.
    fn reset(&mut self);

    /// How many frames may go in before the first comes out.
    fn delay(&self) -> u32;
}

/// Three planes, with two bytes a sample above 8 bits. Monochrome comes as 4:2:0 with neutral chroma.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct PictureFormat {
    pub width: u32,
    pub height: u32,
    pub chroma: Chroma,
    pub bit_depth: u8,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Plane {
    pub offset: usize,
    pub stride: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum FieldOrder {
    TopFirst,
    BottomFirst,
}

#[derive(Debug, Clone)]
pub struct Picture {
    /// That of the access unit which it came from.
    pub id: u32,
    pub format: PictureFormat,
    /// The codec may go on reading it as a reference.
    pub surface: Arc<Surface>,
    pub planes: [Plane; 3],
    pub pixel_aspect: Option<Ratio>,
    /// None for a progressive picture.
    pub fields: Option<FieldOrder>,
    /// Whether parts of it are concealed damage.
    pub is_damaged: bool,
}

/// Where the planes of a picture lie in a surface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub planes: [Plane; 3],
    pub len: usize,
}

impl Layout {
    /// Of rows and planes, for the widest vector instructions. Each plane is also padded by this much.
    pub const ALIGNMENT: usize = 64;

    /// For a picture whose size the codec has already rounded up as it needs.
    pub fn new(format: PictureFormat) -> Self {
        let [across, down] = format.chroma.plane_divisors().map(|divisor| divisor as usize);
        let row_len = format.width as usize * if format.bit_depth > 8 { 2 } else { 1 };
        let mut stride = row_len.next_multiple_of(across * Self::ALIGNMENT);
        // Rows a multiple of 1024 apart would all fall into the same cache sets.
        if stride.is_multiple_of(1024) {
            stride += across * Self::ALIGNMENT;
        }
        let mut len = 0;
        let planes = [(1, 1), (across, down), (across, down)].map(|(across, down)| {
            let plane = Plane { offset: len, stride: stride / across };
            len += plane.stride * (format.height as usize).div_ceil(down) + Self::ALIGNMENT;
            plane
        });
        // Cropping on the left moves a plane's last row, and its padding with it, along by up to a row.
        Self { planes, len: len + stride }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planes_are_aligned_and_apart() {
        let layout = Layout::new(PictureFormat { width: 321, height: 241, chroma: Chroma::Yuv420, bit_depth: 10 });
        let [luma, blue, red] = layout.planes;
        assert_eq!((luma.stride, blue.stride, red.stride), (768, 384, 384));
        assert_eq!((blue.offset, red.offset - blue.offset), (768 * 241 + 64, 384 * 121 + 64));
    }

    #[test]
    fn the_limit_admits_8k_and_names_itself() {
        assert_eq!(check_size(8192, 4320), Ok(()));
        assert!(check_size(u32::MAX, u32::MAX).unwrap_err().to_string().contains("over the limit of 35651584 pixels"));
    }
}
