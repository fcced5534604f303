//! Movie fragments.

use super::boxes::{FullBox, all, find, full_body, require};
use super::encryption::Described;
use super::stream::Stream;
use crate::Error;
use crate::reader::Reader;

const BASE_OFFSET: u32 = 0x1;
const DESCRIPTION_INDEX: u32 = 0x2;
const DEFAULT_DURATION: u32 = 0x8;
const DEFAULT_SIZE: u32 = 0x10;
const DEFAULT_FLAGS: u32 = 0x20;
const BASE_IS_MOOF: u32 = 0x2_0000;

const DATA_OFFSET: u32 = 0x1;
const FIRST_FLAGS: u32 = 0x4;
const DURATIONS: u32 = 0x100;
const SIZES: u32 = 0x200;
const FLAGS: u32 = 0x400;
const COMPOSITION_OFFSETS: u32 = 0x800;

const NOT_SYNC: u32 = 0x1_0000;
const DEPENDS_ON_OTHERS: u32 = 0x100_0000;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SampleDefaults {
    /// Counted from 1.
    description: u32,
    duration: u32,
    size: u32,
    flags: u32,
}

impl SampleDefaults {
    pub fn from_mvex(mvex: Reader<'_>, track_id: u32) -> Option<Self> {
        all(mvex, b"trex").find_map(|trex| {
            let mut trex = full_body(trex).ok()?;
            let mut field = || trex.u32().ok();
            (field()? == track_id).then_some(Self {
                description: field()?,
                duration: field()?,
                size: field()?,
                flags: field()?,
            })
        })
    }
}

/// Appends the samples of the `moof` that `window` starts with to their tracks, and says whether it states their times.
pub(super) fn read(moof: Reader<'_>, window: Reader<'_>, streams: &mut [Stream]) -> Result<bool, Error> {
    let start = window.offset();
    require(moof, b"traf")?;
    let mut states_times = true;
    let mut data_end = start;
    for traf in all(moof, b"traf") {
        let mut tfhd = require(traf, b"tfhd")?;
        let flags = FullBox::read(&mut tfhd)?.flags;
        let id = tfhd.u32()?;
        let mut stream = streams.iter_mut().find(|stream| stream.track.id == id);
        let base = match flags {
            _ if flags & BASE_OFFSET != 0 => tfhd.u64()?,
            _ if flags & BASE_IS_MOOF != 0 => start,
            _ => data_end,
        };
        let mut defaults = stream.as_ref().map(|stream| stream.defaults).unwrap_or_default();
        override_fields(
            &mut tfhd,
            flags,
            [
                (DESCRIPTION_INDEX, &mut defaults.description),
                (DEFAULT_DURATION, &mut defaults.duration),
                (DEFAULT_SIZE, &mut defaults.size),
                (DEFAULT_FLAGS, &mut defaults.flags),
            ],
        )?;
        match (find(traf, &[b"tfdt"]), &mut stream) {
            (Some(mut tfdt), Some(stream)) => stream.table.next_dts = FullBox::read(&mut tfdt)?.read_time(&mut tfdt)?,
            (None, Some(_)) => states_times = false,
            // A track that is not exposed still moves the data of the next.
            (_, None) => {}
        }
        data_end = base;
        let first = stream.as_ref().map_or(0, |stream| stream.table.len());
        for trun in all(traf, b"trun") {
            data_end = read_run(trun, base, data_end, defaults, stream.as_deref_mut())?;
        }
        if let Some(Stream { table, descriptions, key_groups, .. }) =
            stream.filter(|stream| stream.track.format.protection.is_some())
        {
            let default = descriptions
                .get(defaults.description.saturating_sub(1) as usize)
                .and_then(|entry| entry.encryption.as_ref());
            let (samples, base) = (first..table.len(), if flags & BASE_OFFSET != 0 { base } else { start });
            table.encryption.read(traf, Described { samples, default, groups: key_groups, base, window })?;
        }
    }
    Ok(states_times)
}

/// Reads, in order, each field whose flag is set.
fn override_fields<const N: usize>(
    body: &mut Reader<'_>,
    flags: u32,
    fields: [(u32, &mut u32); N],
) -> Result<(), Error> {
    for (_, field) in fields.into_iter().filter(|(flag, _)| flags & flag != 0) {
        *field = body.u32()?;
    }
    Ok(())
}

/// Returns where the run's data ends.
fn read_run(
    mut trun: Reader<'_>,
    base: u64,
    mut offset: u64,
    defaults: SampleDefaults,
    mut stream: Option<&mut Stream>,
) -> Result<u64, Error> {
    let flags = FullBox::read(&mut trun)?.flags;
    let count = trun.u32()?;
    if let Some(stream) = &stream {
        stream.table.check_room(count, trun.offset())?;
    }
    if flags & DATA_OFFSET != 0 {
        offset = base.saturating_add_signed(trun.u32()?.cast_signed().into());
    }
    let mut first_flags = if flags & FIRST_FLAGS != 0 { Some(trun.u32()?) } else { None };
    let mut append = |count: u32, mut entry: Reader<'_>| -> Result<(), Error> {
        let (mut sample, mut composition) = (defaults, 0);
        override_fields(
            &mut entry,
            flags,
            [
                (DURATIONS, &mut sample.duration),
                (SIZES, &mut sample.size),
                (FLAGS, &mut sample.flags),
                (COMPOSITION_OFFSETS, &mut composition),
            ],
        )?;
        let sample_flags = first_flags.take().unwrap_or(sample.flags);
        if let Some(Stream { table, .. }) = stream.as_deref_mut().filter(|_| count > 0) {
            table.push_places(count, offset, sample.size, sample.description.saturating_sub(1));
            table.push_durations(count, sample.duration);
            table.push_composition(count, composition.cast_signed().max(-i32::MAX));
            table.push_sync(count, sample_flags & (NOT_SYNC | DEPENDS_ON_OTHERS) == 0);
        }
        offset = offset.saturating_add(u64::from(count) * u64::from(sample.size));
        Ok(())
    };
    match 4 * (flags & (DURATIONS | SIZES | FLAGS | COMPOSITION_OFFSETS)).count_ones() as usize {
        0 => [count.min(1), count.saturating_sub(1)].into_iter().try_for_each(|count| append(count, trun))?,
        entry_len => trun.entries(count, entry_len)?.try_for_each(|entry| append(1, entry))?,
    }
    Ok(offset)
}
