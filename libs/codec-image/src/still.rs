//! JPEG, PNG, BMP and WebP.

use std::io::Cursor;
use std::sync::Arc;

use image::metadata::Orientation;
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageReader};
use tenfoot_bitstream::color::ColorDescription;
use tenfoot_bitstream::image::ImageFormat;
use tenfoot_codec::{Error, Image, MAX_IMAGE_PIXELS, Pixels, Plane, Surface, check_image_size};

pub fn to_error(error: ImageError) -> Error {
    match error {
        ImageError::Unsupported(_) | ImageError::Limits(_) => Error::Unsupported(error.to_string()),
        _ => Error::Corrupt(error.to_string().trim().replace('\n', " ")),
    }
}

/// Room for the largest picture at its greatest depth. The size itself is checked apart, for the sake of the message.
pub fn limits() -> image::Limits {
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(8 * MAX_IMAGE_PIXELS);
    limits
}

/// An image whose rows, without padding, `fill` writes.
pub fn packed(
    (width, height): (u32, u32),
    pixels: Pixels,
    fill: impl FnOnce(&mut [u8]) -> Result<(), Error>,
) -> Result<Image, Error> {
    check_image_size(width, height)?;
    let pixel_len = match pixels {
        Pixels::Gray8 | Pixels::Planar(..) => 1,
        Pixels::Gray16 => 2,
        Pixels::Rgb8 => 3,
        Pixels::Rgba8 => 4,
        Pixels::Rgba16 => 8,
    };
    let stride = width as usize * pixel_len;
    let surface = Surface::filled(stride * height as usize, fill)?;
    let (surface, planes, color) = (Arc::new(surface), [Plane { offset: 0, stride }; 3], ColorDescription::default());
    Ok(Image { width, height, pixels, surface, planes, color, duration: None, is_damaged: false })
}

fn pixels_of(color: ColorType) -> Option<Pixels> {
    Some(match color {
        ColorType::L8 => Pixels::Gray8,
        ColorType::L16 => Pixels::Gray16,
        ColorType::Rgb8 => Pixels::Rgb8,
        ColorType::Rgba8 => Pixels::Rgba8,
        ColorType::Rgba16 => Pixels::Rgba16,
        _ => return None,
    })
}

pub fn upright(mut picture: DynamicImage, orientation: Orientation) -> Result<Image, Error> {
    picture.apply_orientation(orientation);
    let (pixels, picture) = match pixels_of(picture.color()) {
        Some(pixels) => (pixels, picture),
        None if picture.color() == ColorType::La8 => (Pixels::Rgba8, picture.into_rgba8().into()),
        None => (Pixels::Rgba16, picture.into_rgba16().into()),
    };
    packed((picture.width(), picture.height()), pixels, |bytes| {
        bytes.copy_from_slice(picture.as_bytes());
        Ok(())
    })
}

/// The decoder fills in what a JPEG that is cut short lacks, and does not say so.
fn is_cut_short(jpeg: &[u8]) -> bool {
    let mut rest = &jpeg[2..];
    // A thumbnail inside a segment has an end marker of its own.
    while let [0xFF, marker, high, low, ..] = *rest {
        let len = if marker == 0xFF { 1 } else { 2 + usize::from(u16::from_be_bytes([high, low])) };
        rest = rest.get(len..).unwrap_or_default();
        if marker == 0xDA {
            break;
        }
    }
    memchr::memmem::rfind(rest, &[0xFF, 0xD9]).is_none()
}

pub fn decode(format: ImageFormat, file: &[u8]) -> Result<Image, Error> {
    let known = image::ImageFormat::from_mime_type(format.media_type())
        .ok_or(Error::Unsupported("its format is not known".into()))?;
    let mut reader = ImageReader::with_format(Cursor::new(file), known);
    reader.limits(limits());
    let mut decoder = reader.into_decoder().map_err(to_error)?;
    let size = decoder.dimensions();
    check_image_size(size.0, size.1)?;
    let kind = (decoder.orientation().unwrap_or(Orientation::NoTransforms), pixels_of(decoder.color_type()));
    if kind == (Orientation::NoTransforms, Some(Pixels::Rgb8))
        && let Some(image) = crate::planar::decode(format, file, size)
    {
        return Ok(image);
    }
    let image = match kind {
        (Orientation::NoTransforms, Some(pixels)) => {
            packed(size, pixels, |bytes| decoder.read_image(bytes).map_err(to_error))
        }
        (orientation, _) => upright(DynamicImage::from_decoder(decoder).map_err(to_error)?, orientation),
    };
    Ok(Image { is_damaged: format == ImageFormat::Jpeg && is_cut_short(file), ..image? })
}
