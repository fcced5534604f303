//! The message that tells the application what is sent, and why.

use tenfoot_display::{HdrType, Output, Plan};

pub fn describe(backend: &str, backend_reason: &str, plan: &Plan, output: &Output) -> gst::Structure {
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
        .field_if_some("why-not-hdr10", plan.hdr(HdrType::Hdr10).err())
        .field_if_some("why-not-hlg", plan.hdr(HdrType::Hlg).err())
        .build()
}
