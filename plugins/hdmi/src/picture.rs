//! A frame, with all that says how to show it.

use std::sync::Arc;

use gst_video::VideoInfo;
use tenfoot_bitstream::color::ColorInfo;
use tenfoot_display::Mode;

use crate::orientation::Orientation;

/// What caps say.
#[derive(Debug, Clone, PartialEq)]
pub struct Video {
    pub caps: gst::Caps,
    pub info: VideoInfo,
    pub signal: tenfoot_color::Signal,
    pub color: ColorInfo,
}

impl Video {
    pub fn from_caps(caps: &gst::Caps) -> Option<Self> {
        let (info, format) = (VideoInfo::from_caps(caps).ok()?, caps.structure(0)?);
        let (signal, color) = (tenfoot_gst_pixels::frames::signal(format, &info), tenfoot_gst::color::read(format));
        Some(Self { caps: caps.clone(), info, signal, color })
    }
}

#[derive(Debug, Clone)]
pub struct Picture {
    pub buffer: gst::Buffer,
    pub video: Arc<Video>,
    pub orientation: Orientation,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rectangle {
    pub left: u32,
    pub top: u32,
    pub width: u32,
    pub height: u32,
}

impl Rectangle {
    pub fn whole((width, height): (u32, u32)) -> Self {
        Self { left: 0, top: 0, width, height }
    }
}

impl Picture {
    /// The largest place on the screen that keeps its shape. It starts at an even pixel, as subsampled planes need.
    pub fn place_on(&self, mode: &Mode) -> Rectangle {
        let (info, aspect) = (&self.video.info, self.video.info.par());
        let shape =
            (f64::from(info.width()) * f64::from(aspect.numer()), f64::from(info.height()) * f64::from(aspect.denom()));
        let (width, height) = self.orientation.turn_size(shape);
        let wider = width / height / mode.shape();
        let side = |whole: u32, share: f64| ((f64::from(whole) * share.min(1.0)).round() as u32).clamp(1, whole);
        let (width, height) = (side(mode.width, wider), side(mode.height, 1.0 / wider));
        Rectangle { left: (mode.width - width) / 4 * 2, top: (mode.height - height) / 4 * 2, width, height }
    }
}
