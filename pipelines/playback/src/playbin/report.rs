//! Telling the application what plays.

use gst::glib;
use gst::prelude::*;

use super::branch::Kind;
use super::imp::owner;
use crate::decodebin;

pub fn factory_name(element: &gst::Element) -> Option<glib::GString> {
    element.factory().map(|factory| factory.name())
}

/// Posts what is played, and by which elements.
pub fn report_track(source: &gst::Element, kind: Kind, pad: &gst::Pad, decoded: gst::Caps, sink: Option<&str>) {
    let (Some(playbin), Some(bin)) = (owner(source), source.downcast_ref::<gst::Bin>()) else { return };
    let is_our_bin = |element: &gst::Element| element.is::<decodebin::VideoDecodeBin>();
    let decoder = bin.iterate_recurse().into_iter().flatten().filter(|element| !is_our_bin(element)).find(|element| {
        let is_decoder = element.factory().is_some_and(|factory| factory.has_type(gst::ElementFactoryType::DECODER));
        is_decoder && element.static_pad("src").is_some_and(|output| output.stream_id() == pad.stream_id())
    });
    let is_raw = decoded.iter().all(|format| format.name().ends_with("/x-raw"));
    let coded = if is_raw {
        // Before another's decoder, parsers may have rewritten them.
        let outermost =
            |decoder: &gst::Element| decoder.parent().and_downcast().filter(is_our_bin).unwrap_or(decoder.clone());
        decoder.as_ref().and_then(|decoder| outermost(decoder).static_pad("sink")?.current_caps())
    } else {
        Some(decoded.clone())
    };
    let report = gst::Structure::builder("tv-track")
        .field("kind", kind.name())
        .field_if_some("coded-caps", coded)
        .field_if_some("decoder", decoder.as_ref().and_then(factory_name))
        .field_if("decoded-caps", decoded, is_raw)
        .field_if_some("sink", sink)
        .build();
    let _ = playbin.post_message(gst::message::Element::builder(report).src(&playbin).build());
}
