//! [`Composer::compose`] on a tile of 4:2:0 codes. What it leaves are codes of the same depth, not rounded.

use fearless_simd::prelude::*;
use tenfoot_bitstream::dolby::{Piece, Quantizer};

use super::math::{clamp, each, load, store, to_f32, vectorized, vectors};
use super::{Lanes, Row, Tile};
use crate::{Composer, PixelFormat};

#[derive(Clone)]
pub(super) struct Reshaping {
    components: [Component; 3],
    /// 2 to the power of the depth.
    whole: f32,
}

/// All in codes.
#[derive(Clone)]
struct Component {
    domain: [f32; 2],
    /// Where each piece starts. Those that are not there start at infinity.
    starts: [f32; 8],
    has_pieces: bool,
    /// Of each power, for each piece.
    polynomials: [[f32; 8]; 3],
    regressions: Vec<Regression>,
    quantizer: Option<Dequantizer>,
}

/// A piece of MMR, which takes fractions and gives codes.
#[derive(Clone)]
struct Regression {
    piece: i32,
    constant: f32,
    /// For each product, of its first, second and third power.
    weights: [[f32; 3]; 7],
}

#[derive(Clone, Copy)]
struct Dequantizer {
    offset: f32,
    slope: f32,
    /// The size that no steps would have, without the dead zone.
    intercept: f32,
    limit: f32,
}

impl Reshaping {
    /// None if it would change nothing.
    pub fn new(composer: &Composer, format: PixelFormat) -> Option<Self> {
        assert_eq!(format.subsampling(), (2, 2), "a base layer must be 4:2:0");
        let whole = f64::from(1u32 << format.bit_depth);
        let components = [0, 1, 2].map(|index| Component::new(composer, index, whole));
        (composer.reshapes() || composer.mapping.adds_residual()).then_some(Self { components, whole: whole as f32 })
    }

    #[inline(never)]
    pub fn apply<S: Lanes>(&self, simd: S, tile: &mut Tile, enhancement: Option<&Tile>) {
        vectorized!(simd, {
            let [luma, cb, cr] = &mut tile.0;
            let [of_luma, of_cb, of_cr] = &self.components;
            let base_chroma = [cb[0], cr[0]];
            let mut block_luma = [0.0; _];
            for at in vectors::<S>() {
                let sum = (load(simd, &luma[0], at) + load(simd, &luma[1], at))
                    + (load(simd, &luma[2], at) + load(simd, &luma[3], at));
                store::<S>(&mut block_luma, at, sum * 0.25);
            }
            for (component, row) in [(of_cb, &mut cb[0]), (of_cr, &mut cr[0])] {
                self.predict(simd, component, row, Some(&block_luma), &base_chroma);
            }
            for row in luma {
                self.predict(simd, of_luma, row, None, &base_chroma);
            }
            let Some(enhancement) = enhancement else { return };
            for (index, corner) in [(0, 0), (0, 1), (0, 2), (0, 3), (1, 0), (2, 0)] {
                if let Some(quantizer) = self.components[index].quantizer {
                    quantizer.add(simd, &enhancement.0[index][corner], &mut tile.0[index][corner], self.whole);
                }
            }
        })
    }

    /// Without `luma`, that is `row` itself.
    #[inline(always)]
    fn predict<S: Lanes>(&self, simd: S, component: &Component, row: &mut Row, luma: Option<&Row>, chroma: &[Row; 2]) {
        let Component { domain, starts, polynomials, .. } = *component;
        let range = [0.0, self.whole];
        match (component.has_pieces, &component.regressions[..]) {
            (false, []) => {
                for at in vectors::<S>() {
                    let x = clamp(simd, load(simd, row, at), domain);
                    let value = x.mul_add(polynomials[2][0], polynomials[1][0]).mul_add(x, polynomials[0][0]);
                    store::<S>(row, at, clamp(simd, value, range));
                }
            }
            (true, []) => {
                for at in vectors::<S>() {
                    let x = clamp(simd, load(simd, row, at), domain);
                    store::<S>(
                        row,
                        at,
                        clamp(simd, piecewise(simd, &polynomials, piece_of(simd, &starts, x), x), range),
                    );
                }
            }
            (has_pieces, regressions) => {
                for at in vectors::<S>() {
                    let inputs =
                        [load(simd, luma.unwrap_or(row), at), load(simd, &chroma[0], at), load(simd, &chroma[1], at)];
                    let inputs = each!([0, 1, 2], |index| clamp(simd, inputs[index], self.components[index].domain)
                        * (1.0 / self.whole));
                    let mut value = regressions[0].of::<S>(inputs);
                    if has_pieces {
                        let x = clamp(simd, load(simd, row, at), domain);
                        let piece = piece_of(simd, &starts, x);
                        value =
                            piece.simd_eq(regressions[0].piece).select(value, piecewise(simd, &polynomials, piece, x));
                        for regression in &regressions[1..] {
                            value = piece.simd_eq(regression.piece).select(regression.of::<S>(inputs), value);
                        }
                    }
                    store::<S>(row, at, clamp(simd, value, range));
                }
            }
        }
    }
}

/// A binary search.
#[inline(always)]
fn piece_of<S: Lanes>(simd: S, starts: &[f32; 8], x: S::f32s) -> S::i32s {
    let mut piece = x.simd_ge(starts[4]).select(S::i32s::splat(simd, 4), S::i32s::splat(simd, 0));
    for step in [2, 1] {
        piece = x.simd_ge(simd.look_up(starts, piece + step)).select(piece + step, piece);
    }
    piece
}

#[inline(always)]
fn piecewise<S: Lanes>(simd: S, polynomials: &[[f32; 8]; 3], piece: S::i32s, x: S::f32s) -> S::f32s {
    let terms = each!([0, 1, 2], |power| simd.look_up(&polynomials[power], piece));
    terms[2].mul_add(x, terms[1]).mul_add(x, terms[0])
}

impl Component {
    fn new(composer: &Composer, index: usize, whole: f64) -> Self {
        let pieces = &composer.mapping.curves[index].pieces;
        let (mut starts, mut polynomials, mut regressions) = ([f32::INFINITY; 8], [[0.0; 8]; 3], Vec::new());
        for (at, (piece, start)) in pieces.iter().zip(composer.pivots(index)).enumerate() {
            starts[at] = (start * whole) as f32;
            match piece {
                Piece::Polynomial(terms) => {
                    for (power, term) in terms.iter().enumerate() {
                        polynomials[power][at] = (term * whole.powi(1 - power as i32)) as f32;
                    }
                }
                Piece::Mmr { constant, orders } => {
                    let of_product = |product: usize| {
                        to_f32([0, 1, 2].map(|order| orders.get(order).map_or(0.0, |weights| weights[product] * whole)))
                    };
                    regressions.push(Regression {
                        piece: at as i32,
                        constant: (constant * whole) as f32,
                        weights: std::array::from_fn(of_product),
                    });
                }
            }
        }
        Self {
            domain: to_f32(composer.domain(index).map(|end| end * whole)),
            starts,
            has_pieces: pieces.len() > 1,
            polynomials,
            regressions,
            quantizer: composer.mapping.quantizers.map(|quantizers| Dequantizer::new(quantizers[index], whole)),
        }
    }
}

impl Regression {
    #[inline(always)]
    fn of<S: Lanes>(&self, [y, u, v]: [S::f32s; 3]) -> S::f32s {
        let products = [y, u, v, y * u, y * v, u * v, y * u * v];
        let mut sum = S::f32s::splat(y.token(), self.constant);
        for (product, [first, second, third]) in products.into_iter().zip(self.weights) {
            sum = product.mul_add(third, second).mul_add(product, first).mul_add(product, sum);
        }
        sum
    }
}

impl Dequantizer {
    fn new(Quantizer { offset, limit, slope, threshold }: Quantizer, whole: f64) -> Self {
        let [slope, intercept, limit] = to_f32([slope, threshold - slope / 2.0, limit].map(|value| value * whole));
        Self { offset: offset.into(), slope, intercept, limit }
    }

    #[inline(always)]
    fn add<S: Lanes>(self, simd: S, codes: &Row, row: &mut Row, whole: f32) {
        for at in vectors::<S>() {
            let (steps, predicted) = (load(simd, codes, at) - self.offset, load(simd, row, at));
            let residual = steps.abs().mul_add(self.slope, self.intercept).min(self.limit).copysign(steps);
            store::<S>(row, at, clamp(simd, steps.simd_eq(0.0).select(predicted, predicted + residual), [0.0, whole]));
        }
    }
}
