//! The caps on either side.

use gst::prelude::*;
use tenfoot_bitstream::color::ColorInfo;
use tenfoot_bitstream::dolby::{PROFILES, Record};
use tenfoot_bitstream::{VideoCodec, layers};
use tenfoot_gst::dolby;

use super::settings::RdkCaps;

/// What westeros-sink takes as Dolby Vision in AV1.
const RDK_AV1: &str = "video/x-gst-fourcc-dav1";

pub fn sink_template() -> gst::Caps {
    let caps = "video/x-dolby-vision; video/x-h265, alignment=au; video/x-h264, alignment=au; \
        video/x-av1, stream-format=obu-stream, alignment=tu; video/x-vp9";
    caps.parse().expect("the caps are valid")
}

pub fn source_template() -> gst::Caps {
    let mut caps = sink_template();
    caps.merge_structure(gst::Structure::new_empty(RDK_AV1));
    caps
}

/// The codecs and framings that downstream takes, each also as the base layer of Dolby Vision.
pub fn accepted(downstream: &gst::Caps) -> gst::Caps {
    let mut accepted = gst::Caps::new_empty();
    for format in downstream.intersect_with_mode(&source_template(), gst::CapsIntersectMode::First).iter() {
        let mut framing =
            gst::Structure::new_empty(if format.name() == RDK_AV1 { "video/x-av1" } else { format.name() });
        for field in ["stream-format", "alignment"] {
            format.value(field).into_iter().for_each(|value| framing.set_value(field, value.clone()));
        }
        let profiles = PROFILES.iter().filter(|(_, codec)| framing.name() == dolby::base_media_type(*codec));
        let profiles: Vec<_> = profiles.map(|&(profile, _)| i32::from(profile)).collect();
        accepted.merge_structure(framing.clone());
        if !profiles.is_empty() {
            framing.set_name(dolby::MEDIA_TYPE);
            framing.set("dv-profile", gst::List::new(profiles));
            accepted.merge_structure(framing);
        }
    }
    accepted
}

/// All that goes into the source caps besides the sink's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Description {
    pub color: ColorInfo,
    pub record: Option<Record>,
    pub rdk_caps: RdkCaps,
}

impl Description {
    /// The source caps that could be sent, best first.
    pub fn candidates(&self, input: &gst::StructureRef, codec: VideoCodec) -> Vec<gst::Caps> {
        let mut format = input.to_owned();
        tenfoot_gst::color::write(&mut format, &self.color);
        format.remove_fields(dolby::RECORD_FIELDS);
        self.record.into_iter().for_each(|record| self.write_record(&mut format, record));
        let is_combined = format.name() == dolby::MEDIA_TYPE;

        let mut base = format.clone();
        if let codec_data @ [_, ..] = &layers::split_config(codec, &tenfoot_gst::codec_data(input)).0[..] {
            base.set("codec_data", gst::Buffer::from_slice(codec_data.to_vec()));
        }
        let named = |format: &gst::Structure, name: &str| {
            let mut format = format.clone();
            format.set_name(name);
            gst::Caps::from(format)
        };
        let ordinary = named(&base, if is_combined { dolby::base_media_type(codec) } else { input.name() });
        let Some(record) = self.record else { return vec![ordinary] };
        let combined =
            is_combined.then(|| named(if record.has_enhancement { &format } else { &base }, dolby::MEDIA_TYPE));
        match self.rdk_caps {
            RdkCaps::None => [combined, Some(ordinary), None],
            _ => [Some(ordinary), (codec == VideoCodec::Av1).then(|| named(&base, RDK_AV1)), combined],
        }
        .into_iter()
        .flatten()
        .collect()
    }

    fn write_record(&self, format: &mut gst::Structure, record: Record) {
        dolby::write_record(format, record);
        let profile = match self.rdk_caps {
            RdkCaps::None => return,
            RdkCaps::Rialto => u32::from(record.profile).to_send_value(),
            RdkCaps::Cobalt => i32::from(record.profile).to_send_value(),
        };
        format.set("dovi-stream", true);
        format.set_value("dv_profile", profile);
        format.set("dv_level", i32::from(record.level));
        format.set("dv_bl_present_flag", record.has_base);
        format.set("dv_el_present_flag", record.has_enhancement);
    }
}
