//! The arithmetic between the presentation's timeline and a track's segment.

use gst::ClockTime;
use tenfoot_container::{Edit, Nanos};

pub type TimeSegment = gst::FormattedSegment<ClockTime>;

/// Negative times become 0.
pub fn clock_time(time: Nanos) -> ClockTime {
    ClockTime::from_nseconds(time.max(0).cast_unsigned())
}

pub fn nanos(time: ClockTime) -> Nanos {
    time.nseconds().try_into().unwrap_or(Nanos::MAX)
}

pub fn start_of(segment: &TimeSegment) -> Nanos {
    segment.start().map_or(0, nanos)
}

/// The part of `timeline` that `edit` covers, in the media time of its track.
pub fn track_segment(timeline: &TimeSegment, edit: &Edit) -> TimeSegment {
    let (start, stop) = (start_of(timeline), timeline.stop().map(nanos));
    let from = start.max(edit.start);
    let to = [stop, edit.end()].into_iter().flatten().min().map(|to| to.max(from));
    let skipped = if timeline.rate() > 0.0 { from - start } else { stop.zip(to).map_or(0, |(stop, to)| stop - to) };
    let later_by = |time: Option<ClockTime>, by: Nanos| time.unwrap_or_default().saturating_add(clock_time(by));

    let mut segment = timeline.clone();
    segment.set_start(clock_time(edit.to_media(from)));
    segment.set_stop(to.map(|to| clock_time(edit.to_media(to))));
    segment.set_position(if timeline.rate() > 0.0 { segment.start() } else { segment.stop() });
    segment.set_time(later_by(timeline.time(), from - start));
    segment.set_base(later_by(timeline.base(), (skipped as f64 / timeline.rate().abs()) as Nanos));
    segment.set_duration(ClockTime::NONE);
    segment
}
