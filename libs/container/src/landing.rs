//! Seeking in containers that are read from somewhere before the key frame.

use crate::{Format, LONGEST_REORDERING, MILLISECOND, Nanos, Snap, TrackKind};

/// Watches the samples of the leading track for the key frame that a seek lands on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct KeySearch {
    pub target: Nanos,
    pub snap: Snap,
    pub found: Option<Nanos>,
    /// Whether reading on can find nothing better.
    pub is_over: bool,
}

impl KeySearch {
    pub fn new(target: Nanos, snap: Snap) -> Self {
        Self { target, snap, found: None, is_over: false }
    }

    pub fn observe(&mut self, pts: Nanos, is_key: bool) {
        match self.snap {
            _ if self.is_over => {}
            Snap::Before if pts <= self.target => self.found = if is_key { Some(pts) } else { self.found },
            Snap::Before => self.is_over = is_key || pts > self.target.saturating_add(LONGEST_REORDERING),
            Snap::After if is_key && pts >= self.target => (self.found, self.is_over) = (Some(pts), true),
            Snap::After => {}
        }
    }
}

/// The track whose key frames seeks go by: video before audio, and the suggested one before others.
pub(crate) fn leading_track<'a>(tracks: impl Iterator<Item = &'a crate::Track>) -> Option<usize> {
    tracks.enumerate().min_by_key(|(_, track)| (track.format.kind() as u8, !track.is_default)).map(|(index, _)| index)
}

/// Drops a track's samples until those that are needed to play from a time.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gate {
    closed_until: Option<Nanos>,
}

impl Gate {
    pub fn until(time: Nanos) -> Self {
        Self { closed_until: Some(time) }
    }

    pub fn admits(&mut self, format: &Format, pts: Option<Nanos>, duration: Option<Nanos>, is_key: bool) -> bool {
        let Some(time) = self.closed_until else { return true };
        let opens = pts.is_some_and(|pts| match format.kind() {
            TrackKind::Video => is_key && pts >= time,
            _ => pts.saturating_add(duration.unwrap_or(50 * MILLISECOND)) > time.saturating_sub(format.preroll()),
        });
        if opens {
            self.closed_until = None;
        }
        opens
    }
}
