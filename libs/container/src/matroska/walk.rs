//! The walk over a file's elements. Segments and clusters are entered, so that their sizes need not be known.

use super::ebml::{Element, read_header};
use super::ids::*;
use crate::limits::Limit;
use crate::reader::Reader;
use crate::{Error, ErrorKind, Input, Stop};

const MAX_HEADER_LEN: usize = 12;
/// An unknown element that is longer than this is taken for damage.
const MAX_UNKNOWN_LEN: u64 = 1 << 20;

#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    pub id: u32,
    pub start: u64,
    pub body_start: u64,
    pub end: Option<u64>,
}

impl Header {
    /// None at the end of the stream.
    #[inline(always)]
    pub fn at(input: &Input<'_>, start: u64) -> Result<Option<Self>, Stop> {
        // Asks for no more than it must, so that a live stream's last block does not wait for the next.
        let mut len = 2;
        loop {
            let bytes = input.read_at_least(start, len)?;
            let mut reader = Reader::new(bytes, start);
            return match read_header(&mut reader) {
                Ok((id, size)) => Ok(Some(Self {
                    id,
                    start,
                    body_start: reader.offset(),
                    end: size.map(|size| reader.offset().saturating_add(size)),
                })),
                Err(_) if bytes.is_empty() => Ok(None),
                Err(_) if bytes.len() < len => {
                    Err(Error::truncated(start + bytes.len() as u64, "inside an element's header").into())
                }
                Err(_) if bytes.len() < MAX_HEADER_LEN => {
                    len = bytes.len() + 1;
                    continue;
                }
                Err(error) => Err(error.into()),
            };
        }
    }

    pub fn known_end(&self) -> Result<u64, Error> {
        self.end.ok_or_else(|| Error::malformed(self.start, format!("element {:#X} has no size", self.id)))
    }

    #[inline(always)]
    pub fn body<'a>(&self, input: &Input<'a>, limit: Limit, what: &str) -> Result<Element<'a>, Stop> {
        let len = limit.check(self.known_end()? - self.start, self.start)?;
        // From the header on, which is read again if the body is not at hand yet.
        let whole = input.read(self.start, len, what)?;
        Ok(Element(Reader::new(&whole[(self.body_start - self.start) as usize..], self.body_start)))
    }

    pub fn is_in_cluster(&self) -> bool {
        matches!(self.id, TIMESTAMP | POSITION | PREVIOUS_SIZE | SIMPLE_BLOCK | BLOCK_GROUP)
    }

    fn is_known(&self) -> bool {
        self.is_in_cluster()
            || matches!(
                self.id,
                EBML | VOID
                    | CRC
                    | SEGMENT
                    | ATTACHMENTS
                    | SEEK_HEAD
                    | INFO
                    | CLUSTER
                    | TRACKS
                    | CUES
                    | CHAPTERS
                    | TAGS
            )
    }

    /// Any damage reads as an unknown element, so one is believed only if a known one follows it.
    pub fn check(&self, input: &Input<'_>) -> Result<(), Stop> {
        if self.is_known() {
            return Ok(());
        }
        let end = self.end.filter(|&end| end - self.start <= MAX_UNKNOWN_LEN && !input.ends_before(end));
        if let Some(end) = end {
            input.read_at_least(self.start, (end - self.start) as usize + MAX_HEADER_LEN)?;
            if !input.ends_before(end) && Self::at(input, end).is_ok_and(|next| next.is_none_or(|next| next.is_known()))
            {
                return Ok(());
            }
        }
        Err(Error::malformed(self.start, "there is no element where one should start").into())
    }
}

pub(super) fn check_signature(input: &Input<'_>) -> Result<(), Stop> {
    match input.read_at_least(0, 4)? {
        [] => Err(Error::empty().into()),
        bytes if bytes.starts_with(&EBML.to_be_bytes()) => Ok(()),
        _ => Err(foreign().into()),
    }
}

pub(super) fn foreign() -> Error {
    Error::new(ErrorKind::Foreign, 0, "this is not a Matroska or WebM file")
}
