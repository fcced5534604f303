use tenfoot_bitstream::VideoCodec;

use crate::{Error, Nanos, VideoFormat};

/// What reading out of order costs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Nothing, as in a local file.
    Random,
    /// A round trip, as with HTTP ranges.
    Seekable,
    /// It cannot be done.
    Sequential,
    /// It cannot be done, and the source keeps the timeline: segments of an adaptive stream, or a live feed.
    Timed,
}

impl Access {
    pub fn can_seek(self) -> bool {
        matches!(self, Self::Random | Self::Seekable)
    }
}

/// The part of a stream that a container can see.
#[derive(Debug, Clone, Copy)]
pub struct Input<'a> {
    /// Where `bytes` start in the stream.
    pub offset: u64,
    pub bytes: &'a [u8],
    /// The length of the whole stream. Set it at the latest when a [`Need`] cannot be met.
    pub length: Option<u64>,
    pub access: Access,
}

/// Bytes that the next window must hold. Those before them are no longer wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Need {
    pub offset: u64,
    pub len: usize,
}

impl Need {
    pub fn end(self) -> u64 {
        self.offset.saturating_add(self.len as u64)
    }
}

/// What a source knows of an elementary stream besides its bytes.
#[derive(Debug, Clone, PartialEq)]
pub enum Hint {
    /// Of the next packets. If it `is_framed`, each is one access unit.
    Format {
        codec: VideoCodec,
        config: Vec<u8>,
        video: Box<VideoFormat>,
        is_framed: bool,
    },
    Packet(Packet),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Packet {
    pub offset: u64,
    pub len: usize,
    pub pts: Option<Nanos>,
    pub dts: Option<Nanos>,
    pub duration: Option<Nanos>,
    pub is_key: bool,
}

/// Why there is no next event.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Stop {
    Need(Need),
    /// Everything playable has been given out before this.
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl<'a> Input<'a> {
    pub(crate) const EMPTY: Self = Self { offset: 0, bytes: &[], length: None, access: Access::Sequential };

    /// Exactly these bytes, which hold `what`.
    #[inline(always)]
    pub(crate) fn read(&self, offset: u64, len: usize, what: &str) -> Result<&'a [u8], Stop> {
        let short = || Error::truncated(self.length.unwrap_or(offset), format_args!("inside {what}")).into();
        self.read_at_least(offset, len)?.get(..len).ok_or_else(short)
    }

    /// All that is at hand from `offset` on: `len` bytes or more, unless the stream ends first.
    #[inline(always)]
    pub(crate) fn read_at_least(&self, offset: u64, len: usize) -> Result<&'a [u8], Stop> {
        let left = self.length.unwrap_or(u64::MAX).saturating_sub(offset);
        let len = len.min(left.try_into().unwrap_or(usize::MAX));
        let start = offset.checked_sub(self.offset).and_then(|start| usize::try_from(start).ok());
        let at_hand = start.and_then(|start| self.bytes.get(start..)).unwrap_or_default();
        if at_hand.len() >= len { Ok(at_hand) } else { Err(Stop::Need(Need { offset, len })) }
    }

    /// Looks from `start` on for a structure that has `signature` after `lead` other bytes.
    ///
    /// Gives its offset, which is the end of the stream if there is none, or else as an error where to look next.
    pub(crate) fn search(&self, start: u64, signature: &[u8], lead: usize) -> Result<Result<u64, u64>, Stop> {
        let len = lead + signature.len();
        let bytes = self.read_at_least(start, len)?;
        let Some(last) = bytes.len().checked_sub(len) else { return Ok(Ok(start + bytes.len() as u64)) };
        Ok(memchr::memmem::find(&bytes[lead..], signature)
            .map(|index| start + index as u64)
            .ok_or(start + last as u64 + 1))
    }

    /// Widens a need so that the bytes from `start` on stay in the window, for a source that could not go back to them.
    pub(crate) fn holding(&self, start: Option<u64>, stop: Stop) -> Stop {
        match (stop, start.filter(|_| !self.access.can_seek())) {
            (Stop::Need(need), Some(offset)) if offset < need.offset => crate::limits::HELD_BYTES
                .check(need.end() - offset, offset)
                .map_or_else(Stop::Failed, |len| Stop::Need(Need { offset, len })),
            (stop, _) => stop,
        }
    }

    pub(crate) fn ends_before(&self, offset: u64) -> bool {
        self.length.is_some_and(|length| length < offset)
    }
}
