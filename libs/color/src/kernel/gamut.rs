//! From the source's light to the fourth root of the same light in the target's primaries.

use fearless_simd::prelude::*;

use super::math::{at_least, dot, dot_onto, each, fourth_root, pass, to_f32, vectorized};
use super::{Lanes, Tile};
use crate::Conversion;

#[derive(Clone, Copy)]
pub(super) struct Gamut {
    /// Also scales to light relative to the target's peak.
    matrix: [[f32; 3]; 3],
    /// Present if the source has colours that the target lacks.
    luminance: Option<[f32; 3]>,
}

impl Gamut {
    pub fn new(Conversion { source, target, .. }: &Conversion) -> Self {
        let matrix = source.matrix_to(target.signal.primaries);
        let is_wider = matrix.as_flattened().iter().any(|&weight| weight < -1e-9);
        let scale = source.eotf(target.white).peak().0 / target.peak().0;
        Self {
            matrix: matrix.map(|row| to_f32(row.map(|weight| scale * if weight.abs() < 1e-9 { 0.0 } else { weight }))),
            luminance: is_wider.then(|| to_f32(target.signal.primaries.luminance())),
        }
    }

    #[inline(never)]
    pub fn apply<S: Lanes>(self, simd: S, tile: &mut Tile) {
        let Self { matrix, luminance } = self;
        vectorized!(
            simd,
            match luminance {
                None => pass!(simd, tile, |light| each!(matrix, |row| fourth_root(simd, dot::<S>(row, light)))),
                Some(luminance) => pass!(simd, tile, |light| {
                    // Adding to 0 leaves no -0, whose root is not a number.
                    let mut light = each!(matrix, |row| dot_onto::<S>(S::f32s::splat(simd, 0.0), row, light));
                    let lowest = simd.most_negative(light);
                    // Most of most pictures is inside the gamut.
                    if lowest.simd_lt(0.0).any_true() {
                        // Written so that the rough inverse is exact for colours inside it, and black is not 0/0.
                        let lifted_luminance = at_least(simd, dot::<S>(luminance, light) - lowest, 1e-20);
                        let gain = at_least(simd, lowest.mul_add(simd.inverse(lifted_luminance), 1.0), 0.0);
                        light = each!(light, |channel| (channel - lowest) * gain);
                    }
                    each!(light, |channel| fourth_root(simd, channel))
                }),
            }
        )
    }
}
