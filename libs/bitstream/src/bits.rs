use crate::{Error, Result};

/// Reads a byte string bit by bit, most significant bit first.
#[derive(Debug, Clone)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn remaining(&self) -> usize {
        self.bytes.len() * 8 - self.position
    }

    pub fn skip(&mut self, count: usize) -> Result<()> {
        if count > self.remaining() {
            return Err(Error::Short);
        }
        self.position += count;
        Ok(())
    }

    pub fn align(&mut self) {
        self.position = self.position.next_multiple_of(8);
    }

    /// Reads up to 32 bits.
    pub fn bits(&mut self, count: u32) -> Result<u32> {
        if count > 32 {
            return Err(Error::Invalid("field width"));
        }
        let start = self.position;
        self.skip(count as usize)?;
        let covering = &self.bytes[start / 8..self.position.div_ceil(8)];
        let word = covering.iter().fold(0u64, |word, &byte| word << 8 | u64::from(byte));
        let unread = self.position.next_multiple_of(8) - self.position;
        Ok((word >> unread & ((1 << count) - 1)) as u32)
    }

    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.bits(1)? == 1)
    }

    pub fn u8(&mut self) -> Result<u8> {
        Ok(self.bits(8)? as u8)
    }

    pub fn u16(&mut self) -> Result<u16> {
        Ok(self.bits(16)? as u16)
    }

    /// Skips `count` bits if the flag before them is set.
    pub fn skip_if_flagged(&mut self, count: usize) -> Result<()> {
        if self.flag()? { self.skip(count) } else { Ok(()) }
    }

    /// Reads an unsigned Exp-Golomb code.
    pub fn ue(&mut self) -> Result<u32> {
        let mut zeros = 0;
        while !self.flag()? {
            zeros += 1;
            if zeros > 31 {
                return Err(Error::Invalid("Exp-Golomb code"));
            }
        }
        Ok((1 << zeros) - 1 + self.bits(zeros)?)
    }

    /// Reads an unsigned Exp-Golomb code that the standard limits to `max`.
    pub fn ue_max(&mut self, max: u32, name: &'static str) -> Result<u32> {
        Some(self.ue()?).filter(|&value| value <= max).ok_or(Error::Invalid(name))
    }

    /// Reads a signed Exp-Golomb code.
    pub fn se(&mut self) -> Result<i32> {
        let code = self.ue()?;
        let magnitude = code.div_ceil(2) as i32;
        Ok(if code % 2 == 1 { magnitude } else { -magnitude })
    }

    /// Skips `count` Exp-Golomb codes, signed or not.
    pub fn skip_codes(&mut self, count: u32) -> Result<()> {
        (0..count).try_for_each(|_| self.ue().map(drop))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_fields_across_bytes() {
        let mut bits = BitReader::new(&[0b1010_1111, 0xFF, 0x00, 0xFF, 0b0101_0000]);
        assert_eq!(bits.bits(0), Ok(0));
        assert_eq!(bits.bits(4), Ok(0b1010));
        assert_eq!(bits.bits(32), Ok(0xFFF0_0FF5));
        assert_eq!(bits.bits(5), Err(Error::Short));
    }

    #[test]
    fn reads_exp_golomb_codes() {
        let mut bits = BitReader::new(&[0b1010_0110, 0b0100_0010, 0b1000_0000]);
        assert_eq!([bits.ue(), bits.ue(), bits.ue()], [Ok(0), Ok(1), Ok(2)]);
        assert_eq!([bits.se(), bits.se()], [Ok(2), Ok(-2)]);
        assert_eq!(BitReader::new(&[0; 9]).ue(), Err(Error::Invalid("Exp-Golomb code")));
    }
}
