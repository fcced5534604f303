//! Where fragments start: from `sidx` and `mfra`, and from those already read.

use super::boxes::{FullBox, all};
use super::stream::Stream;
use crate::reader::Reader;
use crate::{Error, Nanos};

/// A top-level box from which fragments can be read.
#[derive(Debug, Clone)]
pub(super) struct Point {
    pub offset: u64,
    /// Roughly where its samples start on the timeline.
    pub time: Nanos,
    /// Each track's decoding time there, for fragments that do not state it.
    pub decode_times: Option<Vec<i64>>,
}

/// Points in the order of the file.
#[derive(Debug, Default)]
pub(super) struct FragmentIndex {
    points: Vec<Point>,
}

impl FragmentIndex {
    pub fn insert(&mut self, point: Point) {
        match self.points.binary_search_by_key(&point.offset, |known| known.offset) {
            Ok(index) => self.points[index] = point,
            Err(index) => self.points.insert(index, point),
        }
    }

    /// Follows the timeline when `origin` becomes its start.
    pub fn shift(&mut self, origin: Nanos) {
        self.points.iter_mut().for_each(|point| point.time = point.time.saturating_sub(origin));
    }

    /// The last point at or before `time` that starts before `length`. `needs_times` rules out unvisited ones.
    pub fn before(&self, time: Nanos, length: u64, needs_times: bool) -> Option<&Point> {
        let is_usable = |point: &&Point| point.offset < length && (!needs_times || point.decode_times.is_some());
        self.points.iter().filter(is_usable).take_while(|point| point.time <= time).last()
    }

    /// Reads a `sidx` that ends at `end`, and returns the time at which its last reference ends.
    pub fn read_sidx(&mut self, mut sidx: Reader<'_>, end: u64, streams: &[Stream]) -> Result<Nanos, Error> {
        let full = FullBox::read(&mut sidx)?;
        let (id, timescale) = (sidx.u32()?, sidx.u32()?);
        let stream = streams.iter().find(|stream| stream.track.id == id).unwrap_or(&streams[0]);
        let mut ticks = full.read_time(&mut sidx)?;
        let mut offset = end.saturating_add(sidx.uint(full.word_len())?);
        let count = sidx.u32()? & 0xFFFF;
        let mut points = Vec::new();
        for mut reference in sidx.entries(count, 12)? {
            points.push(Point { offset, time: stream.rough_time(ticks, timescale), decode_times: None });
            offset = offset.saturating_add((reference.u32()? & 0x7FFF_FFFF).into());
            ticks += i64::from(reference.u32()?);
        }
        self.merge(points);
        Ok(stream.rough_time(ticks, timescale))
    }

    pub fn read_mfra(&mut self, mfra: Reader<'_>, streams: &[Stream]) -> Result<(), Error> {
        let mut points = Vec::new();
        for mut tfra in all(mfra, b"tfra") {
            let full = FullBox::read(&mut tfra)?;
            let (id, lens, count) = (tfra.u32()?, tfra.u32()?, tfra.u32()?);
            let Some(stream) = streams.iter().find(|stream| stream.track.id == id) else { continue };
            let numbers_len = [4, 2, 0].iter().map(|shift| (lens >> shift & 3) as usize + 1).sum::<usize>();
            for mut entry in tfra.entries(count, 2 * full.word_len() + numbers_len)? {
                let time = stream.rough_time(full.read_time(&mut entry)?, stream.timescale);
                points.push(Point { offset: entry.uint(full.word_len())?, time, decode_times: None });
            }
        }
        self.merge(points);
        Ok(())
    }

    /// Adds points, keeping what is already known of each offset.
    fn merge(&mut self, points: Vec<Point>) {
        let first = points.iter().map(|point| point.offset).min().unwrap_or(u64::MAX);
        let mut tail = self.points.split_off(self.points.partition_point(|known| known.offset < first));
        tail.extend(points);
        tail.sort_by_key(|point| point.offset);
        tail.dedup_by_key(|point| point.offset);
        self.points.append(&mut tail);
    }
}
