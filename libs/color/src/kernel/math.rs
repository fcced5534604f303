//! Vector arithmetic.

use fearless_simd::prelude::*;

use super::Tile;
use crate::polynomial::fit;

const MANTISSA_BITS: u32 = 23;
const ONE: u32 = 1f32.to_bits();
/// What a float's bits grow by when it doubles.
const OCTAVE: f32 = (1 << MANTISSA_BITS) as f32;

/// Replaces each pixel of `tile`, a vector of them at a time.
#[inline(always)]
pub(super) fn map_pixels<S: Simd>(simd: S, tile: &mut Tile, map: impl Fn([S::f32s; 3]) -> [S::f32s; 3]) {
    let [a, b, c] = &mut tile.0;
    let lanes = S::f32s::LEN;
    let (a, b, c) = (a.as_flattened_mut(), b.as_flattened_mut(), c.as_flattened_mut());
    for ((a, b), c) in a.chunks_exact_mut(lanes).zip(b.chunks_exact_mut(lanes)).zip(c.chunks_exact_mut(lanes)) {
        let mapped = map([S::f32s::from_slice(simd, a), S::f32s::from_slice(simd, b), S::f32s::from_slice(simd, c)]);
        mapped[0].store_slice(a);
        mapped[1].store_slice(b);
        mapped[2].store_slice(c);
    }
}

// A closure that is not inlined is compiled without the vector instructions, so these two leave that to no chance.

/// One pass of [`map_pixels`] over a tile.
macro_rules! pass {
    ($simd:expr, $tile:expr, |$pixel:ident| $body:expr) => {
        $crate::kernel::math::map_pixels(
            $simd,
            $tile,
            #[inline(always)]
            |$pixel| $body,
        )
    };
}

/// `array::map` for three values.
macro_rules! each {
    ($values:expr, |$value:ident| $body:expr) => {
        each!($values, $value, $body, 0 1 2)
    };
    ($values:expr, $value:ident, $body:expr, $($index:literal)*) => {
        [$({ let $value = $values[$index]; $body }),*]
    };
}

pub(super) use {each, pass};

#[inline(always)]
pub(super) fn dot<S: Simd>(weights: [f32; 3], [a, b, c]: [S::f32s; 3]) -> S::f32s {
    c.mul_add(weights[2], b.mul_add(weights[1], a * weights[0]))
}

#[inline(always)]
pub(super) fn polynomial<S: Simd, const N: usize>(coefficients: &[f32; N], x: S::f32s) -> S::f32s {
    let mut sum = x.mul_add(coefficients[N - 1], coefficients[N - 2]);
    for &coefficient in coefficients[..N - 2].iter().rev() {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// A multiple of the logarithm to base 2. A float's bits are nearly that, and a polynomial in the mantissa does the rest.
#[derive(Clone, Copy)]
pub(super) struct Log2 {
    per_bit: f32,
    correction: [f32; 5],
}

impl Log2 {
    pub fn times(factor: f64) -> Self {
        let correction = fit(1.0, 2.0, |mantissa| (factor * (mantissa.log2() - (mantissa - 1.0) - 127.0), 1.0));
        Self { per_bit: factor as f32 / OCTAVE, correction }
    }

    /// `x` must not be negative. 0 gives what 2^-127 would.
    #[inline(always)]
    pub fn of<S: Simd>(&self, x: S::f32s) -> S::f32s {
        let mantissa = S::f32s::from_bits((x.to_bits() & ((1 << MANTISSA_BITS) - 1)) | ONE);
        x.bitcast::<S::i32s>()
            .to_float::<S::f32s>()
            .mul_add(self.per_bit, polynomial::<S, 5>(&self.correction, mantissa))
    }
}

/// 2 to a power: the inverse of the same trick.
#[derive(Clone, Copy)]
pub(super) struct Exp2 {
    correction: [f32; 4],
}

impl Exp2 {
    pub fn new() -> Self {
        Self {
            correction: fit(0.0, 1.0, |fraction| {
                (f64::from(OCTAVE) * (fraction.exp2() - fraction + 126.0), 1.0 / fraction.exp2())
            }),
        }
    }

    /// `x` must be within 126 of 0.
    #[inline(always)]
    pub fn of<S: Simd>(&self, x: S::f32s) -> S::f32s {
        x.mul_add(OCTAVE, polynomial::<S, 4>(&self.correction, x - x.floor())).to_int::<S::i32s>().bitcast()
    }
}
