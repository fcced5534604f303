//! The elements from a decoder to its sink.

use std::path::Path;

use gst::glib::BoolError;
use gst::prelude::*;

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
            "audio/x-raw" => Some(Self::Audio),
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
        Kind::Audio => vec![
            make("queue")?,
            make("audioconvert")?,
            make("audioresample")?,
            sink.map_or_else(default_audio_sink, Ok)?,
        ],
    })
}

/// The default device, or else a sink that only keeps time.
///
/// `autoaudiosink` does the same, but on a box with no sound card its search fills the terminal with errors.
fn default_audio_sink() -> Result<gst::Element, BoolError> {
    let has_alsa = Path::new("/dev/snd").exists()
        || Path::new("/etc/asound.conf").exists()
        || gst::glib::home_dir().join(".asoundrc").exists();
    let opens = |sink: &gst::Element| {
        let is_open = sink.set_state(gst::State::Ready).is_ok();
        sink.set_state(gst::State::Null).is_ok() && is_open
    };
    let candidates = ["pulsesink"].into_iter().chain(has_alsa.then_some("alsasink"));
    match candidates.filter_map(|factory| make(factory).ok()).find(opens) {
        Some(sink) => Ok(sink),
        None => make("fakesink").inspect(|silent| silent.set_property("sync", true)),
    }
}
