use crate::Error;

/// A part of a file that knows where it is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub rest: &'a [u8],
    pub offset: usize,
}

impl<'a> Reader<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        Self { rest: file, offset: 0 }
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error(format!("{cause} (at byte {})", self.offset))
    }

    pub fn take(&mut self, len: usize) -> Result<Self, Error> {
        let (part, offset) = (self.rest.split_off(..len), self.offset);
        let rest = part.ok_or_else(|| self.error("it ends early"))?;
        self.offset += len;
        Ok(Self { rest, offset })
    }

    /// As much of `len` as there is.
    pub fn take_at_most(&mut self, len: usize) -> Self {
        self.take(len.min(self.rest.len())).unwrap_or(*self)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        self.take(N).map(|part| std::array::from_fn(|index| part.rest[index]))
    }

    pub fn u8(&mut self) -> Result<u8, Error> {
        self.array().map(|[byte]| byte)
    }

    /// Seven bits a byte, in at most four bytes.
    pub fn number(&mut self) -> Result<usize, Error> {
        let mut value = 0;
        for _ in 0..4 {
            let byte = self.u8()?;
            value = value << 7 | usize::from(byte & 0x7F);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(self.error("a number is too long"))
    }

    /// A part that starts with its length.
    pub fn counted(&mut self) -> Result<Self, Error> {
        let len = self.number()?;
        self.take(len)
    }
}
