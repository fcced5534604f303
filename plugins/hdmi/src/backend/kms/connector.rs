//! A signal, as the properties of a connector.

use tenfoot_display::{Encoding, Hdcp, HdrType};

use super::card::Object::Connector;
use super::card::{Features, Request, Value};
use crate::backend::Signal;

pub const HDR_METADATA: &str = "HDR_OUTPUT_METADATA";
pub const COLORSPACE: &str = "Colorspace";
pub const MAX_BPC: &str = "max bpc";
pub const PROTECTION: &str = "Content Protection";
pub const PROTECTION_TYPE: &str = "HDCP Content Type";
pub const LINK_STATUS: &str = "link-status";
/// It takes only HDCP 2.2 and later.
pub const TYPE_1: &str = "HDCP Type1";

/// What the connector has of the properties for `signal`, but for HDCP.
pub fn video_request(features: &Features, signal: &Signal) -> Request {
    let format = signal.output.format;
    // Over HDMI both have the same code, and drivers list one or both.
    let wide =
        if format.encoding == Encoding::Rgb { ["BT2020_RGB", "BT2020_YCC"] } else { ["BT2020_YCC", "BT2020_RGB"] };
    let colorspaces = if signal.output.hdr.is_some() { &wide[..] } else { &["Default"] };
    let colorspace =
        colorspaces.iter().map(|&name| (Connector, COLORSPACE, name.into())).find(|entry| features.takes(entry));
    let depth = features.choices(Connector, MAX_BPC).map_or(8, |choices| choices.max).min(format.bit_depth.into());
    let others = [
        (Connector, HDR_METADATA, Value::Blob(hdr_metadata(signal))),
        (Connector, MAX_BPC, Value::Number(depth)),
        (Connector, LINK_STATUS, "Good".into()),
    ];
    others.into_iter().filter(|entry| features.takes(entry)).chain(colorspace).collect()
}

pub fn hdcp_request(features: &Features, level: Hdcp) -> Request {
    let request = [
        (Connector, PROTECTION, if level == Hdcp::None { "Undesired" } else { "Desired" }.into()),
        (Connector, PROTECTION_TYPE, if level == Hdcp::V2_2 { TYPE_1 } else { "HDCP Type0" }.into()),
    ];
    request.into_iter().filter(|entry| features.takes(entry)).collect()
}

/// The kernel's `struct hdr_output_metadata`, in which 0 is unknown. SDR has none.
fn hdr_metadata(Signal { output, color, .. }: &Signal) -> Vec<u8> {
    let Some(hdr) = output.hdr else { return Vec::new() };
    let mut fields = [0; 13];
    if let Some(display) = color.mastering.filter(|display| hdr != HdrType::Hlg && display.is_plausible()) {
        fields[..6].copy_from_slice(display.primaries.as_flattened());
        fields[6..8].copy_from_slice(&display.white_point);
        [fields[8], fields[9]] = [(display.max_luminance + 5000) / 10_000, display.min_luminance]
            .map(|light| light.try_into().unwrap_or(u16::MAX));
    }
    if let Some(light) = color.content_light.filter(|_| hdr != HdrType::Hlg) {
        [fields[10], fields[11]] = [light.max_content, light.max_frame_average];
    }
    let transfer = if hdr == HdrType::Hlg { 3 } else { 2 };
    [&[0, 0, 0, 0, transfer, 0], fields.map(u16::to_ne_bytes).as_flattened()].concat()
}
