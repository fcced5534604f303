//! Vector arithmetic, and the loops over a tile.

use fearless_simd::prelude::*;

use super::{BLOCKS, Lanes, Row};
use crate::polynomial::interpolate;

// A closure that is not inlined is compiled without the vector instructions, so these leave that to no chance.

/// Compiles a function's body for the instruction set, whatever its caller was compiled for.
macro_rules! vectorized {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $body,
        )
    };
}

/// A closure that is always inlined.
macro_rules! inlined {
    (|$($argument:pat_param),*| $body:expr) => {
        std::convert::identity(
            #[inline(always)]
            |$($argument),*| $body,
        )
    };
}

/// `array::map` for three values.
macro_rules! each {
    ($values:expr, |$value:ident| $body:expr) => {
        each!($values, $value, $body, 0 1 2)
    };
    ($values:expr, $value:ident, $body:expr, $($index:literal)*) => {{
        let values = $values;
        [$({ let $value = values[$index]; $body }),*]
    }};
}

/// Replaces each pixel of a tile, a vector of them at a time.
macro_rules! pass {
    ($simd:expr, $tile:expr, |$pixel:ident| $body:expr) => {
        for corner in 0..4 {
            for at in $crate::kernel::math::vectors::<S>() {
                let $pixel = $tile.get($simd, corner, at);
                $tile.set::<S>(corner, at, $body);
            }
        }
    };
}

pub(super) use {each, inlined, pass, vectorized};

/// Where the vectors of a row start.
#[inline(always)]
pub(super) fn vectors<S: Simd>() -> impl Iterator<Item = usize> {
    (0..BLOCKS / S::f32s::LEN).map(|index| index * S::f32s::LEN)
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, row: &Row, at: usize) -> S::f32s {
    S::f32s::from_slice(simd, &row[at..at + S::f32s::LEN])
}

#[inline(always)]
pub(super) fn store<S: Simd>(row: &mut Row, at: usize, values: S::f32s) {
    values.store_slice(&mut row[at..at + S::f32s::LEN]);
}

#[inline(always)]
pub(super) fn dot<S: Simd>(weights: [f32; 3], [a, b, c]: [S::f32s; 3]) -> S::f32s {
    c.mul_add(weights[2], b.mul_add(weights[1], a * weights[0]))
}

#[inline(always)]
pub(super) fn dot_onto<S: Simd>(start: S::f32s, weights: [f32; 3], [a, b, c]: [S::f32s; 3]) -> S::f32s {
    c.mul_add(weights[2], b.mul_add(weights[1], a.mul_add(weights[0], start)))
}

#[inline(always)]
pub(super) fn polynomial<S: Simd, const N: usize>(coefficients: &[f32; N], x: S::f32s) -> S::f32s {
    let mut sum = x.mul_add(coefficients[N - 1], coefficients[N - 2]);
    for &coefficient in coefficients[..N - 2].iter().rev() {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

#[inline(always)]
pub(super) fn at_least<S: Lanes>(simd: S, x: S::f32s, low: f32) -> S::f32s {
    simd.larger(x, S::f32s::splat(simd, low))
}

#[inline(always)]
pub(super) fn at_most<S: Lanes>(simd: S, x: S::f32s, high: f32) -> S::f32s {
    simd.smaller(x, S::f32s::splat(simd, high))
}

/// Neither bound may be negative.
#[inline(always)]
pub(super) fn clamp<S: Lanes>(simd: S, x: S::f32s, [low, high]: [f32; 2]) -> S::f32s {
    at_most(simd, at_least(simd, x, low), high)
}

/// `x` must not be negative.
#[inline(always)]
pub(super) fn fourth_root<S: Lanes>(simd: S, x: S::f32s) -> S::f32s {
    simd.inverse_root(simd.inverse_root(x))
}

pub(super) fn to_f32<const N: usize>(values: [f64; N]) -> [f32; N] {
    values.map(|value| value as f32)
}

/// A curve in eight pieces of one width and `N` coefficients. Outside them it keeps the value of its ends.
#[derive(Clone, Copy)]
pub(super) struct Spline<const N: usize> {
    scale: f32,
    offset: f32,
    /// Of each power, for each piece.
    coefficients: [[f32; 8]; N],
}

impl<const N: usize> Spline<N> {
    /// Higher powers of the place in the whole curve would cancel too much, so those take the place in their piece.
    const IS_LOCAL: bool = N > 4;

    pub fn new(from: f64, to: f64, curve: impl Fn(f64) -> f64) -> Self {
        let width = (to - from).max(1e-3) / 8.0;
        let pieces: [[f32; N]; 8] = std::array::from_fn(|piece| {
            let (origin, start) = if Self::IS_LOCAL { (piece as f64, 0.0) } else { (0.0, piece as f64) };
            interpolate(start, start + 1.0, |at| curve(from + (origin + at) * width))
        });
        let coefficients = std::array::from_fn(|power| pieces.map(|piece| piece[power]));
        Self { scale: (1.0 / width) as f32, offset: (-from / width) as f32, coefficients }
    }

    #[inline(always)]
    pub fn of<S: Lanes>(&self, simd: S, x: S::f32s) -> S::f32s {
        let at = clamp(simd, x.mul_add(self.scale, self.offset), [0.0, 8f32.next_down()]);
        let piece = at.to_int::<S::i32s>();
        let at = if Self::IS_LOCAL { at - piece.to_float::<S::f32s>() } else { at };
        let mut sum = simd.look_up(&self.coefficients[N - 1], piece);
        for power in (0..N - 1).rev() {
            sum = sum.mul_add(at, simd.look_up(&self.coefficients[power], piece));
        }
        sum
    }
}
