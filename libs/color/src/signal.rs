//! How colours are coded as Y'CbCr numbers.

use crate::Primaries;
use crate::primaries::Matrix;

/// The shares of red and blue in luma.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LumaWeights {
    pub red: f64,
    pub blue: f64,
}

impl LumaWeights {
    pub const BT709: Self = Self { red: 0.2126, blue: 0.0722 };
    pub const BT2020: Self = Self { red: 0.2627, blue: 0.0593 };

    pub(crate) fn to_rgb(self) -> Matrix {
        let (cr, cb, green) = (2.0 - 2.0 * self.red, 2.0 - 2.0 * self.blue, 1.0 - self.red - self.blue);
        [[1.0, 0.0, cr], [1.0, -cb * self.blue / green, -cr * self.red / green], [1.0, cb, 0.0]]
    }

    pub(crate) fn to_ycbcr(self) -> Matrix {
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

impl Range {
    /// For Y', Cb and Cr: the code of 0, and the codes that 1 adds to it.
    pub(crate) fn quantization(self, bit_depth: u8) -> [(f64, f64); 3] {
        let step = f64::from(1u32 << (bit_depth - 8));
        let (luma, chroma) = match self {
            Self::Limited => ((16.0 * step, 219.0 * step), 224.0 * step),
            Self::Full => ((0.0, 256.0 * step - 1.0), 256.0 * step - 1.0),
        };
        [luma, (128.0 * step, chroma), (128.0 * step, chroma)]
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Signal {
    pub primaries: Primaries,
    pub weights: LumaWeights,
    pub range: Range,
}

impl Signal {
    pub const BT709: Self = Self { primaries: Primaries::BT709, weights: LumaWeights::BT709, range: Range::Limited };
    pub const BT2020: Self = Self { primaries: Primaries::BT2020, weights: LumaWeights::BT2020, range: Range::Limited };
}
