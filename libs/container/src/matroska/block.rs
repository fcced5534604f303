//! Blocks, and the frames that are laced into them.

use tenfoot_bitstream::hdr10_plus;

use super::ebml::{Element, read_vint};
use super::ids;
use crate::reader::Reader;
use crate::{Error, Nanos};

pub(super) struct Block<'a> {
    pub track: u64,
    /// In ticks, from the cluster's timestamp.
    pub relative_time: i16,
    pub is_key: bool,
    /// In ticks.
    pub duration: Option<u64>,
    pub trim_end: Nanos,
    pub hdr10_plus: Option<&'a [u8]>,
    lacing: u8,
    data: Reader<'a>,
}

impl<'a> Block<'a> {
    /// Reads a SimpleBlock or a BlockGroup.
    #[inline(always)]
    pub fn read(id: u32, element: Element<'a>) -> Result<Self, Error> {
        let group = (id == ids::BLOCK_GROUP).then_some(element);
        let mut data = match group {
            Some(group) => group.child(ids::BLOCK).ok_or_else(|| group.0.malformed("a block group has no block"))?.0,
            None => element.0,
        };
        let (track, relative_time, flags) = (read_vint(&mut data)?.0, data.u16()?.cast_signed(), data.u8()?);
        let additions = group
            .and_then(|group| group.child(ids::BLOCK_ADDITIONS))
            .into_iter()
            .flat_map(|list| list.all(ids::BLOCK_MORE));
        Ok(Self {
            track,
            relative_time,
            is_key: group.map_or(flags & 0x80 != 0, |group| group.child(ids::REFERENCE_BLOCK).is_none()),
            duration: group.and_then(|group| group.uint(ids::BLOCK_DURATION)),
            trim_end: group.and_then(|group| group.int(ids::DISCARD_PADDING)).unwrap_or(0).max(0),
            // Files disagree on which id it has, and the prefix is certain.
            hdr10_plus: additions
                .filter_map(|more| more.bytes(ids::BLOCK_ADDITIONAL))
                .find(|bytes| bytes.starts_with(&hdr10_plus::T35_HEADER)),
            lacing: flags >> 1 & 3,
            data,
        })
    }

    /// All frames but the last, and the last. Most blocks have only that one, and cost no allocation.
    #[inline(always)]
    pub fn frames(&self) -> Result<(Vec<Reader<'a>>, Reader<'a>), Error> {
        const XIPH: u8 = 1;
        const FIXED: u8 = 2;
        let mut data = self.data;
        let before_last = if self.lacing == 0 { 0 } else { usize::from(data.u8()?) };
        let mut sizes: Vec<i64> = Vec::with_capacity(before_last);
        for _ in 0..before_last {
            sizes.push(match (self.lacing, sizes.last()) {
                (XIPH, _) => {
                    let len = data.rest().iter().position(|&byte| byte != 255).map_or(usize::MAX, |last| last + 1);
                    data.take(len)?.rest().iter().copied().map(i64::from).sum()
                }
                (FIXED, _) if data.rest().len().is_multiple_of(before_last + 1) => {
                    (data.rest().len() / (before_last + 1)) as i64
                }
                (FIXED, _) => -1,
                (_, None) => read_vint(&mut data)?.0.cast_signed(),
                (_, Some(previous)) => {
                    let (biased, len) = read_vint(&mut data)?;
                    previous.saturating_add(biased.cast_signed() - ((1 << (7 * len - 1)) - 1))
                }
            });
        }
        let mut frames = Vec::with_capacity(before_last);
        for size in sizes {
            let frame = usize::try_from(size).ok().and_then(|size| data.take(size).ok());
            frames.push(frame.ok_or_else(|| self.data.malformed("the sizes of a block's frames do not add up"))?);
        }
        Ok((frames, data))
    }
}
