use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tenfoot_color::transfer::{REFERENCE_WHITE, pq, sdr};
use tenfoot_color::*;

const I420_10: PixelFormat = PixelFormat { planes: Planes::Yuv420, bit_depth: 10 };
const I420: PixelFormat = PixelFormat { planes: Planes::Yuv420, bit_depth: 8 };

fn to_sdr(transfer: Transfer, peak: f64) -> Conversion {
    Conversion::new(transfer, Signal::BT2020, Nits(peak), Signal::BT709, REFERENCE_WHITE)
}

fn picture(
    format: PixelFormat,
    signal: &Signal,
    (width, height): (usize, usize),
    pixel: impl Fn(usize, usize) -> [f64; 3],
) -> Frame<Vec<u8>> {
    let mut frame = Frame::new(format, width, height);
    reference::write_frame(&mut frame.view_mut(), signal, pixel);
    frame
}

/// Ramps of grey and of the six colour bars, in BT.2020 and then in BT.709 within it, where a channel nearly cancels.
fn ramps() -> Frame<Vec<u8>> {
    let bt709_in_bt2020 = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]];
    picture(I420_10, &Signal::BT2020, (1024, 28), |x, y| {
        let level = x as f64 / 1023.0;
        let bar = [1, 2, 4].map(|bit| f64::from((y / 2 % 7 + 1) & bit != 0));
        let mixed =
            |row: [f64; 3]| pq::from_light(Nits((0..3).map(|i| row[i] * bar[i]).sum::<f64>() * pq::to_light(level).0));
        if y < 14 { bar.map(|on| on * level) } else { bt709_in_bt2020.map(mixed) }
    })
}

/// The mean and the largest difference between the fast path and the reference, in codes.
fn error(
    instructions: InstructionSet,
    conversion: &Conversion,
    source: &Frame<Vec<u8>>,
    format: PixelFormat,
) -> (f64, u16) {
    let mut fast = Frame::new(format, source.width, source.height);
    let mut exact = fast.clone();
    ToneMapper::new(instructions, 2).convert(conversion, &source.view(), fast.view_mut());
    reference::convert(conversion, &source.view(), &mut exact.view_mut());
    let places = (0..3).flat_map(|c| (0..source.height).flat_map(move |y| (0..source.width).map(move |x| (c, x, y))));
    let errors: Vec<_> = places.map(|(c, x, y)| fast.get(c, x, y).abs_diff(exact.get(c, x, y))).collect();
    (errors.iter().map(|&e| f64::from(e)).sum::<f64>() / errors.len() as f64, errors.into_iter().max().unwrap())
}

#[test]
fn every_fast_path_follows_the_reference_on_ramps_and_bars() {
    let source = ramps();
    for instructions in InstructionSet::available() {
        for (transfer, peak) in [100.0, 204.0, 600.0, 1000.0, 4000.0, 10_000.0]
            .map(|p| (Transfer::Pq, p))
            .into_iter()
            .chain([(Transfer::Hlg, 0.0)])
        {
            for format in [I420, I420_10] {
                let (mean, max) = error(instructions, &to_sdr(transfer, peak), &source, format);
                // The gamma has no finite slope at black, so at the gamut's edge ten bits are no closer than eight.
                let allowed = 2 << (format.bit_depth - 8);
                assert!(
                    mean < 0.25 && max <= allowed,
                    "{} {transfer:?} {peak} {format:?}: {mean} {max}",
                    instructions.name
                );
            }
        }
    }
}

#[test]
fn every_format_range_and_odd_size_follows_the_reference() {
    let mut random = fastrand::Rng::with_seed(1);
    let planes = [Planes::Yuv420, Planes::SemiPlanar420, Planes::Yuv422, Planes::Yuv444];
    for (planes, bit_depth) in planes.into_iter().flat_map(|planes| [8, 10, 12].map(|depth| (planes, depth))) {
        for size in [(1, 1), (127, 3), (128, 2), (259, 67)] {
            let mut signal = |base| Signal { range: *random.choice(&[Range::Limited, Range::Full]).unwrap(), ..base };
            let (from, to) = (signal(Signal::BT2020), signal(Signal::BT709));
            let target = PixelFormat {
                planes: [Planes::Yuv420, Planes::SemiPlanar420][random.usize(..2)],
                bit_depth: [8, 10][random.usize(..2)],
            };
            let source = picture(PixelFormat { planes, bit_depth }, &from, size, |x, y| {
                let mut noise = fastrand::Rng::with_seed((y * 1000 + x) as u64);
                let grey = 0.2 + 0.6 * noise.f64();
                [(); 3].map(|()| grey + 0.04 * noise.f64())
            });
            let conversion = Conversion::new(Transfer::Pq, from, Nits(1000.0), to, REFERENCE_WHITE);
            let (_, max) = error(InstructionSet::fastest(), &conversion, &source, target);
            assert!(max <= 1, "{planes:?} {bit_depth} {size:?} to {target:?}: {max}");
        }
    }
}

#[test]
fn the_curve_has_the_values_of_bt2390() {
    // From 1000 to 100 cd/m2 the knee is at 1.5 * 0.5081 - 0.5 * 0.7518 in PQ, and halfway up the spline is 7/8 of the rise.
    let curve = Bt2390::new(Nits(1000.0), Nits(100.0));
    assert!((pq::from_light(curve.knee()) - 0.3862).abs() < 1e-4);
    assert!((pq::from_light(curve.map(pq::to_light(0.5690))) - 0.4928).abs() < 1e-4);
    assert!((curve.map(Nits(1000.0)).0 - 100.0).abs() < 1e-6);
}

#[test]
fn absurd_metadata_falls_back() {
    assert_eq!(content_peak(Some(Nits(700.0)), Some(Nits(4000.0))), Nits(700.0));
    assert_eq!(content_peak(Some(Nits(9000.0)), Some(Nits(4000.0))), Nits(4000.0));
    assert_eq!(content_peak(Some(Nits(0.0)), Some(Nits(0.1))), Nits(1000.0));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_colour_lands_in_range(signal in prop::array::uniform3(-1.0..2.0), peak in 100.0..10_000.0, hlg: bool) {
        let mapped = to_sdr(if hlg { Transfer::Hlg } else { Transfer::Pq }, peak).apply(signal);
        prop_assert!(mapped.iter().all(|channel| (0.0..=1.0).contains(channel)));
    }

    #[test]
    fn greys_stay_grey_and_in_order(level in 0.0..1.0, step in 0.0..0.1, peak in 100.0..10_000.0, hlg: bool) {
        let conversion = to_sdr(if hlg { Transfer::Hlg } else { Transfer::Pq }, peak);
        let (darker, lighter) = (conversion.apply([level; 3]), conversion.apply([level + step; 3]));
        prop_assert!((darker[0] - darker[1]).abs() < 1e-9 && (darker[2] - darker[1]).abs() < 1e-9);
        prop_assert!(darker[1] <= lighter[1] + 1e-9);
    }

    #[test]
    fn light_that_the_display_covers_is_untouched(light in 0.01..203.0) {
        let mapped = to_sdr(Transfer::Pq, 203.0).apply([pq::from_light(Nits(light)); 3]);
        prop_assert!((mapped[1] - sdr::from_light(light / 203.0)).abs() < 1e-9);
    }
}
