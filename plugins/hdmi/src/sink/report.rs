//! The messages that tell the application what is sent, and why.

use tenfoot_display::{Display, Hdcp, HdcpState, HdrType, Output, Plan};

pub fn output(backend: &str, backend_reason: &str, plan: &Plan, output: &Output) -> gst::Structure {
    gst::Structure::builder("tv-hdmi-output")
        .field("backend", backend)
        .field("backend-reason", backend_reason)
        .field("display", plan.display.label())
        .field("width", output.mode.width)
        .field("height", output.mode.height)
        .field("interlaced", output.mode.interlaced)
        .field("refresh-hz", output.mode.refresh_hz)
        .field("mode-reason", &plan.reason)
        .field("encoding", output.format.encoding.id())
        .field("bit-depth", u32::from(output.format.bit_depth))
        .field("hdr-output", output.hdr.map_or("sdr", HdrType::id))
        .field("hdr-reason", hdr_reason(plan, output))
        .field_if_some("why-not-hdr10", plan.hdr(HdrType::Hdr10).err())
        .field_if_some("why-not-hlg", plan.hdr(HdrType::Hlg).err())
        .build()
}

fn hdr_reason(plan: &Plan, output: &Output) -> String {
    match (output.hdr, plan.hdr(HdrType::Hdr10), plan.hdr(HdrType::Hlg)) {
        (Some(kind), ..) => format!("the video comes as {}, and the display takes that", kind.name()),
        (None, Err(cause), Err(_)) => cause.to_string(),
        (None, ..) => "the video comes as SDR".into(),
    }
}

pub fn hotplug(display: Option<&Display>) -> gst::Structure {
    gst::Structure::builder("tv-hdmi-hotplug")
        .field("connected", display.is_some())
        .field_if_some("display", display.map(Display::label))
        .build()
}

pub fn hdcp(state: HdcpState, required: Hdcp, link: Hdcp) -> gst::Structure {
    let reason = match required {
        Hdcp::None => "nothing asks for HDCP".into(),
        _ => format!("the stream or the application needs HDCP {}, and the link has {}", required.id(), link.id()),
    };
    gst::Structure::builder("tv-hdcp")
        .field("reason", reason)
        .field("state", state.id())
        .field("required", required.id())
        .field("link", link.id())
        .build()
}

pub fn late_frame(running_time: gst::ClockTime, lateness: gst::ClockTime) -> gst::Structure {
    gst::Structure::builder("tv-late-frame").field("running-time", running_time).field("lateness", lateness).build()
}
