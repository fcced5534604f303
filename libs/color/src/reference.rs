//! Whole pictures through the `f64` reference: slow, and plain enough to check by eye. It never dithers.

use crate::{Conversion, Frame, FrameMut, Layer, Signal, Source, Target};

fn codes(frame: &Frame<&[u8]>, x: usize, y: usize) -> [f64; 3] {
    [0, 1, 2].map(|component| frame.get(component, x, y).into())
}

/// The R'G'B' of a pixel. Chroma is that of the sample which covers it.
pub fn read_pixel(frame: &Frame<&[u8]>, signal: &Signal, x: usize, y: usize) -> [f64; 3] {
    signal.to_rgb(frame.format.bit_depth).apply(codes(frame, x, y))
}

/// The pixels that share a chroma sample with this one.
fn block<Bytes>(frame: &Frame<Bytes>, x: usize, y: usize) -> Vec<(usize, usize)> {
    let (across, down) = frame.format.subsampling();
    let (left, top) = (x / across * across, y / down * down);
    let columns = left..frame.width.min(left + across);
    (top..frame.height.min(top + down)).flat_map(|y| columns.clone().map(move |x| (x, y))).collect()
}

/// Codes the R'G'B' that `pixel` gives for each place. Chroma is the mean of the pixels that a sample covers.
pub fn write_frame(frame: &mut FrameMut<'_>, signal: &Signal, pixel: impl Fn(usize, usize) -> [f64; 3]) {
    let to_codes = signal.to_codes(frame.format.bit_depth);
    let largest = f64::from((1u32 << frame.format.bit_depth) - 1);
    let round = |code: f64| code.round().clamp(0.0, largest) as u16;
    let (across, down) = frame.format.subsampling();
    for top in (0..frame.height).step_by(down) {
        for left in (0..frame.width).step_by(across) {
            let places = block(frame, left, top);
            let mut chroma = [0.0; 2];
            for &(x, y) in &places {
                let [luma, cb, cr] = to_codes.apply(pixel(x, y));
                frame.set(0, x, y, round(luma));
                frame.set_alpha(x, y, u16::MAX);
                chroma = [chroma[0] + cb, chroma[1] + cr];
            }
            (1..)
                .zip(chroma)
                .for_each(|(component, sum)| frame.set(component, left, top, round(sum / places.len() as f64)));
        }
    }
}

/// A code of an enhancement layer at a pixel of its base layer.
///
/// A layer of half the size is interpolated linearly: its columns lie on the even ones, and its rows between two.
fn enhancement_code(layer: &Frame<&[u8]>, base_width: usize, component: usize, x: usize, y: usize) -> f64 {
    if layer.width >= base_width {
        return layer.get(component, x, y).into();
    }
    let step = if component == 0 { 1 } else { 2 };
    let (x, y) = (x / step, y / step);
    let at = |x: usize, y: usize| {
        f64::from(layer.get(component, (x * step).min(layer.width - 1), (y * step).min(layer.height - 1)))
    };
    let row = |y| (at(x / 2, y) + at(x.div_ceil(2), y)) / 2.0;
    let other_row = if y % 2 == 0 { (y / 2).saturating_sub(1) } else { y / 2 + 1 };
    (0.75 * row(y / 2) + 0.25 * row(other_row) + 0.5).floor()
}

fn read_source(
    source: &Source,
    frame: &Frame<&[u8]>,
    enhancement: Option<&Frame<&[u8]>>,
    x: usize,
    y: usize,
) -> [f64; 3] {
    let mut codes = codes(frame, x, y);
    if let Some(composer) = source.composer() {
        let whole = f64::from(1u32 << frame.format.bit_depth);
        let places = block(frame, x, y);
        let luma = places.iter().map(|&(x, y)| f64::from(frame.get(0, x, y))).sum::<f64>() / places.len() as f64;
        let layer =
            enhancement.map(|layer| [0, 1, 2].map(|component| enhancement_code(layer, frame.width, component, x, y)));
        codes = composer.compose(codes.map(|code| code / whole), luma / whole, layer).map(|value| value * whole);
    }
    source.to_signals(frame.format.bit_depth).apply(codes)
}

pub fn convert(
    conversion: &Conversion,
    source: &Frame<&[u8]>,
    enhancement: Option<&Frame<&[u8]>>,
    target: &mut FrameMut<'_>,
) {
    let pixel = |x, y| conversion.apply(read_source(&conversion.source, source, enhancement, x, y));
    write_frame(target, &conversion.target.signal, pixel);
}

/// Lays `layers` over `canvas` in linear light, the lowest first. Samples that none covers keep their codes.
pub fn blend(target: &Target, layers: &[Layer<'_>], canvas: &mut Frame<Vec<u8>>) {
    let before = canvas.clone();
    let own = Conversion { source: Source::Plain(target.signal), curve: None, target: *target };
    let covering = |x: usize, y: usize| {
        layers.iter().filter_map(move |layer| {
            let [left, top] = layer.origin();
            let x = x.checked_add_signed(-left).filter(|&x| x < layer.frame.width)?;
            let y = y.checked_add_signed(-top).filter(|&y| y < layer.frame.height)?;
            let alpha = layer.frame.alpha(x, y);
            let mut signal = read_source(&layer.conversion.source, &layer.frame, None, x, y);
            if layer.is_premultiplied {
                signal = signal.map(|channel| channel / alpha);
            }
            let share = alpha * f64::from(layer.opacity);
            (share > 0.0).then(|| (layer.conversion.to_light(signal), share))
        })
    };
    write_frame(&mut canvas.view_mut(), &target.signal, |x, y| {
        let below = own.to_light(read_pixel(&before.view(), &target.signal, x, y));
        let mix = |below: [f64; 3], (above, share): ([f64; 3], f64)| {
            [0, 1, 2].map(|at| below[at] + share * (above[at] - below[at]))
        };
        target.encode(covering(x, y).fold(below, mix))
    });
    for (x, y) in (0..canvas.height).flat_map(|y| (0..before.width).map(move |x| (x, y))) {
        let is_bare = |(x, y)| covering(x, y).next().is_none();
        let kept = if block(canvas, x, y).into_iter().all(is_bare) { 3 } else { usize::from(is_bare((x, y))) };
        (0..kept).for_each(|component| canvas.set(component, x, y, before.get(component, x, y)));
    }
}
