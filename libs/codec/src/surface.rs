//! Picture memory that a codec decodes into and that then goes downstream as it is.

#![allow(unsafe_code)]

use std::sync::{Arc, Mutex, PoisonError, Weak};

use memmap2::{MmapMut, MmapRaw};
use tenfoot_bitstream::Chroma;

use crate::{Error, Layout, PictureFormat};

type FreeList = Mutex<Vec<MmapRaw>>;

fn map(len: usize) -> Result<MmapRaw, Error> {
    MmapMut::map_anon(len).map(Into::into).map_err(|error| Error::Failed(format!("no memory for a picture: {error}")))
}

/// Recycles surfaces, so that decoding allocates only while it warms up.
#[derive(Debug, Default)]
pub struct SurfacePool {
    free: Arc<FreeList>,
}

impl SurfacePool {
    /// A surface with the planes of [`Layout::new`].
    pub fn acquire(&self, format: PictureFormat) -> Result<(Arc<Surface>, Layout), Error> {
        let layout = Layout::new(format);
        let recycled = {
            let mut free = self.free.lock().unwrap_or_else(PoisonError::into_inner);
            free.retain(|memory| memory.len() == layout.len);
            free.pop()
        };
        let memory = match recycled {
            Some(memory) => memory,
            None => map(layout.len)?,
        };
        if format.chroma == Chroma::Monochrome {
            // SAFETY: the mapping is this long, and nothing else refers to it yet.
            let bytes = unsafe { std::slice::from_raw_parts_mut(memory.as_mut_ptr(), memory.len()) };
            let neutral = if format.bit_depth > 8 { (1u16 << (format.bit_depth - 1)).to_ne_bytes() } else { [128; 2] };
            bytes[layout.planes[1].offset..].as_chunks_mut().0.fill(neutral);
        }
        Ok((Arc::new(Surface { memory: Some(memory), pool: Arc::downgrade(&self.free) }), layout))
    }
}

/// Page-aligned memory that goes back to its pool when the codec and all readers have dropped it.
#[derive(Debug)]
pub struct Surface {
    memory: Option<MmapRaw>,
    pool: Weak<FreeList>,
}

impl Surface {
    /// One of zeros that belongs to no pool.
    pub fn new(len: usize) -> Result<Self, Error> {
        Ok(Self { memory: Some(map(len)?), pool: Weak::new() })
    }

    /// For the codec, which must have stopped writing before it gives the surface out in a picture.
    pub fn as_mut_ptr(&self) -> *mut u8 {
        self.memory().as_mut_ptr()
    }

    fn memory(&self) -> &MmapRaw {
        self.memory.as_ref().expect("it is taken only when dropping")
    }
}

impl AsRef<[u8]> for Surface {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the mapping lives as long as `self`, and whoever writes through `as_mut_ptr` is done before this.
        unsafe { std::slice::from_raw_parts(self.memory().as_ptr(), self.memory().len()) }
    }
}

impl AsMut<[u8]> for Surface {
    fn as_mut(&mut self) -> &mut [u8] {
        // SAFETY: the mapping lives as long as `self`, and a codec that writes to it holds a reference of its own.
        unsafe { std::slice::from_raw_parts_mut(self.as_mut_ptr(), self.memory().len()) }
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        if let Some(pool) = self.pool.upgrade() {
            pool.lock().unwrap_or_else(PoisonError::into_inner).extend(self.memory.take());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GREY: PictureFormat = PictureFormat { width: 16, height: 16, chroma: Chroma::Monochrome, bit_depth: 10 };

    #[test]
    fn a_surface_is_reused_only_after_its_last_user() {
        let pool = SurfacePool::default();
        let (first, _) = pool.acquire(GREY).unwrap();
        let address = first.as_mut_ptr();
        let (second, _) = pool.acquire(GREY).unwrap();
        assert_ne!(second.as_mut_ptr(), address);
        drop(first);
        assert_eq!(pool.acquire(GREY).unwrap().0.as_mut_ptr(), address);
    }

    #[test]
    fn monochrome_gets_neutral_chroma() {
        let (surface, layout) = SurfacePool::default().acquire(GREY).unwrap();
        assert_eq!((*surface).as_ref()[layout.planes[2].offset..][..2], 512u16.to_ne_bytes());
    }
}
