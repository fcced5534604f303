//! How colours are coded as numbers.

use crate::primaries::{Affine, IDENTITY, Matrix, invert};
use crate::{Primaries, Transfer};

/// The shares of red and blue in luma.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LumaWeights {
    pub red: f64,
    pub blue: f64,
}

impl LumaWeights {
    pub const BT709: Self = Self { red: 0.2126, blue: 0.0722 };
    pub const BT2020: Self = Self { red: 0.2627, blue: 0.0593 };

    fn to_ycbcr(self) -> Matrix {
        let Self { red, blue } = self;
        let green = 1.0 - red - blue;
        let cb = [-red, -green, 1.0 - blue].map(|weight| weight / (2.0 - 2.0 * blue));
        let cr = [1.0 - red, -green, -blue].map(|weight| weight / (2.0 - 2.0 * red));
        [[red, green, blue], cb, cr]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Range {
    Limited,
    Full,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Signal {
    pub transfer: Transfer,
    pub primaries: Primaries,
    /// None if the components are R'G'B'.
    pub weights: Option<LumaWeights>,
    pub range: Range,
}

impl Signal {
    pub const BT709: Self = Self {
        transfer: Transfer::Sdr,
        primaries: Primaries::BT709,
        weights: Some(LumaWeights::BT709),
        range: Range::Limited,
    };
    pub const BT2100_PQ: Self = Self {
        transfer: Transfer::Pq,
        primaries: Primaries::BT2020,
        weights: Some(LumaWeights::BT2020),
        range: Range::Limited,
    };
    pub const BT2100_HLG: Self = Self { transfer: Transfer::Hlg, ..Self::BT2100_PQ };

    /// The same colours as full-range R'G'B'.
    pub const fn in_rgb(self) -> Self {
        Self { weights: None, range: Range::Full, ..self }
    }

    /// The codes of black.
    pub fn black(&self, bit_depth: u8) -> [u16; 3] {
        self.to_codes(bit_depth).offset.map(|code| code as u16)
    }

    pub(crate) fn to_codes(self, bit_depth: u8) -> Affine {
        let step = f64::from(1u32 << (bit_depth - 8));
        // Each is the code of 0, and the codes that 1 adds to it.
        let (luma, chroma) = match self.range {
            Range::Limited => ((16.0 * step, 219.0 * step), (128.0 * step, 224.0 * step)),
            Range::Full => ((0.0, 256.0 * step - 1.0), (128.0 * step, 256.0 * step - 1.0)),
        };
        let (matrix, scales) =
            self.weights.map_or((IDENTITY, [luma; 3]), |weights| (weights.to_ycbcr(), [luma, chroma, chroma]));
        Affine {
            matrix: [0, 1, 2].map(|row| matrix[row].map(|weight| weight * scales[row].1)),
            offset: scales.map(|scale| scale.0),
        }
    }

    pub(crate) fn to_rgb(self, bit_depth: u8) -> Affine {
        let Affine { matrix, offset } = self.to_codes(bit_depth);
        Affine::after_subtracting(offset, invert(matrix))
    }
}
