//! Where picture memory comes from: anonymous pages, or in a codec process a file that its client maps too.

#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::{Mutex, OnceLock, PoisonError};

use memmap2::{MmapMut, MmapOptions, MmapRaw, UncheckedAdvice};

use crate::Error;

/// The largest page of any processor that Linux runs on.
const GRANULE: u64 = 1 << 16;

struct Arena {
    file: File,
    len: u64,
    /// The end of each range in use, by its start.
    used: Mutex<BTreeMap<u64, u64>>,
}

static ARENA: OnceLock<Arena> = OnceLock::new();

/// From now on, all of this process's pictures are in `file`, which must be empty of data and of its final length.
pub fn allocate_pictures_in(file: File) -> std::io::Result<()> {
    let arena = Arena { len: file.metadata()?.len(), file, used: Mutex::default() };
    ARENA.set(arena).map_err(|_| std::io::Error::other("pictures have their file already"))
}

impl Arena {
    fn reserve(&self, len: u64) -> Option<u64> {
        let (mut used, len) = (self.used.lock().unwrap_or_else(PoisonError::into_inner), len.next_multiple_of(GRANULE));
        let gap_starts = [0].into_iter().chain(used.values().copied());
        let (start, _) =
            gap_starts.zip(used.keys().copied().chain([self.len])).find(|(start, end)| end - start >= len)?;
        used.insert(start, start + len);
        Some(start)
    }

    fn release(&self, start: u64) {
        self.used.lock().unwrap_or_else(PoisonError::into_inner).remove(&start);
    }
}

/// Page-aligned memory that starts as zeros.
#[derive(Debug)]
pub(crate) struct Mapping {
    pub raw: MmapRaw,
    /// Its place in the shared file.
    pub offset: Option<u64>,
}

impl Mapping {
    pub fn new(len: usize) -> Result<Self, Error> {
        let failed = |error: std::io::Error| Error::Failed(format!("no memory for a picture: {error}"));
        let Some(arena) = ARENA.get() else {
            return Ok(Self { raw: MmapMut::map_anon(len).map_err(failed)?.into(), offset: None });
        };
        let is_full = || Error::Failed(format!("the pictures in use are over the limit of {} MiB", arena.len >> 20));
        let offset = arena.reserve(len as u64).ok_or_else(is_full)?;
        let raw =
            MmapOptions::new().offset(offset).len(len).map_raw(&arena.file).inspect_err(|_| arena.release(offset));
        Ok(Self { raw: raw.map_err(failed)?, offset: Some(offset) })
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        if let Some((arena, offset)) = ARENA.get().zip(self.offset) {
            // SAFETY: nothing refers to these pages any more. Giving them back makes them zeros again.
            let _ = unsafe { self.raw.unchecked_advise(UncheckedAdvice::Remove) };
            arena.release(offset);
        }
    }
}
