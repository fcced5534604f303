//! From codes to R'G'B', and on to light relative to the peak of the source's transfer function.

use fearless_simd::prelude::*;

use super::math::{
    Spline, at_least, clamp, dot, dot_onto, each, fourth_root, inlined, load, pass, polynomial, to_f32, vectorized,
    vectors,
};
use super::{Lanes, Tile};
use crate::polynomial::{fit, interpolate};
use crate::source::Eotf;
use crate::transfer::{Transfer, hlg, pq, sdr};
use crate::{Conversion, PixelFormat};

#[derive(Clone, Copy)]
pub(super) struct Decoding {
    matrix: [[f32; 3]; 3],
    offset: [f32; 3],
    shares_chroma: bool,
    linearization: Linearization,
}

#[derive(Clone, Copy)]
enum Linearization {
    /// The square root of light, which is far smoother than light, over the signal.
    /// With wide tables, that root in 32 quadratic pieces is cheaper, but too rough near black for an HDR target.
    Pq { root: [f32; 9], pieces: Option<[[f32; 32]; 3]> },
    /// The fourth root over the signal's square root, for a target that shows more of an error.
    ///
    /// At the edge of SDR's gamut a channel cancels to nearly 0, where the gamma magnifies whatever is left.
    FinePq(Spline<7>),
    /// What the upper half adds to the straight lower one of that root, over the square of the distance into it.
    /// Then the system gamma's gain, over the fourth root of luminance.
    Hlg { upper: [f32; 4], luminance: [f32; 3], gain: [f32; 6] },
    /// Light over the square of the lifted signal, as a polynomial in that signal's fourth root.
    Gamma { lift: [f32; 2], rest: [f32; 4] },
}

impl Decoding {
    pub fn new(conversion: &Conversion, [format, target]: [PixelFormat; 2]) -> Self {
        let to_signals = conversion.source.to_signals(format.bit_depth);
        Self {
            matrix: to_signals.matrix.map(to_f32),
            offset: to_f32(to_signals.offset),
            shares_chroma: format.subsampling() == (2, 2),
            linearization: Linearization::new(conversion, target),
        }
    }

    #[inline(never)]
    pub fn to_signals<S: Lanes>(self, simd: S, tile: &mut Tile) {
        vectorized!(simd, self.map_signals(simd, tile, inlined!(|signal| signal)))
    }

    #[inline(never)]
    pub fn to_light<S: Lanes>(self, simd: S, tile: &mut Tile) {
        vectorized!(
            simd,
            match self.linearization {
                Linearization::Pq { pieces: Some(pieces), .. } if S::HAS_WIDE_TABLES => self.scaled(32.0).map_signals(
                    simd,
                    tile,
                    inlined!(|at| {
                        let at = clamp(simd, at, [0.0, 32f32.next_down()]);
                        let terms = each!([0, 1, 2], |power| simd.look_up_wide(&pieces[power], at.to_int()));
                        let root = terms[2].mul_add(at, terms[1]).mul_add(at, terms[0]);
                        root * root
                    })
                ),
                Linearization::FinePq(root) => self.map_signals(
                    simd,
                    tile,
                    inlined!(|signal| {
                        let root = root.of(simd, at_least(simd, signal, 0.0).sqrt());
                        (root * root) * (root * root)
                    })
                ),
                Linearization::Pq { root, .. } => self.map_signals(
                    simd,
                    tile,
                    inlined!(|signal| {
                        let signal = clamp(simd, signal, [0.0, 1.0]);
                        let root = signal * polynomial::<S, _>(&root, signal);
                        root * root
                    })
                ),
                Linearization::Hlg { upper, luminance, gain } => {
                    self.map_signals(
                        simd,
                        tile,
                        inlined!(|signal| {
                            let signal = clamp(simd, signal, [0.0, 1.0]);
                            let past = at_least(simd, signal - 0.5, 0.0);
                            let root = (past * past).mul_add(polynomial::<S, _>(&upper, past), signal);
                            root * root
                        }),
                    );
                    pass!(simd, tile, |scene| {
                        let gain = polynomial::<S, _>(&gain, fourth_root(simd, dot::<S>(luminance, scene)));
                        each!(scene, |channel| channel * gain)
                    });
                }
                Linearization::Gamma { lift, rest } => self.map_signals(
                    simd,
                    tile,
                    inlined!(|signal| {
                        let lifted = clamp(simd, signal, [0.0, 1.0]).mul_add(lift[0], lift[1]);
                        lifted * lifted * at_least(simd, polynomial::<S, _>(&rest, fourth_root(simd, lifted)), 0.0)
                    })
                ),
            }
        )
    }

    fn scaled(self, factor: f32) -> Self {
        let scale = |values: [f32; 3]| values.map(|value| value * factor);
        Self { matrix: self.matrix.map(scale), offset: scale(self.offset), ..self }
    }

    /// The same for a tile that already has R'G'B'.
    pub fn for_signals(self) -> Self {
        Self { matrix: crate::primaries::IDENTITY.map(to_f32), offset: [0.0; 3], shares_chroma: false, ..self }
    }

    #[inline(always)]
    fn map_signals<S: Lanes>(&self, simd: S, tile: &mut Tile, map: impl Fn(S::f32s) -> S::f32s) {
        let Self { matrix, offset, .. } = *self;
        if !self.shares_chroma {
            return pass!(simd, tile, |codes| each!([0, 1, 2], |row| {
                map(dot_onto::<S>(S::f32s::splat(simd, offset[row]), matrix[row], codes))
            }));
        }
        for at in vectors::<S>() {
            let (cb, cr) = (load(simd, &tile.0[1][0], at), load(simd, &tile.0[2][0], at));
            let chroma = each!([0, 1, 2], |row| cr.mul_add(matrix[row][2], cb.mul_add(matrix[row][1], offset[row])));
            for corner in 0..4 {
                let luma = load(simd, &tile.0[0][corner], at);
                tile.set::<S>(corner, at, each!([0, 1, 2], |row| map(luma.mul_add(matrix[row][0], chroma[row]))));
            }
        }
    }
}

impl Linearization {
    fn new(conversion: &Conversion, format: PixelFormat) -> Self {
        let target = &conversion.target;
        match conversion.source.eotf(target.white) {
            Eotf::Pq => {
                let light = |signal| pq::to_light(signal).0 / pq::PEAK.0;
                let root = |signal: f64| {
                    let root = light(signal).sqrt() / signal;
                    // A relative error shows in proportion to the target's signal.
                    let visibility = match target.signal.transfer {
                        Transfer::Sdr => sdr::from_light(pq::to_light(signal).0 / target.white.0).powi(2),
                        Transfer::Pq | Transfer::Hlg => signal.min(0.3).powi(2),
                    };
                    (root, visibility / root.max(1e-3))
                };
                if target.signal.transfer == Transfer::Sdr && (format.bit_depth > 8 || target.signal.weights.is_none())
                {
                    return Self::FinePq(Spline::new(0.0, 1.0, |root| light(root * root).powf(0.25)));
                }
                let piece = |index: usize| interpolate(index as f64, index as f64 + 1.0, |at| light(at / 32.0).sqrt());
                let pieces: [[f32; 3]; 32] = std::array::from_fn(piece);
                let pieces = [0, 1, 2].map(|power| pieces.map(|piece| piece[power]));
                Self::Pq {
                    root: fit(0.0, 1.0, root),
                    pieces: (target.signal.transfer == Transfer::Sdr).then_some(pieces),
                }
            }
            Eotf::Hlg { luminance } => {
                // The lower half's root is the signal over √3. Leaving that factor to the gain saves a product.
                let upper = fit(0.0, 0.5, |past| {
                    (((3.0 * hlg::to_scene(0.5 + past)).sqrt() - 0.5 - past) / past / past, past * past)
                });
                let gain = fit(0.0, 1.0, |root| (hlg::display_gain(root.powi(4)).0 / hlg::PEAK.0 / 3.0, root.sqrt()));
                Self::Hlg { upper, luminance: to_f32(luminance.map(|weight| weight / 3.0)), gain }
            }
            Eotf::Gamma { gamma, lift, .. } => Self::Gamma {
                lift: to_f32([1.0, lift].map(|term| term / (1.0 + lift))),
                rest: fit(0.0, 1.0, |root| (root.powf(4.0 * (gamma - 2.0)), root * root)),
            },
        }
    }
}
