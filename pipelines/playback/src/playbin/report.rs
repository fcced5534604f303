//! Telling the application what plays.

use gst::glib;
use gst::prelude::*;

use super::PlayBin;
use super::lane::Lane;
use super::selection::Choice;
use crate::decodebin;

pub fn factory_name(element: &gst::Element) -> Option<glib::GString> {
    element.factory().map(|factory| factory.name())
}

impl PlayBin {
    pub(crate) fn report(&self, fields: gst::Structure) {
        let _ = self.post_message(gst::message::Element::builder(fields).src(self).build());
    }

    pub(super) fn fail(&self, cause: &dyn std::fmt::Display) {
        tenfoot_gst::post_error(self, gst::CoreError::Failed, cause);
    }
}

pub fn track(kind: &str, choice: Option<&Choice>) -> gst::structure::Builder {
    gst::Structure::builder("tv-track")
        .field("kind", kind)
        .field_if_some("stream-id", choice.and_then(|choice| choice.stream.stream_id()))
        .field_if_some("reason", choice.map(|choice| choice.reason))
}

/// What a lane plays, and by which elements.
pub fn lane(lane: &Lane, choice: Option<&Choice>, decoded: gst::Caps) -> gst::Structure {
    let is_decoder = |element: &gst::Element| {
        element.factory().is_some_and(|factory| factory.has_type(gst::ElementFactoryType::DECODER))
    };
    let outer = lane.decoders.lock().ok().and_then(|decoders| decoders.last().cloned()).filter(is_decoder);
    let inner = match outer.as_ref().and_then(|outer| outer.downcast_ref::<decodebin::VideoDecodeBin>()) {
        Some(bin) => bin.children().into_iter().find(is_decoder),
        None => outer.clone(),
    };
    let is_raw = decoded.iter().all(|format| format.name().ends_with("/x-raw"));
    // Before another's decoder, parsers may have rewritten them.
    let coded =
        if is_raw { outer.and_then(|outer| outer.static_pad("sink")?.current_caps()) } else { Some(decoded.clone()) };
    track(lane.kind.name(), choice)
        .field_if_some("coded-caps", coded)
        .field_if_some("decoder", inner.as_ref().and_then(factory_name))
        .field_if("decoded-caps", decoded, is_raw)
        .field_if_some("sink", lane.branch().as_ref().and_then(|branch| factory_name(&branch.sink)))
        .build()
}
