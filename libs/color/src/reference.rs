//! Whole pictures through the `f64` reference: slow, and plain enough to check by eye.

use crate::primaries::transform;
use crate::{Conversion, Frame, FrameMut, Signal};

/// The R'G'B' of a pixel. Chroma is that of the sample which covers it.
pub fn read_pixel(frame: &Frame<&[u8]>, signal: &Signal, x: usize, y: usize) -> [f64; 3] {
    let quantization = signal.range.quantization(frame.format.bit_depth);
    let ycbcr = std::array::from_fn(|component| {
        let (zero, scale) = quantization[component];
        (f64::from(frame.get(component, x, y)) - zero) / scale
    });
    transform(&signal.weights.to_rgb(), ycbcr)
}

/// Codes the R'G'B' that `pixel` gives for each place. Chroma is the mean of the pixels that a sample covers.
pub fn write_frame(frame: &mut FrameMut<'_>, signal: &Signal, pixel: impl Fn(usize, usize) -> [f64; 3]) {
    let quantization = signal.range.quantization(frame.format.bit_depth);
    let largest = f64::from((1u32 << frame.format.bit_depth) - 1);
    let code = |component: usize, value: f64| {
        let (zero, scale) = quantization[component];
        (zero + value * scale).round().clamp(0.0, largest) as u16
    };
    let (across, down) = frame.format.subsampling();
    for top in (0..frame.height).step_by(down) {
        for left in (0..frame.width).step_by(across) {
            let (mut cb, mut cr, mut count) = (0.0, 0.0, 0.0);
            for y in top..frame.height.min(top + down) {
                for x in left..frame.width.min(left + across) {
                    let ycbcr = transform(&signal.weights.to_ycbcr(), pixel(x, y));
                    frame.set(0, x, y, code(0, ycbcr[0]));
                    (cb, cr, count) = (cb + ycbcr[1], cr + ycbcr[2], count + 1.0);
                }
            }
            frame.set(1, left, top, code(1, cb / count));
            frame.set(2, left, top, code(2, cr / count));
        }
    }
}

pub fn convert(conversion: &Conversion, source: &Frame<&[u8]>, target: &mut FrameMut<'_>) {
    write_frame(target, &conversion.target, |x, y| conversion.apply(read_pixel(source, &conversion.source, x, y)));
}
