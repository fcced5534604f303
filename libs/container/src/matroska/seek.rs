//! Seeking: by the cues, or else by hopping over clusters and reading the blocks near the target.

use super::ebml::Element;
use super::walk::Header;
use super::{Matroska, Phase, ids};
use crate::landing::{Gate, KeySearch, leading_track};
use crate::{Event, Input, Nanos, SECOND, Snap, Stop, TrackKind, limits};

/// How much earlier to start reading for the sound that leads up to a key frame, at most.
const LONGEST_RUN_UP: Nanos = 12 * SECOND;
/// A cluster takes its time from its first block, so with reordering a later cluster can have an earlier one.
const DISORDER: Nanos = SECOND / 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Point {
    pub time: Nanos,
    /// Of a cluster.
    pub offset: u64,
}

/// Clusters in the order of the file.
#[derive(Debug, Default)]
pub(super) struct ClusterIndex {
    points: Vec<Point>,
}

impl ClusterIndex {
    pub fn insert(&mut self, point: Point) {
        match self.points.binary_search_by_key(&point.offset, |known| known.offset) {
            Ok(index) => self.points[index] = point,
            Err(index) => self.points.insert(index, point),
        }
    }

    /// Those that start at or before `time`.
    fn until(&self, time: Nanos) -> &[Point] {
        &self.points[..self.points.partition_point(|point| point.time <= time)]
    }
}

#[derive(Debug, Clone, Copy)]
enum Stage {
    Starting,
    /// From cluster to cluster, up to the target.
    Hopping,
    /// Through the blocks, from the cluster at this offset.
    Reading(u64),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Seek {
    search: KeySearch,
    lead: usize,
    stage: Stage,
    /// How many clusters before the target's to start reading. It grows until a key frame is found.
    clusters_back: usize,
    /// Where the key frame that has been found is.
    key_cluster: Option<u64>,
}

impl Seek {
    pub fn observe(&mut self, track: usize, time: Nanos, is_key: bool, cluster: u64) {
        if track == self.lead && matches!(self.stage, Stage::Reading(_)) {
            self.search.observe(time, is_key);
            if is_key && self.search.found == Some(time) {
                self.key_cluster = Some(cluster);
            }
        }
    }
}

impl Matroska {
    pub(super) fn start_seek(&mut self, target: Nanos, snap: Snap) {
        let lead = leading_track(self.streams.iter().map(|stream| &stream.track)).unwrap_or(0);
        let search = KeySearch::new(target.saturating_add(self.origin + self.streams[lead].delay), snap);
        self.pending.retain(|event| !matches!(event, Event::Sample(_)));
        self.phase = Phase::Seeking(Seek { search, lead, stage: Stage::Starting, clusters_back: 0, key_cluster: None });
    }

    pub(super) fn continue_seek(&mut self, input: &Input<'_>, mut seek: Seek) -> Result<(), Stop> {
        let first_cluster = self.segment.first_cluster.unwrap_or(self.position);
        let target = seek.search.target;
        match seek.stage {
            Stage::Starting => {
                self.read_cues(input, seek.lead)?;
                if let Some(cue) = self.cued_key(&seek) {
                    self.land(&seek, Some(cue));
                    return Ok(());
                }
                self.go_to(self.segment.clusters.until(target).last().map_or(first_cluster, |point| point.offset));
                seek.stage = Stage::Hopping;
            }
            Stage::Hopping => {
                let timed = self.cluster.and_then(|cluster| Some((cluster.time?, cluster.end)));
                if let Some((_, Some(end))) = timed.filter(|(time, _)| *time <= target) {
                    self.go_to(end);
                    return Ok(());
                }
                if timed.is_none_or(|(time, _)| time <= target) && self.read_element(input)? {
                    return Ok(());
                }
                self.start_reading(&mut seek, first_cluster);
            }
            Stage::Reading(from) => {
                if !seek.search.is_over && self.read_element(input)? {
                    return Ok(());
                }
                match seek.search {
                    KeySearch { found: None, snap: Snap::Before, .. } if from > first_cluster => {
                        seek.clusters_back = 2 * seek.clusters_back + 1
                    }
                    // The target is before the first key frame.
                    KeySearch { found: None, snap: Snap::Before, .. } => {
                        seek.search = KeySearch::new(Nanos::MIN, Snap::After)
                    }
                    KeySearch { found, .. } => {
                        self.land(&seek, found.zip(seek.key_cluster).map(|(time, offset)| Point { time, offset }));
                        return Ok(());
                    }
                }
                self.start_reading(&mut seek, first_cluster);
            }
        }
        self.phase = Phase::Seeking(seek);
        Ok(())
    }

    fn start_reading(&mut self, seek: &mut Seek, first_cluster: u64) {
        let earlier = self.segment.clusters.until(seek.search.target.saturating_sub(DISORDER));
        let from = earlier.iter().rev().nth(seek.clusters_back).map_or(first_cluster, |point| point.offset);
        self.go_to(from);
        (seek.stage, seek.search.is_over) = (Stage::Reading(from), false);
    }

    /// The cue of the wanted key frame. Audio has cues for few of its frames, and past the last cue there may be more.
    fn cued_key(&self, seek: &Seek) -> Option<Point> {
        let (cues, target) = (&self.segment.cues, seek.search.target);
        let is_covered = self.streams[seek.lead].track.format.kind() == TrackKind::Video && cues.last()?.time >= target;
        let index = match seek.search.snap {
            Snap::Before => cues.partition_point(|cue| cue.time <= target).checked_sub(1)?,
            Snap::After => cues.partition_point(|cue| cue.time < target),
        };
        cues.get(index).copied().filter(|_| is_covered)
    }

    fn land(&mut self, seek: &Seek, key: Option<Point>) {
        // Key-frame trick play hops forwards, and has no use for sound.
        let needs_run_up = seek.search.snap == Snap::Before
            && self.streams.iter().any(|stream| stream.track.format.kind() == TrackKind::Audio);
        let start = key.map(|key| {
            let earlier =
                self.segment.clusters.until(key.time - DISORDER).iter().rfind(|point| point.offset < key.offset);
            earlier
                .filter(|point| needs_run_up && key.time - point.time < LONGEST_RUN_UP)
                .map_or(key.offset, |point| point.offset)
        });
        let key = key.map(|key| key.time);
        self.go_to(start.unwrap_or(u64::MAX));
        self.streams.iter_mut().for_each(|stream| stream.gate = key.map(Gate::until).unwrap_or_default());
        let origin = self.origin + self.streams[seek.lead].delay;
        self.pending.push_back(Event::Landed(key.map(|key| (key - origin).max(0))));
        self.phase = Phase::Playing;
    }

    /// Reads the cues the first time. Without good ones, seeking is only slower.
    fn read_cues(&mut self, input: &Input<'_>, lead: usize) -> Result<(), Stop> {
        let Some(offset) = self.segment.cues_offset else { return Ok(()) };
        let header = Header::at(input, offset).map(|header| header.filter(|header| header.id == ids::CUES));
        match header
            .and_then(|header| header.map(|header| header.body(input, limits::INDEX_BYTES, "its cues")).transpose())
        {
            Ok(Some(cues)) => self.take_cues(cues, self.streams[lead].track.id, input.length.unwrap_or(u64::MAX)),
            Err(Stop::Need(need)) => return Err(Stop::Need(need)),
            Ok(None) | Err(Stop::Failed(_)) => {}
        }
        self.segment.cues_offset = None;
        Ok(())
    }

    fn take_cues(&mut self, cues: Element<'_>, track: u32, length: u64) {
        let segment = &mut self.segment;
        let point = |cue: Element<'_>| {
            let positions =
                cue.all(ids::CUE_TRACK_POSITIONS).find(|positions| positions.small(ids::CUE_TRACK) == Some(track))?;
            let offset = positions
                .uint(ids::CUE_CLUSTER_POSITION)?
                .checked_add(segment.start?)
                .filter(|&offset| offset < length)?;
            Some(Point { time: segment.to_nanos(cue.uint(ids::CUE_TIME)?), offset })
        };
        let mut points: Vec<_> = cues.all(ids::CUE_POINT).filter_map(point).collect();
        points.sort_by_key(|point| point.time);
        // A cluster starts no later than its first cue. Its own time is kept where it is known.
        let clusters = &mut segment.clusters.points;
        clusters.extend(&points);
        clusters.sort_by_key(|point| point.offset);
        clusters.dedup_by_key(|point| point.offset);
        segment.cues = points;
    }
}
