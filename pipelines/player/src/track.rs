//! The tracks of what is playing.

use gst::prelude::*;
use gst::tags::{AudioCodec, LanguageCode, SubtitleCodec, Title, VideoCodec};

/// One track of each kind plays at a time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TrackKind {
    /// Moving or still pictures.
    Video,
    /// Sound.
    Audio,
    /// Subtitles or closed captions.
    Subtitles,
}

/// A track. Its texts come from the media: escape them for wherever they are shown.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Track {
    /// GStreamer's stream id.
    pub id: String,
    /// What it carries.
    pub kind: TrackKind,
    /// An ISO 639 code.
    pub language: Option<String>,
    /// Its name in the file.
    pub title: Option<String>,
    /// For people.
    pub codec: Option<String>,
    /// Whether it is the one of its kind that plays.
    pub is_selected: bool,
}

impl Track {
    pub(crate) fn new(stream: &gst::Stream, is_selected: bool) -> Option<Self> {
        let (kind, codec) = match stream.stream_type() {
            gst::StreamType::VIDEO => (TrackKind::Video, VideoCodec::TAG_NAME),
            gst::StreamType::AUDIO => (TrackKind::Audio, AudioCodec::TAG_NAME),
            gst::StreamType::TEXT => (TrackKind::Subtitles, SubtitleCodec::TAG_NAME),
            _ => return None,
        };
        let tag = |name| stream.tags()?.generic(name)?.get().ok();
        let [language, title, codec] = [LanguageCode::TAG_NAME, Title::TAG_NAME, codec].map(tag);
        Some(Self { id: stream.stream_id()?.into(), kind, language, title, codec, is_selected })
    }
}
