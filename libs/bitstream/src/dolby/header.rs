//! The start of an RPU: how the layers and the rest of the RPU are coded.

use crate::{BitReader, BitWriter, Error, Result};

const RPU_TYPE: u32 = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    format: u32,
    rpu_profile: u32,
    rpu_level: u32,
    has_explicit_chroma_filter: bool,
    /// Of fixed-point coefficients. None if they are floats.
    fraction_bits: Option<u32>,
    normalization: u32,
    pub is_base_full_range: bool,
    pub base_depth: u8,
    pub enhancement_depth: u8,
    /// Shares a code with the enhancement layer's depth.
    extended_mapping: u32,
    /// Of the composed signal.
    pub signal_depth: u8,
    resamples_base: bool,
    /// Whether the display metadata leaves out what an earlier RPU has said.
    pub(super) is_display_compressed: bool,
    pub(super) resamples_enhancement: bool,
    pub has_residual: bool,
}

impl Header {
    /// An RPU may leave out all but the first fields, and then has those of the `earlier` one.
    pub(super) fn read(bits: &mut BitReader<'_>, earlier: Option<Self>) -> Result<Self> {
        if bits.bits(6)? != RPU_TYPE {
            return Err(Error::Unsupported("RPU type"));
        }
        let (format, rpu_profile, rpu_level) = (bits.bits(11)?, bits.bits(4)?, bits.bits(4)?);
        if format & 0x700 != 0 {
            return Err(Error::Unsupported("RPU format"));
        }
        if !bits.flag()? {
            let earlier = earlier.ok_or(Error::Invalid("reference to an earlier RPU"))?;
            return Ok(Self { format, rpu_profile, rpu_level, ..earlier });
        }
        let has_explicit_chroma_filter = bits.flag()?;
        let fraction_bits = match bits.bits(2)? {
            0 => Some(bits.ue_max(32, "coefficient precision")?),
            1 => None,
            _ => return Err(Error::Invalid("coefficient type")),
        };
        let (normalization, is_base_full_range) = (bits.bits(2)?, bits.flag()?);
        let depth = |code: u32| if code <= 8 { Ok(code as u8 + 8) } else { Err(Error::Invalid("bit depth")) };
        let (base_depth, enhancement) = (depth(bits.ue()?)?, bits.ue()?);
        Ok(Self {
            format,
            rpu_profile,
            rpu_level,
            has_explicit_chroma_filter,
            fraction_bits,
            normalization,
            is_base_full_range,
            base_depth,
            enhancement_depth: depth(enhancement & 0xFF)?,
            extended_mapping: enhancement >> 8,
            signal_depth: depth(bits.ue()?)?,
            resamples_base: bits.flag()?,
            is_display_compressed: match bits.bits(3)? {
                compression @ (0 | 1) => compression == 1,
                _ => return Err(Error::Unsupported("metadata compression")),
            },
            resamples_enhancement: bits.flag()?,
            has_residual: !bits.flag()?,
        })
    }

    pub(super) fn write(&self, bits: &mut BitWriter) {
        bits.bits(6, RPU_TYPE);
        bits.bits(11, self.format);
        bits.bits(4, self.rpu_profile);
        bits.bits(4, self.rpu_level);
        bits.flag(true);
        bits.flag(self.has_explicit_chroma_filter);
        bits.bits(2, self.fraction_bits.is_none().into());
        self.fraction_bits.into_iter().for_each(|count| bits.ue(count));
        bits.bits(2, self.normalization);
        bits.flag(self.is_base_full_range);
        bits.ue(u32::from(self.base_depth - 8));
        bits.ue(self.extended_mapping << 8 | u32::from(self.enhancement_depth - 8));
        bits.ue(u32::from(self.signal_depth - 8));
        bits.flag(self.resamples_base);
        bits.bits(3, self.is_display_compressed.into());
        bits.flag(self.resamples_enhancement);
        bits.flag(!self.has_residual);
    }

    /// The H.265 profile that it is written for. Those of other codecs look like 5 or 8.
    pub fn profile(&self) -> u8 {
        match (self.rpu_profile, self.resamples_enhancement && self.has_residual) {
            (0, _) if self.is_base_full_range => 5,
            (_, true) if self.signal_depth == 12 => 7,
            (_, true) => 4,
            (_, false) => 8,
        }
    }

    pub(super) fn read_coefficient(&self, bits: &mut BitReader<'_>, is_signed: bool) -> Result<f64> {
        /// Real ones stay below a thousand. With this, no sum of them overflows a float.
        const MAX: f64 = 1e6;
        let value = match self.fraction_bits {
            Some(count) => {
                let whole = if is_signed { f64::from(bits.se()?) } else { f64::from(bits.ue()?) };
                whole + f64::from(bits.bits(count)?) / (1u64 << count) as f64
            }
            None => f32::from_bits(bits.bits(32)?).into(),
        };
        if value.abs() <= MAX && (is_signed || value >= 0.0) { Ok(value) } else { Err(Error::Invalid("coefficient")) }
    }

    pub(super) fn write_coefficient(&self, bits: &mut BitWriter, value: f64, is_signed: bool) {
        let Some(count) = self.fraction_bits else { return bits.bits(32, (value as f32).to_bits()) };
        let whole = value.floor();
        if is_signed {
            bits.se(whole as i32)
        } else {
            bits.ue(whole as u32)
        }
        bits.bits(count, ((value - whole) * (1u64 << count) as f64) as u32);
    }
}
