//! From a picture's bytes to a tile of R'G'B'. These loops have fixed lengths, and the compiler vectorises them.

use super::{BLOCKS, Place, TILE_WIDTH, Tile};
use crate::{Frame, PixelFormat, Planes, Signal};

type Lanes = [f32; BLOCKS];

/// From stored codes to R'G'B'.
pub(super) struct Decoding {
    luma: f32,
    offsets: [f32; 3],
    red_from_cr: f32,
    green_from_cb: f32,
    green_from_cr: f32,
    blue_from_cb: f32,
}

impl Decoding {
    pub fn new(signal: &Signal, format: PixelFormat) -> Self {
        let quantization = signal.range.quantization(format.bit_depth);
        let matrix = signal.weights.to_rgb();
        let weight = |row: usize, column: usize| matrix[row][column] / quantization[column].1;
        let stored = |row, column| (weight(row, column) / f64::from(1u32 << format.shift())) as f32;
        Self {
            luma: stored(0, 0),
            offsets: [0, 1, 2]
                .map(|row| -(0..3).map(|column| weight(row, column) * quantization[column].0).sum::<f64>() as f32),
            red_from_cr: stored(0, 2),
            green_from_cb: stored(1, 1),
            green_from_cr: stored(1, 2),
            blue_from_cb: stored(2, 1),
        }
    }
}

#[inline(always)]
pub(super) fn read(frame: &Frame<&[u8]>, place: Place, decoding: &Decoding, tile: &mut Tile) {
    if frame.format.sample_len() == 2 {
        read_samples::<2>(frame, place, decoding, tile)
    } else {
        read_samples::<1>(frame, place, decoding, tile)
    }
}

#[inline(always)]
fn read_samples<const LEN: usize>(frame: &Frame<&[u8]>, place: Place, decoding: &Decoding, tile: &mut Tile) {
    let edge = &mut [[0; TILE_WIDTH * 2]; 3];
    let [luma_edge, cb_edge, cr_edge] = edge;
    for half in 0..2 {
        // An odd picture's last row stands in for the one below it.
        let place = Place { top: (place.top + half).min(frame.height - 1), ..place };
        let luma = row::<LEN>(frame, 0, place, 1, luma_edge);
        let luma = |block| pair::<LEN>(luma, block);
        match frame.format.planes {
            Planes::Yuv420 | Planes::Yuv422 => {
                let (cb, cr) = (row::<LEN>(frame, 1, place, 2, cb_edge), row::<LEN>(frame, 2, place, 2, cr_edge));
                to_rgb(decoding, tile, half, luma, |block| [[single::<LEN>(cb, block), single::<LEN>(cr, block)]; 2]);
            }
            Planes::SemiPlanar420 => {
                let both = row::<LEN>(frame, 1, place, 1, cb_edge);
                to_rgb(decoding, tile, half, luma, |block| [pair::<LEN>(both, block); 2]);
            }
            Planes::Yuv444 => {
                let (cb, cr) = (row::<LEN>(frame, 1, place, 1, cb_edge), row::<LEN>(frame, 2, place, 1, cr_edge));
                to_rgb(decoding, tile, half, luma, |block| {
                    let (cb, cr) = (pair::<LEN>(cb, block), pair::<LEN>(cr, block));
                    [[cb[0], cr[0]], [cb[1], cr[1]]]
                });
            }
        }
    }
}

/// A tile's part of a row, with a sample for every `across` pixels. At the right edge it is filled up in `edge`.
#[inline(always)]
fn row<'a, const LEN: usize>(
    frame: &Frame<&'a [u8]>,
    plane: usize,
    place: Place,
    across: usize,
    edge: &'a mut [u8],
) -> &'a [u8] {
    let (_, row, start) = frame.format.locate(plane, place.left, place.top);
    let bytes = &frame.planes[plane][row * frame.strides[plane] + start..];
    let len = TILE_WIDTH / across * LEN;
    if place.left + TILE_WIDTH <= frame.width {
        return &bytes[..len];
    }
    let is_interleaved = plane == 1 && frame.format.planes == Planes::SemiPlanar420;
    let samples = (frame.width - place.left).div_ceil(across).next_multiple_of(1 + usize::from(is_interleaved));
    edge[..samples * LEN].copy_from_slice(&bytes[..samples * LEN]);
    // An odd picture's last column stands in for the one beside it.
    if samples * LEN < len {
        edge.copy_within((samples - 1) * LEN..samples * LEN, samples * LEN);
    }
    &edge[..len]
}

#[inline(always)]
fn single<const LEN: usize>(bytes: &[u8], index: usize) -> f32 {
    if LEN == 1 { bytes[index].into() } else { u16::from_le_bytes(bytes.as_chunks().0[index]).into() }
}

/// Two neighbours from one load, which spares the vector a shuffle.
#[inline(always)]
fn pair<const LEN: usize>(bytes: &[u8], index: usize) -> [f32; 2] {
    let word = if LEN == 1 {
        u16::from_le_bytes(bytes.as_chunks().0[index]).into()
    } else {
        u32::from_le_bytes(bytes.as_chunks().0[index])
    };
    [(word & ((1 << (8 * LEN)) - 1)) as i32 as f32, (word >> (8 * LEN)) as i32 as f32]
}

/// Fills the upper or lower `half` of each block. `chroma` gives Cb and Cr of the left pixel and of the right.
#[inline(always)]
fn to_rgb(
    decoding: &Decoding,
    tile: &mut Tile,
    half: usize,
    luma: impl Fn(usize) -> [f32; 2],
    chroma: impl Fn(usize) -> [[f32; 2]; 2],
) {
    let [red, green, blue] = &mut tile.0;
    let sides = |channel| -> &mut [Lanes; 2] { &mut <[Lanes]>::as_chunks_mut(channel).0[half] };
    let (red, green, blue) = (sides(red), sides(green), sides(blue));
    for block in 0..BLOCKS {
        let (luma, chroma) = (luma(block), chroma(block));
        for side in 0..2 {
            let (luma, [cb, cr]) = (luma[side] * decoding.luma, chroma[side]);
            red[side][block] = luma + (cr * decoding.red_from_cr + decoding.offsets[0]);
            green[side][block] =
                luma + (cb * decoding.green_from_cb + cr * decoding.green_from_cr + decoding.offsets[1]);
            blue[side][block] = luma + (cb * decoding.blue_from_cb + decoding.offsets[2]);
        }
    }
}
