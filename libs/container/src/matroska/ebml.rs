//! The EBML syntax, apart from what any element means.

use crate::reader::Reader;
use crate::{Error, text};

/// The value and the length of a variable-length integer, without its length marker.
#[inline(always)]
pub(super) fn read_vint(reader: &mut Reader<'_>) -> Result<(u64, usize), Error> {
    let len = reader.rest().first().map_or(1, |first| first.leading_zeros() as usize + 1);
    if len > 8 {
        return Err(reader.malformed("a number is over eight bytes long"));
    }
    Ok((reader.uint(len)? & ((1 << (7 * len)) - 1), len))
}

/// An element's id and the size of its body, which may be unknown.
#[inline(always)]
pub(super) fn read_header(reader: &mut Reader<'_>) -> Result<(u32, Option<u64>), Error> {
    let id_len = reader.rest().first().map_or(1, |first| first.leading_zeros() as usize + 1);
    if id_len > 4 {
        return Err(reader.malformed("there is no element where one should start"));
    }
    let id = reader.uint(id_len)? as u32;
    let (size, len) = read_vint(reader)?;
    Ok((id, (size != (1 << (7 * len)) - 1).then_some(size)))
}

/// The body of an element that is wholly in memory.
#[derive(Debug, Clone, Copy)]
pub(super) struct Element<'a>(pub Reader<'a>);

impl<'a> Element<'a> {
    /// The ids and bodies of its children. An error ends the iteration.
    pub fn children(self) -> impl Iterator<Item = Result<(u32, Self), Error>> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let start = Some(rest).filter(|rest| !rest.rest().is_empty())?;
            let child = read_header(&mut rest).and_then(|(id, size)| {
                let body = size
                    .map_or(Some(rest.rest().len()), |size| size.try_into().ok())
                    .and_then(|size| rest.take(size).ok());
                Ok((id, Self(body.ok_or_else(|| start.malformed(format!("element {id:#X} runs past its parent")))?)))
            });
            if child.is_err() {
                rest = Reader::new(&[], 0);
            }
            Some(child)
        })
    }

    /// The children of one id, among those before any damage.
    pub fn all(self, wanted: u32) -> impl Iterator<Item = Self> {
        self.children().flatten().filter(move |(id, _)| *id == wanted).map(|(_, child)| child)
    }

    pub fn child(self, id: u32) -> Option<Self> {
        self.all(id).next()
    }

    pub fn bytes(self, id: u32) -> Option<&'a [u8]> {
        self.child(id).map(|child| child.0.rest())
    }

    pub fn as_uint(mut self) -> Option<u64> {
        let len = Some(self.0.rest().len()).filter(|&len| len <= 8)?;
        self.0.uint(len).ok()
    }

    pub fn uint(self, id: u32) -> Option<u64> {
        self.child(id)?.as_uint()
    }

    /// An unsigned child that must fit `T`.
    pub fn small<T: TryFrom<u64>>(self, id: u32) -> Option<T> {
        self.uint(id)?.try_into().ok()
    }

    pub fn int(self, id: u32) -> Option<i64> {
        let unused = 64usize.checked_sub(8 * self.bytes(id)?.len())?.min(63);
        Some((self.uint(id)? << unused).cast_signed() >> unused)
    }

    pub fn float(self, id: u32) -> Option<f64> {
        let bytes = self.bytes(id)?;
        let value = bytes
            .try_into()
            .map(f64::from_be_bytes)
            .or_else(|_| bytes.try_into().map(|short| f32::from_be_bytes(short).into()));
        value.ok().filter(|value: &f64| value.is_finite())
    }

    pub fn text(self, id: u32) -> Option<String> {
        text::decode(self.bytes(id)?)
    }
}
