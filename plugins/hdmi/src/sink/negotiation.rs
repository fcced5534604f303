//! The caps that follow from a display: any SDR, and the kinds of HDR that can be sent.

use gst_video::VideoFormat;
use tenfoot_display::{Content, Display, HdrType, Output, Plan, Preferences, Transmitter};
use tenfoot_gst::color::{COLORIMETRY, DynamicRange};

/// The colorimetries that GStreamer has names for. A source that can make any takes the first.
const NAMED: [&str; 8] = ["bt709", "bt601", "bt2020", "bt2020-10", "smpte240m", "sRGB", "bt2100-pq", "bt2100-hlg"];

fn in_memory(importable: impl IntoIterator<Item = VideoFormat>) -> gst::Caps {
    let is_plain = |format: &VideoFormat| !gst_video::VideoFormatInfo::from_format(*format).is_tiled();
    let mut caps = gst_video::VideoCapsBuilder::new().format_list(VideoFormat::iter_raw().filter(is_plain)).build();
    let importable: Vec<_> = importable.into_iter().filter(is_plain).collect();
    if !importable.is_empty() {
        caps.merge(
            gst_video::VideoCapsBuilder::new()
                .features([gst_allocators::CAPS_FEATURE_MEMORY_DMABUF])
                .format_list(importable)
                .build(),
        );
    }
    caps
}

pub fn template() -> gst::Caps {
    in_memory(VideoFormat::iter_raw())
}

/// How pictures of this range are sent, or why they cannot be.
pub fn output_for(plan: &Plan, range: DynamicRange) -> Result<Output, String> {
    match range {
        DynamicRange::Sdr => Ok(plan.sdr),
        DynamicRange::Pq => plan.hdr(HdrType::Hdr10),
        DynamicRange::Hlg => plan.hdr(HdrType::Hlg),
    }
}

/// All that the caps depend on.
#[derive(Debug, Clone, PartialEq)]
pub struct Screen {
    pub display: Display,
    pub transmitter: Transmitter,
    pub preferences: Preferences,
    pub importable: Vec<VideoFormat>,
}

impl Screen {
    /// For video in this `format`, as far as that is fixed.
    pub fn plan(&self, format: Option<&gst::StructureRef>) -> Plan {
        let content = format.and_then(|format| {
            let rate = tenfoot_gst::ratio(format, "framerate")?;
            let side = |name| format.get::<i32>(name).ok()?.try_into().ok();
            let interlaced = format.get::<&str>("interlace-mode").is_ok_and(|mode| mode != "progressive");
            Some(Content {
                width: side("width")?,
                height: side("height")?,
                frame_rate: f64::from(rate.numerator) / f64::from(rate.denominator),
                interlaced,
            })
        });
        Plan::new(self.display.clone(), self.transmitter.clone(), &self.preferences, content.as_ref())
    }

    /// There are too many colorimetries to list, so those that `filter` asks about are judged beside the named ones.
    pub fn caps(&self, filter: Option<&gst::Caps>) -> gst::Caps {
        let mut colorimetries = NAMED.map(String::from).to_vec();
        for format in filter.iter().flat_map(|filter| filter.iter()) {
            let listed = format.get::<gst::ListRef<'_>>(COLORIMETRY).map(|list| list.to_vec()).unwrap_or_default();
            let asked =
                listed.iter().chain(format.value(COLORIMETRY).ok()).filter_map(|value| value.get::<String>().ok());
            colorimetries.extend(asked.filter(|name| !NAMED.contains(&name.as_str())));
        }
        // HDR may fit the link at the video's rate and not at the usual one. The offers are all of one video.
        let plan = self.plan(filter.and_then(|filter| filter.structure(0)));
        colorimetries.retain(|name| {
            name.parse().is_ok_and(|colorimetry| output_for(&plan, DynamicRange::of(&colorimetry)).is_ok())
        });
        let mut caps = in_memory(self.importable.iter().copied());
        caps.make_mut().set(COLORIMETRY, gst::List::new(colorimetries));
        tenfoot_gst::filtered(caps, filter)
    }
}
