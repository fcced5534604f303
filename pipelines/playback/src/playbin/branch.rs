//! The elements from a decoder to its sink.

use gst::glib::BoolError;
use gst::prelude::*;

const HDMI_AUDIO_SINK: &str = "tvhdmiaudiosink";
/// Enough to ride out one slow frame. Each 2160p frame in a queue is 24 MiB.
const QUEUED_FRAMES: u32 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Video,
    Audio,
}

impl Kind {
    pub fn of(caps: &gst::Caps) -> Option<Self> {
        match caps.structure(0)?.name().as_str() {
            "video/x-raw" => Some(Self::Video),
            name if name.starts_with("audio/") => Some(Self::Audio),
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

pub fn make(factory: &str) -> Result<gst::Element, BoolError> {
    gst::ElementFactory::make(factory)
        .build()
        .map_err(|_| gst::glib::bool_error!("the element {factory} is not installed"))
}

/// In order, with the sink last. Without a `sink` it is the default one.
pub fn elements(kind: Kind, sink: Option<gst::Element>) -> Result<Vec<gst::Element>, BoolError> {
    let frame_queue = |frames: u32| {
        let queue = make("queue")?;
        queue.set_properties(&[("max-size-buffers", &frames), ("max-size-bytes", &0u32), ("max-size-time", &0u64)]);
        Ok::<_, BoolError>(queue)
    };
    Ok(match kind {
        // Decoding, tone mapping and showing each get a thread.
        Kind::Video => vec![
            frame_queue(1)?,
            make("tvtonemap")?,
            frame_queue(QUEUED_FRAMES)?,
            sink.map_or_else(|| make("tvhdmisink"), Ok)?,
        ],
        Kind::Audio => match sink.map_or_else(|| make(HDMI_AUDIO_SINK), Ok)? {
            sink if is_hdmi_audio_sink(&sink) => vec![make("queue")?, sink],
            sink => vec![make("queue")?, make("audioconvert")?, make("audioresample")?, sink],
        },
    })
}

fn is_hdmi_audio_sink(sink: &gst::Element) -> bool {
    sink.factory().is_some_and(|factory| factory.name() == HDMI_AUDIO_SINK)
}

/// Whether a stream is left coded for this audio `sink`, or for the default one. It decodes what it does not pass through.
pub fn takes_coded(sink: Option<&gst::Element>, caps: &gst::Caps) -> bool {
    let factory = gst::ElementFactory::find(HDMI_AUDIO_SINK).filter(|_| sink.is_none_or(is_hdmi_audio_sink));
    caps.is_fixed() && factory.is_some_and(|factory| factory.can_sink_all_caps(caps))
}
