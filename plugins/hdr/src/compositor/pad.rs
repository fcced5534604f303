//! One input: where it goes, and which of its frames is shown.

use std::sync::{Arc, Mutex};

use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;
use tenfoot_gst::Locked;

use super::scaling::Scaler;
use crate::grading::{Grader, Video};

/// As large as any picture that is decoded.
const MAX_SIDE: i32 = 16_384;

#[derive(Debug, Clone, Copy)]
pub struct Placement {
    pub xpos: i32,
    pub ypos: i32,
    width: i32,
    height: i32,
    pub alpha: f64,
    pub zorder: u32,
    pub premultiplied: bool,
    repeat_after_eos: bool,
}

impl Default for Placement {
    fn default() -> Self {
        Self {
            xpos: 0,
            ypos: 0,
            width: 0,
            height: 0,
            alpha: 1.0,
            zorder: 0,
            premultiplied: false,
            repeat_after_eos: false,
        }
    }
}

impl Placement {
    /// A side that is not set keeps the picture's shape.
    pub fn size(&self, info: &gst_video::VideoInfo) -> (u32, u32) {
        let scaled = |side: u32, to: i32, from: u32| {
            (f64::from(side) * f64::from(to) / f64::from(from)).round().clamp(1.0, MAX_SIDE.into()) as u32
        };
        match (self.width, self.height) {
            (..=0, ..=0) => (info.width(), info.height()),
            (width, ..=0) => (width as u32, scaled(info.height(), width, info.width())),
            (..=0, height) => (scaled(info.width(), height, info.height()), height as u32),
            (width, height) => (width as u32, height as u32),
        }
    }
}

/// Caps, and what they say.
pub struct Format {
    pub caps: gst::Caps,
    pub video: Video,
}

#[derive(Clone)]
pub struct Frame {
    pub buffer: gst::Buffer,
    pub format: Arc<Format>,
    /// In running time. A frame without an end lasts until the next.
    pub start: gst::ClockTime,
    pub end: Option<gst::ClockTime>,
}

impl Frame {
    pub fn is_gap(&self) -> bool {
        self.buffer.flags().contains(gst::BufferFlags::GAP) && self.buffer.size() == 0
    }
}

#[derive(Default)]
pub struct State {
    pub format: Option<Arc<Format>>,
    /// The latest frame that has started.
    current: Option<Frame>,
    pub grader: Grader,
    pub scaler: Scaler,
}

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = super::CompositorPad)]
pub struct CompositorPad {
    #[property(name = "xpos", get, set, type = i32, member = xpos, minimum = -MAX_SIDE, maximum = MAX_SIDE, controllable,
        mutable_playing, nick = "X position", blurb = "Of the picture's left edge")]
    #[property(name = "ypos", get, set, type = i32, member = ypos, minimum = -MAX_SIDE, maximum = MAX_SIDE, controllable,
        mutable_playing, nick = "Y position", blurb = "Of the picture's top edge")]
    #[property(name = "width", get, set, type = i32, member = width, minimum = -1, maximum = MAX_SIDE, controllable,
        mutable_playing, nick = "Width", blurb = "What the picture is scaled to (0 = its own, or in proportion to the height)")]
    #[property(name = "height", get, set, type = i32, member = height, minimum = -1, maximum = MAX_SIDE, controllable,
        mutable_playing, nick = "Height", blurb = "What the picture is scaled to (0 = its own, or in proportion to the width)")]
    #[property(name = "alpha", get, set, type = f64, member = alpha, minimum = 0.0, maximum = 1.0, default = 1.0, controllable,
        mutable_playing, nick = "Alpha", blurb = "The picture's opacity, on top of any alpha of its own")]
    #[property(name = "zorder", get, set, type = u32, member = zorder, controllable, mutable_playing, nick = "Z-order",
        blurb = "Higher lies on top; at first it is the pad's number")]
    #[property(name = "premultiplied", get, set, type = bool, member = premultiplied, mutable_playing, nick = "Premultiplied",
        blurb = "Whether the colours have been multiplied by their alpha, as Cairo's are")]
    #[property(name = "repeat-after-eos", get, set, type = bool, member = repeat_after_eos, mutable_playing,
        nick = "Repeat after EOS", blurb = "Keep showing the last frame while other pads play on")]
    pub placement: Mutex<Placement>,
    pub state: Mutex<State>,
}

#[glib::object_subclass]
impl ObjectSubclass for CompositorPad {
    const NAME: &'static str = "TvCompositorPad";
    type Type = super::CompositorPad;
    type ParentType = gst_base::AggregatorPad;
}

#[glib::derived_properties]
impl ObjectImpl for CompositorPad {}
impl GstObjectImpl for CompositorPad {}
impl PadImpl for CompositorPad {}

impl AggregatorPadImpl for CompositorPad {
    fn flush(&self, aggregator: &gst_base::Aggregator) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut state = self.state.locked();
        *state = State { format: state.format.take(), ..State::default() };
        drop(state);
        self.parent_flush(aggregator)
    }
}

impl CompositorPad {
    pub fn has_ended(&self) -> bool {
        self.obj().is_eos() && !self.obj().has_buffer()
    }

    /// The first frame in the queue that lies in the segment. It stays there.
    pub fn next_frame(&self) -> Option<Frame> {
        let pad = self.obj();
        loop {
            let (buffer, format) = (pad.peek_buffer()?, self.state.locked().format.clone());
            let segment = pad.segment().downcast::<gst::ClockTime>().unwrap_or_default();
            let rate = format.as_ref().map(|format| format.video.info.fps()).filter(|rate| rate.numer() > 0);
            let usual =
                rate.and_then(|rate| gst::ClockTime::SECOND.mul_div_round(rate.denom() as u64, rate.numer() as u64));
            let start = buffer.pts().or(segment.start());
            let end = start.opt_add(buffer.duration().or(usual));
            if let (Some(format), Some((start, clipped_end))) = (format, segment.clip(start, end)) {
                let [start, end] =
                    [start, clipped_end.filter(|_| end.is_some())].map(|time| segment.to_running_time(time));
                let (start, end) = if segment.rate() < 0.0 && end.is_some() { (end, start) } else { (start, end) };
                return Some(Frame { buffer, format, start: start.unwrap_or_default(), end });
            }
            pad.drop_buffer();
        }
    }

    /// Takes the next frame as the one that the output is timed by.
    pub fn lead(&self, frame: &Frame) {
        self.obj().drop_buffer();
        // Holding on to it would keep it from being drawn on.
        let lasts = frame.end.is_none() || self.placement.locked().repeat_after_eos;
        self.state.locked().current = lasts.then(|| frame.clone());
    }

    /// Passes over the frames before `time`. False if one that is still to come may start by then.
    pub fn advance_to(&self, time: gst::ClockTime) -> bool {
        while let Some(frame) = self.next_frame() {
            if frame.start > time {
                return true;
            }
            let lasts = frame.end.is_some_and(|end| end > time);
            self.state.locked().current = Some(frame);
            // While it is in the queue, the base class waits for no other.
            if lasts {
                return true;
            }
            self.obj().drop_buffer();
        }
        self.obj().is_eos()
    }

    /// What it shows at `time`. A live input that is late keeps its last frame.
    pub fn frame_at(&self, time: gst::ClockTime) -> Option<Frame> {
        let is_held = self.has_ended() && self.placement.locked().repeat_after_eos;
        let current = self.state.locked().current.clone();
        let is_late = |frame: &Frame| {
            !self.obj().is_eos() && !self.obj().has_buffer() && frame.format.video.info.fps().numer() > 0
        };
        current.filter(|frame| is_held || is_late(frame) || frame.end.is_none_or(|end| end > time))
    }
}
