//! The Dolby Vision composer: from the samples of the layers to the signal that was graded.

use std::sync::Arc;

use tenfoot_bitstream::dolby::{Curve, Mapping, Piece, Quantizer, Rpu, SignalCoding};

#[derive(Debug, Clone, PartialEq)]
pub struct Composer {
    pub(crate) mapping: Arc<Mapping>,
    /// That of the pivots.
    pub(crate) base_depth: u8,
    pub(crate) coding: SignalCoding,
}

impl Composer {
    pub fn new(rpu: &Rpu) -> Self {
        Self { mapping: Arc::clone(&rpu.mapping), base_depth: rpu.header.base_depth, coding: rpu.coding() }
    }

    /// The nearest there is to the picture of a profile 5 base layer that has lost its RPUs.
    pub fn plain_ipt() -> Self {
        Self { mapping: Arc::new(Mapping::identity(10)), base_depth: 10, coding: SignalCoding::IPT }
    }

    /// Whether the base layer already is the picture, in BT.2020 and PQ.
    pub fn is_identity(&self) -> bool {
        self.is_ycbcr() && !self.reshapes() && !self.mapping.adds_residual()
    }

    pub(crate) fn reshapes(&self) -> bool {
        let keeps = |piece: &Piece| matches!(piece, Piece::Polynomial(terms) if matches!(terms[..], [0.0, 1.0] | [0.0, 1.0, 0.0]));
        !self.mapping.curves.iter().flat_map(|curve| &curve.pieces).all(keeps)
    }

    /// Whether the composed signal is BT.2020 Y'CbCr in PQ and limited range. Encoders round its matrices differently.
    pub(crate) fn is_ycbcr(&self) -> bool {
        let (own, usual) = (&self.coding, &SignalCoding::YCBCR);
        let is_near = |own: &[i16; 9], usual: &[i16; 9]| own.iter().zip(usual).all(|(a, &b)| a.abs_diff(b) <= 4);
        is_near(&own.matrix, &usual.matrix)
            && is_near(&own.to_lms, &usual.to_lms)
            && (own.offsets, own.depth, own.gamma()) == (usual.offsets, usual.depth, None)
    }

    /// The reference. All but the enhancement layer's codes are fractions of 2 to the power of their depth.
    ///
    /// Chroma is predicted at its own resolution, so from `block_luma`, the mean of the pixels that it covers.
    pub fn compose(&self, base: [f64; 3], block_luma: f64, enhancement: Option<[f64; 3]>) -> [f64; 3] {
        std::array::from_fn(|component| {
            let inputs = if component == 0 { base } else { [block_luma, base[1], base[2]] };
            let predicted = self.predict(component, inputs).clamp(0.0, 1.0);
            let layer = self.mapping.quantizers.zip(enhancement);
            let residual = layer.map_or(0.0, |(quantizers, codes)| residual(&quantizers[component], codes[component]));
            (predicted + residual).clamp(0.0, 1.0)
        })
    }

    pub(crate) fn pivots(&self, component: usize) -> impl Iterator<Item = f64> {
        self.mapping.curves[component].pivots.iter().map(|&pivot| f64::from(pivot) / f64::from(1u32 << self.base_depth))
    }

    /// From the first pivot to the last.
    pub(crate) fn domain(&self, component: usize) -> [f64; 2] {
        [self.pivots(component).next(), self.pivots(component).last()].map(Option::unwrap_or_default)
    }

    fn predict(&self, component: usize, inputs: [f64; 3]) -> f64 {
        let inputs: [f64; 3] = std::array::from_fn(|index| {
            let [low, high] = self.domain(index);
            inputs[index].clamp(low, high)
        });
        let (Curve { pieces, .. }, own) = (&self.mapping.curves[component], inputs[component]);
        let index = self.pivots(component).skip(1).take(pieces.len() - 1).filter(|&pivot| own >= pivot).count();
        match &pieces[index] {
            Piece::Polynomial(terms) => terms.iter().rev().fold(0.0, |sum, term| sum * own + term),
            Piece::Mmr { constant, orders } => {
                let [y, u, v] = inputs;
                let products = [y, u, v, y * u, y * v, u * v, y * u * v];
                let order = |(power, weights): (i32, &[f64; 7])| -> f64 {
                    weights.iter().zip(products).map(|(weight, product)| weight * product.powi(power)).sum()
                };
                constant + (1..).zip(orders).map(order).sum::<f64>()
            }
        }
    }
}

fn residual(quantizer: &Quantizer, code: f64) -> f64 {
    let steps = code - f64::from(quantizer.offset);
    let size = ((steps.abs() - 0.5) * quantizer.slope + quantizer.threshold).min(quantizer.limit);
    if steps == 0.0 { 0.0 } else { size.copysign(steps) }
}
