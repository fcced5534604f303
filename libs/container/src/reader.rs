use crate::Error;

/// Big-endian fields of a structure that is wholly in memory, with its place in the stream for errors.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    offset: u64,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], offset: u64) -> Self {
        Self { bytes, offset }
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn rest(&self) -> &'a [u8] {
        self.bytes
    }

    pub fn malformed(&self, cause: impl Into<String>) -> Error {
        Error::malformed(self.offset, cause)
    }

    pub fn take(&mut self, len: usize) -> Result<Self, Error> {
        let (head, rest) = self.bytes.split_at_checked(len).ok_or_else(|| self.malformed("a header ends early"))?;
        let taken = Self::new(head, self.offset);
        *self = Self::new(rest, self.offset.saturating_add(len as u64));
        Ok(taken)
    }

    pub fn skip(&mut self, len: usize) -> Result<(), Error> {
        self.take(len).map(drop)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(N)?.bytes);
        Ok(array)
    }

    /// An unsigned number of up to eight bytes.
    pub fn uint(&mut self, len: usize) -> Result<u64, Error> {
        Ok(self.take(len)?.bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    pub fn u8(&mut self) -> Result<u8, Error> {
        self.array().map(u8::from_be_bytes)
    }

    pub fn u16(&mut self) -> Result<u16, Error> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, Error> {
        self.array().map(u32::from_be_bytes)
    }

    pub fn u64(&mut self) -> Result<u64, Error> {
        self.array().map(u64::from_be_bytes)
    }

    /// `count` entries of `size` bytes each, which must all be there.
    pub fn entries(&mut self, count: u32, size: usize) -> Result<impl ExactSizeIterator<Item = Self> + use<'a>, Error> {
        let too_many = self.malformed(format!("a table lists {count} entries but has room for fewer"));
        let table = (count as usize).checked_mul(size).and_then(|len| self.take(len).ok()).ok_or(too_many)?;
        let entry = move |(index, bytes)| Self::new(bytes, table.offset.saturating_add((index * size) as u64));
        Ok(table.bytes.chunks_exact(size).enumerate().map(entry))
    }
}
