//! From a tile of R'G'B' to a picture's bytes. These loops have fixed lengths, and the compiler vectorises them.

use super::{BLOCKS, Place, TILE_WIDTH, Tile};
use crate::{FrameMut, PixelFormat, Planes, Signal};

/// From R'G'B' to codes.
pub(super) struct Encoding {
    /// For chroma, of the sum of a block.
    weights: [[f32; 3]; 3],
    zeros: [f32; 3],
    largest: f32,
    shift: u32,
}

impl Encoding {
    /// # Panics
    ///
    /// If `format` is not 4:2:0.
    pub fn new(signal: &Signal, format: PixelFormat) -> Self {
        assert_eq!(format.subsampling(), (2, 2), "the target must be 4:2:0");
        let quantization = signal.range.quantization(format.bit_depth);
        let matrix = signal.weights.to_ycbcr();
        Self {
            weights: [0, 1, 2]
                .map(|row| matrix[row].map(|weight| (weight * quantization[row].1 / [1.0, 4.0, 4.0][row]) as f32)),
            zeros: quantization.map(|(zero, _)| zero as f32),
            largest: ((1u32 << format.bit_depth) - 1) as f32,
            shift: format.shift(),
        }
    }

    #[inline(always)]
    fn code(&self, component: usize, [red, green, blue]: [f32; 3]) -> u32 {
        // Adding this leaves the rounded number in a float's low bits, which is cheaper than a saturating cast.
        const ROUNDER: f32 = (1 << 23) as f32;
        let weights = self.weights[component];
        let value = red * weights[0] + green * weights[1] + blue * weights[2] + self.zeros[component];
        let value = if value < self.largest { value } else { self.largest };
        let value = if value > 0.0 { value } else { 0.0 };
        ((value + ROUNDER).to_bits() & 0xFFFF) << self.shift
    }
}

#[inline(always)]
pub(super) fn write(tile: &Tile, encoding: &Encoding, place: Place, frame: &mut FrameMut<'_>) {
    if frame.format.sample_len() == 2 {
        write_samples::<2>(tile, encoding, place, frame)
    } else {
        write_samples::<1>(tile, encoding, place, frame)
    }
}

#[inline(always)]
fn write_samples<const LEN: usize>(tile: &Tile, encoding: &Encoding, place: Place, frame: &mut FrameMut<'_>) {
    let [red, green, blue] = &tile.0;
    let (first, second) = (&mut [0; TILE_WIDTH * 2], &mut [0; TILE_WIDTH * 2]);
    let pixels = (frame.width - place.left).min(TILE_WIDTH);
    for half in 0..(frame.height - place.top).min(2) {
        for block in 0..BLOCKS {
            let luma = |at: usize| encoding.code(0, [red[at][block], green[at][block], blue[at][block]]);
            put_pair::<LEN>(first, block, [luma(2 * half), luma(2 * half + 1)]);
        }
        copy_row(frame, 0, Place { top: place.top + half, ..place }, &first[..TILE_WIDTH * LEN], pixels * LEN);
    }
    let chroma = |block: usize| {
        let sum = |channel: &super::Channel| {
            (channel[0][block] + channel[1][block]) + (channel[2][block] + channel[3][block])
        };
        let sums = [sum(red), sum(green), sum(blue)];
        [encoding.code(1, sums), encoding.code(2, sums)]
    };
    let len = pixels.div_ceil(2) * LEN;
    if frame.format.planes == Planes::SemiPlanar420 {
        for block in 0..BLOCKS {
            put_pair::<LEN>(first, block, chroma(block));
        }
        copy_row(frame, 1, place, &first[..TILE_WIDTH * LEN], 2 * len);
    } else {
        for block in 0..BLOCKS {
            let [cb, cr] = chroma(block);
            put_single::<LEN>(first, block, cb);
            put_single::<LEN>(second, block, cr);
        }
        copy_row(frame, 1, place, &first[..BLOCKS * LEN], len);
        copy_row(frame, 2, place, &second[..BLOCKS * LEN], len);
    }
}

#[inline(always)]
fn put_single<const LEN: usize>(bytes: &mut [u8], index: usize, code: u32) {
    if LEN == 1 { bytes[index] = code as u8 } else { bytes.as_chunks_mut().0[index] = (code as u16).to_le_bytes() }
}

#[inline(always)]
fn put_pair<const LEN: usize>(bytes: &mut [u8], index: usize, [first, second]: [u32; 2]) {
    let word = first | second << (8 * LEN);
    if LEN == 1 { put_single::<2>(bytes, index, word) } else { bytes.as_chunks_mut().0[index] = word.to_le_bytes() }
}

/// Copies the first `len` of `bytes`.
#[inline(always)]
fn copy_row(frame: &mut FrameMut<'_>, plane: usize, place: Place, bytes: &[u8], len: usize) {
    let (_, row, start) = frame.format.locate(plane, place.left, place.top);
    let target = &mut frame.planes[plane][row * frame.strides[plane] + start..];
    // A whole tile's length is known when compiling, and is copied without a call.
    if len == bytes.len() {
        target[..bytes.len()].copy_from_slice(bytes)
    } else {
        target[..len].copy_from_slice(&bytes[..len])
    }
}
