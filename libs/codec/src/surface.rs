//! Picture memory that a codec decodes into and that then goes downstream as it is.

#![allow(unsafe_code)]

use std::sync::{Arc, Mutex, PoisonError, Weak};

use tenfoot_bitstream::Chroma;

use crate::memory::Mapping;
use crate::{Error, Layout, PictureFormat};

type FreeList = Mutex<Vec<Mapping>>;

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
            free.retain(|memory| memory.len == layout.len);
            free.pop()
        };
        let memory = match recycled {
            Some(memory) => memory,
            None => Mapping::new(layout.len)?,
        };
        if format.chroma == Chroma::Monochrome {
            // SAFETY: the mapping is this long, and nothing else refers to it yet.
            let bytes = unsafe { std::slice::from_raw_parts_mut(memory.as_mut_ptr(), memory.len) };
            let neutral = if format.bit_depth > 8 { (1u16 << (format.bit_depth - 1)).to_ne_bytes() } else { [128; 2] };
            bytes[layout.planes[1].offset..].as_chunks_mut().0.fill(neutral);
        }
        Ok((Arc::new(Surface(Some(Memory::Own(memory, Arc::downgrade(&self.free))))), layout))
    }
}

/// Page-aligned memory that goes back to its pool when the codec and all readers have dropped it.
pub struct Surface(Option<Memory>);

enum Memory {
    Own(Mapping, Weak<FreeList>),
    /// Another process's, and only for reading.
    Foreign(Box<dyn AsRef<[u8]> + Send + Sync>),
}

impl std::fmt::Debug for Surface {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Surface of {} bytes", self.as_ref().len())
    }
}

impl Surface {
    /// One that belongs to no pool, which `fill` writes. It starts as zeros.
    pub fn filled(len: usize, fill: impl FnOnce(&mut [u8]) -> Result<(), Error>) -> Result<Self, Error> {
        let memory = Mapping::new(len)?;
        // SAFETY: the mapping is this long, and nothing else refers to it yet.
        fill(unsafe { std::slice::from_raw_parts_mut(memory.as_mut_ptr(), len) })?;
        Ok(Self(Some(Memory::Own(memory, Weak::new()))))
    }

    pub fn foreign(memory: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        Self(Some(Memory::Foreign(Box::new(memory))))
    }

    /// For the codec, which must have stopped writing before it gives the surface out in a picture. Null if it is foreign.
    pub fn as_mut_ptr(&self) -> *mut u8 {
        self.own().map_or(std::ptr::null_mut(), |memory| memory.as_mut_ptr())
    }

    /// Where it is in the file of [`allocate_pictures_in`](crate::allocate_pictures_in).
    pub fn shared_offset(&self) -> Option<u64> {
        self.own()?.offset.map(|offset| offset as u64)
    }

    fn own(&self) -> Option<&Mapping> {
        if let Some(Memory::Own(memory, _)) = &self.0 { Some(memory) } else { None }
    }
}

impl AsRef<[u8]> for Surface {
    fn as_ref(&self) -> &[u8] {
        match &self.0 {
            // SAFETY: the mapping lives as long as `self`, and whoever writes through `as_mut_ptr` is done before this.
            Some(Memory::Own(memory, _)) => unsafe { std::slice::from_raw_parts(memory.as_mut_ptr(), memory.len) },
            Some(Memory::Foreign(memory)) => (**memory).as_ref(),
            None => &[],
        }
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        if let Some(Memory::Own(memory, pool)) = self.0.take()
            && let Some(pool) = pool.upgrade()
        {
            pool.lock().unwrap_or_else(PoisonError::into_inner).push(memory);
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
