//! The client's side of the file that pictures cross in.

#![allow(unsafe_code)]

use std::collections::HashMap;
use std::fs::File;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use memmap2::{Mmap, MmapOptions};
use rustix::fs::{MemfdFlags, SealFlags};
use tenfoot_codec::Surface;

/// Room for twenty of the largest video pictures. Only the pages in use take memory.
pub(crate) const ARENA_LEN: u64 = 4 << 30;
const ALIGNMENT: u64 = 4096;
/// Past this many, the mappings that no picture uses are dropped.
const MAX_IDLE: usize = 128;

pub struct SharedMemory {
    file: File,
    /// By offset and length. A decoder's surfaces come round again, and mapping them anew would fault every page.
    mappings: HashMap<(u64, u64), Arc<Mmap>>,
    returns: Sender<u64>,
    returned: Receiver<u64>,
}

struct Borrowed {
    mapping: Arc<Mmap>,
    lease: u64,
    returns: Sender<u64>,
}

impl AsRef<[u8]> for Borrowed {
    fn as_ref(&self) -> &[u8] {
        &self.mapping
    }
}

impl Drop for Borrowed {
    fn drop(&mut self) {
        // A picture may outlast its process.
        let _ = self.returns.send(self.lease);
    }
}

impl SharedMemory {
    /// Its length is sealed, so the program can neither make a read of it fault nor grow it.
    pub fn new() -> std::io::Result<Self> {
        let file =
            File::from(rustix::fs::memfd_create("tenfoot-pictures", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?);
        file.set_len(ARENA_LEN)?;
        rustix::fs::fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::GROW | SealFlags::SEAL)?;
        let (returns, returned) = channel();
        Ok(Self { file, mappings: HashMap::new(), returns, returned })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// None if the range is not inside the file.
    pub(crate) fn borrow(&mut self, lease: u64, offset: u64, len: u64) -> Option<Surface> {
        if len == 0 || offset.checked_add(len)? > ARENA_LEN || !offset.is_multiple_of(ALIGNMENT) {
            return None;
        }
        if !self.mappings.contains_key(&(offset, len)) {
            let has_room = self.mappings.len() < MAX_IDLE;
            self.mappings.retain(|&(_, other), mapping| Arc::strong_count(mapping) > 1 || (has_room && other == len));
            // SAFETY: the range is inside a file that cannot shrink. A program that breaks its lease can change these bytes
            // while they are read, but they are only ever pixels: no length or address is taken from them.
            let mapping =
                unsafe { MmapOptions::new().offset(offset).len(len.try_into().ok()?).map(&self.file) }.ok()?;
            self.mappings.insert((offset, len), Arc::new(mapping));
        }
        let mapping = Arc::clone(self.mappings.get(&(offset, len))?);
        Some(Surface::foreign(Borrowed { mapping, lease, returns: self.returns.clone() }))
    }

    pub(crate) fn take_released(&self) -> Vec<u64> {
        self.returned.try_iter().collect()
    }
}
