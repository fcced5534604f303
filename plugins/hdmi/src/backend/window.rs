//! A desktop window, drawn by a stock sink in a pipeline of its own.

use gst::prelude::*;
use gst_video::NavigationEvent;
use tenfoot_display::{Display, Transmitter};

use super::{Backend, Signal};
use crate::picture::Picture;

/// Best first, each with the variable that names its server.
const SINKS: [(&str, &str); 3] =
    [("waylandsink", "WAYLAND_DISPLAY"), ("xvimagesink", "DISPLAY"), ("ximagesink", "DISPLAY")];
const CHAIN: &str = "appsrc name=source format=time max-buffers=2 max-bytes=0 leaky-type=downstream \
    ! videoconvert n-threads=0 ! videoflip name=flip ! videoconvertscale name=last n-threads=0";

pub struct Window {
    pipeline: gst::Pipeline,
    source: gst_app::AppSrc,
    flip: gst::Element,
    keys: std::sync::mpsc::Receiver<gst::Event>,
}

impl Window {
    pub fn open() -> Result<Self, &'static str> {
        let mut candidates = SINKS
            .iter()
            .filter(|(_, variable)| std::env::var_os(variable).is_some_and(|value| !value.is_empty()))
            .peekable();
        candidates.peek().ok_or("there is no desktop")?;
        let connect = |(name, _): &(&str, &str)| {
            let sink = gst::ElementFactory::make(name).property("sync", false).property("async", false).build().ok()?;
            let connects = sink.set_state(gst::State::Ready).is_ok();
            sink.set_state(gst::State::Null).ok().filter(|_| connects).map(|_| sink)
        };
        let sink =
            candidates.find_map(connect).ok_or("the desktop does not answer, or GStreamer has no sink for it")?;
        Self::around(&sink).ok_or("GStreamer's base and good plugins are not both installed")
    }

    fn around(sink: &gst::Element) -> Option<Self> {
        let pipeline = gst::parse::launch_full(CHAIN, None, gst::ParseFlags::FATAL_ERRORS)
            .ok()?
            .downcast::<gst::Pipeline>()
            .ok()?;
        pipeline.add(sink).ok()?;
        pipeline.by_name("last")?.link(sink).ok()?;
        let (pressed, keys) = std::sync::mpsc::channel();
        sink.static_pad("sink")?.add_probe(gst::PadProbeType::EVENT_UPSTREAM, move |_, probed| {
            let is_key =
                |event: &&gst::Event| matches!(NavigationEvent::parse(event), Ok(NavigationEvent::KeyPress { .. }));
            probed.event().filter(is_key).iter().for_each(|&event| _ = pressed.send(event.clone()));
            gst::PadProbeReturn::Ok
        });
        let window = Self {
            source: pipeline.by_name("source")?.downcast().ok()?,
            flip: pipeline.by_name("flip")?,
            pipeline,
            keys,
        };
        window.pipeline.set_state(gst::State::Playing).ok()?;
        Some(window)
    }

    /// An error of the stock sink, such as the window having been closed.
    fn check(&self) -> Result<(), gst::ErrorMessage> {
        let message = self.pipeline.bus().and_then(|bus| bus.pop_filtered(&[gst::MessageType::Error]));
        let Some(gst::MessageView::Error(failure)) = message.as_ref().map(|message| message.view()) else {
            return Ok(());
        };
        let error = failure.error();
        Err(if error.matches(gst::ResourceError::NotFound) {
            gst::error_msg!(gst::ResourceError::Close, ("the window was closed"))
        } else {
            gst::error_msg!(gst::ResourceError::Write, ("cannot draw in the window: {}", error))
        })
    }
}

impl Backend for Window {
    fn name(&self) -> &'static str {
        "window"
    }

    fn take_keys(&mut self) -> Vec<gst::Event> {
        self.keys.try_iter().collect()
    }

    fn transmitter(&self, _display: &Display) -> Transmitter {
        Transmitter { hdr_types: Vec::new(), ..Transmitter::hdmi_2_1("a window") }
    }

    fn configure(&mut self, _signal: &Signal) -> Result<(), gst::ErrorMessage> {
        // The mode is the desktop's.
        self.check()
    }

    fn show(&mut self, picture: &Picture) -> Result<(), gst::ErrorMessage> {
        self.check()?;
        self.flip.set_property("video-direction", picture.orientation.method());
        let refused = |cause: &dyn std::fmt::Display| {
            gst::error_msg!(gst::ResourceError::Write, ("cannot draw in the window: {}", cause))
        };
        let caps = picture.video.info.to_caps().map_err(|error| refused(&error))?;
        let sample = gst::Sample::builder().buffer(&picture.buffer).caps(&caps).build();
        self.source.push_sample(&sample).map(drop).map_err(|error| refused(&error))
    }

    /// The window keeps the last picture that it was allowed.
    fn blank(&mut self) -> Result<(), gst::ErrorMessage> {
        self.check()
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        let _ = self.pipeline.set_state(gst::State::Null);
    }
}
