//! A tone curve, as one gain on the fourth roots of a pixel's light.

use fearless_simd::prelude::*;

use super::math::{Spline, at_most, each, vectorized, vectors};
use super::{Lanes, Tile};
use crate::{Nits, ToneCurve};

#[derive(Clone, Copy)]
pub(super) struct Tone {
    /// Over the brightest channel, up to the source's peak.
    gain: Spline<4>,
    source_peak: f32,
    /// Up to here the curve changes nothing.
    untouched: f32,
}

impl Tone {
    /// `unit` is the light that the tile has as 1.
    pub fn new(curve: &ToneCurve, unit: Nits) -> Self {
        let root = |light: Nits| (light.0 / unit.0).powf(0.25);
        let gain = |at: f64| {
            // The gain at black is that just above it.
            let at = at.max(1e-3);
            root(curve.map(Nits(unit.0 * at.powi(4)))) / at
        };
        let source_peak = root(curve.source_peak());
        let untouched = if curve.map(curve.knee()).0 >= 0.9999 * curve.knee().0 { root(curve.knee()) } else { 0.0 };
        Self {
            gain: Spline::new(root(curve.knee()), source_peak, gain),
            source_peak: source_peak as f32,
            untouched: untouched as f32,
        }
    }

    #[inline(never)]
    pub fn apply<S: Lanes>(self, simd: S, tile: &mut Tile) {
        vectorized!(
            simd,
            for at in vectors::<S>() {
                let mut brightest = [S::f32s::splat(simd, 0.0); 4];
                for (corner, brightest) in brightest.iter_mut().enumerate() {
                    let [red, green, blue] = tile.get(simd, corner, at);
                    *brightest = simd.larger(simd.larger(red, green), blue);
                }
                // Most of most pictures is below the knee.
                let [a, b, c, d] = brightest;
                if !simd.larger(simd.larger(a, b), simd.larger(c, d)).simd_gt(self.untouched).any_true() {
                    continue;
                }
                for (corner, brightest) in brightest.into_iter().enumerate() {
                    let gain =
                        self.gain.of(simd, brightest) * at_most(simd, simd.inverse(brightest) * self.source_peak, 1.0);
                    tile.set::<S>(corner, at, each!(tile.get(simd, corner, at), |root| root * gain));
                }
            }
        )
    }
}
