//! Seek events, and the seeks that push mode sends upstream.

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{SeekFlags, SeekType};
use tenfoot_container::{Access, Event, Stop};
use tenfoot_gst::Locked;

use super::imp::{Demux, OwnSeek};
use super::session::Session;
use super::timeline::{clock_time, start_of};

impl Demux {
    pub(super) fn seek(&self, event: &gst::Event, seek: &gst::event::Seek) -> bool {
        let flags = seek.get().1;
        let mut shared = self.shared.locked();
        let (Some(access), Some(_)) = (shared.access, &shared.collection) else { return false };
        if access == Access::Timed {
            drop(shared);
            return self.sinkpad.push_event(event.clone());
        }
        // Each sink sends its own copy.
        if shared.last_seek == Some(event.seqnum()) {
            return true;
        }
        if flags.contains(SeekFlags::INSTANT_RATE_CHANGE) {
            let (rate, current) = (seek.get().0, shared.navigator.segment.rate());
            shared.last_seek = Some(event.seqnum());
            drop(shared);
            let change =
                || gst::event::InstantRateChange::builder(rate / current, segment_flags(flags)).seqnum(event.seqnum());
            return rate / current > 0.0 && self.push_downstream(&change().build());
        }
        let (position, duration) = (shared.position, shared.duration);
        if !access.can_seek() || shared.navigator.after_seek(seek, position, duration, true).is_none() {
            return false;
        }
        shared.last_seek = Some(event.seqnum());
        drop(shared);

        let flushes = flags.contains(SeekFlags::FLUSH);
        if flushes {
            self.push_downstream(&gst::event::FlushStart::builder().seqnum(event.seqnum()).build());
        }
        if access == Access::Random {
            self.pause_pulling();
        }
        let streaming = self.sinkpad.stream_lock();
        if flushes {
            self.push_downstream(&gst::event::FlushStop::builder(true).seqnum(event.seqnum()).build());
        }
        // It is still locked only if the seek comes from the streaming thread itself.
        let Ok(mut session) = self.session.try_lock() else { return false };
        let Some(first_offset) = session.as_mut().and_then(|session| session.start_seek(self, seek)) else {
            return false;
        };
        drop(session);
        if flags.contains(SeekFlags::SEGMENT) {
            let position = clock_time(self.shared.locked().position);
            let message =
                gst::message::SegmentStart::builder(position).src(&*self.obj()).seqnum(event.seqnum()).build();
            let _ = self.obj().post_message(message);
        }
        if access == Access::Random {
            return self.start_pulling().is_ok();
        }
        // Upstream's thread may be waiting for the lock, with buffers that are now of no use.
        self.shared.locked().own_seek = Some(OwnSeek::AwaitsFlush);
        drop(streaming);
        self.seek_upstream(first_offset)
    }

    fn push_downstream(&self, event: &gst::Event) -> bool {
        let pushed: Vec<_> = self.obj().src_pads().iter().map(|pad| pad.push_event(event.clone())).collect();
        pushed.contains(&true)
    }

    /// Asks for the bytes from `offset` on. The flush that this causes goes no further than the sink pad.
    pub(super) fn seek_upstream(&self, offset: u64) -> bool {
        let (start, stop) = (Some(offset.bytes()), gst::format::Bytes::NONE);
        let seek = gst::event::Seek::new(
            1.0,
            SeekFlags::FLUSH | SeekFlags::ACCURATE,
            SeekType::Set,
            start,
            SeekType::Set,
            stop,
        );
        self.shared.locked().own_seek = Some(OwnSeek::AwaitsFlush);
        let has_moved = self.sinkpad.push_event(seek);
        if !has_moved {
            self.shared.locked().own_seek = None;
        }
        has_moved
    }
}

fn segment_flags(flags: SeekFlags) -> gst::SegmentFlags {
    // The trick mode flags have the same values in both sets.
    let trick_modes = SeekFlags::TRICKMODE | SeekFlags::TRICKMODE_KEY_UNITS | SeekFlags::TRICKMODE_NO_AUDIO;
    gst::SegmentFlags::from_bits_truncate((flags & trick_modes).bits())
}

impl Session {
    /// Returns the offset of the first bytes that the seek needs.
    fn start_seek(&mut self, demux: &Demux, seek: &gst::event::Seek) -> Option<u64> {
        let mut shared = demux.shared.locked();
        let mut position = shared.position;
        // A seek that does not flush starts where all that was pushed ends.
        if !seek.get().1.contains(SeekFlags::FLUSH) {
            let pushed =
                self.outputs.tracks.iter().map(|output| output.position).max().filter(|_| !self.navigator.is_reverse());
            position = pushed
                .unwrap_or(position)
                .min(self.navigator.bounds().1.max(position))
                .max(start_of(&self.navigator.segment));
        }
        let (navigator, first_move) =
            self.navigator.after_seek(seek, position, shared.duration, self.outputs.has_video())?;
        (shared.position, shared.navigator) = (first_move.0, navigator.clone());
        drop(shared);
        (self.navigator, self.is_finished) = (navigator, false);
        self.outputs.reset();
        self.go(first_move);
        if self.source.access() == Access::Random {
            return Some(0);
        }
        self.source.continue_at(0);
        loop {
            match self.container.next(&self.source.input()) {
                Ok(Event::Landed(key)) => self.landed(key),
                Err(Stop::Need(need)) => return Some(self.need.insert(need).offset),
                // Both repeat in the streaming thread, which any bytes will start.
                Ok(Event::End) | Err(Stop::Failed(_)) => return Some(0),
                Ok(event) => self.backlog.push_back(event),
            }
        }
    }
}
