//! Seeking, which in a fragmented file starts with gathering the fragments around the target.

use super::stream::Stream;
use super::{Mp4, Phase, scan};
use crate::{Event, Input, Nanos, SECOND, Snap, Stop, TrackKind};

/// How far past the target to look for a track's samples before taking it to have none there.
const SEARCH_PAST: Nanos = 15 * SECOND;

#[derive(Debug, Clone, Copy)]
pub(super) struct Seek {
    target: Nanos,
    snap: Snap,
    /// How far before the target to start gathering. It grows until a key frame is found.
    margin: Nanos,
    /// Where the gathering has started.
    from: Option<u64>,
}

impl Seek {
    pub fn new(target: Nanos, snap: Snap) -> Self {
        Self { target, snap, margin: SECOND, from: None }
    }
}

impl Mp4 {
    /// The track whose key frames seeks go by.
    fn leading_stream(&self) -> Option<&Stream> {
        let rank = |stream: &&Stream| (stream.table.len() == 0, stream.kind() as u8, !stream.track.is_default);
        self.streams.iter().min_by_key(rank)
    }

    pub(super) fn continue_seek(&mut self, input: &Input<'_>, mut seek: Seek) -> Result<Option<Event>, Stop> {
        let key = self.leading_stream().and_then(|stream| stream.key_time(seek.target, seek.snap));
        if self.is_fragmented {
            let Some(from) = seek.from else {
                seek.from = Some(self.jump_before(input, seek.target.saturating_sub(seek.margin))?);
                self.phase = Phase::Seeking(seek);
                return Ok(None);
            };
            let needed = if seek.snap == Snap::After { key } else { Some(seek.target) };
            if !needed.is_some_and(|time| self.has_gathered(time)) && self.read_box(input)? {
                return Ok(None);
            }
            let starts_late = |stream: &Stream| {
                let first = stream.table.get(0).map(|entry| stream.rough_time(entry.pts, stream.timescale));
                let needed = key.map(|key| key - stream.track.format.preroll());
                stream.kind() == TrackKind::Audio && first > needed && seek.margin < SEARCH_PAST
            };
            let is_short =
                (seek.snap == Snap::Before && key.is_none()) || (key.is_some() && self.streams.iter().any(starts_late));
            if is_short && from > self.moov.end && seek.margin < Nanos::MAX {
                self.phase = Phase::Seeking(Seek { margin: seek.margin.saturating_mul(4), from: None, ..seek });
                return Ok(None);
            }
        }
        let key = match seek.snap {
            Snap::Before => key.or_else(|| self.leading_stream()?.key_time(Nanos::MIN, Snap::After)),
            Snap::After => key,
        };
        for stream in &mut self.streams {
            match key.filter(|_| !stream.holds_chapters) {
                Some(key) if seek.snap == Snap::Before => stream.move_to(key.min(seek.target)),
                Some(key) => stream.move_to(key),
                None => stream.abandon(),
            }
            (stream.announced_edit, stream.announced_end) = (None, false);
        }
        self.phase = Phase::Playing;
        Ok(Some(Event::Landed(key)))
    }

    fn has_gathered(&self, time: Nanos) -> bool {
        let reach = || {
            let playing = self.streams.iter().filter(|stream| stream.kind() != TrackKind::Subtitle);
            playing.map(|stream| if stream.table.len() == 0 { Nanos::MIN } else { stream.end_time() })
        };
        reach().all(|end| end > time) || reach().any(|end| end > time.saturating_add(SEARCH_PAST))
    }

    /// Drops the samples at hand, and goes to the last known fragment before `time`. Returns its offset.
    pub(super) fn jump_before(&mut self, input: &Input<'_>, time: Nanos) -> Result<u64, Stop> {
        if let Some(length) = input.length.filter(|_| !self.tried_closing_index) {
            if let Some(mfra) = scan::closing_index(input, length)?
                && let Err(error) = self.index.read_mfra(mfra, &self.streams)
            {
                self.pending.push_back(Event::Warning(error.so("seeking goes without this index")));
            }
            self.tried_closing_index = true;
        }
        let point = self.index.before(time, input.length.unwrap_or(u64::MAX), !self.fragments_state_times);
        for (index, stream) in self.streams.iter_mut().enumerate() {
            match point {
                Some(point) => {
                    stream.table.clear();
                    stream.table.next_dts = point.decode_times.as_ref().map_or(0, |times| times[index]);
                }
                None => stream.table = self.moov.tables[index].clone(),
            }
            stream.abandon();
        }
        self.position = point.map_or(self.moov.end, |point| point.offset);
        self.is_lost = false;
        Ok(self.position)
    }
}
