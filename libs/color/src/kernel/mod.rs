//! The fast path. A picture goes through in tiles that stay in the first-level cache, each in a few short passes:
//! short loops keep the processor's pipelines full, and formats and curves combine without multiplying the code.
//!
//! | Pass | Leaves in the tile |
//! |---|---|
//! | `unpack`, `reshape` | The source's codes |
//! | `decode` | Light |
//! | `gamut` | The fourth root of the target's light, which is cheap to take and in which curves are smooth |
//! | `tone` | The same, after the tone curve |
//! | `encode` | The target's codes, for `pack` |

mod blend;
mod decode;
mod encode;
mod enhancement;
mod gamut;
mod lanes;
mod math;
mod pack;
mod reshape;
mod tone;
mod unpack;

use fearless_simd::prelude::*;

use crate::{Conversion, Frame, FrameMut, PixelFormat};
pub(crate) use blend::Blending;
use decode::Decoding;
use encode::Encoding;
use gamut::Gamut;
pub(crate) use lanes::Token;
use lanes::{Job, Lanes};
use math::{each, load, store};
use reshape::Reshaping;
use tone::Tone;

/// Blocks of 2x2 pixels in a tile.
const BLOCKS: usize = 128;
const TILE_WIDTH: usize = 2 * BLOCKS;

type Row = [f32; BLOCKS];
/// One channel of a tile, sorted by corner of the block: top left, top right, bottom left, bottom right.
/// A pixel and its chroma sample are then in the same lane. The codes of 4:2:0 chroma fill only the first corner.
type Channel = [Row; 4];

#[derive(Clone)]
#[repr(align(64))]
struct Tile([Channel; 3]);

impl Tile {
    const EMPTY: Self = Self([[[0.0; BLOCKS]; 4]; 3]);

    #[inline(always)]
    fn get<S: Simd>(&self, simd: S, corner: usize, at: usize) -> [S::f32s; 3] {
        each!([0, 1, 2], |channel| load(simd, &self.0[channel][corner], at))
    }

    #[inline(always)]
    fn set<S: Simd>(&mut self, corner: usize, at: usize, pixel: [S::f32s; 3]) {
        each!([0, 1, 2], |channel| store::<S>(&mut self.0[channel][corner], at, pixel[channel]));
    }
}

/// Where a tile is in a picture. A tile that is read may reach past any edge.
#[derive(Clone, Copy)]
struct Place {
    left: isize,
    top: isize,
}

impl Place {
    fn new(left: usize, top: usize) -> Self {
        Self { left: left.cast_signed(), top: top.cast_signed() }
    }
}

/// A [`Conversion`] between two formats, in polynomials.
#[derive(Clone)]
pub(crate) struct Kernel {
    reshaping: Option<Reshaping>,
    decoding: Decoding,
    gamut: Gamut,
    tone: Option<Tone>,
    encoding: Encoding,
    keeps_signals: bool,
}

impl Kernel {
    pub fn new(conversion: &Conversion, [source, target]: [PixelFormat; 2]) -> Self {
        Self {
            reshaping: conversion.source.composer().and_then(|composer| Reshaping::new(composer, source)),
            decoding: Decoding::new(conversion, [source, target]),
            gamut: Gamut::new(conversion),
            tone: conversion.curve.as_ref().map(|curve| Tone::new(curve, conversion.target.peak())),
            encoding: Encoding::new(conversion, target),
            keeps_signals: conversion.keeps_signals(),
        }
    }

    /// From light to the fourth root of the target's, relative to its peak.
    fn map_light<S: Lanes>(&self, simd: S, tile: &mut Tile) {
        self.gamut.apply(simd, tile);
        self.tone.iter().for_each(|tone| tone.apply(simd, tile));
    }
}

/// Filling `band` from the rows of `source` that start at `first_row`.
pub(crate) struct Converting<'a, 'b> {
    pub kernel: &'a Kernel,
    pub source: &'a Frame<&'a [u8]>,
    pub enhancement: Option<&'a Frame<&'a [u8]>>,
    pub first_row: usize,
    pub band: FrameMut<'b>,
}

impl Job for Converting<'_, '_> {
    fn run<S: Lanes>(self, simd: S) {
        let Self { kernel, source, enhancement, first_row, mut band } = self;
        let (tile, residual) = (&mut Tile::EMPTY.clone(), &mut Tile::EMPTY.clone());
        for top in (0..band.height).step_by(2) {
            let dither = &kernel.encoding.dither(simd, first_row + top);
            for left in (0..band.width).step_by(TILE_WIDTH) {
                let place = Place::new(left, first_row + top);
                unpack::read(simd, source, place, tile);
                let next = if left + TILE_WIDTH < band.width { (left + TILE_WIDTH, top) } else { (0, top + 2) };
                unpack::prefetch(simd, source, (next.0, first_row + next.1));
                if let Some(reshaping) = &kernel.reshaping {
                    enhancement.iter().for_each(|layer| enhancement::read(simd, layer, source.width, place, residual));
                    reshaping.apply(simd, tile, enhancement.map(|_| &*residual));
                }
                if kernel.keeps_signals {
                    kernel.decoding.to_signals(simd, tile);
                    kernel.encoding.code_signals(simd, tile, dither);
                } else {
                    kernel.decoding.to_light(simd, tile);
                    kernel.map_light(simd, tile);
                    kernel.encoding.code_light(simd, tile, dither);
                }
                pack::write(simd, tile, (left, top), &mut band);
            }
        }
    }
}
