//! The frames that another decoder would need in order to go on where this one stops.

use std::collections::VecDeque;

/// Ten seconds between key frames at 50 Mbit/s. Past this, a change of decoder waits for the next key frame.
const MAX_BYTES: usize = 64 << 20;
const MAX_FRAMES: usize = 2400;

#[derive(Default)]
pub struct History {
    /// From a key frame on.
    frames: VecDeque<gst::Buffer>,
    bytes: usize,
}

pub fn is_key(frame: &gst::Buffer) -> bool {
    !frame.flags().contains(gst::BufferFlags::DELTA_UNIT)
}

impl History {
    /// `shown` is the time of the last picture that has come out.
    pub fn add(&mut self, frame: &gst::Buffer, shown: Option<gst::ClockTime>) {
        if self.bytes > MAX_BYTES || self.frames.len() > MAX_FRAMES {
            *self = Self::default();
        }
        let is_reached = |frame: &gst::Buffer| is_key(frame) && shown.is_some() && frame.pts() <= shown;
        let unneeded = self.frames.iter().rposition(is_reached).unwrap_or(0);
        self.bytes -= self.frames.drain(..unneeded).map(|frame| frame.size()).sum::<usize>();
        if is_key(frame) || !self.frames.is_empty() {
            self.bytes += frame.size();
            self.frames.push_back(frame.clone());
        }
    }

    pub fn frames(&self) -> impl Iterator<Item = gst::Buffer> {
        self.frames.iter().cloned()
    }
}
