//! The image decoder, and typefinders for the formats that GStreamer does not know.

mod element;
mod format;
mod slides;

use tenfoot_bitstream::image::{CAMERA_RAW_TYPES, ImageFormat};

// Debian builds libavcodec, and the x265 that its libheif links, under the GPL.
tenfoot_gst::define_plugin!(tvimage, register, "GPL");

fn caps_of(formats: &[ImageFormat]) -> gst::Caps {
    let media_types = formats.iter().map(|format| format.media_type()).chain(CAMERA_RAW_TYPES);
    media_types.map(gst::Structure::new_empty).collect()
}

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    use ImageFormat::{Bmp, CameraRaw, Heif, HeifSequence};
    let suffixes = "heic,heif,heics,heifs,hif,bmp,arw,cr2,dng,nef,nrw,orf,pef,raf,rw2,srw";
    // Before the stock ones, to which HEIF is QuickTime and a raw file TIFF.
    let (rank, caps) = (gst::Rank::PRIMARY + 1, caps_of(&[Heif, HeifSequence, Bmp]));
    gst::TypeFind::register(Some(plugin), "tvimagetype", rank, Some(suffixes), Some(&caps), |find| {
        let found = ImageFormat::recognise(|offset, len| find.peek(offset.into(), len).map(<[u8]>::to_vec));
        // The stock one says more of a BMP, but does not know those that are stored from the top down.
        let is_top_down = |find: &mut gst::TypeFind| find.peek(25, 1).is_some_and(|height| height[0] >= 0x80);
        if let Some(format) = found.filter(|&format| {
            matches!(format, Heif | HeifSequence | CameraRaw(_)) || (format == Bmp && is_top_down(find))
        }) {
            find.suggest(gst::TypeFindProbability::Maximum, &gst::Caps::new_empty_simple(format.media_type()));
        }
    })?;
    element::register(plugin)
}
