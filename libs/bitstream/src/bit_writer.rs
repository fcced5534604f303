/// Writes a byte string bit by bit, most significant bit first.
#[derive(Debug, Clone, Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    len: usize,
}

impl BitWriter {
    pub fn flag(&mut self, flag: bool) {
        if self.len.is_multiple_of(8) {
            self.bytes.push(0);
        }
        self.bytes[self.len / 8] |= u8::from(flag) << (7 - self.len % 8);
        self.len += 1;
    }

    /// Writes the lowest `count` bits of `value`, up to 32.
    pub fn bits(&mut self, count: u32, value: u32) {
        (0..count).rev().for_each(|bit| self.flag(value >> bit & 1 == 1));
    }

    /// Writes an unsigned Exp-Golomb code.
    pub fn ue(&mut self, value: u32) {
        let code = u64::from(value) + 1;
        self.bits(code.ilog2(), 0);
        self.flag(true);
        self.bits(code.ilog2(), code as u32);
    }

    /// Writes a signed Exp-Golomb code.
    pub fn se(&mut self, value: i32) {
        self.ue(value.unsigned_abs().saturating_mul(2) - u32::from(value > 0));
    }

    /// Fills the byte with zeros.
    pub fn align(&mut self) {
        self.len = 8 * self.bytes.len();
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writes_exp_golomb_codes() {
        let mut bits = BitWriter::default();
        [0, 1, 2].into_iter().for_each(|value| bits.ue(value));
        [2, -2].into_iter().for_each(|value| bits.se(value));
        assert_eq!(bits.into_bytes(), [0b1010_0110, 0b0100_0010, 0b1000_0000]);
    }
}
