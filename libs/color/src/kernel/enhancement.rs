//! A Dolby Vision enhancement layer's codes, at the size of its base layer.

use super::math::vectorized;
use super::{BLOCKS, Lanes, Place, Tile, unpack};
use crate::Frame;

/// A tile's samples, and the one after them.
type Line = [f32; BLOCKS + 1];

/// `place` is in the base layer.
#[inline(never)]
pub(super) fn read<S: Lanes>(simd: S, layer: &Frame<&[u8]>, base_width: usize, place: Place, tile: &mut Tile) {
    if layer.width >= base_width {
        return unpack::read(simd, layer, place, tile);
    }
    vectorized!(simd, {
        let (left, top) = (place.left, place.top as usize);
        let [luma, cb, cr] = &mut tile.0;
        for (half, [even, odd]) in luma.as_chunks_mut().0.iter_mut().enumerate() {
            let line = between_rows(layer, 0, left / 2, top + half);
            for block in 0..BLOCKS {
                (even[block], odd[block]) = (round(line[block]), round((line[block] + line[block + 1]) / 2.0));
            }
        }
        for (plane, channel) in [(1, cb), (2, cr)] {
            let line = between_rows(layer, plane, left / 4, top / 2);
            for (index, pair) in channel[0].as_chunks_mut().0.iter_mut().enumerate() {
                *pair = [round(line[index]), round((line[index] + line[index + 1]) / 2.0)];
            }
        }
    })
}

#[inline(always)]
fn round(code: f32) -> f32 {
    (code + 0.5).floor()
}

/// Row `y` of a plane that is stretched to twice its height, from sample `first` on.
#[inline(always)]
fn between_rows(layer: &Frame<&[u8]>, plane: usize, first: isize, y: usize) -> Line {
    let (mut near, mut far) = ([0.0; _], [0.0; _]);
    read_line(layer, plane, first, y / 2, &mut near);
    read_line(layer, plane, first, if y.is_multiple_of(2) { (y / 2).saturating_sub(1) } else { y / 2 + 1 }, &mut far);
    for (near, far) in near.iter_mut().zip(&far) {
        *near = 0.75 * *near + 0.25 * far;
    }
    near
}

#[inline(always)]
fn read_line(layer: &Frame<&[u8]>, plane: usize, first: isize, y: usize, line: &mut Line) {
    let step = if plane == 0 { 1 } else { 2 };
    let row = &layer.planes[plane][y.min(layer.height.div_ceil(step) - 1) * layer.strides[plane]..];
    let (len, edge) = (layer.width.div_ceil(step), &mut None);
    if layer.format.sample_len() == 2 {
        unpack::widen::<2, _>(unpack::samples(row, len, first, edge), line)
    } else {
        unpack::widen::<1, _>(unpack::samples(row, len, first, edge), line)
    }
}
