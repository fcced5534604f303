//! The reference against published values, and its properties.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tenfoot_bitstream::color::{ColorInfo, ContentLight, MasteringDisplay};
use tenfoot_color::transfer::{pq, sdr};
use tenfoot_color::*;

use crate::pictures::conversion;

const SIGNALS: [Signal; 3] = [Signal::BT709, Signal::BT2100_PQ, Signal::BT2100_HLG];

#[test]
fn the_curve_has_the_values_of_bt2390() {
    // From 1000 to 100 cd/m2 the knee is at 1.5 * 0.5081 - 0.5 * 0.7518 in PQ, and halfway up the spline is 7/8 of the rise.
    let curve = Bt2390::new(Nits(1000.0), Nits(100.0));
    assert!((pq::from_light(curve.knee()) - 0.3862).abs() < 1e-4);
    assert!((pq::from_light(curve.map(pq::to_light(0.5690))) - 0.4928).abs() < 1e-4);
    assert!((curve.map(Nits(1000.0)).0 - 100.0).abs() < 1e-6);
}

#[test]
fn method_a_has_the_values_of_bt2446() {
    // Worked out from its table 2, with rho 13.26 for HDR and 5.697 for SDR.
    let curve = ToneCurve::new(CurveKind::Bt2446A, &Scene::with_peak(Nits(1000.0)), Nits(100.0)).unwrap();
    for (light, signal) in [(26.0, 0.3346), (203.0, 0.6869), (1000.0, 1.0)] {
        let mapped = sdr::from_light(curve.map(Nits(light)).0 / 100.0);
        assert!((mapped - signal).abs() < 1e-3, "{light}: {mapped}");
    }
}

#[test]
fn reference_white_has_the_levels_of_bt2408() {
    let [sdr, pq, hlg] = SIGNALS;
    for (from, level, to, expected) in
        [(sdr, 1.0, pq, 0.58), (sdr, 1.0, hlg, 0.75), (hlg, 0.75, pq, 0.58), (pq, 0.38, hlg, 0.38)]
    {
        let converted = conversion(from, to, [0.0; 2]).apply([level; 3]);
        assert!(converted.iter().all(|channel| (channel - expected).abs() < 2e-3), "{converted:?} for {expected}");
    }
    // HLG's brightest blue is that of its reference display: 0.0593 to the power of 0.2, of 1000 cd/m2.
    assert!((conversion(hlg, pq, [0.0; 2]).to_light([0.0, 0.0, 1.0])[2] - 568.3).abs() < 0.1);
}

#[test]
fn a_bezier_curve_is_followed_on_its_own_target_and_adapted_to_others() {
    let scene = Scene { peak: Nits(2000.0), average: None, curve: Some(Bezier::new(Nits(400.0), [0.1, 0.4], [0.8])) };
    let map = |display, light| ToneCurve::new(CurveKind::Bt2390, &scene, Nits(display)).unwrap().map(Nits(light)).0;
    // Halfway from the knee to the peak, the curve is at 2 * 0.25 * 0.8 + 0.25 of the rest.
    for (light, expected) in [(100.0, 80.0), (200.0, 160.0), (1100.0, 160.0 + 240.0 * 0.65), (2000.0, 400.0)] {
        assert!((map(400.0, light) - expected).abs() < 1e-6, "{light}");
    }
    assert!((map(1200.0, 200.0) - 180.0).abs() < 1e-6 && (map(1200.0, 2000.0) - 1200.0).abs() < 1e-6);
    assert!((map(203.0, 50.0) - 40.0).abs() < 1e-6 && (map(203.0, 2000.0) - 203.0).abs() < 1e-6);
}

#[test]
fn absurd_metadata_falls_back() {
    let peak = |max_content, max_luminance| {
        let mastering =
            Some(MasteringDisplay { primaries: [[0; 2]; 3], white_point: [0; 2], max_luminance, min_luminance: 0 });
        content_peak(&ColorInfo {
            mastering,
            content_light: Some(ContentLight { max_content, max_frame_average: 0 }),
            ..ColorInfo::default()
        })
        .0
    };
    assert_eq!([peak(700, 40_000_000), peak(9000, 40_000_000), peak(0, 1000)], [700.0, 4000.0, 1000.0]);
}

fn any_curve() -> impl Strategy<Value = Option<ToneCurve>> {
    let bezier = (100.0..2000.0, prop::array::uniform2(0.0..1.0), prop::collection::vec(0.0..1.0, 0..15));
    let parts = (100.0..10_000.0, prop::option::of(0.1..5000.0), prop::option::of(bezier), any::<bool>(), 50.0..2000.0);
    parts.prop_map(|(peak, average, bezier, is_bt2446, display)| {
        let curve = bezier.map(|(target, knee, anchors)| Bezier::new(Nits(target), knee, anchors));
        let kind = if is_bt2446 { CurveKind::Bt2446A } else { CurveKind::Bt2390 };
        ToneCurve::new(kind, &Scene { peak: Nits(peak), average: average.map(Nits), curve }, Nits(display))
    })
}

fn any_conversion() -> impl Strategy<Value = Conversion> {
    (0..3usize, 0..3usize, any_curve())
        .prop_map(|(from, to, curve)| Conversion { curve, ..conversion(SIGNALS[from], SIGNALS[to], [0.0; 2]) })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, ..ProptestConfig::default() })]

    #[test]
    fn any_colour_lands_in_range(signal in prop::array::uniform3(-1.0..2.0), conversion in any_conversion()) {
        let mapped = conversion.target.encode(conversion.to_light(signal));
        prop_assert!(mapped.iter().all(|channel| (0.0..=1.0).contains(channel)));
    }

    #[test]
    fn greys_stay_grey_and_in_order(level in 0.0..1.0, step in 0.0..0.1, conversion in any_conversion()) {
        let (darker, lighter) = (conversion.apply([level; 3]), conversion.apply([level + step; 3]));
        prop_assert!((darker[0] - darker[1]).abs() < 1e-9 && (darker[2] - darker[1]).abs() < 1e-9);
        prop_assert!(darker[1] <= lighter[1] + 1e-9);
    }

    #[test]
    fn light_that_the_display_covers_is_untouched(light in 0.01..203.0, peak in 100.0..1000.0, signal in prop::array::uniform3(0.0..1.0)) {
        let mapped = conversion(Signal::BT2100_PQ, Signal::BT709, [203.0; 2]).apply([pq::from_light(Nits(light)); 3]);
        prop_assert!((mapped[1] - sdr::from_light(light / 203.0)).abs() < 1e-9);
        prop_assert_eq!(conversion(Signal::BT2100_PQ, Signal::BT2100_PQ, [peak, 1000.0]).apply(signal), signal);
    }

    #[test]
    fn sdr_comes_back_from_hdr(signal in prop::array::uniform3(0.05..1.0), through in 1..3usize) {
        let there = conversion(Signal::BT709, SIGNALS[through], [0.0; 2]).apply(signal);
        let back = conversion(SIGNALS[through], Signal::BT709, [0.0; 2]).apply(there);
        prop_assert!(signal.iter().zip(back).all(|(a, b)| (a - b).abs() < 1e-5), "{back:?}");
    }

    #[test]
    fn the_hue_of_any_colour_is_kept(signal in prop::array::uniform3(0.0..1.0), curve in any_curve()) {
        let wide = conversion(Signal::BT2100_PQ, Signal::BT2100_PQ, [0.0; 2]).to_light(signal);
        let narrow = Conversion { curve, ..conversion(Signal::BT2100_PQ, Signal::BT709, [0.0; 2]) }.to_light(signal);
        let shown = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]].map(|row| (0..3).map(|i| row[i] * narrow[i]).sum::<f64>());
        let hue = |[r, g, b]: [f64; 3]| (3f64.sqrt() * (g - b)).atan2(2.0 * r - g - b);
        prop_assume!(shown.iter().any(|&channel| channel > 1e-3));
        prop_assert!((hue(wide) - hue(shown)).cos() > 0.9999, "{wide:?} {shown:?}");
    }
}
