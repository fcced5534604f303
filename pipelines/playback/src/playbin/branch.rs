//! The elements from a decoder to its sink.

use std::time::{Duration, Instant};

use gst::glib::BoolError;
use gst::prelude::*;

use super::imp::Settings;
use super::report::factory_name;
use crate::{make, pads};

const HDMI_AUDIO_SINK: &str = "tvhdmiaudiosink";
/// Enough to ride out one slow frame. Each 2160p frame in a queue is 24 MiB.
const QUEUED_FRAMES: u32 = 3;
const LONGEST_HEAD_START: Duration = Duration::from_millis(50);
/// A switch of tracks is heard this much later.
const QUEUED_SOUND: gst::ClockTime = gst::ClockTime::from_mseconds(200);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Video,
    Audio,
}

impl Kind {
    pub const ALL: [Self; 2] = [Self::Video, Self::Audio];

    pub fn of(format: &gst::StructureRef) -> Option<Self> {
        match tenfoot_gst::protection::decrypted(format).name().split('/').next()? {
            "video" | "image" => Some(Self::Video),
            "audio" => Some(Self::Audio),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Video => "video",
            Self::Audio => "audio",
        }
    }
}

#[derive(Clone)]
pub struct Branch {
    /// In order, with a queue first.
    pub elements: Vec<gst::Element>,
    pub entry: gst::Pad,
    pub sink: gst::Element,
    /// The tone mapper, or the element that has the volume.
    pub control: gst::Element,
}

fn queue(frames: u32, time: gst::ClockTime) -> Result<gst::Element, BoolError> {
    let queue = make("queue")?;
    queue.set_properties(&[("max-size-buffers", &frames), ("max-size-time", &time), ("silent", &true)]);
    if frames > 0 {
        queue.set_property("max-size-bytes", 0u32);
    }
    Ok(queue)
}

impl Branch {
    /// Decoding, tone mapping and showing each get a thread.
    pub fn of_video(sink: gst::Element, settings: &Settings) -> Result<Self, BoolError> {
        let (mapper, mut elements) = (make("tvtonemap")?, vec![queue(1, gst::ClockTime::ZERO)?]);
        if let Some(filter) = settings.video_filter.clone() {
            elements.extend([make("videoconvert")?, filter]);
        }
        elements.extend([mapper.clone(), queue(QUEUED_FRAMES, gst::ClockTime::ZERO)?]);
        Self::new(elements, sink, mapper)
    }

    pub fn of_audio(settings: &Settings) -> Result<Self, BoolError> {
        let sink = settings.audio_sink.clone().map_or_else(|| make(HDMI_AUDIO_SINK), Ok)?;
        let (mut elements, mut control) = (vec![queue(0, QUEUED_SOUND)?], sink.clone());
        if let Some(filter) = settings.audio_filter.clone() {
            elements.extend([make("audioconvert")?, filter]);
        }
        if !sink.has_property_with_type("volume", f64::static_type()) || !sink.has_property("mute") {
            control = make("volume")?;
            elements.extend([make("audioconvert")?, control.clone()]);
        }
        if !is_hdmi_audio_sink(&sink) {
            elements.extend([make("audioconvert")?, make("audioresample")?]);
        }
        Self::new(elements, sink, control)
    }

    /// Waits a moment for more pictures behind the first, which is on the display by now. The next ones are the slowest to
    /// decode, and would be late if the clock started at once.
    pub fn give_head_start(&self) {
        let [.., queue, sink] = &self.elements[..] else { return };
        let is_paced = factory_name(sink).is_some_and(|name| name == "tvhdmisink") && sink.property("sync");
        let started = Instant::now();
        while is_paced
            && queue.property::<u32>("current-level-buffers") < QUEUED_FRAMES
            && started.elapsed() < LONGEST_HEAD_START
        {
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    fn new(mut elements: Vec<gst::Element>, sink: gst::Element, control: gst::Element) -> Result<Self, BoolError> {
        elements.push(sink.clone());
        Ok(Self { entry: pads::ends(&elements[0])?.0, elements, sink, control })
    }
}

fn is_hdmi_audio_sink(sink: &gst::Element) -> bool {
    factory_name(sink).is_some_and(|name| name == HDMI_AUDIO_SINK)
}

/// Whether a stream is left coded for the audio sink, which decodes what it does not pass through.
pub fn takes_coded(settings: &Settings, caps: &gst::Caps) -> bool {
    let is_direct = settings.audio_filter.is_none() && settings.audio_sink.as_ref().is_none_or(is_hdmi_audio_sink);
    is_direct && gst::ElementFactory::find(HDMI_AUDIO_SINK).is_some_and(|factory| factory.can_sink_all_caps(caps))
}
