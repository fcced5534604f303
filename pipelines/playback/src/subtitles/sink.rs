//! The pad that a demuxer's subtitle track ends in. It never blocks.

use std::sync::Arc;

use gst::prelude::*;
use tenfoot_gst::subtitle::{is_of_a_disc, renderer_for};
use tenfoot_subtitle::markup;

use super::{Cue, Subtitles};

pub fn pad(subtitles: &Arc<Subtitles>) -> gst::Pad {
    let [for_buffers, for_events] = std::array::repeat(Arc::clone(subtitles));
    gst::Pad::builder(gst::PadDirection::Sink)
        .chain_function(move |pad, _, buffer| {
            store(pad, &buffer, &for_buffers);
            Ok(gst::FlowSuccess::Ok)
        })
        .event_function(move |pad, _, event| {
            if event.type_() == gst::EventType::FlushStop {
                for_events.forget(|id| pad.stream_id().as_deref() == Some(id));
            }
            true
        })
        .query_function(|_, _, query| crate::pads::takes(&gst::Caps::new_any(), query))
        .build()
}

fn store(pad: &gst::Pad, buffer: &gst::Buffer, subtitles: &Subtitles) -> Option<()> {
    let (caps, segment, bytes) = (pad.current_caps()?, crate::pads::segment(pad)?, buffer.map_readable().ok()?);
    let (pts, format) = (buffer.pts()?, caps.structure(0)?);
    let stop = buffer.duration().and_then(|duration| pts.checked_add(duration));
    let (start, end) = match stop {
        Some(stop) => segment.clip(pts, stop)?,
        // One from before a seek's target may still be showing there.
        None => (Some(pts).max(segment.start()), None),
    };
    let [start, end] = [start, end].map(|time| segment.to_running_time(time));
    let (start, end) = if segment.rate() < 0.0 { (end?, start) } else { (start?, end) };
    let packet_caps = (is_of_a_disc(format) || renderer_for(format).is_some()).then(|| caps.clone());
    let text = || String::from_utf8_lossy(&bytes);
    let content = match format.get("format") {
        _ if packet_caps.is_some() => bytes[..].into(),
        Ok("pango-markup") => markup::from_cue(&text()).as_bytes().into(),
        _ => markup::from_plain(&text()).as_bytes().into(),
    };
    subtitles.add(&pad.stream_id()?, packet_caps, Cue { start, end, content });
    Some(())
}
