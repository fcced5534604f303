//! A tone curve, as one gain on the fourth roots of a pixel's light.

use super::math::{Spline, at_most, each, pass, vectorized};
use super::{Lanes, Tile};
use crate::{Nits, ToneCurve};

#[derive(Clone, Copy)]
pub(super) struct Tone {
    /// Over the brightest channel, up to the source's peak.
    gain: Spline,
    source_peak: f32,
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
        Self { gain: Spline::new(root(curve.knee()), source_peak, gain), source_peak: source_peak as f32 }
    }

    #[inline(never)]
    pub fn apply<S: Lanes>(self, simd: S, tile: &mut Tile) {
        vectorized!(
            simd,
            pass!(simd, tile, |roots| {
                let brightest = simd.larger(simd.larger(roots[0], roots[1]), roots[2]);
                let gain =
                    self.gain.of(simd, brightest) * at_most(simd, simd.inverse(brightest) * self.source_peak, 1.0);
                each!(roots, |root| root * gain)
            })
        )
    }
}
