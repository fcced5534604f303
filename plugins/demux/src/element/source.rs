//! The bytes that the container sees: read on demand in pull mode, gathered from buffers in push mode.

use gst::buffer::{MappedBuffer, Readable};
use gst::prelude::*;
use tenfoot_container::{Access, Input, Need};

/// Reading in order takes large blocks to save system calls. A jump takes a small one, since another may follow.
const LARGE_READ: usize = 256 << 10;
const SMALL_READ: usize = 16 << 10;
/// Below this, waiting for the bytes in between is faster than a new request.
const WORTH_A_SEEK: u64 = 1 << 20;

/// What became of a container's need.
pub enum Supply {
    Met,
    /// More buffers must come first.
    Waiting,
    /// Upstream must go to this offset.
    Seek(u64),
}

pub struct Source {
    offset: u64,
    window: Option<MappedBuffer<Readable>>,
    length: Option<u64>,
    access: Access,
    /// In push mode, all that has come from `offset` on.
    gathered: gst_base::UniqueAdapter,
}

impl Source {
    pub fn new(access: Access, length: Option<u64>) -> Self {
        Self { offset: 0, window: None, length, access, gathered: gst_base::UniqueAdapter::new() }
    }

    pub fn access(&self) -> Access {
        self.access
    }

    pub fn input(&self) -> Input<'_> {
        let bytes = self.window.as_deref().unwrap_or_default();
        Input { offset: self.offset, bytes, length: self.length, access: self.access }
    }

    /// A range of the window, sharing its memory.
    pub fn slice(&self, offset: u64, len: usize) -> Option<gst::Buffer> {
        let start = usize::try_from(offset.checked_sub(self.offset)?).ok()?;
        self.window.as_ref()?.buffer().copy_region(gst::BufferCopyFlags::MEMORY, start..start + len).ok()
    }

    pub fn pull(&mut self, pad: &gst::Pad, need: Need) -> Result<(), gst::FlowError> {
        let is_nearby = need.offset.abs_diff(self.offset + self.input().bytes.len() as u64) < LARGE_READ as u64;
        let wanted = need.len.max(if is_nearby && self.window.is_some() { LARGE_READ } else { SMALL_READ });
        (self.offset, self.window) = (need.offset, None);
        let mut block = gst::Buffer::new();
        while block.size() < need.len {
            let (offset, len) = (need.offset + block.size() as u64, wanted - block.size());
            match pad.pull_range(offset, len.try_into().unwrap_or(u32::MAX)) {
                Ok(more) if more.size() > 0 => block.append(more),
                Ok(_) | Err(gst::FlowError::Eos) => {
                    self.length = Some(offset);
                    break;
                }
                Err(flow) => return Err(flow),
            }
        }
        // A recording grows while it is played.
        if self.length.is_some_and(|length| block.size() >= need.len && need.offset + block.size() as u64 >= length) {
            self.length = self.length.max(byte_length(pad));
        }
        self.window = Some(block.into_mapped_buffer_readable().map_err(|_| gst::FlowError::Error)?);
        Ok(())
    }

    /// The offset of the next pushed buffer.
    pub fn gathered_end(&self) -> u64 {
        self.offset + self.gathered.available() as u64
    }

    pub fn gather(&mut self, buffer: gst::Buffer) {
        self.gathered.push(buffer);
        // A source that knew its length may have grown since.
        self.length = self.length.map(|length| length.max(self.gathered_end()));
    }

    /// Drops what was gathered. The next buffer is at `offset`.
    pub fn continue_at(&mut self, offset: u64) {
        self.gathered.clear();
        (self.offset, self.window) = (offset, None);
    }

    pub fn end_stream(&mut self) {
        self.length = Some(self.gathered_end());
    }

    /// The stream goes on after all, as after a seek in an adaptive stream.
    pub fn resume_stream(&mut self) {
        self.length = self.length.filter(|_| self.access.can_seek());
    }

    pub fn supply(&mut self, need: Need) -> Result<Supply, gst::FlowError> {
        let is_far = self.access.can_seek() && need.offset > self.gathered_end() + WORTH_A_SEEK;
        let Some(passed) = need.offset.checked_sub(self.offset).filter(|_| !is_far) else {
            return Ok(Supply::Seek(need.offset));
        };
        let passed = passed.min(self.gathered.available() as u64);
        self.gathered.flush(passed as usize);
        (self.offset, self.window) = (self.offset + passed, None);
        if need.end() > self.gathered_end() {
            return Ok(Supply::Waiting);
        }
        let all = self.gathered.buffer(self.gathered.available()).map_err(|_| gst::FlowError::Error)?;
        self.window = Some(all.into_mapped_buffer_readable().map_err(|_| gst::FlowError::Error)?);
        Ok(Supply::Met)
    }
}

pub fn byte_length(pad: &gst::Pad) -> Option<u64> {
    // Some sources answer 0 when they do not know.
    pad.peer_query_duration::<gst::format::Bytes>().map(|bytes| *bytes).filter(|&length| length > 0)
}

/// What a source that pushes bytes allows.
pub fn pushed_access(pad: &gst::Pad) -> Access {
    let mut query = gst::query::Seeking::new(gst::Format::Bytes);
    let can_seek = pad.peer_query(&mut query) && query.result().0 && byte_length(pad).is_some();
    if can_seek { Access::Seekable } else { Access::Sequential }
}
