use std::fmt::Display;

use gst::prelude::*;

/// Posts an error whose message, not only its debug text, names the cause.
pub fn post_error(element: &impl IsA<gst::Element>, code: impl gst::MessageErrorDomain, cause: impl Display) {
    gst::element_error!(element.as_ref(), code, ("{}", cause));
}

/// Posts an error that a decoder cannot go on after.
pub fn post_codec_error(element: &impl IsA<gst::Element>, codec: &str, error: &tenfoot_codec::Error) {
    let code = match error {
        tenfoot_codec::Error::Unsupported(_) => gst::StreamError::Format,
        _ => gst::StreamError::Decode,
    };
    post_error(element, code, format_args!("cannot decode this {codec} stream: {error}"));
}

/// Posts one stream's warnings, up to a count: a badly damaged file must not flood the bus.
#[derive(Debug, Default)]
pub struct Warnings {
    posted: u32,
}

impl Warnings {
    const MAX: u32 = 100;

    pub fn post(&mut self, element: &impl IsA<gst::Element>, code: impl gst::MessageErrorDomain, cause: impl Display) {
        if self.posted < Self::MAX {
            self.posted += 1;
            let last = if self.posted == Self::MAX { "; no more warnings follow" } else { "" };
            gst::element_warning!(element.as_ref(), code, ("{}{}", cause, last));
        }
    }
}

/// Where a buffer is in the stream, for a warning.
pub fn place(segment: &gst::Segment, pts: Option<gst::ClockTime>) -> String {
    let time = segment.downcast_ref::<gst::ClockTime>().and_then(|segment| segment.to_stream_time(pts));
    time.map_or("an unknown time".into(), |time| format!("{time:.3}"))
}

/// Waits until the sinks behind a source pad have played up to `end`. Applications stop at an error, so this goes before one.
pub fn let_play_out(pad: &gst::Pad, segment: &gst::Segment, end: gst::ClockTime) {
    // Decoders give up their last frames at the end of a segment, and sinks wait for the time of a gap.
    pad.push_event(gst::event::SegmentDone::new(end));
    // Queues take nothing more until a segment comes.
    pad.push_event(gst::event::Segment::new(segment));
    pad.push_event(gst::event::Gap::builder(end).build());
    pad.peer_query(&mut gst::query::Drain::new());
}
