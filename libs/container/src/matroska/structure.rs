//! Taking in elements: one step of the walk, and the opening of a segment.

use super::ebml::Element;
use super::seek::Point;
use super::walk::{self, Header};
use super::{Cluster, Matroska, Phase, Segment, ids, metadata, tracks};
use crate::{Access, Edit, Error, ErrorKind, Event, Input, Metadata, Nanos, Stop, limits};

/// A SeekHead lists a handful of elements, and one more SeekHead for the clusters.
const MAX_DETOURS: usize = 64;
/// How much of the end is read for the duration, if the file states none. A cluster is at most a few of these.
const TAIL_LEN: u64 = 16 << 20;
/// How far into the clusters to look for the first block of a track.
const LOOK_AHEAD: u64 = 4 << 20;

impl Matroska {
    /// Takes in the next element, passing over damage. False at the end of the stream.
    pub(super) fn read_element(&mut self, input: &Input<'_>) -> Result<bool, Stop> {
        if self.is_lost {
            let found = input.search(self.position, &ids::CLUSTER.to_be_bytes(), 0)?;
            let (Ok(position) | Err(position)) = found;
            (self.position, self.is_lost) = (position, found.is_err());
            return Ok(true);
        }
        let outcome = Header::at(input, self.position)
            .and_then(|header| header.map(|header| self.take_in(input, header)).transpose());
        match outcome {
            Ok(Some(next)) => self.position = next,
            Ok(None) => return Ok(false),
            Err(Stop::Failed(error)) if self.segment.first_cluster.is_some() => {
                // A size that is wrong also reaches past the end. Only the lack of a later cluster tells them apart.
                if error.kind == ErrorKind::Truncated {
                    self.truncation = Some(error);
                } else {
                    self.warn(error.so("playback goes on at the next cluster"));
                }
                self.streams.iter_mut().for_each(|stream| stream.is_after_loss = true);
                (self.position, self.is_lost, self.cluster) = (self.position + 1, true, None);
            }
            Err(stop) => return Err(stop),
        }
        Ok(true)
    }

    pub(super) fn warn(&mut self, warning: Error) {
        if matches!(self.phase, Phase::Opening(_) | Phase::Playing) {
            self.pending.push_back(Event::Warning(warning));
        }
    }

    /// Returns where to go on.
    fn take_in(&mut self, input: &Input<'_>, header: Header) -> Result<u64, Stop> {
        header.check(input)?;
        let cluster_end = self.cluster.and_then(|cluster| cluster.end).filter(|&end| end > header.start);
        if header.is_in_cluster() && (self.cluster.is_none() || cluster_end.is_some_and(|end| header.end > Some(end))) {
            return Err(Error::malformed(header.start, "a block does not fit its cluster").into());
        }
        match header.id {
            ids::SEGMENT if self.segment.start.is_none() || matches!(self.phase, Phase::Playing) => {
                self.segment = Segment { start: Some(header.body_start), end: header.end, ..Segment::default() };
                (self.phase, self.cluster) = (Phase::Opening(Opening::default()), None);
                return Ok(header.body_start);
            }
            // Another segment is played when it is reached, but is not sought in.
            ids::SEGMENT => return Ok(u64::MAX),
            ids::CLUSTER => {
                if let Some(error) = self.truncation.take() {
                    self.warn(Error::malformed(
                        error.offset.min(header.start),
                        "an element has an impossible size; playback goes on at the next cluster",
                    ));
                }
                self.segment.first_cluster.get_or_insert(header.start);
                self.cluster = Some(Cluster { start: header.start, end: header.end, time: None });
                return Ok(header.body_start);
            }
            ids::TIMESTAMP => self.read_timestamp(header.body(input, limits::SAMPLE_BYTES, "a cluster")?, input.access),
            ids::SIMPLE_BLOCK | ids::BLOCK_GROUP
                if !matches!(self.phase, Phase::Opening(_)) || self.awaits_first_block() =>
            {
                self.read_block(header.id, header.body(input, limits::SAMPLE_BYTES, "a block")?)?;
            }
            _ if matches!(self.phase, Phase::Opening(_)) => self.read_description(input, header)?,
            _ => {}
        }
        Ok(header.known_end()?)
    }

    fn read_timestamp(&mut self, timestamp: Element<'_>, access: Access) {
        let time = timestamp.as_uint().map(|ticks| self.segment.to_nanos(ticks));
        if let (Some(cluster), Some(time)) = (&mut self.cluster, time) {
            cluster.time = Some(time);
            self.segment.first_time.get_or_insert(time);
            if access.can_seek() {
                self.segment.clusters.insert(Point { time, offset: cluster.start });
            }
        }
    }

    /// Reads an element that describes the segment, once.
    fn read_description(&mut self, input: &Input<'_>, header: Header) -> Result<(), Stop> {
        let is_wanted =
            matches!(header.id, ids::EBML | ids::SEEK_HEAD | ids::INFO | ids::TRACKS | ids::CHAPTERS | ids::TAGS);
        let segment = &mut self.segment;
        if header.id == ids::CUES {
            segment.cues_offset = Some(header.start);
        }
        if !is_wanted || segment.visited.contains(&header.start) || segment.visited.len() >= MAX_DETOURS {
            return Ok(());
        }
        let body = header.body(input, limits::INDEX_BYTES, "its headers")?;
        segment.visited.push(header.start);
        match header.id {
            ids::EBML if body.text(ids::DOC_TYPE).is_some_and(|name| name != "matroska" && name != "webm") => {
                return Err(walk::foreign().into());
            }
            ids::SEEK_HEAD => segment.read_seek_head(body),
            ids::INFO => {
                segment.scale = body.small(ids::TIMESTAMP_SCALE).filter(|&scale| scale > 0);
                let nanos = body.float(ids::DURATION).map(|ticks| ticks * segment.to_nanos(1) as f64);
                segment.end_time = nanos.filter(|&nanos| nanos > 0.0).map(|nanos| nanos as Nanos);
                segment.metadata.title = body.text(ids::TITLE).or(segment.metadata.title.take());
            }
            ids::TRACKS if !segment.has_tracks => {
                let mut warnings = Vec::new();
                (self.streams, segment.has_tracks) = (tracks::read(body, &mut warnings)?, true);
                self.pending.extend(warnings.into_iter().map(Event::Warning));
            }
            ids::CHAPTERS => segment.metadata.chapters = metadata::read_chapters(body),
            ids::TAGS => metadata::read_tags(body, &mut segment.metadata),
            _ => {}
        }
        Ok(())
    }

    /// Reads to the first cluster's time, then what the SeekHeads point to, then on if there are still no tracks.
    pub(super) fn continue_opening(&mut self, input: &Input<'_>, mut opening: Opening) -> Result<(), Stop> {
        if self.position == 0 {
            walk::check_signature(input)?;
        }
        let has_started = self.segment.first_time.is_some() || opening.is_at_end;
        if let Some(&offset) = self.segment.detours.last().filter(|_| has_started && input.access.can_seek()) {
            let count = self.segment.detours.len();
            // What a SeekHead wrongly points to is as if it were not listed.
            let outcome = Header::at(input, offset)
                .and_then(|header| header.map_or(Ok(()), |header| self.read_description(input, header)));
            if let Err(Stop::Need(need)) = outcome {
                return Err(Stop::Need(need));
            }
            self.segment.detours.remove(count - 1);
        } else if !(opening.is_at_end || has_started && self.segment.has_tracks && !self.awaits_first_block()) {
            opening.is_at_end =
                !self.read_element(input).map_err(|stop| input.holding(self.segment.first_cluster, stop))?;
            self.phase = Phase::Opening(opening);
        } else if !self.segment.has_tracks {
            return Err(Error::truncated(input.length.unwrap_or(self.position), "before its track list").into());
        } else {
            self.finish_opening(input);
        }
        Ok(())
    }

    /// Whether a track's codec is known only from a block that has not come yet, but still may.
    fn awaits_first_block(&self) -> bool {
        let is_near = self.segment.first_cluster.is_none_or(|first| self.position.saturating_sub(first) < LOOK_AHEAD);
        is_near && self.streams.iter().any(|stream| stream.is_unconfirmed)
    }

    fn finish_opening(&mut self, input: &Input<'_>) {
        // A recording of a live stream starts at any time.
        self.origin = self.segment.first_time.filter(|_| input.access != Access::Timed).unwrap_or(0);
        let tail = self
            .segment
            .first_cluster
            .zip(input.length)
            .map(|(first, length)| first.max(length.saturating_sub(TAIL_LEN)));
        match tail.filter(|_| self.segment.end_time.is_none() && input.access == Access::Random) {
            Some(tail) => {
                self.go_to(tail);
                (self.is_lost, self.phase) = (true, Phase::Measuring);
            }
            None => self.start_playing(),
        }
    }

    pub(super) fn start_playing(&mut self) {
        let key_ids = self.streams.iter().filter_map(|stream| stream.decoding.key_id.clone());
        self.pending.extend(
            key_ids.map(|bytes| Event::InitData(crate::InitData { system: None, origin: "matroskademux", bytes })),
        );
        self.pending.push_back(Event::Tracks(self.streams.iter().map(|stream| stream.track.clone()).collect()));
        if self.segment.metadata != Metadata::default() {
            self.pending.push_back(Event::Metadata(self.segment.metadata.clone()));
        }
        (0..self.streams.len()).for_each(|track| self.announce_edit(track));
        self.go_to(self.segment.first_cluster.unwrap_or(self.position));
        self.phase = Phase::Playing;
    }

    pub(super) fn announce_edit(&mut self, track: usize) {
        let stream = &self.streams[track];
        let media_start = self.origin + stream.delay + stream.lead_in;
        self.pending.push_back(Event::Edit { track, edit: Edit { media_start, ..Edit::default() } });
    }

    /// Goes on at a cluster.
    pub(super) fn go_to(&mut self, offset: u64) {
        (self.position, self.is_lost, self.cluster, self.truncation) = (offset, false, None, None);
        self.streams.iter_mut().for_each(|stream| stream.is_after_loss = false);
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Opening {
    is_at_end: bool,
}

impl Segment {
    fn read_seek_head(&mut self, seek_head: Element<'_>) {
        for seek in seek_head.all(ids::SEEK) {
            let Some(offset) = seek.uint(ids::SEEK_POSITION).and_then(|position| position.checked_add(self.start?))
            else {
                continue;
            };
            match seek.small(ids::SEEK_ID) {
                Some(ids::CUES) => self.cues_offset = Some(offset),
                Some(ids::SEEK_HEAD | ids::INFO | ids::TRACKS | ids::CHAPTERS | ids::TAGS)
                    if self.detours.len() < MAX_DETOURS && !self.visited.contains(&offset) =>
                {
                    self.detours.push(offset);
                }
                _ => {}
            }
        }
    }
}
