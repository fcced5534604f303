//! The kernel's framebuffers: in memory of its own, or around a DMABuf.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;

use memmap2::{MmapMut, MmapOptions};

use super::card::{Fourcc, Framebuffer, SharedPlane};
use super::device::Node;

pub struct KernelFramebuffer {
    node: Arc<Node>,
    id: u32,
    memory: Option<(MmapMut, usize)>,
}

/// Each plane is a handle, an offset and a stride. The framebuffer holds on to the memory, so the handles can be closed.
fn add(
    node: &Arc<Node>,
    format: Fourcc,
    (width, height): (u32, u32),
    planes: &[[u32; 3]],
) -> io::Result<KernelFramebuffer> {
    let [handles, offsets, strides] =
        [0, 1, 2].map(|field| std::array::from_fn(|plane| planes.get(plane).map_or(0, |plane| plane[field])));
    let added = drm_ffi::mode::add_fb2(
        node.as_fd(),
        width,
        height,
        u32::from_le_bytes(format.0),
        &handles,
        &strides,
        &offsets,
        &[0; 4],
        0,
    )?;
    Ok(KernelFramebuffer { node: Arc::clone(node), id: added.fb_id, memory: None })
}

impl KernelFramebuffer {
    pub fn create(node: &Arc<Node>, format: Fourcc, size: (u32, u32), row_len: u32, rows: u32) -> io::Result<Self> {
        // Not all drivers take other depths than 32 bits.
        let dumb = drm_ffi::mode::dumbbuffer::create(node.as_fd(), row_len.div_ceil(4), rows, 32, 0)?;
        let starts = [0, size.1].into_iter().filter(|&row| row < rows);
        let planes: Vec<_> = starts.map(|row| [dumb.handle, row * dumb.pitch, dumb.pitch]).collect();
        let created = add(node, format, size, &planes).and_then(|mut framebuffer| {
            let offset = drm_ffi::mode::dumbbuffer::map(node.as_fd(), dumb.handle, 0, 0)?.offset;
            #[allow(unsafe_code)]
            // SAFETY: the memory was made just now and cannot shrink. Nothing else maps it, and the display only reads it.
            let memory = unsafe { MmapOptions::new().offset(offset).len(dumb.size as usize).map_mut(&node.0) }?;
            framebuffer.memory = Some((memory, dumb.pitch as usize));
            Ok(framebuffer)
        });
        drm_ffi::mode::dumbbuffer::destroy(node.as_fd(), dumb.handle)?;
        created
    }

    pub fn import(node: &Arc<Node>, format: Fourcc, size: (u32, u32), shared: &[SharedPlane<'_>]) -> io::Result<Self> {
        let mut planes = Vec::new();
        let opened = shared.iter().try_for_each(|plane| {
            #[allow(unsafe_code)]
            // SAFETY: the memory keeps its descriptor open for as long as it is borrowed.
            let descriptor = unsafe { BorrowedFd::borrow_raw(plane.memory.fd()) };
            drm_ffi::gem::fd_to_handle(node.as_fd(), descriptor)
                .map(|opened| planes.push([opened.handle, plane.offset, plane.stride]))
        });
        let imported = opened.and_then(|()| add(node, format, size, &planes));
        // Planes in one DMABuf share a handle, and closing it again only fails.
        planes.iter().for_each(|&[handle, ..]| _ = drm_ffi::gem::close(node.as_fd(), handle));
        imported
    }
}

impl Framebuffer for KernelFramebuffer {
    fn id(&self) -> u32 {
        self.id
    }

    fn pixels(&mut self) -> (&mut [u8], usize) {
        self.memory.as_mut().map_or((&mut [], 0), |(memory, stride)| (memory, *stride))
    }
}

impl Drop for KernelFramebuffer {
    fn drop(&mut self) {
        // It fails only if the device has gone, and the framebuffer with it.
        let _ = drm_ffi::mode::rm_fb(self.node.as_fd(), self.id);
    }
}
