//! Photos that are coded as YCbCr, decoded to just that: JPEG by libjpeg-turbo, and lossy WebP by libwebp.

use std::sync::Arc;

use tenfoot_bitstream::Chroma;
use tenfoot_bitstream::color::ColorDescription;
use tenfoot_bitstream::image::ImageFormat;
use tenfoot_codec::{Error, Image, Pixels, Plane, Surface};
use turbojpeg::{Colorspace, Decompressor, Subsamp, YuvImage};

/// GStreamer's, which spares a copy.
const ROW_ALIGNMENT: usize = 4;
/// Each scan of a progressive JPEG is a pass over the picture, and may take only a few bytes.
const MAX_SCANS: usize = 100;

/// None for a file of any other kind, and for a damaged one: the general decoder conceals that, or says what is wrong.
pub fn decode(format: ImageFormat, file: &[u8], size: (u32, u32)) -> Option<Image> {
    match format {
        ImageFormat::Jpeg => jpeg(file, size),
        ImageFormat::WebP => webp(file, size),
        _ => None,
    }
}

fn jpeg(file: &[u8], size: (u32, u32)) -> Option<Image> {
    let mut decoder = Decompressor::new().ok()?;
    let turbojpeg::DecompressHeader { width, height, subsamp, colorspace } = decoder.read_header(file).ok()?;
    let chroma = match (colorspace, subsamp) {
        (Colorspace::YCbCr, Subsamp::Sub2x2) => Chroma::Yuv420,
        (Colorspace::YCbCr, Subsamp::Sub2x1) => Chroma::Yuv422,
        (Colorspace::YCbCr, Subsamp::None) => Chroma::Yuv444,
        _ => return None,
    };
    let scans = memchr::memmem::find_iter(file, &[0xFF, 0xDA]).count();
    if (width, height) != (size.0 as usize, size.1 as usize) || scans > MAX_SCANS {
        return None;
    }
    filled(size, chroma, true, |pixels, _| {
        decoder.decompress_to_yuv(file, YuvImage { pixels, width, align: ROW_ALIGNMENT, height, subsamp }).ok()
    })
}

fn webp(file: &[u8], size: (u32, u32)) -> Option<Image> {
    if !image_webp::WebPDecoder::new(std::io::Cursor::new(file)).ok()?.is_lossy() {
        return None;
    }
    filled(size, Chroma::Yuv420, false, |bytes, [y, u, v]| {
        let (luma, chroma) = bytes.split_at_mut(u.offset);
        let (blue, red) = chroma.split_at_mut(v.offset - u.offset);
        libwebp::WebPDecodeYUVInto(file, luma, y.stride as u32, blue, u.stride as u32, red, v.stride as u32).ok()
    })
}

fn filled(
    (width, height): (u32, u32),
    chroma: Chroma,
    is_full_range: bool,
    fill: impl FnOnce(&mut [u8], [Plane; 3]) -> Option<()>,
) -> Option<Image> {
    let [across, down] = chroma.plane_divisors();
    let chroma_size = (width.div_ceil(across), height.div_ceil(down));
    let mut len = 0;
    let planes = [(width, height.next_multiple_of(down)), chroma_size, chroma_size].map(|(columns, rows)| {
        let plane = Plane { offset: len, stride: (columns as usize).next_multiple_of(ROW_ALIGNMENT) };
        len += plane.stride * rows as usize;
        plane
    });
    let surface =
        Surface::filled(len, |bytes| fill(bytes, planes).ok_or(Error::Corrupt("invalid data".into()))).ok()?;
    let color = ColorDescription { full_range: Some(is_full_range), ..ColorDescription::default() };
    let (pixels, surface) = (Pixels::Planar(chroma, 8), Arc::new(surface));
    Some(Image { width, height, pixels, surface, planes, color, duration: None, is_damaged: false })
}
