//! Which caps can become which. Anything passes through; HDR in system memory can also become SDR.

use gst::prelude::*;
use gst_video::VideoFormat;
use tenfoot_gst::color::{COLORIMETRY, CONTENT_LIGHT, DynamicRange, MASTERING_DISPLAY};

use crate::frames;

/// BT.709 in limited and in full range.
const SDR_COLORIMETRIES: [&str; 2] = ["bt709", "1:3:5:1"];

/// The caps on the other side of `caps`, which are those of the pad of `direction`. Passing through comes first.
pub fn transform(direction: gst::PadDirection, caps: &gst::Caps) -> gst::Caps {
    let mut all = caps.clone();
    for (format, features) in caps.iter_with_features() {
        let in_system_memory = features.is_any() || features.contains(gst::CAPS_FEATURE_MEMORY_SYSTEM_MEMORY);
        let converted = match direction {
            _ if !in_system_memory => None,
            gst::PadDirection::Sink => to_sdr(format),
            _ => from_hdr(format),
        };
        if let Some(converted) = converted {
            all.merge_structure(converted);
        }
    }
    all
}

fn with_formats(format: &gst::StructureRef, formats: impl IntoIterator<Item = VideoFormat>) -> gst::Structure {
    let mut changed = format.to_owned();
    changed.remove_fields([COLORIMETRY, MASTERING_DISPLAY, CONTENT_LIGHT]);
    changed.set("format", gst::List::new(formats.into_iter().map(|format| format.to_str())));
    changed
}

fn sdr_from(format: &gst::StructureRef) -> gst::Structure {
    let mut sdr = with_formats(format, frames::WRITABLE_FORMATS);
    sdr.set(COLORIMETRY, gst::List::new(SDR_COLORIMETRIES));
    sdr
}

fn to_sdr(format: &gst::StructureRef) -> Option<gst::Structure> {
    let is_readable = format.can_intersect(&with_formats(format, frames::readable_formats()));
    // Caps with one size and format but no colorimetry are a stream's, which then is SDR.
    let is_plain = format.has_field_with_type("width", i32::static_type())
        && format.has_field_with_type("format", String::static_type());
    let may_be_hdr = match DynamicRange::of_caps(format) {
        Some(range) => range != DynamicRange::Sdr,
        None => format.has_field(COLORIMETRY) || !is_plain,
    };
    (is_readable && may_be_hdr).then(|| sdr_from(format))
}

fn from_hdr(format: &gst::StructureRef) -> Option<gst::Structure> {
    format.can_intersect(&sdr_from(format)).then(|| with_formats(format, frames::readable_formats()))
}

/// Chooses the source caps for `input` among those that downstream allows.
pub fn fixate(input: &gst::Caps, allowed: gst::Caps) -> gst::Caps {
    let as_it_is = input.intersect(&allowed);
    let in_own_order =
        transform(gst::PadDirection::Sink, input).intersect_with_mode(&allowed, gst::CapsIntersectMode::First);
    let mut chosen = if as_it_is.is_empty() { in_own_order } else { input.clone() };
    chosen.fixate();
    chosen
}
