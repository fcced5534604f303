//! Camera raw files, developed to sRGB with the camera's white balance.

use image::metadata::Orientation;
use rawler::RawlerError;
use rawler::decoders::RawDecodeParams;
use rawler::imgop::develop::RawDevelop;
use rawler::rawsource::RawSource;
use tenfoot_codec::{Error, Image, check_image_size};

fn to_error(error: RawlerError) -> Error {
    match error {
        RawlerError::Unsupported { make, model, .. } => {
            Error::Unsupported(format!("the camera \"{make} {model}\" is not known"))
        }
        RawlerError::DecoderFailed(cause) => Error::Corrupt(cause.lines().next().unwrap_or_default().into()),
    }
}

pub fn develop(file: &[u8]) -> Result<Image, Error> {
    let (source, parameters) = (RawSource::new_from_slice(file), RawDecodeParams::default());
    let decoder = rawler::get_decoder(&source).map_err(to_error)?;
    let outline = decoder.raw_image(&source, &parameters, true).map_err(to_error)?;
    let [width, height] = [outline.width, outline.height].map(|side| side.try_into().unwrap_or(u32::MAX));
    check_image_size(width, height)?;
    let sensor = decoder.raw_image(&source, &parameters, false).map_err(to_error)?;
    let developed = RawDevelop::default().develop_intermediate(&sensor).map_err(to_error)?;
    let picture = developed.to_dynamic_image().ok_or(Error::Corrupt("it has no picture".into()))?;
    let stated = decoder.raw_metadata(&source, &parameters).ok().and_then(|metadata| metadata.exif.orientation);
    let orientation = stated.and_then(|code| Orientation::from_exif(code.try_into().ok()?));
    crate::still::upright(picture, orientation.unwrap_or(Orientation::NoTransforms))
}
