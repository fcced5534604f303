//! The encoders, and how each is set up for a steady bitrate with no frames held back.

use gst::prelude::*;
use tenfoot_bitstream::VideoCodec::{self, *};
use tenfoot_gst::{autoplug, profile};

/// The bin asks for key frames itself.
const NEVER: u32 = 1_000_000;

/// Hardware first, then the software encoder. A `named` one is the only one.
pub fn candidates(codec: VideoCodec, named: Option<&str>, needs_intra_refresh: bool) -> Vec<gst::ElementFactory> {
    let software = match codec {
        H264 => "x264enc",
        Vp8 => "vp8enc",
        Vp9 => "vp9enc",
        _ => crate::avcodec::NAME,
    };
    let all = gst::ElementFactory::factories_with_type(gst::ElementFactoryType::ENCODER, gst::Rank::NONE);
    let is_wanted = |factory: &gst::ElementFactory| {
        named.is_none() && !needs_intra_refresh && autoplug::is_hardware(factory) && autoplug::is_enabled(factory)
    };
    let mut factories: Vec<_> = all.into_iter().filter(is_wanted).collect();
    factories.sort_by_key(|factory| std::cmp::Reverse(factory.rank()));
    factories.extend(gst::ElementFactory::find(named.unwrap_or(software)));
    factories.retain(|factory| factory.can_src_any_caps(&gst::Caps::from(profile::media_type(codec))));
    factories
}

fn name(encoder: &gst::Element) -> String {
    encoder.factory().map(|factory| factory.name().into()).unwrap_or_default()
}

/// Sets the properties that the encoder has, to the values that it takes.
fn set_known(encoder: &gst::Element, settings: &str) {
    for (name, text) in settings.split_whitespace().filter_map(|setting| setting.split_once('=')) {
        let property = encoder.find_property(name);
        let value =
            property.as_ref().and_then(|property| gst::glib::Value::deserialize_with_pspec(text, property).ok());
        if let Some((property, value)) = property.zip(value) {
            encoder.set_property_from_value(name, &within_range(&property, value));
        }
    }
}

fn within_range(property: &gst::glib::ParamSpec, value: gst::glib::Value) -> gst::glib::Value {
    use gst::glib::{ParamSpecInt, ParamSpecUInt};
    match (
        property.downcast_ref::<ParamSpecInt>().zip(value.get::<i32>().ok()),
        property.downcast_ref::<ParamSpecUInt>().zip(value.get::<u32>().ok()),
    ) {
        (Some((range, number)), _) => number.clamp(range.minimum(), range.maximum()).into(),
        (_, Some((range, number))) => number.clamp(range.minimum(), range.maximum()).into(),
        _ => value,
    }
}

/// False if it has no intra refresh, and one is asked for. That period is in frames.
pub fn set_up(encoder: &gst::Element, intra_refresh: Option<u32>) -> bool {
    let threads = gst::glib::num_processors().min(8);
    let vpx = format!(
        "deadline=1 end-usage=cbr lag-in-frames=0 threads={threads} keyframe-mode=disabled keyframe-max-dist={NEVER} \
         buffer-size=500 buffer-initial-size=300 buffer-optimal-size=300 min-quantizer=2 max-quantizer=63 max-intra-bitrate=500 \
         undershoot=100 overshoot=100"
    );
    let settings = match name(encoder).as_str() {
        "x264enc" => format!(
            "speed-preset=superfast tune=zerolatency pass=cbr vbv-buf-capacity=300 option-string=scenecut=0 intra-refresh={} key-int-max={}",
            intra_refresh.is_some(),
            intra_refresh.unwrap_or(NEVER)
        ),
        "vp8enc" => format!("{vpx} cpu-used=-12 token-partitions=2"),
        "vp9enc" => format!("{vpx} cpu-used=7 row-mt=true"),
        // The names that VA-API's, NVIDIA's and OpenH264's elements have for these.
        _ => format!(
            "rate-control=cbr rate-control=bitrate rc-mode=cbr b-frames=0 max-bframes=0 bframes=0 scene-change-detection=false \
             key-int-max={NEVER} keyframe-period={NEVER} gop-size={NEVER}"
        ),
    };
    set_known(encoder, &settings);
    intra_refresh.is_none() || name(encoder) == "x264enc"
}

/// Whether it must be started again for a new bitrate.
pub fn has_fixed_bitrate(encoder: &gst::Element) -> bool {
    let is_mutable = |name| {
        encoder.find_property(name).is_some_and(|property| property.flags().contains(gst::PARAM_FLAG_MUTABLE_PLAYING))
    };
    !matches!(name(encoder).as_str(), "vp8enc" | "vp9enc")
        && !is_mutable("bitrate")
        && !encoder.has_property("extra-controls")
}

pub fn set_bitrate(encoder: &gst::Element, bits: u32) {
    let is_in_kilobits = encoder.find_property("bitrate").is_some_and(|property| {
        property.blurb().is_some_and(|blurb| ["kbit", "kbps"].iter().any(|unit| blurb.to_lowercase().contains(unit)))
    });
    let settings = match name(encoder).as_str() {
        "vp8enc" | "vp9enc" => format!("target-bitrate={bits}"),
        _ if is_in_kilobits => format!("bitrate={}", (bits / 1000).max(1)),
        // The second is V4L2's.
        _ => format!("bitrate={bits} extra-controls=controls,video_bitrate_mode=1,video_bitrate={bits}"),
    };
    set_known(encoder, &settings);
}

/// Has the next frames coded as coarsely as can be, or as the bitrate allows again. That is for the encoders which do not
/// code a frame again that has turned out too large.
pub fn set_coarse(encoder: &gst::Element, is_coarse: bool) {
    match name(encoder).as_str() {
        "vp8enc" | "vp9enc" => set_known(encoder, if is_coarse { "min-quantizer=63" } else { "min-quantizer=2" }),
        crate::avcodec::NAME => encoder.set_property("coarse", is_coarse),
        _ => {}
    }
}
