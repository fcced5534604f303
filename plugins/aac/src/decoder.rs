//! `tvaacdec`

use std::sync::LazyLock;

use gst::glib;
use gst::prelude::*;
use gst_audio::subclass::prelude::*;
use tenfoot_codec::AudioSetting::{self, *};
use tenfoot_codec::{AudioBackend, Error};
use tenfoot_codec_fdk::{AacDecoder, Framing};
use tenfoot_gst::ElementSpec;
use tenfoot_gst::audio_decoder::{AudioCodecSpec, AudioDecoder, Request};

static SPEC: AudioCodecSpec = AudioCodecSpec {
    name: "AAC",
    library: crate::LIBRARY,
    caps: "audio/mpeg, mpegversion = (int) { 2, 4 }, stream-format = (string) raw; \
           audio/mpeg, mpegversion = (int) { 2, 4 }, stream-format = (string) { adts, loas }, framed = (boolean) true",
    open,
};

fn open(Request { format, sandbox, .. }: Request<'_>) -> Result<Box<dyn AudioBackend>, Error> {
    let config = tenfoot_gst::codec_data(format);
    let framing = match format.get::<&str>("stream-format") {
        Ok("adts") => Framing::Adts,
        Ok("loas") => Framing::Loas,
        _ if config.is_empty() => return Err(Error::Unsupported("raw AAC comes without its codec_data".into())),
        _ => Framing::Raw,
    };
    Ok(match sandbox.launcher("tenfoot-codec-aac", false) {
        Some(launcher) => Box::new(tenfoot_sandbox::Audio::open(launcher, &framing, &config)?),
        None => Box::new(AacDecoder::open(framing, &config)?),
    })
}

/// Each is Android's `KEY_AAC_` constant of the same name: the least, the most and the default, and what it means.
/// Android's defaults of -16 LKFS, heavy compression and a limited range are for phones. These are a television's.
#[rustfmt::skip]
const PROPERTIES: [(AudioSetting, &str, [i32; 3], &str); 8] = [
    (TargetLevel, "drc-target-reference-level", [-1, 127, 96],
        "The loudness to bring the sound to, in steps of -0.25 LKFS from 40 to 127, or -1 for none (aac-target-ref-level)"),
    (EncodedTargetLevel, "encoded-target-level", [-1, 127, -1],
        "The target that the encoder assumed, in the same steps, or -1 if it is not known (aac-encoded-target-level)"),
    (Boost, "drc-boost-factor", [0, 127, 127], "How much of the stream's boost of quiet sound applies (aac-drc-boost-level)"),
    (Attenuation, "drc-attenuation-factor", [0, 127, 127], "How much of its cut of loud sound applies (aac-drc-cut-level)"),
    (HeavyCompression, "drc-heavy-compression", [0, 1, 0], "1 for the stream's heavy compression, 0 for its light one (aac-drc-heavy-compression)"),
    (Effect, "drc-effect-type", [-1, 6, 0],
        "MPEG-D: -1 off, 0 none, 1 night, 2 noisy, 3 limited range, 4 low level, 5 dialogue, 6 general (aac-drc-effect-type)"),
    (AlbumMode, "drc-album-mode", [0, 1, 0], "1 to go by the album's loudness instead of the track's (aac-drc-album-mode)"),
    (MaxChannels, "max-output-channel-count", [0, 99, 0], "Mix down to 1, 2 or 6 channels, or 0 for as coded (aac-max-output-channel_count)"),
];

#[derive(Default)]
pub struct Imp;

glib::wrapper! {
    pub struct AacDec(ObjectSubclass<Imp>) @extends AudioDecoder, gst_audio::AudioDecoder, gst::Element, gst::Object;
}

#[glib::object_subclass]
impl ObjectSubclass for Imp {
    const NAME: &'static str = "TvAacDec";
    type Type = AacDec;
    type ParentType = AudioDecoder;

    fn class_init(class: &mut Self::Class) {
        class.upcast_ref_mut::<AudioDecoder>().as_mut().spec = Some(&SPEC);
    }
}

impl ObjectImpl for Imp {
    fn properties() -> &'static [glib::ParamSpec] {
        static SPECS: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(|| {
            let settings = PROPERTIES.map(|(_, name, [least, most, default], blurb)| {
                glib::ParamSpecInt::builder(name)
                    .blurb(blurb)
                    .minimum(least)
                    .maximum(most)
                    .default_value(default)
                    .construct()
                    .mutable_playing()
                    .build()
            });
            let blurb = "The loudness that comes out, in steps of -0.25 LKFS, or -1 if no metadata tells (aac-drc-output-loudness)";
            let loudness = glib::ParamSpecInt::builder("drc-output-loudness")
                .blurb(blurb)
                .minimum(-1)
                .maximum(231)
                .default_value(-1);
            settings.into_iter().chain([loudness.read_only().build()]).collect()
        });
        &SPECS
    }

    fn set_property(&self, id: usize, value: &glib::Value, _: &glib::ParamSpec) {
        self.obj()
            .upcast_ref::<AudioDecoder>()
            .set_setting(PROPERTIES[id - 1].0, value.get().expect("GObject has checked its type"));
    }

    fn property(&self, id: usize, _: &glib::ParamSpec) -> glib::Value {
        let element = self.obj();
        let decoder = element.upcast_ref::<AudioDecoder>();
        let value = PROPERTIES
            .get(id - 1)
            .map_or_else(|| decoder.loudness().map(i32::from), |property| decoder.setting(property.0));
        value.unwrap_or(-1).into()
    }
}

impl GstObjectImpl for Imp {}
impl AudioDecoderImpl for Imp {}

impl ElementImpl for Imp {
    tenfoot_gst::describe_element!(SPEC.metadata(), SPEC.pad_templates());
}
