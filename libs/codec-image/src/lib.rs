//! The image decoder backends.

#![forbid(unsafe_code)]

mod animation;
mod heif;
mod planar;
mod raw;
mod sequence;
mod still;

use std::panic::{AssertUnwindSafe, catch_unwind};

use tenfoot_bitstream::image::ImageFormat;
use tenfoot_codec::{Error, Image, ImageBackend};

pub type File = bytes::Bytes;

/// Loads what could not be loaded without access to files. Only a HEIF sequence needs libavcodec.
pub fn load_libraries(with_libavcodec: bool) -> Result<(), Error> {
    // libheif keeps its plugins for as long as one of these lives.
    std::mem::forget(libheif_rs::LibHeif::new());
    tenfoot_codec_avcodec::load_if(with_libavcodec)
}

pub fn open(file: File) -> Result<Box<dyn ImageBackend>, Error> {
    let format =
        ImageFormat::of(&file).ok_or(Error::Unsupported("it is in no image format that is known here".into()))?;
    let still = |image| Box::new(Still(Some(image))) as Box<dyn ImageBackend>;
    guarded(|| match format {
        ImageFormat::Heif => Ok(Box::new(heif::Collection::open(file)?) as _),
        ImageFormat::HeifSequence => match sequence::Sequence::open(file.clone()) {
            Ok(sequence) => Ok(Box::new(sequence) as _),
            // The brands promise more than some files have.
            Err(error) => Ok(Box::new(heif::Collection::open(file).map_err(|_| error)?) as _),
        },
        ImageFormat::CameraRaw(_) => raw::develop(&file).map(still),
        _ if animation::is_animated(format, &file) => Ok(Box::new(animation::Animation::open(format, file)?) as _),
        _ => still::decode(format, &file).map(still),
    })
}

/// These libraries assert on some damaged files, which must cost no more than an error does.
fn guarded<T>(call: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|_| Err(Error::Corrupt("invalid data".into())))
}

struct Still(Option<Image>);

impl ImageBackend for Still {
    fn next_image(&mut self) -> Result<Option<Image>, Error> {
        Ok(self.0.take())
    }

    fn still_count(&self) -> Option<u32> {
        Some(1)
    }
}
