//! From a tile of rounded codes to a picture's bytes. These loops have fixed lengths, and the compiler vectorises them.

use super::math::vectorized;
use super::{BLOCKS, Lanes, Row, TILE_WIDTH, Tile};
use crate::{FrameMut, Planes};

/// `place` is the tile's left and top.
#[inline(never)]
pub(super) fn write<S: Lanes>(simd: S, tile: &Tile, place: (usize, usize), frame: &mut FrameMut<'_>) {
    vectorized!(
        simd,
        match frame.format.planes {
            Planes::Packed { shifts, .. } => write_packed(tile, shifts, place, frame),
            _ if frame.format.sample_len() == 2 => write_planes::<2>(tile, place, frame),
            _ => write_planes::<1>(tile, place, frame),
        }
    )
}

#[inline(always)]
fn code(rounded: f32) -> u32 {
    rounded.to_bits() & 0xFFFF
}

/// The bits that no colour has are all set, which makes an alpha opaque.
#[inline(always)]
fn write_packed(Tile([a, b, c]): &Tile, shifts: [u8; 3], (left, top): (usize, usize), frame: &mut FrameMut<'_>) {
    let spare = shifts.iter().fold(u32::MAX, |spare, shift| spare & !(((1 << frame.format.bit_depth) - 1) << shift));
    let len = 4 * (frame.width - left).min(TILE_WIDTH);
    for half in 0..(frame.height - top).min(2) {
        fill::<8>(
            row(frame, 0, (left, top + half), len),
            #[inline(always)]
            |block| {
                let word = |at: usize| {
                    spare
                        | code(a[at][block]) << shifts[0]
                        | code(b[at][block]) << shifts[1]
                        | code(c[at][block]) << shifts[2]
                };
                (u64::from(word(2 * half)) | u64::from(word(2 * half + 1)) << 32).to_le_bytes()
            },
        );
    }
}

#[inline(always)]
fn write_planes<const LEN: usize>(Tile([luma, cb, cr]): &Tile, (left, top): (usize, usize), frame: &mut FrameMut<'_>) {
    let (pixels, shift) = ((frame.width - left).min(TILE_WIDTH), frame.format.shift());
    for (half, [even, odd]) in luma.as_chunks().0.iter().enumerate().take(frame.height - top) {
        write_pairs::<LEN>(row(frame, 0, (left, top + half), pixels * LEN), even, odd, shift);
    }
    let len = pixels.div_ceil(2) * LEN;
    if frame.format.planes == Planes::SemiPlanar420 {
        return write_pairs::<LEN>(row(frame, 1, (left, top), 2 * len), &cb[0], &cr[0], shift);
    }
    for (plane, codes) in [(1, &cb[0]), (2, &cr[0])] {
        let row = row(frame, plane, (left, top), len);
        if LEN == 1 {
            fill(
                row,
                #[inline(always)]
                |block| [code(codes[block]) as u8],
            );
        } else {
            fill(
                row,
                #[inline(always)]
                |block| (code(codes[block]) as u16).to_le_bytes(),
            );
        }
    }
}

#[inline(always)]
fn write_pairs<const LEN: usize>(row: &mut [u8], first: &Row, second: &Row, shift: u32) {
    if LEN == 1 {
        fill(
            row,
            #[inline(always)]
            |block| ((code(first[block]) | code(second[block]) << 8) as u16).to_le_bytes(),
        );
    } else {
        fill(
            row,
            #[inline(always)]
            |block| ((code(first[block]) | code(second[block]) << 16) << shift).to_le_bytes(),
        );
    }
}

#[inline(always)]
fn row<'a>(frame: &'a mut FrameMut<'_>, plane: usize, (left, top): (usize, usize), len: usize) -> &'a mut [u8] {
    let (_, row, start) = frame.format.locate(plane, left, top);
    &mut frame.planes[plane][row * frame.strides[plane] + start..][..len]
}

/// Fills `row` with the bytes of each block, as far as it has room.
#[inline(always)]
fn fill<const LEN: usize>(row: &mut [u8], bytes: impl Fn(usize) -> [u8; LEN]) {
    let fill_whole = super::math::inlined!(|whole| {
        let whole: &mut [[u8; LEN]; BLOCKS] = whole;
        for (block, target) in whole.iter_mut().enumerate() {
            *target = bytes(block);
        }
    });
    match row.as_chunks_mut().0.first_chunk_mut() {
        Some(whole) => fill_whole(whole),
        None => {
            let mut whole = [[0; LEN]; BLOCKS];
            fill_whole(&mut whole);
            row.copy_from_slice(&whole.as_flattened()[..row.len()]);
        }
    }
}
