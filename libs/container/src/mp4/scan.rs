//! The walk over a file's top-level boxes.

use super::boxes::{FourCc, Header, MAX_HEADER_LEN};
use crate::reader::Reader;
use crate::text::printable;
use crate::{Error, ErrorKind, Input, Stop, limits};

const FIRST_BOXES: [&FourCc; 13] = [
    b"ftyp", b"styp", b"moov", b"mdat", b"free", b"skip", b"wide", b"pnot", b"junk", b"uuid", b"sidx", b"moof", b"emsg",
];

#[derive(Debug, Clone, Copy)]
pub(super) struct TopBox {
    pub name: FourCc,
    pub start: u64,
    body_start: u64,
    /// `u64::MAX` if it runs to the end of a stream of unknown length.
    pub end: u64,
}

impl TopBox {
    /// The box at `start`, or None at the end of the stream. A malformed one is `Ok(Some(Err(_)))`.
    pub fn at(input: &Input<'_>, start: u64) -> Result<Option<Result<Self, Error>>, Stop> {
        let mut bytes = input.read_at_least(start, 8)?;
        if bytes.starts_with(&[0, 0, 0, 1]) {
            bytes = input.read_at_least(start, MAX_HEADER_LEN)?;
        }
        if start == 0 && bytes.is_empty() {
            return Err(Error::empty().into());
        }
        if start == 0 && !FIRST_BOXES.iter().any(|name| bytes.get(4..8) == Some(&name[..])) {
            return Err(Error::new(ErrorKind::Foreign, 0, "this is not an MP4 file").into());
        }
        if bytes.len() < 8 {
            return Ok(None);
        }
        Ok(Some(Header::read(&mut Reader::new(bytes, start)).and_then(|Header { name, header_len, len }| {
            if !name.iter().all(|byte| matches!(byte, b' '..=b'~' | 0xA9)) {
                return Err(Error::malformed(start, "there is no box where one should start"));
            }
            let end = len.map_or(input.length.unwrap_or(u64::MAX), |len| start.saturating_add(len));
            Ok(Self { name, start, body_start: start + header_len as u64, end })
        })))
    }

    pub fn body<'a>(&self, input: &Input<'a>) -> Result<Reader<'a>, Stop> {
        let len = limits::INDEX_BYTES.check(self.end.saturating_sub(self.start), self.start)?;
        // From the header on, which is read again if the body is not at hand yet.
        let whole = input.read(self.start, len, &format!("its '{}' box", printable(&self.name)))?;
        let body = whole.get((self.body_start - self.start) as usize..).unwrap_or_default();
        Ok(Reader::new(body, self.body_start))
    }
}

/// The body of the `mfra` that closes a stream of `length` bytes.
pub(super) fn closing_index<'a>(input: &Input<'a>, length: u64) -> Result<Option<Reader<'a>>, Stop> {
    let Some(trailer_start) = length.checked_sub(16) else { return Ok(None) };
    let &[_, _, _, _, b'm', b'f', b'r', b'o', _, _, _, _, a, b, c, d] = input.read_at_least(trailer_start, 16)? else {
        return Ok(None);
    };
    let len = u64::from(u32::from_be_bytes([a, b, c, d]));
    if len < 24 || len >= length || len > limits::INDEX_BYTES.max {
        return Ok(None);
    }
    let mfra = input.read_at_least(length - len, len as usize)?;
    Ok(mfra.get(4..).and_then(|mfra| mfra.strip_prefix(b"mfra")).map(|body| Reader::new(body, length - len + 8)))
}
