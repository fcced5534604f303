//! The source pad's task, and seeking.

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{ClockTime, FlowError, SeekFlags};

use super::imp::FileDecoder;
use super::{Output, Rendition, Stop};
use crate::{Locked, PadTask};

/// What queries are answered from while the task is busy.
#[derive(Clone, Copy)]
pub struct Shared {
    pub duration: Option<ClockTime>,
    pub position: ClockTime,
}

pub struct Playing {
    rendition: Box<dyn Rendition>,
    segment: gst::FormattedSegment<ClockTime>,
    seqnum: gst::Seqnum,
    /// A seek's work is left to the task, which can post errors in their turn.
    is_moved: bool,
    needs_segment: bool,
    held: Vec<gst::Event>,
}

impl Playing {
    pub fn new(rendition: Box<dyn Rendition>, mut held: Vec<gst::Event>) -> Self {
        held.push(gst::event::Tag::new(rendition.tags()));
        Self {
            rendition,
            segment: gst::FormattedSegment::new(),
            seqnum: gst::Seqnum::next(),
            is_moved: false,
            needs_segment: true,
            held,
        }
    }

    fn send_events(&mut self, pad: &gst::Pad) {
        if std::mem::take(&mut self.needs_segment) {
            pad.push_event(gst::event::Segment::builder(&self.segment).seqnum(self.seqnum).build());
        }
        self.held.drain(..).for_each(|event| _ = pad.push_event(event));
    }

    fn step(&mut self, pad: &gst::Pad) -> Result<(), Stop> {
        if std::mem::take(&mut self.is_moved) {
            self.rendition.seek(self.segment.start().unwrap_or_default())?;
        }
        let is_inside =
            |buffer: &gst::Buffer, stop: Option<ClockTime>| stop.is_none_or(|stop| buffer.pts() < Some(stop));
        let next = self.rendition.next(&mut Output { pad })?.filter(|buffer| is_inside(buffer, self.segment.stop()));
        let Some(mut buffer) = self.rendition.clip(next.ok_or(Stop::Flow(FlowError::Eos))?, &self.segment) else {
            return Ok(());
        };
        if self.needs_segment {
            buffer.make_mut().set_flags(gst::BufferFlags::DISCONT);
        }
        self.send_events(pad);
        self.segment.set_position(buffer.pts().opt_add(buffer.duration()));
        pad.push(buffer).map(drop).map_err(Stop::Flow)
    }
}

impl PadTask for FileDecoder {
    fn step(&self) -> bool {
        // It pauses the task itself before its last event, which may bring a seek that starts it again.
        self.run();
        true
    }
}

impl FileDecoder {
    pub(super) fn play(&self, playing: Playing) -> bool {
        let position = playing.segment.start().unwrap_or_default();
        *self.shared.locked() = Some(Shared { duration: playing.rendition.duration(), position });
        *self.playing.locked() = Some(playing);
        Self::start_task(&self.srcpad).is_ok()
    }

    fn run(&self) {
        let mut guard = self.playing.locked();
        let Some(playing) = guard.as_mut() else { return drop(self.srcpad.pause_task()) };
        let outcome = playing.step(&self.srcpad);
        let position = playing.segment.position().unwrap_or_default();
        *self.shared.locked() = Some(Shared { duration: playing.rendition.duration(), position });
        let Err(stop) = outcome else { return };
        let _ = self.srcpad.pause_task();
        if self.srcpad.has_current_caps() && !matches!(stop, Stop::Flow(FlowError::Flushing)) {
            playing.send_events(&self.srcpad);
        }
        match stop {
            Stop::Flow(FlowError::Flushing) => return,
            Stop::Flow(FlowError::Eos) if playing.segment.flags().contains(gst::SegmentFlags::SEGMENT) => {
                let done = gst::message::SegmentDone::builder(position).src(&*self.obj()).seqnum(playing.seqnum);
                let _ = self.obj().post_message(done.build());
                self.srcpad.push_event(gst::event::SegmentDone::builder(position).seqnum(playing.seqnum).build());
                return;
            }
            // An element that returns an error has posted its own.
            Stop::Flow(FlowError::Eos | FlowError::Error) => {}
            Stop::Flow(flow) => {
                let cause =
                    if flow == FlowError::NotLinked { "it is not linked" } else { "its format was refused downstream" };
                crate::post_error(&*self.obj(), gst::StreamError::Failed, format_args!("streaming stopped: {cause}"));
            }
            Stop::Failed(error) => {
                if self.srcpad.has_current_caps() {
                    crate::let_play_out(&self.srcpad, playing.segment.upcast_ref(), position);
                }
                if !self.srcpad.pad_flags().contains(gst::PadFlags::FLUSHING) {
                    let _ = self.fail(&error);
                }
            }
        }
        self.srcpad.push_event(gst::event::Eos::builder().seqnum(playing.seqnum).build());
    }

    pub(super) fn seek(&self, seek: &gst::event::Seek) -> bool {
        let (rate, flags, start_type, start, stop_type, stop) = seek.get();
        let (Ok(start), Ok(stop), true) =
            (Option::<ClockTime>::try_from(start), Option::<ClockTime>::try_from(stop), rate > 0.0)
        else {
            return false;
        };
        let (seqnum, flushes) = (seek.seqnum(), flags.contains(SeekFlags::FLUSH));
        if flushes {
            self.srcpad.push_event(gst::event::FlushStart::builder().seqnum(seqnum).build());
        }
        let _ = self.srcpad.pause_task();
        let _stream = self.srcpad.stream_lock();
        let Some(mut playing) = self.playing.locked().take() else { return false };
        if flushes {
            self.srcpad.push_event(gst::event::FlushStop::builder(true).seqnum(seqnum).build());
        }
        playing.segment.set_duration(playing.rendition.duration());
        let is_valid = playing.segment.do_seek(rate, flags, start_type, start, stop_type, stop).is_some();
        self.play(Playing { seqnum, is_moved: true, needs_segment: true, ..playing }) && is_valid
    }
}
