//! Where picture memory comes from: anonymous pages, or in a codec process a file that its client maps too.
//!
//! Both use huge pages where the kernel has them. Faulting a 2160p picture in by small pages takes as long as decoding it.

#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::ffi::c_int;
use std::fs::File;
use std::os::fd::AsRawFd;
use std::sync::{Mutex, OnceLock, PoisonError};

use memmap2::{Advice, MmapMut, MmapOptions, MmapRaw, UncheckedAdvice};

use crate::Error;

/// The largest page of any processor that Linux runs on.
const GRANULE: usize = 1 << 16;
const HUGE_PAGE: usize = 2 << 20;
/// Of Linux 6.1. Nothing else gives a memory file huge pages under the usual settings.
pub const MADV_COLLAPSE: c_int = 25;

struct Arena {
    file: File,
    len: usize,
    takes_huge_pages: bool,
    /// The end of each range in use, by its start.
    used: Mutex<BTreeMap<usize, usize>>,
}

static ARENA: OnceLock<Arena> = OnceLock::new();

/// From now on, all of this process's pictures are in `file`, which must be empty of data and of its final length.
pub fn allocate_pictures_in(file: File, takes_huge_pages: bool) -> std::io::Result<()> {
    let len = usize::try_from(file.metadata()?.len()).map_err(std::io::Error::other)?;
    let arena = Arena { len, file, takes_huge_pages, used: Mutex::default() };
    ARENA.set(arena).map_err(|_| std::io::Error::other("pictures have their file already"))
}

impl Arena {
    fn reserve(&self, len: usize) -> Option<usize> {
        let alignment = if len < HUGE_PAGE { GRANULE } else { HUGE_PAGE };
        let mut used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        let gap_starts = [0].into_iter().chain(used.values().map(|end| end.next_multiple_of(alignment)));
        let mut gaps = gap_starts.zip(used.keys().copied().chain([self.len]));
        let (start, _) = gaps.find(|(start, end)| end.saturating_sub(*start) >= len.max(1))?;
        used.insert(start, start + len.max(1));
        Some(start)
    }

    fn release(&self, start: usize) {
        self.used.lock().unwrap_or_else(PoisonError::into_inner).remove(&start);
    }

    /// Maps a reserved range at the boundary of a huge page, which a file's mapping is not by itself.
    fn map(&self, offset: usize, len: usize) -> std::io::Result<Mapping> {
        let addresses: MmapRaw = MmapOptions::new().len(len + HUGE_PAGE).no_reserve_swap().map_anon()?.into();
        let skipped = addresses.as_mut_ptr().align_offset(HUGE_PAGE);
        let start = addresses.as_mut_ptr().wrapping_add(skipped);
        let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_FIXED);
        // SAFETY: it replaces only a part of `addresses`, which nothing refers to yet and which unmaps it in the end.
        if unsafe { libc::mmap(start.cast(), len, access, flags, self.file.as_raw_fd(), offset as _) } != start.cast() {
            return Err(std::io::Error::last_os_error());
        }
        let huge_len = if self.takes_huge_pages { len - len % HUGE_PAGE } else { 0 };
        // SAFETY: the range is mapped, and neither the zeros nor the advice change what it holds.
        unsafe {
            // The kernel does not collapse a page that is all a hole. If it refuses anyway, the small ones stay.
            (0..huge_len).step_by(HUGE_PAGE).for_each(|page| start.add(page).write_volatile(0));
            libc::madvise(start.cast(), huge_len, MADV_COLLAPSE);
        }
        Ok(Mapping { addresses, skipped, len, offset: Some(offset) })
    }
}

/// Page-aligned memory that starts as zeros.
#[derive(Debug)]
pub(crate) struct Mapping {
    addresses: MmapRaw,
    skipped: usize,
    pub len: usize,
    /// Its place in the shared file.
    pub offset: Option<usize>,
}

impl Mapping {
    pub fn new(len: usize) -> Result<Self, Error> {
        let failed = |error: std::io::Error| Error::Failed(format!("no memory for a picture: {error}"));
        let Some(arena) = ARENA.get() else {
            let pages = MmapMut::map_anon(len).map_err(failed)?;
            let _ = pages.advise(Advice::HugePage);
            return Ok(Self { addresses: pages.into(), skipped: 0, len, offset: None });
        };
        let is_full = || Error::Failed(format!("the pictures in use are over the limit of {} MiB", arena.len >> 20));
        let offset = arena.reserve(len).ok_or_else(is_full)?;
        arena.map(offset, len).inspect_err(|_| arena.release(offset)).map_err(failed)
    }

    pub fn as_mut_ptr(&self) -> *mut u8 {
        self.addresses.as_mut_ptr().wrapping_add(self.skipped)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        if let Some((arena, offset)) = ARENA.get().zip(self.offset) {
            // SAFETY: nothing refers to these pages any more. Giving them back makes them zeros again.
            let _ = unsafe { self.addresses.unchecked_advise_range(UncheckedAdvice::Remove, self.skipped, self.len) };
            arena.release(offset);
        }
    }
}
