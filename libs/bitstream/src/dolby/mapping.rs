//! The part of an RPU that says how the layers become the signal.

use super::Header;
use crate::{BitReader, BitWriter, Error, Result};

pub(super) const MAX_ID: u32 = 15;
const MAX_PIECES: u32 = 8;

/// Samples go in and come out as fractions of 2 to the power of their depth.
#[derive(Debug, Clone, PartialEq)]
pub struct Mapping {
    pub(super) id: u32,
    pub curves: [Curve; 3],
    /// How each component of the enhancement layer becomes a residual.
    pub quantizers: Option<[Quantizer; 3]>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    /// The base layer codes at which the pieces meet, with the first piece's start and the last one's end.
    pub pivots: Vec<u16>,
    pub pieces: Vec<Piece>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Piece {
    /// Two or three coefficients, lowest power first.
    Polynomial(Vec<f64>),
    /// Multivariate multiple regression. Each of up to three orders weighs that power of y, u, v, yu, yv, uv and yuv.
    Mmr { constant: f64, orders: Vec<[f64; 7]> },
}

/// Linear, with a dead zone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quantizer {
    /// The code of no residual.
    pub offset: u16,
    pub limit: f64,
    pub slope: f64,
    pub threshold: f64,
}

impl Mapping {
    pub fn identity(base_depth: u8) -> Self {
        let curve = || Curve {
            pivots: vec![0, ((1u32 << base_depth) - 1) as u16],
            pieces: vec![Piece::Polynomial(vec![0.0, 1.0])],
        };
        Self { id: 0, curves: [curve(), curve(), curve()], quantizers: None }
    }

    /// Whether the enhancement layer is a full one. A minimal one adds nothing, whatever its pictures hold.
    pub fn adds_residual(&self) -> bool {
        let adds =
            |quantizer: &Quantizer| quantizer.limit > 0.0 && (quantizer.slope > 0.0 || quantizer.threshold > 0.0);
        self.quantizers.iter().flatten().any(adds)
    }

    pub(super) fn read(bits: &mut BitReader<'_>, header: &Header) -> Result<Self> {
        let id = bits.ue_max(MAX_ID, "mapping id")?;
        if (bits.ue()?, bits.ue()?) != (0, 0) {
            return Err(Error::Unsupported("mapping colour space"));
        }
        let pivots = [read_pivots(bits, header)?, read_pivots(bits, header)?, read_pivots(bits, header)?];
        if header.has_residual {
            if bits.bits(3)? != 0 {
                return Err(Error::Unsupported("residual quantiser"));
            }
            bits.skip(2 * usize::from(header.base_depth))?; // its range, which is all codes
        }
        bits.skip_codes(2)?; // partitions, which the syntax gives no curves of their own
        let mut curves = pivots.map(|pivots| Curve { pivots, pieces: Vec::new() });
        for curve in &mut curves {
            curve.pieces = (1..curve.pivots.len()).map(|_| Piece::read(bits, header)).collect::<Result<_>>()?;
        }
        let mut quantizer = || Quantizer::read(bits, header);
        let quantizers = if header.has_residual { Some([quantizer()?, quantizer()?, quantizer()?]) } else { None };
        Ok(Self { id, curves, quantizers })
    }

    pub(super) fn write(&self, bits: &mut BitWriter, header: &Header) {
        let depth = u32::from(header.base_depth);
        [self.id, 0, 0].into_iter().for_each(|code| bits.ue(code));
        for curve in &self.curves {
            bits.ue(curve.pieces.len() as u32 - 1);
            let steps = curve.pivots.iter().scan(0, |last, &pivot| Some(pivot - std::mem::replace(last, pivot)));
            steps.for_each(|step| bits.bits(depth, step.into()));
        }
        if self.quantizers.is_some() {
            bits.bits(3 + depth, 0);
            bits.bits(depth, (1 << depth) - 1);
        }
        [0, 0].into_iter().for_each(|code| bits.ue(code));
        self.curves.iter().flat_map(|curve| &curve.pieces).for_each(|piece| piece.write(bits, header));
        for Quantizer { offset, limit, slope, threshold } in self.quantizers.into_iter().flatten() {
            bits.bits(header.enhancement_depth.into(), offset.into());
            [limit, slope, threshold].into_iter().for_each(|value| header.write_coefficient(bits, value, false));
        }
    }
}

fn read_pivots(bits: &mut BitReader<'_>, header: &Header) -> Result<Vec<u16>> {
    let pieces = bits.ue_max(MAX_PIECES - 1, "number of pivots")? + 1;
    let mut pivot = 0u16;
    let next = |_| {
        pivot = pivot.saturating_add(bits.bits(header.base_depth.into())? as u16);
        Ok(pivot)
    };
    (0..=pieces).map(next).collect()
}

impl Piece {
    fn read(bits: &mut BitReader<'_>, header: &Header) -> Result<Self> {
        if bits.ue_max(1, "mapping method")? == 0 {
            let order = bits.ue_max(1, "polynomial order")? + 1;
            if order == 1 && bits.flag()? {
                return Err(Error::Unsupported("interpolated mapping"));
            }
            return (0..=order)
                .map(|_| header.read_coefficient(bits, true))
                .collect::<Result<_>>()
                .map(Self::Polynomial);
        }
        let mut orders = vec![[0.0; 7]; bits.bits(2)? as usize + 1];
        if orders.len() > 3 {
            return Err(Error::Invalid("MMR order"));
        }
        let constant = header.read_coefficient(bits, true)?;
        for weight in orders.as_flattened_mut() {
            *weight = header.read_coefficient(bits, true)?;
        }
        Ok(Self::Mmr { constant, orders })
    }

    fn write(&self, bits: &mut BitWriter, header: &Header) {
        let coefficients = match self {
            Self::Polynomial(coefficients) => {
                bits.ue(0);
                bits.ue(coefficients.len() as u32 - 2);
                if coefficients.len() == 2 {
                    bits.flag(false);
                }
                coefficients
            }
            Self::Mmr { constant, orders } => {
                bits.ue(1);
                bits.bits(2, orders.len() as u32 - 1);
                header.write_coefficient(bits, *constant, true);
                orders.as_flattened()
            }
        };
        coefficients.iter().for_each(|&value| header.write_coefficient(bits, value, true));
    }
}

impl Quantizer {
    fn read(bits: &mut BitReader<'_>, header: &Header) -> Result<Self> {
        Ok(Self {
            offset: bits.bits(header.enhancement_depth.into())? as u16,
            limit: header.read_coefficient(bits, false)?,
            slope: header.read_coefficient(bits, false)?,
            threshold: header.read_coefficient(bits, false)?,
        })
    }
}
