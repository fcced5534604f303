//! Laying pictures over another in linear light, only in the tiles that they cover.

use fearless_simd::prelude::*;

use super::encode::ROUNDER;
use super::math::{at_least, each, fourth_root, load, pass, store, vectorized, vectors};
use super::{BLOCKS, Channel, Job, Kernel, Lanes, Place, TILE_WIDTH, Tile, pack, unpack};
use crate::{FrameMut, Layer, Planes};

/// Blending into `band`, which starts at `first_row` of its picture.
pub(crate) struct Blending<'a, 'b> {
    /// From the picture's own signal to the same.
    pub kernel: &'a Kernel,
    pub layers: &'a [Layer<'a>],
    pub kernels: &'a [Kernel],
    pub first_row: usize,
    pub band: FrameMut<'b>,
}

#[repr(align(64))]
struct Shares(Channel);

impl Job for Blending<'_, '_> {
    fn run<S: Lanes>(self, simd: S) {
        let Self { kernel, layers, kernels, first_row, mut band } = self;
        let [codes, canvas, above] = &mut [Tile::EMPTY; 3];
        let [Shares(shares), Shares(covered)] = &mut [const { Shares([[0.0; BLOCKS]; 4]) }; 2];
        for top in (0..band.height).step_by(2) {
            let mut dither = None;
            for left in (0..band.width).step_by(TILE_WIDTH) {
                let mut is_touched = false;
                for (layer, of_layer) in layers.iter().zip(kernels) {
                    let (own, [x, y]) = (Place::new(left, first_row + top), layer.origin());
                    let place = Place { left: own.left - x, top: own.top - y };
                    if !read_alpha(simd, layer, place, shares) {
                        continue;
                    }
                    if !std::mem::replace(&mut is_touched, true) {
                        unpack::read(simd, &band.view(), Place::new(left, top), codes);
                        canvas.clone_from(codes);
                        kernel.decoding.to_light(simd, canvas);
                        *covered = [[0.0; BLOCKS]; 4];
                    }
                    read_light(simd, layer, of_layer, place, shares, above);
                    mix(simd, canvas, above, shares, layer.opacity, covered);
                }
                if is_touched {
                    for channel in canvas.0.iter_mut().chain([&mut *covered]) {
                        repeat_edges(channel, band.width - left, band.height - top);
                    }
                    vectorized!(
                        simd,
                        pass!(simd, canvas, |light| each!(light, |channel| fourth_root(
                            simd,
                            at_least(simd, channel, 0.0)
                        )))
                    );
                    let dither = dither.get_or_insert_with(|| kernel.encoding.dither(simd, first_row + top));
                    kernel.encoding.code_light(simd, canvas, dither);
                    restore_bare(simd, canvas, codes, covered, band.format.subsampling() == (2, 2));
                    pack::write(simd, canvas, (left, top), &mut band);
                }
            }
        }
    }
}

/// In a picture of odd size, keeps what a layer has past the edge out of the last block's chroma.
fn repeat_edges(channel: &mut Channel, width: usize, height: usize) {
    if width < TILE_WIDTH && width % 2 == 1 {
        [0, 2].into_iter().for_each(|corner| channel[corner + 1][width / 2] = channel[corner][width / 2]);
    }
    if height == 1 {
        channel.copy_within(..2, 2);
    }
}

/// The layer's own alpha at each pixel, which is 0 outside it. False if that is so in the whole tile.
#[inline(never)]
fn read_alpha<S: Lanes>(simd: S, Layer { frame, opacity, .. }: &Layer<'_>, place: Place, alpha: &mut Channel) -> bool {
    let (width, height) = (frame.width.cast_signed(), frame.height.cast_signed());
    if place.left >= width
        || place.top >= height
        || place.left <= -(TILE_WIDTH as isize)
        || place.top <= -2
        || *opacity <= 0.0
    {
        return false;
    }
    vectorized!(simd, {
        let mut opaque = 1.0;
        if let Planes::Packed { alpha: Some(shift), .. } = frame.format.planes {
            unpack::read_field(frame, place, shift, frame.format.alpha_bits(), alpha);
            opaque = ((1u32 << frame.format.alpha_bits()) - 1) as f32;
        } else {
            *alpha = [[1.0; BLOCKS]; 4];
        }
        let mut any_bits = 0;
        for (corner, row) in (0..).zip(alpha) {
            let row_width = if (0..height).contains(&(place.top + corner / 2)) { width as u32 } else { 0 };
            let first = (place.left + corner % 2) as i32;
            for (block, alpha) in (0i32..).zip(row) {
                *alpha = if (first + 2 * block).cast_unsigned() < row_width { *alpha * (1.0 / opaque) } else { 0.0 };
                any_bits |= alpha.to_bits();
            }
        }
        any_bits != 0
    })
}

/// The fourth root of the light that a layer is to have.
fn read_light<S: Lanes>(simd: S, layer: &Layer<'_>, kernel: &Kernel, place: Place, alpha: &Channel, tile: &mut Tile) {
    unpack::read(simd, &layer.frame, place, tile);
    kernel.reshaping.iter().for_each(|reshaping| reshaping.apply(simd, tile, None));
    if layer.is_premultiplied {
        kernel.decoding.to_signals(simd, tile);
        vectorized!(
            simd,
            for (corner, alpha) in alpha.iter().enumerate() {
                for at in vectors::<S>() {
                    let gain = S::f32s::splat(simd, 1.0) / at_least(simd, load(simd, alpha, at), 1e-3);
                    tile.set::<S>(corner, at, each!(tile.get(simd, corner, at), |signal| signal * gain));
                }
            }
        );
        kernel.decoding.for_signals().to_light(simd, tile);
    } else {
        kernel.decoding.to_light(simd, tile);
    }
    kernel.map_light(simd, tile);
}

#[inline(never)]
fn mix<S: Lanes>(simd: S, canvas: &mut Tile, roots: &Tile, alpha: &Channel, opacity: f32, covered: &mut Channel) {
    vectorized!(
        simd,
        for corner in 0..4 {
            for at in vectors::<S>() {
                let share = load(simd, &alpha[corner], at) * opacity;
                let (below, above) =
                    (canvas.get(simd, corner, at), each!(roots.get(simd, corner, at), |root| root * root));
                canvas.set::<S>(
                    corner,
                    at,
                    each!([0, 1, 2], |c| above[c].mul_sub(above[c], below[c]).mul_add(share, below[c])),
                );
                let sum = load(simd, &covered[corner], at) + share;
                store::<S>(&mut covered[corner], at, sum);
            }
        }
    )
}

/// Gives the samples that nothing has covered the `codes` that they had.
#[inline(never)]
fn restore_bare<S: Lanes>(simd: S, canvas: &mut Tile, codes: &Tile, covered: &Channel, shares_chroma: bool) {
    vectorized!(
        simd,
        for at in vectors::<S>() {
            let corners = [
                load(simd, &covered[0], at),
                load(simd, &covered[1], at),
                load(simd, &covered[2], at),
                load(simd, &covered[3], at),
            ];
            let block = (corners[0] + corners[1]) + (corners[2] + corners[3]);
            for (channel, (new, old)) in canvas.0.iter_mut().zip(&codes.0).enumerate() {
                let is_shared = shares_chroma && channel > 0;
                for corner in 0..if is_shared { 1 } else { 4 } {
                    let is_bare = if is_shared { block } else { corners[corner] }.simd_eq(0.0);
                    let kept = is_bare.select(load(simd, &old[corner], at) + ROUNDER, load(simd, &new[corner], at));
                    store::<S>(&mut new[corner], at, kept);
                }
            }
        }
    )
}
