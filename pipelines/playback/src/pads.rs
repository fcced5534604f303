//! Helpers for the pads that the bins here keep for themselves.

use gst::glib::BoolError;
use gst::prelude::*;

/// Links with no checks: one of them has no parent, and caps are settled when data comes.
pub fn link(source: &gst::Pad, sink: &gst::Pad) -> Result<(), BoolError> {
    source.link_full(sink, gst::PadLinkCheck::empty()).map(drop).map_err(|error| gst::glib::bool_error!("{error}"))
}

/// The sink pad and the source pad of a filter.
pub fn ends(element: &gst::Element) -> Result<(gst::Pad, gst::Pad), BoolError> {
    element
        .sink_pads()
        .into_iter()
        .zip(element.src_pads())
        .next()
        .ok_or_else(|| gst::glib::bool_error!("{} lacks a pad", element.name()))
}

/// Answers for a pad that takes these caps. False for a query that is not about caps.
pub fn takes(caps: &gst::Caps, query: &mut gst::QueryRef) -> bool {
    match query.view_mut() {
        gst::QueryViewMut::Caps(query) => {
            query.set_result(&tenfoot_gst::filtered(caps.clone(), query.filter_owned().as_ref()))
        }
        gst::QueryViewMut::AcceptCaps(query) => query.set_result(query.caps().can_intersect(caps)),
        _ => return false,
    }
    true
}

pub fn segment(pad: &gst::Pad) -> Option<gst::FormattedSegment<gst::ClockTime>> {
    pad.sticky_event::<gst::event::Segment>(0)?.segment().clone().downcast().ok()
}

/// Stops an element for good, and takes it out of its bin.
pub fn dispose(element: &impl IsA<gst::Element>) {
    element.set_locked_state(true);
    // Going down does not fail, and another thread may have taken it out first.
    let _ = element.set_state(gst::State::Null);
    let _ = element.as_ref().parent().and_downcast::<gst::Bin>().map(|bin| bin.remove(element));
}
