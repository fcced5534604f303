//! Pictures to test with, and how far two are apart.

use tenfoot_color::transfer::pq;
use tenfoot_color::*;

pub type Picture = Frame<Vec<u8>>;

pub const I420_10: PixelFormat = PixelFormat { planes: Planes::Yuv420, bit_depth: 10 };
pub const I420: PixelFormat = PixelFormat { planes: Planes::Yuv420, bit_depth: 8 };
pub const BGRA: PixelFormat =
    PixelFormat { planes: Planes::Packed { shifts: [16, 8, 0], alpha: Some(24) }, bit_depth: 8 };
pub const RGB10: PixelFormat =
    PixelFormat { planes: Planes::Packed { shifts: [0, 10, 20], alpha: Some(30) }, bit_depth: 10 };

/// With the curve for content of this peak on a display of that one.
pub fn conversion(source: Signal, target: Signal, [peak, limit]: [f64; 2]) -> Conversion {
    let curve = ToneCurve::new(CurveKind::Bt2390, &Scene::with_peak(Nits(peak)), Nits(limit));
    Conversion { source: Source::Plain(source), curve, target: Target::new(target) }
}

pub fn picture(
    format: PixelFormat,
    signal: &Signal,
    (width, height): (usize, usize),
    pixel: impl Fn(usize, usize) -> [f64; 3],
) -> Picture {
    let mut frame = Frame::new(format, width, height);
    reference::write_frame(&mut frame.view_mut(), signal, pixel);
    frame
}

/// Ramps of grey and of the six colour bars, as they are and then as BT.709 within BT.2020 PQ, where a channel nearly cancels.
pub fn ramps(signal: &Signal) -> Picture {
    let bt709_in_bt2020 = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]];
    picture(I420_10, signal, (1024, 28), |x, y| {
        let level = x as f64 / 1023.0;
        let bar = [1, 2, 4].map(|bit| f64::from((y / 2 % 7 + 1) & bit != 0));
        let mixed =
            |row: [f64; 3]| pq::from_light(Nits((0..3).map(|i| row[i] * bar[i]).sum::<f64>() * pq::to_light(level).0));
        if y < 14 { bar.map(|on| on * level) } else { bt709_in_bt2020.map(mixed) }
    })
}

/// Pale colours at random levels.
pub fn noise(format: PixelFormat, signal: &Signal, size: (usize, usize)) -> Picture {
    picture(format, signal, size, |x, y| {
        let mut noise = fastrand::Rng::with_seed((y * 1000 + x) as u64);
        let grey = 0.2 + 0.6 * noise.f64();
        [(); 3].map(|()| grey + 0.04 * noise.f64())
    })
}

pub fn codes(picture: &Picture) -> impl Iterator<Item = u16> {
    (0..3)
        .flat_map(move |c| (0..picture.height).flat_map(move |y| (0..picture.width).map(move |x| picture.get(c, x, y))))
}

/// The mean and the largest difference, in codes.
pub fn difference(a: &Picture, b: &Picture) -> (f64, u16) {
    let errors: Vec<_> = codes(a).zip(codes(b)).map(|(a, b)| a.abs_diff(b)).collect();
    (errors.iter().map(|&e| f64::from(e)).sum::<f64>() / errors.len() as f64, errors.into_iter().max().unwrap())
}

/// The worst differences between any fast path and the reference.
pub fn error(
    conversion: &Conversion,
    source: &Picture,
    enhancement: Option<&Picture>,
    format: PixelFormat,
) -> (f64, u16) {
    let (enhancement, mut exact) = (enhancement.map(Picture::view), Frame::new(format, source.width, source.height));
    reference::convert(conversion, &source.view(), enhancement.as_ref(), &mut exact.view_mut());
    let errors = InstructionSet::available().into_iter().map(|instructions| {
        let mut fast = Frame::new(format, source.width, source.height);
        Renderer::new(instructions, 2).convert(conversion, &source.view(), enhancement.as_ref(), fast.view_mut());
        assert_eq!(fast.alpha(0, 0), 1.0);
        difference(&fast, &exact)
    });
    errors.fold((0.0, 0), |worst, (mean, max)| (mean.max(worst.0), max.max(worst.1)))
}
