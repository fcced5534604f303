//! The caps that follow from a display: any SDR, and the kinds of HDR that can be sent.

use tenfoot_display::{HdrType, Output, Plan};
use tenfoot_gst::color::{COLORIMETRY, DynamicRange};

/// The colorimetries that GStreamer has names for. A source that can make any takes the first.
const NAMED: [&str; 8] = ["bt709", "bt601", "bt2020", "bt2020-10", "smpte240m", "sRGB", "bt2100-pq", "bt2100-hlg"];

pub fn template() -> gst::Caps {
    let is_plain = |format: &gst_video::VideoFormat| !gst_video::VideoFormatInfo::from_format(*format).is_tiled();
    gst_video::VideoCapsBuilder::new().format_list(gst_video::VideoFormat::iter_raw().filter(is_plain)).build()
}

/// How pictures of this range are sent, or why they cannot be.
pub fn output_for(plan: &Plan, range: DynamicRange) -> Result<Output, String> {
    match range {
        DynamicRange::Sdr => Ok(plan.sdr),
        DynamicRange::Pq => plan.hdr(HdrType::Hdr10),
        DynamicRange::Hlg => plan.hdr(HdrType::Hlg),
    }
}

/// There are too many colorimetries to list, so those that `filter` asks about are judged beside the named ones.
pub fn caps(plan: &Plan, filter: Option<&gst::Caps>) -> gst::Caps {
    let mut colorimetries = NAMED.map(String::from).to_vec();
    for format in filter.iter().flat_map(|filter| filter.iter()) {
        let listed = format.get::<gst::ListRef<'_>>(COLORIMETRY).map(|list| list.to_vec()).unwrap_or_default();
        let asked = listed.iter().chain(format.value(COLORIMETRY).ok()).filter_map(|value| value.get::<String>().ok());
        colorimetries.extend(asked.filter(|name| !NAMED.contains(&name.as_str())));
    }
    colorimetries
        .retain(|name| name.parse().is_ok_and(|colorimetry| output_for(plan, DynamicRange::of(&colorimetry)).is_ok()));
    let mut caps = template();
    caps.make_mut().set(COLORIMETRY, gst::List::new(colorimetries));
    tenfoot_gst::filtered(caps, filter)
}
