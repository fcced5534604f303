//! From a picture's bytes to a tile of codes. These loops have fixed lengths, and the compiler vectorises them.

use super::math::vectorized;
use super::{BLOCKS, Channel, Lanes, Place, Row, TILE_WIDTH, Tile};
use crate::{Frame, Planes};

/// Room for a tile's part of any row.
type Edge = [u8; TILE_WIDTH * 4];

/// `place` must be even where chroma is subsampled. Past an edge, the picture's last pixel repeats.
#[inline(never)]
pub(super) fn read<S: Lanes>(simd: S, frame: &Frame<&[u8]>, place: Place, tile: &mut Tile) {
    vectorized!(
        simd,
        match frame.format.planes {
            Planes::Packed { shifts, .. } => {
                for (channel, shift) in tile.0.iter_mut().zip(shifts) {
                    read_field(frame, place, shift, frame.format.bit_depth, channel);
                }
            }
            _ if frame.format.sample_len() == 2 => read_planes::<2>(frame, place, tile),
            _ => read_planes::<1>(frame, place, tile),
        }
    )
}

/// Starts fetching what [`read`] will take for the tile with this left and top.
///
/// The processor sees no stream to follow in a few cache lines at a time from several rows.
#[inline(never)]
pub(super) fn prefetch<S: Lanes>(simd: S, frame: &Frame<&[u8]>, (left, top): (usize, usize)) {
    let (across, down) = frame.format.subsampling();
    let luma_len = frame.format.sample_len();
    let chroma_len = if frame.format.planes == Planes::SemiPlanar420 { 2 * luma_len } else { luma_len };
    let chroma_rows = (top >> (down / 2), 2 / down);
    vectorized!(
        simd,
        for (plane, (bytes, stride)) in frame.planes.iter().zip(frame.strides).enumerate() {
            let (len, shift, (first, rows)) =
                if plane == 0 { (luma_len, 0, (top, 2)) } else { (chroma_len, across / 2, chroma_rows) };
            for row in first..first + rows {
                let start = row * stride + (left >> shift) * len;
                for line in
                    bytes.get(start..start + (TILE_WIDTH >> shift) * len).unwrap_or_default().as_chunks::<64>().0
                {
                    simd.prefetch(&line[0]);
                }
            }
        }
    )
}

/// Some bits of each packed pixel.
#[inline(always)]
pub(super) fn read_field(frame: &Frame<&[u8]>, place: Place, shift: u8, bits: u8, channel: &mut Channel) {
    let edge = &mut None;
    for (half, [left, right]) in channel.as_chunks_mut().0.iter_mut().enumerate() {
        let pairs = row::<4, TILE_WIDTH>(frame, 0, place, half, edge).as_chunks::<2>().0;
        let field = |word| ((u32::from_le_bytes(word) >> shift) & ((1 << bits) - 1)) as i32 as f32;
        for block in 0..BLOCKS {
            (left[block], right[block]) = (field(pairs[block][0]), field(pairs[block][1]));
        }
    }
}

#[inline(always)]
fn read_planes<const LEN: usize>(frame: &Frame<&[u8]>, place: Place, tile: &mut Tile) {
    let (edge, shift) = (&mut None, frame.format.shift());
    let [luma, cb, cr] = &mut tile.0;
    for (half, [left, right]) in luma.as_chunks_mut().0.iter_mut().enumerate() {
        split_pairs::<LEN>(row::<LEN, TILE_WIDTH>(frame, 0, place, half, edge).as_flattened(), shift, left, right);
    }
    if frame.format.planes == Planes::SemiPlanar420 {
        let both = if LEN == 1 {
            row::<2, BLOCKS>(frame, 1, place, 0, edge).as_flattened()
        } else {
            row::<4, BLOCKS>(frame, 1, place, 0, edge).as_flattened()
        };
        return split_pairs::<LEN>(both, shift, &mut cb[0], &mut cr[0]);
    }
    for (plane, channel) in [(1, cb), (2, cr)] {
        if frame.format.planes == Planes::Yuv420 {
            widen(row::<LEN, BLOCKS>(frame, plane, place, 0, edge), &mut channel[0]);
            continue;
        }
        for (half, [left, right]) in channel.as_chunks_mut().0.iter_mut().enumerate() {
            if frame.format.planes == Planes::Yuv422 {
                widen(row::<LEN, BLOCKS>(frame, plane, place, half, edge), left);
                *right = *left;
            } else {
                split_pairs::<LEN>(
                    row::<LEN, TILE_WIDTH>(frame, plane, place, half, edge).as_flattened(),
                    0,
                    left,
                    right,
                );
            }
        }
    }
}

/// The `COUNT` samples of a plane that the upper or the lower `half` of a tile covers.
#[inline(always)]
fn row<'a, const LEN: usize, const COUNT: usize>(
    frame: &Frame<&'a [u8]>,
    plane: usize,
    place: Place,
    half: usize,
    edge: &'a mut Option<Edge>,
) -> &'a [[u8; LEN]; COUNT] {
    let across = TILE_WIDTH / COUNT;
    let down = if plane == 0 { 0 } else { frame.format.subsampling().1 / 2 };
    let y = (place.top + half as isize).clamp(0, frame.height as isize - 1) as usize >> down;
    samples(
        &frame.planes[plane][y * frame.strides[plane]..],
        frame.width.div_ceil(across),
        place.left >> (across / 2),
        edge,
    )
}

/// `COUNT` of a row's `len` samples from `first` on. If the row lacks some, they are put together in `edge`.
#[inline(always)]
pub(super) fn samples<'a, const LEN: usize, const COUNT: usize>(
    row: &'a [u8],
    len: usize,
    first: isize,
    edge: &'a mut Option<Edge>,
) -> &'a [[u8; LEN]; COUNT] {
    let row = &row.as_chunks::<LEN>().0[..len];
    if let Some(inside) = usize::try_from(first).ok().and_then(|first| row.get(first..)?.first_chunk()) {
        return inside;
    }
    let filled =
        edge.get_or_insert([0; _]).as_chunks_mut::<LEN>().0.first_chunk_mut::<COUNT>().expect("the edge holds any row");
    let start = (-first).clamp(0, COUNT as isize) as usize;
    let inside = &row[first.clamp(0, len as isize) as usize..];
    let end = (start + inside.len()).min(COUNT);
    filled[..start].fill(row[0]);
    filled[start..end].copy_from_slice(&inside[..end - start]);
    filled[end..].fill(row[len - 1]);
    filled
}

#[inline(always)]
pub(super) fn widen<const LEN: usize, const COUNT: usize>(samples: &[[u8; LEN]; COUNT], codes: &mut [f32; COUNT]) {
    for (code, sample) in codes.iter_mut().zip(samples) {
        *code = if LEN == 1 { sample[0].into() } else { u16::from_le_bytes([sample[0], sample[LEN - 1]]).into() };
    }
}

/// Takes two neighbours from one load, which spares the vector a shuffle.
#[inline(always)]
fn split_pairs<const LEN: usize>(bytes: &[u8], shift: u32, first: &mut Row, second: &mut Row) {
    let bytes = &bytes[..TILE_WIDTH * LEN];
    for block in 0..BLOCKS {
        let word: u32 = if LEN == 1 {
            u16::from_le_bytes(bytes.as_chunks().0[block]).into()
        } else {
            u32::from_le_bytes(bytes.as_chunks().0[block])
        };
        first[block] = ((word & ((1 << (8 * LEN)) - 1)) >> shift) as i32 as f32;
        second[block] = (word >> (8 * LEN as u32 + shift)) as i32 as f32;
    }
}
