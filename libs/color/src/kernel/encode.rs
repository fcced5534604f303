//! From the fourth root of light to R'G'B', and on to codes.

use fearless_simd::prelude::*;

use super::math::{
    Spline, at_least, at_most, clamp, dot, dot_onto, each, fourth_root, inlined, load, pass, polynomial, store, to_f32,
    vectorized, vectors,
};
use super::{BLOCKS, Channel, Lanes, Tile};
use crate::polynomial::fit;
use crate::transfer::{Nits, Transfer, hlg, pq, sdr};
use crate::{Conversion, PixelFormat, Planes, Range, Target};

/// Adding this leaves the rounded number in a float's low bits, which is cheaper than a saturating cast.
pub(super) const ROUNDER: f32 = (3 << 22) as f32;
/// The root of light that is far below the first step of PQ.
const DARKEST: f32 = 1e-3;

/// What is added to each code of a tile before it is rounded.
#[repr(align(64))]
pub(super) struct Dither(Channel);

#[derive(Clone, Copy)]
pub(super) struct Encoding {
    /// For shared chroma, of the sum of a block.
    matrix: [[f32; 3]; 3],
    /// With the [`ROUNDER`], as are the codes that come out.
    offset: [f32; 3],
    range: [f32; 2],
    shares_chroma: bool,
    /// Whether light stays within the range, and codes have room for the errors beyond it.
    has_room: bool,
    dither_size: f32,
    curve: Curve,
}

#[derive(Clone, Copy)]
enum Curve {
    /// The signal over the root.
    Sdr([f32; 4]),
    /// For more than 8 bits.
    FineSdr(Spline<4>),
    /// The signal, from the square root of the root.
    Pq([f32; 9]),
    /// The root of the system gamma's inverse gain, from the eighth root of luminance. Then what the upper half adds
    /// to the signal, over the distance into it.
    Hlg { luminance: [f32; 3], gain: [f32; 5], upper: [f32; 5] },
}

/// The root of the scene light at which the halves of HLG meet.
fn hlg_joint() -> f64 {
    hlg::to_scene(0.5).powf(0.25)
}

impl Encoding {
    pub fn new(Conversion { target, curve, .. }: &Conversion, format: PixelFormat) -> Self {
        let is_bounded =
            curve.as_ref().is_some_and(|curve| curve.map(curve.source_peak()).0 <= 1.001 * target.peak().0);
        let shares_chroma = format.subsampling() == (2, 2);
        assert!(shares_chroma || matches!(format.planes, Planes::Packed { .. }), "the target must be 4:2:0 or packed");
        let to_codes = target.signal.to_codes(format.bit_depth);
        let share = |row| if row > 0 && shares_chroma { 0.25 } else { 1.0 };
        Self {
            matrix: [0, 1, 2].map(|row| to_f32(to_codes.matrix[row].map(|weight| weight * share(row)))),
            offset: to_f32(to_codes.offset).map(|offset| offset + ROUNDER),
            range: [ROUNDER, ROUNDER + ((1u32 << format.bit_depth) - 1) as f32],
            shares_chroma,
            has_room: is_bounded && target.signal.range == Range::Limited,
            // Just under a code, so that black and the chroma of grey stay exact.
            dither_size: if target.dithers { 0.94 } else { 0.0 },
            curve: Curve::new(target, format),
        }
    }

    /// For the tiles whose first row is `top`. It is the R2 sequence, which spreads its noise over high frequencies.
    #[inline(never)]
    pub fn dither<S: Lanes>(&self, simd: S, top: usize) -> Dither {
        const STEPS: [f64; 2] = [0.754_877_666_2, 0.569_840_291];
        vectorized!(simd, {
            let mut dither = Dither([[0.0; BLOCKS]; 4]);
            for (corner, row) in dither.0.iter_mut().enumerate() {
                let first = ((corner % 2) as f64 * STEPS[0] + (top + corner / 2) as f64 * STEPS[1]).fract() as f32;
                for (block, noise) in (0i32..).zip(row) {
                    let at = first + block as f32 * (2.0 * STEPS[0] - 1.0) as f32;
                    *noise = (at - at.floor() - 0.5) * self.dither_size;
                }
            }
            dither
        })
    }

    #[inline(never)]
    pub fn code_signals<S: Lanes>(self, simd: S, tile: &mut Tile, dither: &Dither) {
        vectorized!(simd, self.code::<S, true>(simd, tile, dither, inlined!(|signal| signal)))
    }

    #[inline(never)]
    pub fn code_light<S: Lanes>(self, simd: S, tile: &mut Tile, dither: &Dither) {
        vectorized!(
            simd,
            match self.curve {
                Curve::Sdr(rest) if self.has_room =>
                    self.code::<S, false>(simd, tile, dither, inlined!(|root| root * polynomial::<S, _>(&rest, root))),
                Curve::Sdr(rest) => self.code::<S, true>(
                    simd,
                    tile,
                    dither,
                    inlined!(|root| {
                        let root = at_most(simd, root, 1.0);
                        root * polynomial::<S, _>(&rest, root)
                    })
                ),
                Curve::FineSdr(signal) =>
                    self.code::<S, true>(simd, tile, dither, inlined!(|root| signal.of(simd, root))),
                Curve::Pq(signal) => self.code::<S, true>(
                    simd,
                    tile,
                    dither,
                    inlined!(|root| {
                        let root = clamp(simd, root, [DARKEST, 1.0]);
                        polynomial::<S, _>(&signal, root * simd.inverse_root(root))
                    })
                ),
                Curve::Hlg { luminance, gain, upper } => {
                    pass!(simd, tile, |roots| {
                        let light = each!(roots, |root| (root * root) * (root * root));
                        let root = at_least(simd, fourth_root(simd, dot::<S>(luminance, light)), DARKEST);
                        let gain = polynomial::<S, _>(&gain, root * simd.inverse_root(root));
                        each!(roots, |root| root * gain)
                    });
                    let joint = hlg_joint() as f32;
                    self.code::<S, true>(
                        simd,
                        tile,
                        dither,
                        inlined!(|root| {
                            let lower = at_most(simd, root, joint);
                            let past = at_most(simd, root, 1.0) - lower;
                            past.mul_add(polynomial::<S, _>(&upper, past), lower * lower * 3f32.sqrt())
                        }),
                    );
                }
            }
        )
    }

    #[inline(always)]
    fn code<S: Lanes, const CLAMPS: bool>(
        &self,
        simd: S,
        tile: &mut Tile,
        Dither(dither): &Dither,
        to_signal: impl Fn(S::f32s) -> S::f32s,
    ) {
        let Self { matrix, offset, range, .. } = *self;
        let code = inlined!(|row, noise, signals| {
            let row: usize = row;
            let code = dot_onto::<S>(noise, matrix[row], signals) + offset[row];
            if CLAMPS { clamp(simd, code, range) } else { code }
        });
        if !self.shares_chroma {
            for (corner, noise) in dither.iter().enumerate() {
                for at in vectors::<S>() {
                    let signals = each!(tile.get(simd, corner, at), |value| to_signal(value));
                    tile.set::<S>(corner, at, each!([0, 1, 2], |row| code(row, load(simd, noise, at), signals)));
                }
            }
            return;
        }
        for at in vectors::<S>() {
            let mut sums = [S::f32s::splat(simd, -0.0); 3];
            for (corner, noise) in dither.iter().enumerate() {
                let signals = each!(tile.get(simd, corner, at), |value| to_signal(value));
                store::<S>(&mut tile.0[0][corner], at, code(0, load(simd, noise, at), signals));
                sums = each!([0, 1, 2], |channel| sums[channel] + signals[channel]);
            }
            for row in [1, 2] {
                store::<S>(&mut tile.0[row][0], at, code(row, load(simd, &dither[row], at), sums));
            }
        }
    }
}

impl Curve {
    fn new(target: &Target, format: PixelFormat) -> Self {
        let darkest = f64::from(DARKEST).sqrt();
        match target.signal.transfer {
            Transfer::Sdr if format.bit_depth > 8 => {
                Self::FineSdr(Spline::new(0.0, 1.0, |root| sdr::from_light(root.powi(4))))
            }
            Transfer::Sdr => Self::Sdr(fit(0.0, 1.0, |root| (sdr::from_light(root.powi(4)) / root, root.powf(1.5)))),
            Transfer::Pq => Self::Pq(fit(darkest, 1.0, |root| (pq::from_light(Nits(pq::PEAK.0 * root.powi(8))), 1.0))),
            Transfer::Hlg => {
                let gain = |root: f64| (hlg::PEAK.0 * hlg::scene_gain(Nits(hlg::PEAK.0 * root.powi(8)))).powf(0.25);
                let upper = |past: f64| ((hlg::from_scene((hlg_joint() + past).powi(4)) - 0.5) / past, past);
                Self::Hlg {
                    luminance: to_f32(target.signal.primaries.luminance()),
                    gain: fit(darkest, 1.0, |root| (gain(root), root.powi(3))),
                    upper: fit(0.0, 1.0 - hlg_joint(), upper),
                }
            }
        }
    }
}
