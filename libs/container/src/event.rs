use tenfoot_cenc::Encryption;

use crate::{Error, Format, Input, Metadata, Nanos, Track};

/// What a container found next. A `track` is an index into the last [`Event::Tracks`].
#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    /// The tracks from here on. It comes before any sample, and again when they change.
    Tracks(Vec<Track>),
    /// All that is known so far about the whole presentation.
    Metadata(Metadata),
    /// The format of the track's next samples.
    Format {
        track: usize,
        format: Box<Format>,
    },
    /// Where the track's next samples go on the timeline. Without one, media time is timeline time.
    Edit {
        track: usize,
        edit: Edit,
    },
    Sample(Sample),
    /// For the protected tracks. That of a header comes before the tracks.
    InitData(InitData),
    /// The track has no more samples.
    TrackEnd {
        track: usize,
    },
    /// A seek has found its key frame at this time, or none.
    Landed(Option<Nanos>),
    /// The sender's clock, in media time, at the bytes that were just read. Only a timed source has these.
    Clock(Nanos),
    /// Something was damaged or left out. The rest goes on.
    Warning(Error),
    End,
}

impl Event {
    pub(crate) fn track_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::Format { track, .. } | Self::Edit { track, .. } | Self::TrackEnd { track } => Some(track),
            Self::Sample(sample) => Some(&mut sample.track),
            _ => None,
        }
    }

    /// Whether it must still be given out after a seek.
    pub(crate) fn outlasts_a_jump(&self) -> bool {
        !matches!(self, Self::Sample(_) | Self::TrackEnd { .. } | Self::Landed(_) | Self::End)
    }
}

/// What a DRM system needs to get the keys.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct InitData {
    /// WebM names none.
    pub system: Option<[u8; 16]>,
    /// Where it was found, as GStreamer's own demuxers say it.
    pub origin: &'static str,
    /// A whole `pssh` box, or WebM's key id.
    pub bytes: Vec<u8>,
}

/// A stretch of media time and its place on the timeline. Samples outside it are decoded but not shown.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Edit {
    pub media_start: Nanos,
    /// Where `media_start` is on the timeline.
    pub start: Nanos,
    pub duration: Option<Nanos>,
    /// Whether another edit follows.
    pub continued: bool,
}

impl Edit {
    pub fn to_timeline(&self, media: Nanos) -> Nanos {
        media.saturating_sub(self.media_start).saturating_add(self.start)
    }

    pub fn to_media(&self, timeline: Nanos) -> Nanos {
        timeline.saturating_sub(self.start).saturating_add(self.media_start)
    }

    /// Where it ends on the timeline.
    pub fn end(&self) -> Option<Nanos> {
        self.duration.map(|duration| self.start.saturating_add(duration))
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Payload {
    /// A range of the stream, inside the window that was just shown.
    Range { offset: u64, len: usize },
    /// Bytes that had to be put together or rewritten.
    Owned(Vec<u8>),
}

impl Payload {
    pub(crate) fn bytes<'a>(&'a self, input: &Input<'a>) -> &'a [u8] {
        match self {
            Self::Range { offset, len } => input.read(*offset, *len, "a sample").unwrap_or_default(),
            Self::Owned(bytes) => bytes,
        }
    }

    /// Makes it outlast the window.
    pub(crate) fn detach(&mut self, input: &Input<'_>) -> &mut Vec<u8> {
        match self {
            Self::Owned(bytes) => bytes,
            Self::Range { .. } => {
                *self = Self::Owned(self.bytes(input).to_vec());
                self.detach(input)
            }
        }
    }
}

/// One access unit, with its times in media time.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sample {
    pub track: usize,
    pub pts: Option<Nanos>,
    pub dts: Option<Nanos>,
    pub duration: Option<Nanos>,
    pub is_key: bool,
    pub payload: Payload,
    /// Whether samples before it were lost.
    pub is_after_loss: bool,
    /// How much of its sound, at the end, is padding.
    pub trim_end: Nanos,
    /// An ITU-T T.35 message that the container carries beside the frame.
    pub hdr10_plus: Option<Vec<u8>>,
    pub encryption: Option<Box<Encryption>>,
}

impl Sample {
    /// When it is shown, or failing that when it is decoded.
    pub fn time(&self) -> Option<Nanos> {
        self.pts.or(self.dts)
    }

    pub(crate) fn new(track: usize, pts: Option<Nanos>, is_key: bool, payload: Payload) -> Self {
        Self {
            track,
            pts,
            dts: None,
            duration: None,
            is_key,
            payload,
            is_after_loss: false,
            trim_end: 0,
            hdr10_plus: None,
            encryption: None,
        }
    }
}
