//! Every instruction set of this machine against the reference.

use tenfoot_color::*;

use crate::pictures::*;

const PQ: Signal = Signal::BT2100_PQ;
const HLG: Signal = Signal::BT2100_HLG;
const SDR: Signal = Signal::BT709;

#[test]
fn every_direction_follows_the_reference_on_ramps_and_bars() {
    let mut cases: Vec<_> =
        [100.0, 204.0, 600.0, 1000.0, 4000.0, 10_000.0].map(|peak| conversion(PQ, SDR, [peak, 203.0])).into();
    let bezier = Bezier::new(Nits(400.0), [0.02, 0.08], [0.4, 0.62, 0.75, 0.83, 0.88, 0.92, 0.95, 0.97, 0.99]);
    for (kind, curve) in [(CurveKind::Bt2446A, None), (CurveKind::Bt2390, Some(bezier))] {
        let scene = Scene { peak: Nits(2000.0), average: None, curve };
        cases.push(Conversion { curve: ToneCurve::new(kind, &scene, Nits(203.0)), ..conversion(PQ, SDR, [0.0; 2]) });
    }
    cases.extend([
        conversion(HLG, SDR, [1000.0, 203.0]),
        conversion(HLG, PQ, [1000.0; 2]),
        conversion(HLG, PQ, [1000.0, 400.0]),
        conversion(PQ, PQ, [4000.0, 600.0]),
        conversion(PQ, HLG, [4000.0, 1000.0]),
        conversion(SDR, PQ, [203.0; 2]),
        conversion(SDR, HLG, [203.0; 2]),
        conversion(SDR, SDR, [203.0; 2]),
    ]);
    let mut failures = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        let Source::Plain(signal) = &case.source else { unreachable!() };
        let source = ramps(signal);
        for format in [I420_10, I420].into_iter().take(if case.target.signal.transfer == Transfer::Sdr { 2 } else { 1 })
        {
            let (mean, max) = error(case, &source, None, format);
            println!("{index} {}: {mean:.3} {max}", format.bit_depth);
            failures.extend((mean > 0.25 || max > 2).then_some((index, format.bit_depth, mean, max)));
        }
    }
    assert_eq!(failures, []);
}

#[test]
fn every_format_range_and_odd_size_follows_the_reference() {
    let mut random = fastrand::Rng::with_seed(1);
    let planar = |planes| [8, 10, 12].map(|bit_depth| PixelFormat { planes, bit_depth });
    let sources = [Planes::Yuv420, Planes::SemiPlanar420, Planes::Yuv422, Planes::Yuv444].into_iter().flat_map(planar);
    let targets = [&planar(Planes::Yuv420)[..2], &planar(Planes::SemiPlanar420)[..2], &[BGRA, RGB10]].concat();
    for format in sources.chain([BGRA, RGB10]) {
        for size in [(1, 1), (255, 3), (256, 2), (515, 35)] {
            let target = *random.choice(&targets).unwrap();
            let mut signal = |base: Signal, format: PixelFormat| Signal {
                range: *random.choice(&[Range::Limited, Range::Full]).unwrap(),
                weights: base.weights.filter(|_| !matches!(format.planes, Planes::Packed { .. })),
                ..base
            };
            let (from, to, repacked) = (signal(PQ, format), signal(SDR, target), signal(PQ, target));
            for case in [conversion(from, to, [1000.0, 203.0]), conversion(from, repacked, [0.0; 2])] {
                let (_, max) = error(&case, &noise(format, &from, size), None, target);
                assert!(max <= 1, "{format:?} {size:?} to {target:?}: {max}");
            }
        }
    }
}

#[test]
fn greys_stay_grey_and_in_order_in_every_fast_path() {
    let source = picture(I420_10, &PQ, (1024, 2), |x, _| [x as f64 / 1023.0; 3]);
    for instructions in InstructionSet::available() {
        let mut output = Frame::new(I420, 1024, 2);
        Renderer::new(instructions, 1).convert(
            &conversion(PQ, SDR, [1000.0, 203.0]),
            &source.view(),
            None,
            output.view_mut(),
        );
        let luma: Vec<_> = codes(&output).take(1024).collect();
        assert!(luma.is_sorted() && (luma[0], luma[1023]) == (16, 235), "{}", instructions.name);
        assert!(codes(&output).skip(2048).all(|chroma| chroma == 128), "{}", instructions.name);
    }
}

#[test]
fn dithering_keeps_levels_between_two_codes_and_leaves_black_alone() {
    let mut case = conversion(SDR, SDR, [0.0; 2]);
    case.target.dithers = true;
    for instructions in InstructionSet::available() {
        for code in [64, 401, 402, 403, 940] {
            let (mut source, mut output) = (Frame::new(I420_10, 64, 64), Frame::new(I420, 64, 64));
            source.fill([code, 512, 512]);
            Renderer::new(instructions, 1).convert(&case, &source.view(), None, output.view_mut());
            let luma: Vec<_> = codes(&output).take(64 * 64).collect();
            assert!(luma.iter().all(|level| (code / 4..=code.div_ceil(4)).contains(level)), "{code}");
            let mean = luma.iter().map(|&level| f64::from(level)).sum::<f64>() / 4096.0;
            assert!((mean - f64::from(code) / 4.0).abs() < 0.03, "{code}: {mean}");
            assert!(codes(&output).skip(64 * 64).all(|chroma| chroma == 128));
        }
    }
}
