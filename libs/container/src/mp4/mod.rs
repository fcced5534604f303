//! MP4, QuickTime and 3GP, plain or fragmented.

mod audio_entry;
mod boxes;
mod edits;
mod encryption;
mod esds;
mod fragment;
mod fragment_index;
mod moov;
mod playback;
mod scan;
mod seek;
mod stbl;
mod stream;
mod structure;
mod subtitles;
mod table;
mod tags;
mod video_entry;

use std::collections::VecDeque;

use fragment_index::FragmentIndex;
use seek::Seek;
use stream::Stream;
use table::SampleTable;

use crate::{Break, Chapter, Container, Error, Event, InitData, Input, Metadata, Nanos, SECOND, Snap, Stop};

#[derive(Debug, Clone, Copy, Default)]
enum Phase {
    /// Looking for the `moov`, and in a fragmented file for the first samples.
    #[default]
    Opening,
    /// Reading the last fragments to learn the duration.
    Measuring {
        has_jumped: bool,
    },
    Seeking(Seek),
    Playing,
}

/// What it takes to play a fragmented movie from the start again.
#[derive(Default)]
struct MovieStart {
    end: u64,
    tables: Vec<SampleTable>,
}

#[derive(Default)]
pub struct Mp4 {
    phase: Phase,
    /// What the offsets in the `moov` count from.
    file_start: u64,
    /// The next top-level box.
    position: u64,
    /// Whether `position` is in damaged data, from which the next fragment must be searched.
    is_lost: bool,
    /// Media data that came before the `moov`.
    early_data: Option<u64>,
    pending: VecDeque<Event>,
    /// About the `moov`, given out with the tracks.
    warnings: Vec<Error>,
    /// Of the `moov`, and of the fragments that were read with it.
    init_data: Vec<InitData>,
    streams: Vec<Stream>,
    metadata: Metadata,
    /// Those read so far from a chapter track.
    chapters: Vec<Chapter>,
    duration: Option<Nanos>,
    stride: Option<Nanos>,
    is_fragmented: bool,
    moov: MovieStart,
    index: FragmentIndex,
    fragments_state_times: bool,
    tried_closing_index: bool,
    is_skipping: bool,
    /// Reported once all that is there has been given out.
    truncation: Option<Error>,
}

impl Mp4 {
    fn step(&mut self, input: &Input<'_>) -> Result<Option<Event>, Stop> {
        match self.phase {
            Phase::Opening => self.continue_opening(input).map(|()| None),
            Phase::Measuring { has_jumped } => self.continue_measuring(input, has_jumped).map(|()| None),
            Phase::Seeking(seek) => self.continue_seek(input, seek),
            Phase::Playing => self.continue_playing(input),
        }
    }

    fn continue_playing(&mut self, input: &Input<'_>) -> Result<Option<Event>, Stop> {
        if let Some(announcement) = self.announcement() {
            return Ok(Some(announcement));
        }
        let due = self.due(input.access);
        // A source that cannot go back must show the header of an `mdat` before its samples.
        let is_reached = due.is_some_and(|(_, upcoming)| upcoming.entry.offset < self.position);
        if self.is_fragmented && !is_reached && self.read_box(input)? {
            return Ok(None);
        }
        match due {
            Some((track, upcoming)) => self.play(input, track, upcoming),
            None => self.truncation.clone().map_or(Ok(Some(Event::End)), |error| Err(error.into())),
        }
    }

    /// A track's new edit, or its end.
    fn announcement(&mut self) -> Option<Event> {
        let exposed = self.streams.iter_mut().enumerate().filter(|(_, stream)| !stream.holds_chapters);
        for (track, stream) in exposed {
            if stream.upcoming().is_some() {
                if let Some(edit) = stream.new_edit() {
                    return Some(Event::Edit { track, edit });
                }
            } else if !stream.is_open && !stream.announced_end {
                stream.announced_end = true;
                return Some(Event::TrackEnd { track });
            }
        }
        None
    }
}

impl Container for Mp4 {
    fn next(&mut self, input: &Input<'_>) -> Result<Event, Stop> {
        loop {
            if let Some(event) = self.pending.pop_front() {
                return Ok(event);
            }
            if let Some(event) = self.step(input)? {
                return Ok(event);
            }
        }
    }

    fn seek(&mut self, target: Nanos, snap: Snap) {
        if matches!(self.phase, Phase::Playing | Phase::Seeking(_)) {
            self.phase = Phase::Seeking(Seek::new(target, snap));
            self.truncation = None;
        }
    }

    fn restart(&mut self, offset: u64, _: Break) {
        if self.is_fragmented {
            (self.position, self.is_lost, self.truncation) = (offset, false, None);
            for stream in &mut self.streams {
                stream.abandon();
                stream.announced_edit = None;
            }
        } else if offset > 0 {
            // The source has started the file again, or another one.
            *self = Self { position: offset, file_start: offset, ..Self::default() };
        }
    }

    fn duration(&self) -> Option<Nanos> {
        self.duration
    }

    fn max_skew(&self) -> Nanos {
        match self.stride {
            Some(stride) if !self.is_fragmented => 2 * stride,
            _ => 15 * SECOND,
        }
    }
}
