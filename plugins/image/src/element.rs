//! `tvimagedec`

use std::sync::atomic::{AtomicBool, AtomicU64};

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_bitstream::image::ImageFormat::*;
use tenfoot_gst::ElementSpec;
use tenfoot_gst::file_decoder::{FileCodecSpec, FileDecoder};

use crate::slides::Slides;

const USUAL_DURATION: u64 = gst::ClockTime::from_seconds(5).nseconds();
const MAX_DURATION: u64 = gst::ClockTime::from_seconds(365 * 86_400).nseconds();

static SPEC: FileCodecSpec = FileCodecSpec {
    name: "image",
    metadata: || {
        let description = "Decodes JPEG, PNG, GIF, BMP, WebP, HEIF and camera raw files, upright and with their timing";
        tenfoot_gst::codec_metadata(
            "Tenfoot image decoder",
            "Codec/Decoder/Image",
            description,
            "libjpeg-turbo, libwebp, libheif, rawler and the image crate",
        )
    },
    templates: || {
        tenfoot_gst::filter_templates(
            &crate::caps_of(&[Jpeg, Png, Gif, Bmp, WebP, Heif, HeifSequence]),
            &crate::format::template(),
        )
    },
    max_len: tenfoot_codec::MAX_IMAGE_FILE_LEN,
    open: |element, file| Ok(Box::new(Slides::open(element, file.into())?)),
};

#[derive(glib::Properties)]
#[properties(wrapper_type = ImageDecoder)]
pub struct Imp {
    #[property(get, set, minimum = 1, maximum = MAX_DURATION, default = USUAL_DURATION, mutable_ready, nick = "Image duration",
        blurb = "How long a still is shown, and each one of a collection, in nanoseconds")]
    image_duration: AtomicU64,
    #[property(get, set, mutable_ready, nick = "Repeat", blurb = "Play an animation or a collection again and again")]
    repeat: AtomicBool,
}

glib::wrapper! {
    pub struct ImageDecoder(ObjectSubclass<Imp>) @extends FileDecoder, gst::Element, gst::Object;
}

#[glib::object_subclass]
impl ObjectSubclass for Imp {
    const NAME: &'static str = "TvImageDec";
    type Type = ImageDecoder;
    type ParentType = FileDecoder;

    fn class_init(class: &mut Self::Class) {
        class.upcast_ref_mut::<FileDecoder>().as_mut().spec = Some(&SPEC);
    }

    fn new() -> Self {
        Self { image_duration: USUAL_DURATION.into(), repeat: false.into() }
    }
}

#[glib::derived_properties]
impl ObjectImpl for Imp {}

impl GstObjectImpl for Imp {}

impl ElementImpl for Imp {
    tenfoot_gst::describe_element!(SPEC.metadata(), SPEC.pad_templates());
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvimagedec", gst::Rank::MARGINAL, ImageDecoder::static_type())
}
