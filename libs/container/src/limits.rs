//! The sizes and counts that are refused before anything is allocated for them.

use crate::{Error, ErrorKind};

#[derive(Debug, Clone, Copy)]
pub struct Limit {
    pub what: &'static str,
    pub max: u64,
}

const MIB: u64 = 1 << 20;

pub const INDEX_BYTES: Limit = Limit { what: "bytes of index or header", max: 256 * MIB };
pub const SAMPLE_BYTES: Limit = Limit { what: "bytes in one sample", max: 64 * MIB };
pub const HELD_BYTES: Limit = Limit { what: "bytes before the track list in a stream that cannot seek", max: 64 * MIB };
pub const QUEUED_BYTES: Limit = Limit { what: "bytes before every track has shown its format", max: 32 * MIB };
pub const UNPAIRED_BYTES: Limit = Limit { what: "bytes of one Dolby Vision layer ahead of the other", max: 128 * MIB };
pub const TRACKS: Limit = Limit { what: "tracks", max: 256 };
pub const SAMPLES: Limit = Limit { what: "samples in one track", max: u32::MAX as u64 };
pub const SAMPLE_DESCRIPTIONS: Limit = Limit { what: "sample descriptions in one track", max: 1024 };
pub const EDITS: Limit = Limit { what: "edits in one track", max: 65_536 };
pub const CHAPTERS: Limit = Limit { what: "chapters", max: 10_000 };
pub const KEY_GROUPS: Limit = Limit { what: "keys in one track or fragment", max: 65_536 };
/// How many `pssh` boxes of a movie or a fragment are given out.
pub const INIT_DATA: usize = 64;
/// How many places of an elementary stream are kept for seeking.
pub const KEY_FRAMES: usize = 1 << 20;

impl Limit {
    pub(crate) fn check(self, value: u64, offset: u64) -> Result<usize, Error> {
        let Self { what, max } = self;
        let over = || Error::new(ErrorKind::OverLimit, offset, format!("{value} {what} are over the limit of {max}"));
        usize::try_from(value).ok().filter(|_| value <= max).ok_or_else(over)
    }
}
