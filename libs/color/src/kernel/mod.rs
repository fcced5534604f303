//! The fast path. A picture goes through in tiles that stay in the first-level cache, each in a few short passes:
//! short loops keep the processor's pipelines full, and formats and curves combine without multiplying the code.
//!
//! Everything here is inlined into the caller, which is compiled once for each instruction set.

mod light;
mod math;
mod pack;
mod unpack;

use fearless_simd::Simd;

use crate::{Conversion, Frame, FrameMut, Signal};
use light::Light;

/// Blocks of 2x2 pixels in a tile.
const BLOCKS: usize = 64;
const TILE_WIDTH: usize = 2 * BLOCKS;

/// One channel of a tile, sorted by place in the block: top left, top right, bottom left, bottom right.
/// A pixel and its chroma sample are then in the same lane.
type Channel = [[f32; BLOCKS]; 4];

#[repr(align(64))]
struct Tile([Channel; 3]);

/// Where a tile is in a picture.
#[derive(Clone, Copy)]
struct Place {
    left: usize,
    top: usize,
}

pub(crate) struct Kernel {
    source: Signal,
    light: Light,
    target: Signal,
}

impl Kernel {
    pub fn new(conversion: &Conversion) -> Self {
        Self { source: conversion.source, light: Light::new(conversion), target: conversion.target }
    }

    /// Fills `band` from the rows of `source` that start at `first_row`.
    #[inline(always)]
    pub fn convert_band<S: Simd>(&self, simd: S, source: &Frame<&[u8]>, first_row: usize, band: &mut FrameMut<'_>) {
        let decoding = unpack::Decoding::new(&self.source, source.format);
        let encoding = pack::Encoding::new(&self.target, band.format);
        let tile = &mut Tile([[[0.0; BLOCKS]; 4]; 3]);
        for top in (0..band.height).step_by(2) {
            for left in (0..band.width).step_by(TILE_WIDTH) {
                unpack::read(source, Place { left, top: first_row + top }, &decoding, tile);
                self.light.convert(simd, tile);
                pack::write(tile, &encoding, Place { left, top }, band);
            }
        }
    }
}
