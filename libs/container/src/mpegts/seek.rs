//! Duration and seeking, in a format that has no index.

use super::clock::{self, Anchor};
use super::pes::{self, Parsed};
use super::{MpegTs, Phase};
use crate::landing::{Gate, KeySearch};
use crate::{Access, Event, Input, Nanos, SECOND, Snap, Stop, TrackKind, to_nanos};

const TICKS_PER_SECOND: i64 = clock::RATE as i64;
/// Reading this much is cheaper than narrowing further.
const NEAR_ENOUGH: u64 = 256 << 10;
/// How far a probe looks for a stamp, and how much of the end is read at most.
const LONGEST_PROBE: u64 = 16 << 20;
/// A local file is probed at this many places, to notice breaks in its stamps.
const SURVEY_PROBES: u64 = 8;
/// Reading starts this long before a key frame, for its decoding time and for the sound that is muxed ahead of it.
const RUN_UP: Nanos = SECOND;

/// Where a PES packet of the leading stream starts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub offset: u64,
    pub anchor: Anchor,
}

impl Point {
    fn time(&self) -> Nanos {
        to_nanos(self.anchor.time, clock::RATE)
    }
}

/// Points in the order of the file.
#[derive(Debug, Default)]
pub(super) struct Index {
    points: Vec<Point>,
    /// If the stamps have breaks, a probe cannot tell its time, and only reading on from a known point can.
    has_breaks: bool,
}

impl Index {
    /// Takes note of a stamp that was met while reading in order.
    pub fn observe(&mut self, point: Point, is_leading: bool, is_break: bool) {
        if is_break && !std::mem::replace(&mut self.has_breaks, true) {
            self.points.retain(|known| known.offset < point.offset);
        }
        let index = self.points.partition_point(|known| known.offset <= point.offset);
        let is_far = |known: &Point| point.anchor.time - known.anchor.time >= TICKS_PER_SECOND / 2;
        if is_leading && self.points[..index].last().is_none_or(is_far) {
            self.points.insert(index, point);
        }
    }

    /// The points before and after `time`. The first stands for the start of the file.
    fn around(&self, time: Nanos) -> (Option<Point>, Option<Point>) {
        let index = self.points.partition_point(|point| point.time() <= time).max(1);
        (self.points.get(index - 1).copied(), self.points.get(index).copied())
    }
}

/// The look at a file's later stamps.
#[derive(Debug, Clone, Default)]
pub(super) struct Survey {
    /// Where playback goes on.
    resume: u64,
    /// Where the probes that are left start.
    probes: Vec<u64>,
    /// The offset and stamp of what each has found.
    found: Vec<(u64, u64)>,
    /// How much of the end is being read, and the last two times shown there.
    tail_len: u64,
    last_shown: [Option<u64>; 2],
}

#[derive(Debug, Clone, Copy)]
enum Stage {
    Narrowing,
    /// Looking for a stamp from `start` on, no further than `limit`.
    Probing {
        start: u64,
        limit: u64,
    },
    Reading {
        is_from_start: bool,
    },
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Seek {
    pub search: KeySearch,
    /// How long before the target to start reading. It grows until a key frame is found.
    margin: Nanos,
    /// Probes from here on have found nothing.
    barren: u64,
    stage: Stage,
}

impl Seek {
    pub fn new(target: Nanos, snap: Snap) -> Self {
        Self { search: KeySearch::new(target, snap), margin: RUN_UP, barren: u64::MAX, stage: Stage::Narrowing }
    }
}

impl MpegTs {
    /// The offset, track and header of the next PES packet before `limit`.
    fn next_header(&mut self, input: &Input<'_>, limit: u64) -> Result<Option<(u64, usize, pes::Header)>, Stop> {
        while let Some((packet, offset)) = self.next_packet(input)?.filter(|(_, offset)| *offset < limit) {
            let track = self
                .streams
                .iter()
                .position(|stream| stream.entry.pid == packet.pid && stream.entry.kind != TrackKind::Subtitle);
            let payload = packet.payload.filter(|_| packet.starts_unit && !packet.has_error && !packet.is_scrambled);
            if let Some((track, Parsed::Header(header))) = track.zip(payload.map(pes::parse)) {
                return Ok(Some((offset, track, header)));
            }
        }
        Ok(None)
    }

    /// The offset and decoding stamp of the leading stream's next PES packet.
    fn probe(&mut self, input: &Input<'_>, limit: u64) -> Result<Option<(u64, u64)>, Stop> {
        while let Some((offset, track, header)) = self.next_header(input, limit)? {
            if let Some(stamp) = header.dts.or(header.pts).filter(|_| track == self.lead) {
                return Ok(Some((offset, stamp)));
            }
        }
        Ok(None)
    }

    fn look_from(&mut self, offset: u64) {
        (self.position, self.is_lost) = (offset, true);
    }

    pub(super) fn start_survey(&mut self, length: u64, access: Access) {
        let count = if access == Access::Random { SURVEY_PROBES } else { 1 };
        let probes: Vec<_> =
            (1..count).rev().map(|part| length / count * part).filter(|&offset| offset > self.position).collect();
        self.survey = Survey { resume: self.position, probes, tail_len: NEAR_ENOUGH, ..Survey::default() };
        self.phase = Phase::Surveying;
        self.look_from(self.survey.probes.last().copied().unwrap_or(length.saturating_sub(NEAR_ENOUGH)));
    }

    pub(super) fn continue_survey(&mut self, input: &Input<'_>) -> Result<(), Stop> {
        let length = input.length.unwrap_or(0);
        if let Some(&start) = self.survey.probes.last() {
            let found = self.probe(input, start + LONGEST_PROBE)?;
            self.survey.found.extend(found);
            self.survey.probes.pop();
        } else {
            while let Some((_, track, header)) = self.next_header(input, u64::MAX)? {
                let [last, before] = &mut self.survey.last_shown;
                // Reordering steps back a little, and a break by more.
                let is_later = |stamp, than: Option<u64>| {
                    than.is_none_or(|than| !(-TICKS_PER_SECOND..=0).contains(&clock::step(than, stamp)))
                };
                match header.pts.filter(|_| track == self.lead) {
                    Some(stamp) if is_later(stamp, *last) => *before = last.replace(stamp),
                    Some(stamp) if is_later(stamp, *before) && Some(stamp) != *last => *before = Some(stamp),
                    _ => {}
                }
            }
            if self.survey.last_shown[0].is_some() || self.survey.tail_len >= LONGEST_PROBE.min(length) {
                self.finish_survey(length);
                return Ok(());
            }
            self.survey.tail_len *= 4;
        }
        self.look_from(self.survey.probes.last().copied().unwrap_or(length.saturating_sub(self.survey.tail_len)));
        Ok(())
    }

    fn finish_survey(&mut self, length: u64) {
        let Survey { resume, mut found, last_shown: [last, before], .. } = std::mem::take(&mut self.survey);
        (self.position, self.is_lost, self.phase) = (resume, false, Phase::Playing);
        let (Some(&first), Some(last)) = (self.index.points.first(), last) else { return };
        found.push((length, last));
        let mut points = vec![first];
        for (offset, stamp) in found {
            let previous = points[points.len() - 1];
            points
                .extend((offset > previous.offset).then(|| Point { offset, anchor: previous.anchor.later_at(stamp) }));
        }
        // A break shows as a stretch that lasts far longer than its bytes do elsewhere, or than they could at 8 kbit/s.
        let stretches: Vec<_> = points
            .windows(2)
            .map(|pair| ((pair[1].offset - pair[0].offset) as f64, (pair[1].anchor.time - pair[0].anchor.time) as f64))
            .collect();
        let mut paces: Vec<_> =
            stretches.iter().map(|(bytes, ticks)| ticks / bytes).filter(|pace| (0.0..=90.0).contains(pace)).collect();
        paces.sort_by(f64::total_cmp);
        let pace = paces.get(paces.len() / 2).copied();
        let is_break = |&(bytes, ticks): &(f64, f64)| {
            ticks < 0.0 || ticks > 10.0 * f64::from(clock::RATE) + 8.0 * bytes * pace.unwrap_or(0.0)
        };
        let ticks = stretches
            .iter()
            .map(|stretch| if is_break(stretch) { pace.map(|pace| stretch.0 * pace) } else { Some(stretch.1) })
            .sum::<Option<f64>>();
        let last_frame = before.map_or(0, |before| clock::step(before, last).clamp(0, TICKS_PER_SECOND));
        self.end_time = ticks.map(|ticks| to_nanos(first.anchor.time + ticks as i64 + last_frame, clock::RATE));
        self.index.has_breaks |= stretches.iter().any(is_break);
    }

    pub(super) fn continue_seek(&mut self, input: &Input<'_>, mut seek: Seek) -> Result<(), Stop> {
        let goal = seek.search.target.saturating_sub(seek.margin);
        let (before, after) = self.index.around(goal);
        match seek.stage {
            Stage::Narrowing => {
                let low = before.map_or(0, |point| point.offset);
                let high = after.map(|point| point.offset).or(input.length).unwrap_or(low).min(seek.barren);
                let is_near = high.saturating_sub(low) <= NEAR_ENOUGH
                    || before.is_none_or(|point| goal.saturating_sub(point.time()) < SECOND);
                if is_near || self.index.has_breaks {
                    seek.stage = Stage::Reading { is_from_start: self.resume_at(goal, Gate::default()) };
                    seek.search.is_over = false;
                } else {
                    // In proportion to time, but far enough from both ends that the gap shrinks fast whatever the bit rate.
                    let times = before.map(|point| point.time()).zip(after.map(|point| point.time()).or(self.end_time));
                    let share =
                        times.map_or(0.5, |(from, to)| (goal - SECOND / 2 - from) as f64 / (to - from).max(1) as f64);
                    let start = low + ((high - low) as f64 * share.clamp(0.03, 0.97)) as u64;
                    self.look_from(start);
                    seek.stage = Stage::Probing { start, limit: high.min(start + LONGEST_PROBE) };
                }
            }
            Stage::Probing { start, limit } => {
                match self.probe(input, limit)?.zip(before) {
                    Some(((offset, stamp), before)) => {
                        let point = Point { offset, anchor: before.anchor.later_at(stamp) };
                        self.index.has_breaks |=
                            after.is_some_and(|after| point.anchor.time > after.anchor.time + TICKS_PER_SECOND);
                        let index = self.index.points.partition_point(|known| known.offset < offset);
                        self.index.points.splice(index..index, (!self.index.has_breaks).then_some(point));
                    }
                    None => seek.barren = start,
                }
                seek.stage = Stage::Narrowing;
            }
            Stage::Reading { is_from_start } => {
                if !seek.search.is_over && self.read_packet(input)? {
                    return Ok(());
                }
                // The end of the stream has given up its last frames.
                if let Phase::Seeking(latest) = self.phase {
                    seek = latest;
                }
                match seek.search {
                    KeySearch { found: None, snap: Snap::Before, .. } if !is_from_start => {
                        seek = Seek {
                            margin: seek.margin.saturating_mul(3),
                            ..Seek::new(seek.search.target, Snap::Before)
                        };
                    }
                    // The target is before the first key frame.
                    KeySearch { found: None, snap: Snap::Before, .. } => seek = Seek::new(0, Snap::After),
                    KeySearch { found, .. } => {
                        self.land(found);
                        return Ok(());
                    }
                }
            }
        }
        self.phase = Phase::Seeking(seek);
        Ok(())
    }

    /// Goes to the last known point before `time`, and says whether that is the start of the file.
    fn resume_at(&mut self, time: Nanos, gate: Gate) -> bool {
        let point = self.index.around(time).0;
        let is_first = point.map(|point| point.offset) == self.index.points.first().map(|point| point.offset);
        self.look_from(point.filter(|_| !is_first).map_or(0, |point| point.offset));
        self.clock.resume(point.map(|point| point.anchor));
        self.programs.interrupt();
        self.streams.iter_mut().for_each(|stream| stream.jump(gate));
        self.truncation = None;
        is_first
    }

    fn land(&mut self, key: Option<Nanos>) {
        match key {
            Some(key) => _ = self.resume_at(key - RUN_UP, Gate::until(key)),
            None => self.truncation = None,
        }
        self.phase = Phase::Playing;
        self.pending.push_back(Event::Landed(key.map(|key| (key - self.origin.unwrap_or(0)).max(0))));
    }
}
