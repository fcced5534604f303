//! The colour passes: [`Conversion::apply`] in polynomials.
//!
//! After the gamut step each channel is the logarithm of its SDR signal. Gains are then sums, the gamma is free, and
//! the tone curve is nearly the cubic that it is in PQ.

use fearless_simd::prelude::*;

use super::Tile;
use super::math::{Exp2, Log2, dot, each, pass, polynomial};
use crate::Conversion;
use crate::polynomial::fit;
use crate::transfer::{Nits, Transfer, hlg, pq, sdr};

/// From signal to the square root of light, which is far smoother than light.
#[derive(Clone, Copy)]
enum Linearization {
    /// The root, over the signal.
    Pq([f32; 9]),
    /// What the upper half adds to the straight lower one, over the distance into it.
    Hlg { upper: [f32; 4], luminance: [f32; 3], system_gamma: Log2 },
}

#[derive(Clone, Copy)]
pub(super) struct Light {
    linearization: Linearization,
    /// Also scales to light relative to SDR white.
    gamut: [[f32; 3]; 3],
    luminance: [f32; 3],
    log_signal: Log2,
    knee: f32,
    /// From the knee to where the curve turns flat.
    span: f32,
    /// How far the curve has risen above the knee, over the distance into the span.
    rise: [f32; 5],
    exp: Exp2,
}

impl Light {
    pub fn new(conversion: &Conversion) -> Self {
        let (linearization, unit) = match conversion.transfer {
            Transfer::Pq => {
                let root = fit(0.0, 1.0, |signal| {
                    let root = (pq::to_light(signal).0 / pq::PEAK.0).sqrt() / signal;
                    // An error shows in proportion to how bright it is in SDR.
                    (root, sdr::from_light(pq::to_light(signal).0 / conversion.white.0).powi(2) / root.max(1e-3))
                });
                (Linearization::Pq(root), pq::PEAK.0)
            }
            Transfer::Hlg => {
                let upper = fit(0.0, 0.5, |past| {
                    (((3.0 * hlg::to_scene(0.5 + past)).sqrt() - 0.5 - past) / past / past, past * past)
                });
                let luminance = conversion.source.primaries.luminance().map(|weight| (weight / 3.0) as f32);
                (
                    Linearization::Hlg { upper, luminance, system_gamma: Log2::times(hlg::SYSTEM_GAMMA - 1.0) },
                    hlg::PEAK.0 / 3.0,
                )
            }
        };
        let log_signal = |light: Nits| (light.0 / conversion.white.0).max(1e-9).log2() / sdr::GAMMA;
        let knee = log_signal(conversion.curve.knee());
        let span = (log_signal(conversion.curve.source_peak()) - knee).max(0.0);
        let rise = |past: f64| {
            let light = Nits(conversion.white.0 * ((knee + past) * sdr::GAMMA).exp2());
            ((log_signal(conversion.curve.map(light)) - knee) / past, past)
        };
        Self {
            linearization,
            gamut: conversion.gamut.map(|row| row.map(|weight| (weight * unit / conversion.white.0) as f32)),
            luminance: conversion.target.primaries.luminance().map(|weight| weight as f32),
            log_signal: Log2::times(1.0 / sdr::GAMMA),
            knee: knee as f32,
            span: span as f32,
            rise: if span > 1e-3 { fit(0.0, span, rise) } else { [0.0; 5] },
            exp: Exp2::new(),
        }
    }

    /// From the source's R'G'B' to the target's.
    #[inline(always)]
    pub fn convert<S: Simd>(&self, simd: S, tile: &mut Tile) {
        self.linearization.apply(simd, tile, &self.exp);
        pass!(simd, tile, |light| self.fit_gamut::<S>(light));
        pass!(simd, tile, |light| each!(light, |channel| self.log_signal.of::<S>(channel)));
        pass!(simd, tile, |log| self.compress::<S>(log));
        pass!(simd, tile, |log| each!(log, |channel| self.exp.of::<S>(channel)));
    }

    #[inline(always)]
    fn fit_gamut<S: Simd>(&self, light: [S::f32s; 3]) -> [S::f32s; 3] {
        let light = each!(self.gamut, |row| dot::<S>(row, light));
        let lowest = light[0].min(light[1]).min(light[2].min(0.0));
        // Written so that the rough reciprocal is exact for colours inside the gamut, and black is not 0/0.
        let gain = lowest.mul_add((dot::<S>(self.luminance, light) - lowest).max(1e-20).approximate_recip(), 1.0);
        each!(light, |channel| ((channel - lowest) * gain).abs())
    }

    #[inline(always)]
    fn compress<S: Simd>(&self, log: [S::f32s; 3]) -> [S::f32s; 3] {
        let past = (log[0].max(log[1]).max(log[2]) - self.knee).max(0.0);
        let on_curve = past.min(self.span);
        let gain = on_curve.mul_sub(polynomial::<S, 5>(&self.rise, on_curve), past);
        each!(log, |channel| channel + gain)
    }
}

impl Linearization {
    #[inline(always)]
    fn apply<S: Simd>(self, simd: S, tile: &mut Tile, exp: &Exp2) {
        match self {
            Self::Pq(root) => pass!(simd, tile, |signal| each!(signal, |signal| {
                let signal = signal.max(0.0).min(1.0);
                let root = signal * polynomial::<S, 9>(&root, signal);
                root * root
            })),
            Self::Hlg { upper, luminance, system_gamma } => {
                pass!(simd, tile, |signal| each!(signal, |signal| {
                    let signal = signal.max(0.0).min(1.0);
                    let past = (signal - 0.5).max(0.0);
                    let root = (past * past).mul_add(polynomial::<S, 4>(&upper, past), signal);
                    root * root
                }));
                pass!(simd, tile, |scene| {
                    let gain = exp.of::<S>(system_gamma.of::<S>(dot::<S>(luminance, scene)));
                    each!(scene, |channel| channel * gain)
                });
            }
        }
    }
}
