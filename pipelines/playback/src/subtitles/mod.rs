//! The recent cues of all subtitle tracks, so that a switch shows the present one at once.

mod captions;
pub mod external;
pub mod sink;

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use gst::ClockTime;
use gst::glib::GString;
use tenfoot_gst::Locked;

pub use captions::{CAPTIONS_ID, CaptionReader};

/// For each track in the stream. A demuxer is only seconds ahead of the picture.
const MAX_CUES: usize = 1024;
const MAX_BYTES: usize = 8 << 20;
const MAX_CUES_AT_ONCE: usize = 8;
/// A packet with no end that is older than this is not shown after a switch.
const PACKET_LIFE: ClockTime = ClockTime::from_seconds(10);

#[derive(Clone)]
pub struct Cue {
    pub start: ClockTime,
    /// Without one, it lasts until the next.
    pub end: Option<ClockTime>,
    /// Markup, or a packet for a renderer.
    pub content: Arc<[u8]>,
}

/// A frame's place.
#[derive(Clone, Copy)]
pub struct Moment {
    pub running_time: ClockTime,
    pub stream_time: ClockTime,
}

#[derive(Default)]
struct Track {
    /// None for markup.
    packet_caps: Option<gst::Caps>,
    /// A file's cues are in stream time, and the others in running time.
    is_file: bool,
    cues: VecDeque<Cue>,
    bytes: usize,
    dropped: usize,
    epoch: u64,
}

/// How far a renderer has read. One of another epoch is of no more use.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Bookmark {
    pub epoch: u64,
    count: usize,
}

pub enum Due {
    Markup(String),
    Packets(gst::Caps, Vec<Cue>),
}

#[derive(Default)]
pub struct Subtitles {
    tracks: Mutex<HashMap<GString, Track>>,
    pub shown: Mutex<Option<GString>>,
}

impl Subtitles {
    pub fn add(&self, id: &str, packet_caps: Option<gst::Caps>, cue: Cue) {
        static EPOCHS: AtomicU64 = AtomicU64::new(1);
        let mut tracks = self.tracks.locked();
        let new = || Track { packet_caps, epoch: EPOCHS.fetch_add(1, Ordering::Relaxed), ..Track::default() };
        let track = tracks.entry(id.into()).or_insert_with(new);
        track.bytes += cue.content.len();
        track.cues.push_back(cue);
        while track.cues.len() > MAX_CUES || track.bytes > MAX_BYTES {
            track.bytes -= track.cues.pop_front().map_or(0, |oldest| oldest.content.len());
            track.dropped += 1;
        }
    }

    pub fn set_file(&self, id: &str, cues: VecDeque<Cue>) {
        self.tracks.locked().insert(id.into(), Track { is_file: true, cues, ..Track::default() });
    }

    pub fn forget(&self, is_stale: impl Fn(&str) -> bool) {
        self.tracks.locked().retain(|id, _| !is_stale(id));
    }

    /// What the track that is shown has for this frame.
    pub fn due(&self, moment: Moment, bookmark: &mut Bookmark) -> Option<Due> {
        let (shown, tracks) = (self.shown.locked().clone()?, self.tracks.locked());
        let track = tracks.get(&shown)?;
        let now = if track.is_file { moment.stream_time } else { moment.running_time };
        let Some(caps) = track.packet_caps.clone() else {
            let started = || track.cues.iter().filter(|cue| cue.start <= now);
            let open_ended = started().next_back().filter(|cue| cue.end.is_none());
            let active = started().filter(|cue| cue.end > Some(now)).chain(open_ended).take(MAX_CUES_AT_ONCE);
            let mut lines: Vec<_> = active.map(|cue| String::from_utf8_lossy(&cue.content)).collect();
            // The segments of an adaptive stream repeat a cue that spans them.
            lines.dedup();
            return Some(Due::Markup(lines.join("\n")));
        };
        let read = if bookmark.epoch == track.epoch { bookmark.count.saturating_sub(track.dropped) } else { 0 };
        let mut packets: Vec<_> = track.cues.iter().skip(read).take_while(|cue| cue.start <= now).cloned().collect();
        *bookmark = Bookmark { epoch: track.epoch, count: track.dropped + read + packets.len() };
        packets.retain(|cue| cue.end > Some(now) || cue.start + PACKET_LIFE > now);
        Some(Due::Packets(caps, packets))
    }
}
