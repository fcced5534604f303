//! Matroska and WebM, as files and as live streams.

mod block;
mod codecs;
mod ebml;
mod encoding;
mod encryption;
mod ids;
mod metadata;
mod samples;
mod seek;
mod structure;
mod tracks;
mod walk;

use std::collections::VecDeque;

use seek::{ClusterIndex, Point, Seek};
use structure::Opening;
use tracks::Stream;

use crate::{Break, Container, Error, Event, Input, MILLISECOND, Metadata, Nanos, SECOND, Snap, Stop};

#[derive(Debug, Clone, Copy)]
enum Phase {
    Opening(Opening),
    /// Reading the last blocks to learn the duration.
    Measuring,
    Seeking(Seek),
    Playing,
}

impl Default for Phase {
    fn default() -> Self {
        Self::Opening(Opening::default())
    }
}

#[derive(Debug, Clone, Copy)]
struct Cluster {
    start: u64,
    end: Option<u64>,
    time: Option<Nanos>,
}

/// Times here are as the file has them.
#[derive(Default)]
struct Segment {
    /// Of its body, which positions count from.
    start: Option<u64>,
    end: Option<u64>,
    /// The nanoseconds in a tick.
    scale: Option<u32>,
    first_time: Option<Nanos>,
    end_time: Option<Nanos>,
    metadata: Metadata,
    has_tracks: bool,
    first_cluster: Option<u64>,
    /// The describing elements that have been read, and those that SeekHeads still point to.
    visited: Vec<u64>,
    detours: Vec<u64>,
    /// Until they have been read.
    cues_offset: Option<u64>,
    cues: Vec<Point>,
    clusters: ClusterIndex,
}

impl Segment {
    /// Absurd times saturate with room left to add to them.
    fn to_nanos(&self, ticks: u64) -> Nanos {
        ticks.saturating_mul(self.scale.map_or(MILLISECOND as u64, u64::from)).min(1 << 62).cast_signed()
    }
}

#[derive(Default)]
pub struct Matroska {
    phase: Phase,
    /// The next element.
    position: u64,
    /// Whether `position` is in damaged data, from which the next cluster must be searched.
    is_lost: bool,
    pending: VecDeque<Event>,
    segment: Segment,
    cluster: Option<Cluster>,
    streams: Vec<Stream>,
    /// The time that is moved to the start of the timeline.
    origin: Nanos,
    truncation: Option<Error>,
}

impl Matroska {
    fn end(&self, input: &Input<'_>) -> Result<Event, Stop> {
        let length = input.length.unwrap_or(self.position);
        // A piece of an adaptive stream has the header of the whole.
        let declared = [self.cluster.and_then(|cluster| cluster.end), self.segment.end].into_iter().flatten().max();
        let is_short = input.access != crate::Access::Timed && self.position != u64::MAX && declared > Some(length);
        let truncation =
            self.truncation.clone().or_else(|| is_short.then(|| Error::truncated(length, "before its segment does")));
        truncation.map_or(Ok(Event::End), |error| Err(error.into()))
    }
}

impl Container for Matroska {
    fn next(&mut self, input: &Input<'_>) -> Result<Event, Stop> {
        loop {
            if let Some(event) = self.pending.pop_front() {
                return Ok(event);
            }
            match self.phase {
                Phase::Opening(opening) => self.continue_opening(input, opening)?,
                Phase::Seeking(seek) => self.continue_seek(input, seek)?,
                Phase::Measuring => {
                    if !self.read_element(input)? {
                        self.start_playing();
                    }
                }
                Phase::Playing => {
                    if !self.read_element(input)? {
                        return self.end(input);
                    }
                }
            }
        }
    }

    fn seek(&mut self, target: Nanos, snap: Snap) {
        if matches!(self.phase, Phase::Playing | Phase::Seeking(_)) {
            self.start_seek(target, snap);
        }
    }

    fn restart(&mut self, offset: u64, _: Break) {
        self.pending.retain(|event| !matches!(event, Event::Sample(_)));
        self.go_to(offset);
        if matches!(self.phase, Phase::Opening(_)) {
            (self.segment.first_cluster, self.segment.first_time) = (None, None);
        }
    }

    fn duration(&self) -> Option<Nanos> {
        self.segment.end_time.map(|end| if end > self.origin { end - self.origin } else { end.max(0) })
    }

    fn max_skew(&self) -> Nanos {
        5 * SECOND
    }
}
