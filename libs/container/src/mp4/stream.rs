//! One track being played: a cursor over its samples that follows its edits.

use std::sync::Arc;

use super::edits::Span;
use super::encryption::Parameters;
use super::fragment::SampleDefaults;
use super::subtitles::TextWrapping;
use super::table::{Entry, SampleTable};
use crate::{Codec, Edit, Format, Media, Nanos, SECOND, Snap, Track, TrackKind, to_nanos, track};

pub(super) struct Description {
    pub format: Format,
    pub text: Option<TextWrapping>,
    pub encryption: Option<Arc<Parameters>>,
}

/// The sample under the cursor.
#[derive(Debug, Clone, Copy)]
pub(super) struct Upcoming {
    pub entry: Entry,
    /// When it is decoded, on the timeline.
    pub time: Nanos,
}

pub(super) struct Stream {
    pub track: Track,
    pub descriptions: Vec<Description>,
    pub timescale: u32,
    pub table: SampleTable,
    pub spans: Vec<Span>,
    pub defaults: SampleDefaults,
    /// The `stbl`'s groups of encrypted samples.
    pub key_groups: Vec<Arc<Parameters>>,
    pub holds_chapters: bool,
    /// Whether its first sample must confirm its codec.
    pub is_unconfirmed: bool,
    /// Whether fragments may bring more samples.
    pub is_open: bool,
    /// The time that is moved to the start of the timeline.
    pub origin: Nanos,
    pub cursor: Cursor,
    /// What the caller has been told.
    pub announced_edit: Option<(usize, i32)>,
    pub announced_description: u32,
    pub announced_end: bool,
}

#[derive(Debug, Default)]
pub(super) struct Cursor {
    span: usize,
    index: u32,
    /// After the last sample that the span needs.
    end: u32,
    upcoming: Option<Upcoming>,
}

impl Stream {
    pub fn new(
        track: Track,
        descriptions: Vec<Description>,
        timescale: u32,
        table: SampleTable,
        spans: Vec<Span>,
    ) -> Self {
        Self {
            is_unconfirmed: track.format.codec == Codec::Dts && track.format.protection.is_none(),
            track,
            descriptions,
            timescale,
            table,
            spans,
            defaults: SampleDefaults::default(),
            key_groups: Vec::new(),
            holds_chapters: false,
            is_open: false,
            origin: 0,
            cursor: Cursor::default(),
            announced_edit: None,
            announced_description: 0,
            announced_end: false,
        }
    }

    pub fn kind(&self) -> TrackKind {
        self.track.format.kind()
    }

    pub fn formats(&mut self) -> impl Iterator<Item = &mut Format> {
        self.descriptions.iter_mut().map(|entry| &mut entry.format).chain([&mut self.track.format])
    }

    /// Works out the frame rate from the samples at hand.
    pub fn measure_frame_rate(&mut self) {
        // The last duration is often a guess.
        let frames = self.table.len().saturating_sub(1).max(1);
        let Some(first) = self.table.get(0) else { return };
        let ticks = self.table.get(frames).map_or(first.duration.into(), |last| last.dts - first.dts);
        let tick = 1.0 / f64::from(self.timescale);
        let rate = track::frame_rate(frames.into(), ticks as f64 * tick, tick);
        for format in self.formats() {
            if let Media::Video(video) = &mut format.media {
                video.frame_rate = rate;
            }
        }
    }

    /// Media time for a presentation time, moved so that no sample is shown before it is decoded.
    pub fn media_time(&self, pts: i64) -> Nanos {
        to_nanos(pts.saturating_sub(self.table.lowest_composition.into()), self.timescale)
    }

    /// The place on the timeline of a time from an index, going by the first edit.
    pub fn rough_time(&self, ticks: i64, timescale: u32) -> Nanos {
        self.edit_of(0).to_timeline(to_nanos(ticks, timescale).saturating_add(self.media_time(0)))
    }

    /// Where the samples at hand end on the timeline.
    pub fn end_time(&self) -> Nanos {
        let last = self.edit_of(self.spans.len() - 1);
        let shown_last =
            (self.table.len().saturating_sub(32)..self.table.len()).filter_map(|index| self.table.get(index));
        let samples_end = shown_last.map(|entry| entry.pts + i64::from(entry.duration)).max();
        let samples_end = samples_end.map_or(0, |ticks| last.to_timeline(self.media_time(ticks)));
        last.end().map_or(samples_end, |end| end.min(samples_end.max(last.start)))
    }

    pub fn edit(&self) -> Edit {
        self.edit_of(self.cursor.span)
    }

    /// The current edit, unless it has been announced.
    pub fn new_edit(&mut self) -> Option<Edit> {
        let current = Some((self.cursor.span, self.table.lowest_composition));
        (std::mem::replace(&mut self.announced_edit, current) != current).then(|| self.edit())
    }

    fn edit_of(&self, index: usize) -> Edit {
        let span = self.spans[index];
        let media_start = self.media_time(span.media_start);
        Edit {
            media_start,
            start: span.start.saturating_sub(self.origin),
            duration: span.media_end.map(|end| self.media_time(end) - media_start),
            continued: index + 1 < self.spans.len(),
        }
    }

    /// The last tick of span `index` that is at or before `time` on the timeline.
    fn ticks_at(&self, index: usize, time: Nanos) -> i64 {
        let media = i128::from(self.edit_of(index).to_media(time));
        let ticks = ((media + 1) * i128::from(self.timescale) - 1).div_euclid(SECOND.into());
        ticks.clamp(-1 << 62, 1 << 62) as i64 + i64::from(self.table.lowest_composition)
    }

    fn span_at(&self, time: Nanos) -> usize {
        (0..self.spans.len() - 1)
            .find(|&index| self.edit_of(index).end().is_none_or(|end| end > time))
            .unwrap_or(self.spans.len() - 1)
    }

    /// The time of the key frame that a seek lands on. The start of an edit counts as one.
    pub fn key_time(&self, target: Nanos, snap: Snap) -> Option<Nanos> {
        let span = self.span_at(target);
        let edit = self.edit_of(span);
        let time_of = |index| Some(edit.to_timeline(self.media_time(self.table.get(index)?.pts)).max(edit.start));
        match snap {
            Snap::Before if target < edit.start && span > 0 => {
                let previous = self.edit_of(span - 1);
                self.key_time(previous.end()?.saturating_sub(1).min(target), snap)
            }
            Snap::Before => {
                let last = edit.end().map_or(target, |end| target.min(end.saturating_sub(1)));
                time_of(self.table.sync_before(self.ticks_at(span, last.max(edit.start)))?)
            }
            Snap::After if target <= edit.start => time_of(0),
            Snap::After => {
                let key = self.table.sync_after(self.ticks_at(span, target - 1) + 1).and_then(time_of);
                let next_edit = edit.continued.then(|| self.edit_of(span + 1).start);
                key.filter(|&time| edit.end().is_none_or(|end| time < end)).or(next_edit)
            }
        }
    }

    /// Puts the cursor where decoding must start for `time` to be shown.
    pub fn move_to(&mut self, time: Nanos) {
        self.enter_span(self.span_at(time), time);
        self.settle();
    }

    /// Drops the samples that have been played.
    pub fn clear(&mut self) {
        self.table.clear();
        self.abandon();
    }

    pub fn take_in_new_samples(&mut self) {
        self.cursor.end = self.span_end();
        self.settle();
    }

    pub fn is_encryption_known(&self) -> bool {
        self.table.encryption.knows(self.cursor.index)
    }

    /// Of the upcoming sample.
    pub fn encryption(&self) -> Option<tenfoot_cenc::Encryption> {
        self.table.encryption.get(self.cursor.index)
    }

    pub fn upcoming(&self) -> Option<Upcoming> {
        self.cursor.upcoming
    }

    pub fn advance(&mut self, count: u32) {
        self.cursor.index += count;
        self.settle();
    }

    /// Gives up on the samples at hand.
    pub fn abandon(&mut self) {
        (self.cursor.index, self.cursor.upcoming) = (self.table.len(), None);
    }

    fn enter_span(&mut self, span: usize, time: Nanos) {
        let from = time.max(self.edit_of(span).start).saturating_sub(self.track.format.preroll());
        let ticks = self.ticks_at(span, from);
        let is_over = self.kind() != TrackKind::Video && self.table.next_dts < ticks;
        self.cursor.span = span;
        self.cursor.index = if is_over { self.table.len() } else { self.table.sync_before(ticks).unwrap_or(0) };
        self.cursor.end = self.span_end();
    }

    fn span_end(&self) -> u32 {
        self.spans[self.cursor.span].media_end.map_or(self.table.len(), |end| self.table.end_of_shown_before(end))
    }

    /// Moves on past empty samples and finished spans.
    fn settle(&mut self) {
        self.cursor.upcoming = loop {
            let Cursor { span, index, end, .. } = self.cursor;
            let media_end = self.spans[span].media_end;
            match self.table.get(index).filter(|_| index < end) {
                Some(entry) if entry.size == 0 => self.cursor.index += entry.alike,
                Some(entry) => {
                    let time = self.edit().to_timeline(to_nanos(entry.dts, self.timescale));
                    break Some(Upcoming { entry: Entry { alike: entry.alike.min(end - index), ..entry }, time });
                }
                // A span that reaches past the fragment at hand goes on in the next.
                None if span + 1 < self.spans.len()
                    && (!self.is_open || media_end.is_some_and(|end| end <= self.table.next_dts)) =>
                {
                    self.enter_span(span + 1, Nanos::MIN);
                }
                None => break None,
            }
        };
    }
}
