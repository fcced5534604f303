//! The box syntax, apart from what any box means.

use crate::Error;
use crate::reader::Reader;
use crate::text::printable;

pub(super) type FourCc = [u8; 4];

pub(super) const MAX_HEADER_LEN: usize = 16;

#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    pub name: FourCc,
    pub header_len: usize,
    /// With the header. None if the box runs to the end of what holds it.
    pub len: Option<u64>,
}

impl Header {
    pub fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let start = *reader;
        let (short_len, name) = (reader.u32()?, reader.array()?);
        let (header_len, len) = match short_len {
            0 => (8, None),
            1 => (16, Some(reader.u64()?)),
            _ => (8, Some(short_len.into())),
        };
        match len {
            Some(len) if len < header_len as u64 => {
                Err(start.malformed(format!("box '{}' has the impossible size {len}", printable(&name))))
            }
            _ => Ok(Self { name, header_len, len }),
        }
    }
}

/// The names and bodies of the boxes in `parent`. An error ends the iteration.
pub(super) fn children(mut parent: Reader<'_>) -> impl Iterator<Item = Result<(FourCc, Reader<'_>), Error>> {
    std::iter::from_fn(move || {
        // QuickTime closes some lists with four zero bytes.
        let child = (parent.rest().len() >= 8).then(|| read_child(&mut parent))?;
        if child.is_err() {
            parent = Reader::new(&[], 0);
        }
        Some(child)
    })
}

fn read_child<'a>(parent: &mut Reader<'a>) -> Result<(FourCc, Reader<'a>), Error> {
    let start = *parent;
    let Header { name, header_len, len } = Header::read(parent)?;
    let body_len = len.map_or(Ok(parent.rest().len()), |len| usize::try_from(len - header_len as u64));
    let body = body_len.ok().and_then(|len| parent.take(len).ok());
    Ok((name, body.ok_or_else(|| start.malformed(format!("box '{}' runs past its parent", printable(&name))))?))
}

/// The body of the first box at `path`, among those before any damage.
pub(super) fn find<'a>(parent: Reader<'a>, path: &[&FourCc]) -> Option<Reader<'a>> {
    path.iter().try_fold(parent, |parent, wanted| all(parent, wanted).next())
}

/// The bodies of the boxes of one name, among those before any damage.
pub(super) fn all<'a>(parent: Reader<'a>, wanted: &FourCc) -> impl Iterator<Item = Reader<'a>> + use<'a> {
    let wanted = *wanted;
    children(parent).flatten().filter(move |(name, _)| *name == wanted).map(|(_, body)| body)
}

pub(super) fn require<'a>(parent: Reader<'a>, wanted: &FourCc) -> Result<Reader<'a>, Error> {
    find(parent, &[wanted]).ok_or_else(|| {
        let damage = children(parent).find_map(Result::err);
        damage.unwrap_or_else(|| parent.malformed(format!("box '{}' is missing", printable(wanted))))
    })
}

/// The version and flags that start a full box.
#[derive(Debug, Clone, Copy)]
pub(super) struct FullBox {
    pub version: u8,
    pub flags: u32,
}

impl FullBox {
    pub fn read(body: &mut Reader<'_>) -> Result<Self, Error> {
        let word = body.u32()?;
        Ok(Self { version: (word >> 24) as u8, flags: word & 0xFF_FFFF })
    }

    /// The size of the times and offsets that version 1 widens.
    pub fn word_len(self) -> usize {
        if self.version == 0 { 4 } else { 8 }
    }

    /// Reads a time, saturated far beyond any real one so that sums of times cannot overflow.
    pub fn read_time(self, body: &mut Reader<'_>) -> Result<i64, Error> {
        Ok(body.uint(self.word_len())?.min(1 << 61) as i64)
    }
}

/// The body of a full box after its version and flags.
pub(super) fn full_body(mut body: Reader<'_>) -> Result<Reader<'_>, Error> {
    body.skip(4)?;
    Ok(body)
}
