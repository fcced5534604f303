//! Turns a seek into moves of the container: snapping to key frames, hopping between them, and playing backwards.

use gst::{SeekFlags, SeekType, SegmentFlags};
use tenfoot_container::{Nanos, SECOND, Snap};

use super::timeline::{TimeSegment, clock_time, nanos, start_of};

/// Where the container is to seek.
pub type Move = (Nanos, Snap);

/// What the next landing is for.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Landing {
    /// The segment stays as it is.
    Exact,
    /// The segment starts at the key frame.
    Snapped,
    /// The first of the two key frames around the target.
    Earlier,
    /// The second, and the time of the first if it is a candidate.
    Later(Option<Nanos>),
}

#[derive(Debug, Clone)]
pub struct Navigator {
    pub segment: TimeSegment,
    pub seqnum: gst::Seqnum,
    /// The least time between key frames that are shown, when only those are.
    key_interval: Nanos,
    landing: Landing,
    /// Backwards, the stretch that is being read forwards: from a key frame to where the previous one began.
    stretch: (Nanos, Nanos),
    is_following: bool,
}

impl Navigator {
    pub fn new(segment: TimeSegment, seqnum: gst::Seqnum) -> Self {
        Self { segment, seqnum, key_interval: 0, landing: Landing::Exact, stretch: (0, 0), is_following: false }
    }

    /// For a source that does the seeking and the trick play itself.
    pub fn follow(segment: &TimeSegment, seqnum: gst::Seqnum) -> Self {
        Self { is_following: true, ..Self::new(segment.clone(), seqnum) }
    }

    /// The navigator after a seek from `position`, and its first move. None if the seek makes no sense.
    pub fn after_seek(
        &self,
        seek: &gst::event::Seek,
        position: Nanos,
        duration: Option<Nanos>,
        has_video: bool,
    ) -> Option<(Self, Move)> {
        let (rate, flags, start_type, start, stop_type, stop) = seek.get();
        let (gst::GenericFormattedValue::Time(start), gst::GenericFormattedValue::Time(stop)) = (start, stop) else {
            return None;
        };
        let is_backwards = start_type == SeekType::Set && stop_type == SeekType::Set && stop.is_some() && start > stop;
        if is_backwards || !rate.is_normal() {
            return None;
        }
        let mut segment = self.segment.clone();
        segment.set_duration(duration.map(clock_time));
        segment.set_position(clock_time(position));
        // A seek that names no stop keeps the earlier one, unless it starts past that.
        let stop_type = if stop_type == SeekType::None && start > segment.stop() { SeekType::Set } else { stop_type };
        let stop = stop.filter(|_| seek.get().4 != SeekType::None);
        segment.do_seek(rate, flags, start_type, start, stop_type, stop)?;

        // From here on a track's segment is a part of this one, which is simplest with no offset in it.
        let position = segment.position()?;
        segment.set_offset(gst::ClockTime::ZERO);
        if rate > 0.0 {
            segment.set_start(position);
            segment.set_time(position);
        } else {
            segment.set_stop(position);
        }
        let mut next = Self::new(segment, seek.seqnum());
        next.key_interval = seek.trickmode_interval().map_or(0, nanos);
        let target = nanos(position);
        if rate < 0.0 {
            next.stretch.0 = target;
            let first = next.previous_stretch(has_video).unwrap_or((target, Snap::Before));
            return Some((next, first));
        }
        let snaps = flags.contains(SeekFlags::KEY_UNIT);
        let snap;
        (next.landing, snap) = match flags & SeekFlags::SNAP_NEAREST {
            _ if !snaps => (Landing::Exact, Snap::Before),
            SeekFlags::SNAP_NEAREST => (Landing::Earlier, Snap::Before),
            SeekFlags::SNAP_AFTER => (Landing::Later(None), Snap::After),
            _ => (Landing::Snapped, Snap::Before),
        };
        Some((next, (target, snap)))
    }

    /// Takes in the key frame that the container has found, and says if it must move again.
    pub fn landed(&mut self, key: Option<Nanos>) -> Option<Move> {
        let target = start_of(&self.segment);
        match (std::mem::replace(&mut self.landing, Landing::Exact), key) {
            (Landing::Earlier, _) => {
                self.landing = Landing::Later(key);
                return Some((target, Snap::After));
            }
            (Landing::Later(earlier), later)
                if later.is_none_or(|later| earlier.is_some_and(|earlier| target - earlier <= later - target)) =>
            {
                self.landing = Landing::Snapped;
                return Some((target, Snap::Before));
            }
            (Landing::Snapped | Landing::Later(_), Some(key)) => {
                let start = self.segment.stop().map_or(clock_time(key), |stop| stop.min(clock_time(key)));
                self.segment.set_start(start);
                self.segment.set_time(start);
                self.segment.set_position(start);
            }
            _ => self.stretch.0 = key.filter(|&key| key < self.stretch.1).unwrap_or(Nanos::MIN),
        }
        None
    }

    pub fn is_reverse(&self) -> bool {
        self.segment.rate() < 0.0 && !self.is_following
    }

    pub fn shows_only_key_frames(&self) -> bool {
        self.segment.flags().contains(SegmentFlags::TRICKMODE_KEY_UNITS)
    }

    pub fn mutes_audio(&self) -> bool {
        self.segment.flags().intersects(SegmentFlags::TRICKMODE_KEY_UNITS | SegmentFlags::TRICKMODE_NO_AUDIO)
    }

    /// The earliest time of the key frame to show after one at `time`.
    pub fn next_key_after(&self, time: Nanos) -> Nanos {
        time.saturating_add(self.key_interval.max(1))
    }

    /// The times to read now: from where samples are new, to where they are no longer wanted.
    pub fn bounds(&self) -> (Nanos, Nanos) {
        let stop = self.segment.stop().filter(|_| !self.is_following);
        if self.is_reverse() { self.stretch } else { (Nanos::MIN, stop.map_or(Nanos::MAX, nanos)) }
    }

    /// Backwards, the move to the stretch before the one that has been read, if there is one.
    pub fn previous_stretch(&mut self, has_video: bool) -> Option<Move> {
        let end = self.stretch.0;
        if !self.is_reverse() || end <= start_of(&self.segment) {
            return None;
        }
        self.stretch.1 = end;
        // Every audio sample is a key frame, and one at a time would decode badly.
        let step = if has_video { self.key_interval.max(1) } else { SECOND };
        Some((end.saturating_sub(step), Snap::Before))
    }
}
