//! The sample tables of a `moov`.

use super::boxes::{find, full_body, require};
use super::table::SampleTable;
use crate::Error;
use crate::reader::Reader;

/// Reads a track's samples. `pcm_frame_size` is the true size of a sample that lasts one tick.
pub(super) fn read(stbl: Reader<'_>, file_start: u64, pcm_frame_size: Option<u32>) -> Result<SampleTable, Error> {
    let mut table = SampleTable::default();
    // An initialisation segment may leave its empty tables out.
    if [b"stsz", b"stz2", b"stco", b"co64", b"stts"].into_iter().all(|name| find(stbl, &[name]).is_none()) {
        return Ok(table);
    }
    let mut sizes = Sizes::read(stbl)?;
    let mut untimed = sizes.count;
    for mut entry in counted_entries(require(stbl, b"stts")?, 8)? {
        let count = entry.u32()?.min(untimed);
        table.push_durations(count, entry.u32()?);
        untimed -= count;
    }
    // QuickTime writes 1 as the size of every PCM frame.
    if let (Some(size), Some(1)) = (pcm_frame_size, sizes.constant) {
        sizes.constant = Some(size);
    }
    read_places(stbl, file_start, &sizes, &mut table)?;
    if let Some(ctts) = find(stbl, &[b"ctts"]) {
        let mut left = table.len();
        for mut entry in counted_entries(ctts, 8)? {
            let count = entry.u32()?.min(left);
            // Version 0 is unsigned on paper, and signed in many files.
            let offset = entry.u32()?.cast_signed();
            table.push_composition(count, if count == 0 || offset == i32::MIN { 0 } else { offset });
            left -= count;
        }
    }
    if let Some(stss) = find(stbl, &[b"stss"]) {
        let mut marked = 0;
        for mut entry in counted_entries(stss, 4)? {
            let number = entry.u32()?;
            if number > marked && number <= table.len() {
                table.push_sync(number - 1 - marked, false);
                table.push_sync(1, true);
                marked = number;
            }
        }
    }
    table.complete();
    Ok(table)
}

fn counted_entries(body: Reader<'_>, size: usize) -> Result<impl ExactSizeIterator<Item = Reader<'_>>, Error> {
    let mut body = full_body(body)?;
    let count = body.u32()?;
    body.entries(count, size)
}

struct Sizes<'a> {
    count: u32,
    constant: Option<u32>,
    field_bits: usize,
    fields: &'a [u8],
}

impl<'a> Sizes<'a> {
    fn read(stbl: Reader<'a>) -> Result<Self, Error> {
        let compact = find(stbl, &[b"stz2"]);
        let mut body = full_body(compact.map_or_else(|| require(stbl, b"stsz"), Ok)?)?;
        let (word, count) = (body.u32()?, body.u32()?);
        let (constant, field_bits) = match compact {
            None if word > 0 => (Some(word), 0),
            None => (None, 32),
            Some(_) if matches!(word & 0xFF, 4 | 8 | 16) => (None, word as usize & 0xFF),
            Some(stz2) => return Err(stz2.malformed("box 'stz2' has an invalid field size")),
        };
        if (u64::from(count) * field_bits as u64).div_ceil(8) > body.rest().len() as u64 {
            return Err(body.malformed(format!("the size table lists {count} samples but has room for fewer")));
        }
        Ok(Self { count, constant, field_bits, fields: body.rest() })
    }

    fn get(&self, index: u32) -> u32 {
        let index = index as usize;
        match self.field_bits / 8 {
            0 => u32::from(self.fields[index / 2] >> (4 - index % 2 * 4) & 15),
            len => self.fields[index * len..][..len].iter().fold(0, |size, &byte| size << 8 | u32::from(byte)),
        }
    }
}

fn read_places(stbl: Reader<'_>, file_start: u64, sizes: &Sizes<'_>, table: &mut SampleTable) -> Result<(), Error> {
    let (chunk_box, offset_len) = match find(stbl, &[b"co64"]) {
        Some(wide) => (wide, 8),
        None => (require(stbl, b"stco")?, 4),
    };
    let mut runs = counted_entries(require(stbl, b"stsc")?, 12)?.peekable();
    let (mut per_chunk, mut description) = (0, 0);
    for (number, mut chunk) in (1..).zip(counted_entries(chunk_box, offset_len)?) {
        while let Some(mut run) = runs.next_if(|run| { *run }.u32().is_ok_and(|first_chunk| first_chunk <= number)) {
            run.skip(4)?;
            (per_chunk, description) = (run.u32()?, run.u32()?.saturating_sub(1));
        }
        let mut offset = chunk.uint(offset_len)?.saturating_add(file_start);
        let count = per_chunk.min(sizes.count - table.len());
        if let Some(size) = sizes.constant {
            table.push_places(count, offset, size, description);
            continue;
        }
        for _ in 0..count {
            let size = sizes.get(table.len());
            table.push_places(1, offset, size, description);
            offset = offset.saturating_add(size.into());
        }
    }
    Ok(())
}
