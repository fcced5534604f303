//! Laying pictures over a frame with `tvcompositor`, which leaves the frame's format and signal as they are.

use gst::glib::BoolError;
use gst::prelude::*;
use tenfoot_gst::color;

use super::rig::{Feed, Rig};

const STEP: gst::ClockTime = gst::ClockTime::MSECOND;

#[derive(Clone)]
pub struct Layer {
    pub picture: gst::Buffer,
    pub caps: gst::Caps,
    /// Left, top, width and height.
    pub area: [i32; 4],
}

pub struct Blender {
    rig: Rig,
    /// The frame's, and then those of the layers.
    feeds: Vec<Feed>,
    /// It has a timeline of its own, which only goes forwards.
    time: gst::ClockTime,
}

impl Blender {
    pub fn new(caps: &gst::Caps) -> Result<Self, BoolError> {
        let mut signal = caps.clone();
        signal
            .make_mut()
            .iter_mut()
            .for_each(|format| format.remove_fields([color::MASTERING_DISPLAY, color::CONTENT_LIGHT]));
        let rig = Rig::new("tvcompositor", signal)?;
        let feed = Feed::new(rig.element.request_pad_simple("sink_%u"))?;
        feed.set_caps(caps);
        Ok(Self { rig, feeds: vec![feed], time: gst::ClockTime::ZERO })
    }

    pub fn blend(&mut self, frame: gst::Buffer, layers: &[Layer]) -> Result<gst::Buffer, BoolError> {
        while self.feeds.len() <= layers.len() {
            self.feeds.push(Feed::new(self.rig.element.request_pad_simple("sink_%u"))?);
        }
        self.feeds.drain(layers.len() + 1..).for_each(|feed| self.rig.element.release_request_pad(&feed.target));
        for (feed, layer) in self.feeds[1..].iter().zip(layers) {
            for (name, value) in ["xpos", "ypos", "width", "height"].into_iter().zip(layer.area) {
                feed.target.set_property(name, value.clamp(0, 16_384));
            }
        }
        let (pts, duration, flags) = (frame.pts(), frame.duration(), frame.flags());
        self.time += STEP;
        // The frame and any new layers go first: only they make the compositor let go of the last layers.
        self.feeds[0].push(frame, self.time, Some(STEP))?;
        for (feed, layer) in self.feeds[1..].iter().zip(layers).rev() {
            feed.set_caps(&layer.caps);
            feed.push(layer.picture.clone(), self.time, Some(STEP))?;
        }
        let mut blended = self.rig.take()?;
        let fields = blended.make_mut();
        fields.set_pts(pts);
        fields.set_duration(duration);
        fields.set_flags(flags - gst::BufferFlags::TAG_MEMORY);
        Ok(blended)
    }
}
