//! A track's samples, kept as runs so that memory follows the size of the index and never a count that it claims.

use super::encryption::EncryptionTable;
use crate::{Error, limits};

/// A value for each index, stored once per stretch of indices.
#[derive(Debug, Clone, Default)]
struct Runs<T> {
    starts: Vec<u32>,
    values: Vec<T>,
    len: u32,
}

impl<T: Copy + PartialEq> Runs<T> {
    fn append(&mut self, count: u32, value: T, continues_last: bool) {
        if count > 0 && !continues_last {
            self.starts.push(self.len);
            self.values.push(value);
        }
        self.len = self.len.saturating_add(count);
    }

    fn push(&mut self, count: u32, value: T) {
        self.append(count, value, self.values.last() == Some(&value));
    }

    /// The run that holds `index`. The last run goes on for ever.
    fn at(&self, index: u32) -> Option<(std::ops::Range<u32>, T)> {
        let next = self.starts.partition_point(|&start| start <= index);
        let run = next.checked_sub(1)?;
        Some((self.starts[run]..self.starts.get(next).copied().unwrap_or(u32::MAX), self.values[run]))
    }
}

/// Values that rise by `step` from each sample to the next: decoding times, and offsets in the file.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(Rust, packed(4))]
struct Ramp {
    base: u64,
    step: u32,
}

impl Ramp {
    fn after(self, steps: u32) -> u64 {
        self.base.saturating_add(u64::from(steps) * u64::from(self.step)).min(1 << 62)
    }
}

impl Runs<Ramp> {
    fn push_ramp(&mut self, count: u32, ramp: Ramp) {
        let continues = self
            .starts
            .last()
            .zip(self.values.last())
            .is_some_and(|(start, last)| Ramp { base: last.after(self.len - start), step: last.step } == ramp);
        self.append(count, ramp, continues);
    }

    /// The value and step at `index`, and how many samples from there on share the step.
    fn ramp_at(&self, index: u32) -> Option<(u64, u32, u32)> {
        self.at(index).map(|(run, ramp)| (ramp.after(index - run.start), ramp.step, run.end - index))
    }
}

/// One sample, with its times in the track's ticks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Entry {
    pub offset: u64,
    pub size: u32,
    pub dts: i64,
    pub pts: i64,
    pub duration: u32,
    pub is_sync: bool,
    /// Counted from 0.
    pub description: u32,
    /// How many samples from this one on lie end to end with this size and duration.
    pub alike: u32,
}

/// Each property is appended on its own, in sample order. The places decide how many samples there are.
#[derive(Debug, Clone, Default)]
pub(super) struct SampleTable {
    places: Runs<Ramp>,
    times: Runs<Ramp>,
    composition: Runs<i32>,
    sync: Runs<bool>,
    descriptions: Runs<u32>,
    pub encryption: EncryptionTable,
    /// The decoding time of the next sample to be appended.
    pub next_dts: i64,
    /// The most negative composition offset so far, or 0.
    pub lowest_composition: i32,
}

impl SampleTable {
    pub fn len(&self) -> u32 {
        self.places.len
    }

    /// Drops the samples and keeps the clock.
    pub fn clear(&mut self) {
        *self = Self { next_dts: self.next_dts, lowest_composition: self.lowest_composition, ..Self::default() };
    }

    /// Checks that `count` more samples fit, for a box at `offset`.
    pub fn check_room(&self, count: u32, offset: u64) -> Result<(), Error> {
        limits::SAMPLES.check(u64::from(self.len()) + u64::from(count), offset).map(drop)
    }

    pub fn push_places(&mut self, count: u32, offset: u64, size: u32, description: u32) {
        self.places.push_ramp(count, Ramp { base: offset, step: size });
        self.descriptions.push(count, description);
    }

    pub fn push_durations(&mut self, count: u32, duration: u32) {
        // Some writers store a step back in time as a huge duration.
        let ramp = Ramp { base: self.next_dts as u64, step: if duration > i32::MAX as u32 { 0 } else { duration } };
        self.times.push_ramp(count, ramp);
        self.next_dts = ramp.after(count) as i64;
    }

    pub fn push_composition(&mut self, count: u32, offset: i32) {
        self.composition.push(count, offset);
        self.lowest_composition = self.lowest_composition.min(offset);
    }

    pub fn push_sync(&mut self, count: u32, is_sync: bool) {
        self.sync.push(count, is_sync);
    }

    /// Gives the properties that a table left out or cut short their defaults, up to the last sample.
    pub fn complete(&mut self) {
        let last_duration = self.times.values.last().map_or(0, |ramp| ramp.step);
        self.push_durations(self.len().saturating_sub(self.times.len), last_duration);
        self.push_composition(self.len().saturating_sub(self.composition.len), 0);
        self.push_sync(self.len().saturating_sub(self.sync.len), self.sync.len == 0);
    }

    pub fn get(&self, index: u32) -> Option<Entry> {
        let left = self.len().checked_sub(index).filter(|&left| left > 0)?;
        let (offset, size, same_size) = self.places.ramp_at(index)?;
        let (dts, duration, same_duration) = self.times.ramp_at(index)?;
        Some(Entry {
            offset,
            size,
            dts: dts as i64,
            pts: dts as i64 + i64::from(self.composition.at(index)?.1),
            duration,
            is_sync: self.sync.at(index)?.1,
            description: self.descriptions.at(index)?.1,
            alike: same_size.min(same_duration).min(left),
        })
    }

    /// How many samples are decoded before `dts`.
    pub fn count_before(&self, dts: i64) -> u32 {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low + (high - low) / 2;
            if self.times.ramp_at(middle).is_some_and(|(time, ..)| (time as i64) < dts) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }

    /// The index after the last sample that is shown before `pts`.
    pub fn end_of_shown_before(&self, pts: i64) -> u32 {
        let mut end = self.count_before(pts.saturating_sub(self.lowest_composition.into()));
        while let Some((run, offset)) = end.checked_sub(1).and_then(|last| self.composition.at(last)) {
            let shown = self.count_before(pts.saturating_sub(offset.into()));
            if shown > run.start {
                return shown.min(end);
            }
            end = run.start;
        }
        0
    }

    /// The last sync sample that is shown at or before `pts`.
    pub fn sync_before(&self, pts: i64) -> Option<u32> {
        let mut index = self.end_of_shown_before(pts.saturating_add(1)).checked_sub(1)?;
        loop {
            let (run, is_sync) = self.sync.at(index)?;
            if is_sync && self.get(index)?.pts <= pts {
                return Some(index);
            }
            index = if is_sync { index } else { run.start }.checked_sub(1)?;
        }
    }

    /// The first sync sample that is shown at or after `pts`.
    pub fn sync_after(&self, pts: i64) -> Option<u32> {
        let mut index = self.sync_before(pts.saturating_sub(1)).map_or(0, |before| before + 1);
        let (run, is_sync) = self.sync.at(index)?;
        if !is_sync {
            index = run.end;
        }
        (index < self.len()).then_some(index)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_claim_of_four_billion_samples_takes_one_run() {
        let mut table = SampleTable::default();
        table.push_places(u32::MAX, 100, 4, 0);
        table.push_durations(u32::MAX, 1);
        table.complete();
        assert_eq!(table.places.values.len(), 1);
        assert_eq!(table.get(1_000_000).map(|entry| (entry.offset, entry.dts)), Some((4_000_100, 1_000_000)));
        assert!(table.check_room(1, 0).is_err());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn runs_answer_like_a_plain_list(
            samples in prop::collection::vec((0u32..3, 1u32..3, -2i32..3, any::<bool>()), 1..40),
            time in -3i64..70,
        ) {
            let mut table = SampleTable::default();
            let mut plain = Vec::new();
            let mut offset = 0;
            for (size, duration, composition, is_sync) in samples {
                plain.push((offset, size, table.next_dts + i64::from(composition), is_sync));
                table.push_places(1, offset, size, 0);
                table.push_durations(1, duration);
                table.push_composition(1, composition);
                table.push_sync(1, is_sync);
                offset += u64::from(size);
            }
            let read: Vec<_> = (0..).map_while(|i| table.get(i)).map(|e| (e.offset, e.size, e.pts, e.is_sync)).collect();
            prop_assert_eq!(&read, &plain);
            let shown_before = plain.iter().rposition(|sample| sample.2 < time).map_or(0, |last| last as u32 + 1);
            prop_assert_eq!(table.end_of_shown_before(time), shown_before);
            let sync_before = plain.iter().rposition(|sample| sample.3 && sample.2 <= time).map(|index| index as u32);
            prop_assert_eq!(table.sync_before(time), sync_before);
        }
    }
}
