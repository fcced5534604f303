use std::sync::Arc;

use tenfoot_bitstream::dolby::{Curve, Piece, Rpu, RpuParser};
use tenfoot_color::transfer::pq;
use tenfoot_color::*;
use tenfoot_testdata::Profile;

use crate::pictures::*;

fn composing(rpu: &Rpu, target: Signal) -> Conversion {
    let limit = if target.transfer == Transfer::Sdr { 203.0 } else { 1000.0 };
    Conversion { source: Source::DolbyVision(Composer::new(rpu)), ..conversion(target, target, [1000.0, limit]) }
}

/// The R'G'B' in PQ that the reference makes of these codes.
fn composed(rpu: &Rpu, codes: [u16; 3]) -> [f64; 3] {
    let (mut base, mut output) = (Frame::new(I420_10, 2, 2), Frame::new(RGB10, 2, 2));
    base.fill(codes);
    reference::convert(&composing(rpu, Signal::BT2100_PQ.in_rgb()), &base.view(), None, &mut output.view_mut());
    [0, 1, 2].map(|channel| f64::from(output.get(channel, 0, 0)) / 1023.0)
}

fn is_near(a: [f64; 3], b: [f64; 3], tolerance: f64) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < tolerance)
}

/// Profile 4's signal: BT.709 with a gamma.
fn with_gamma() -> Rpu {
    let mut rpu = Profile::P81.rpu(3079);
    let display = rpu.vdr_dm_data.as_mut().unwrap();
    (display.signal_eotf, display.signal_eotf_param0, display.signal_eotf_param1) = (39322, 15867, 228);
    [display.rgb_to_lms_coef0, display.rgb_to_lms_coef1, display.rgb_to_lms_coef2] = [5845, 9702, 837];
    [display.rgb_to_lms_coef3, display.rgb_to_lms_coef4, display.rgb_to_lms_coef5] = [2568, 12256, 1561];
    [display.rgb_to_lms_coef7, display.rgb_to_lms_coef8] = [679, 15705];
    RpuParser::default().parse(&rpu.write_rpu().unwrap()).unwrap()
}

#[test]
fn only_curves_and_matrices_that_change_nothing_are_the_identity() {
    assert_eq!(
        Profile::ALL.map(|profile| Composer::new(&profile.parsed(3079)).is_identity()),
        [false, true, false, true, false]
    );
}

#[test]
fn ipt_comes_back_to_the_colour_that_was_coded() {
    let multiply =
        |matrix: [[f64; 3]; 3], vector: [f64; 3]| matrix.map(|row| (0..3).map(|i| row[i] * vector[i]).sum::<f64>());
    for light in [[100.0, 100.0, 100.0], [200.0, 60.0, 30.0], [20.0, 50.0, 120.0]] {
        // BT.2020 to LMS with 2% of crosstalk, then PQ, then Ebner and Fairchild's IPT.
        let lms = multiply([[0.4408, 0.5354, 0.0238], [0.1620, 0.7586, 0.0794], [0.0, 0.0258, 0.9742]], light);
        let signal = multiply([[0.96, 0.02, 0.02], [0.02, 0.96, 0.02], [0.02, 0.02, 0.96]], lms)
            .map(|channel| pq::from_light(Nits(channel)));
        let [i, p, t] = multiply([[0.4, 0.4, 0.2], [4.455, -4.851, 0.396], [0.8056, 0.3572, -1.1628]], signal);
        let result =
            composed(&Profile::P5.parsed(3079), [i, p + 0.5, t + 0.5].map(|value| (value * 1024.0).round() as u16));
        assert!(is_near(result, light.map(|channel| pq::from_light(Nits(channel))), 3e-3), "{light:?}: {result:?}");
    }
}

#[test]
fn a_phones_curves_put_hlg_white_near_that_of_pq() {
    let white = composed(&Profile::P84.parsed(3079), [721, 512, 512]);
    assert!(is_near(white, [0.58; 3], 0.03), "{white:?}");
}

#[test]
fn a_gamma_signal_reaches_its_displays_black_and_peak() {
    assert!(is_near(composed(&with_gamma(), [940, 512, 512]), [pq::from_light(Nits(4000.0)); 3], 2e-3));
    assert!(is_near(composed(&with_gamma(), [64, 512, 512]), [pq::from_light(Nits(0.005)); 3], 2e-3));
}

#[test]
fn the_residual_has_a_dead_zone_and_a_limit() {
    let mut rpu = Profile::P7Full.parsed(3079);
    let residual =
        |rpu: &Rpu, code: f64| 1024.0 * (Composer::new(rpu).compose([0.5; 3], 0.5, Some([code; 3]))[0] - 0.5);
    assert_eq!([512.0, 513.0, 472.0].map(|code| residual(&rpu, code)), [0.0, 0.125, -9.875]);
    let quantizer = &mut Arc::make_mut(&mut rpu.mapping).quantizers.as_mut().unwrap()[0];
    (quantizer.threshold, quantizer.limit) = (1.0 / 1024.0, 8.0 / 1024.0);
    assert_eq!([512.0, 513.0, 472.0].map(|code| residual(&rpu, code)), [0.0, 1.125, -8.0]);
}

#[test]
fn every_fast_path_follows_the_reference() {
    // Any piece of any component may be of either kind.
    let mut mixed = Profile::P84.parsed(3079);
    let curves = &mut Arc::make_mut(&mut mixed.mapping).curves;
    let regression = Piece::Mmr { constant: 0.1, orders: vec![[0.7, 0.05, -0.05, 0.1, 0.0, 0.02, -0.1]] };
    curves[0].pieces[3] = regression;
    let own = curves[1].pieces[0].clone();
    curves[1] =
        Curve { pivots: vec![100, 505, 520, 900], pieces: vec![own.clone(), Piece::Polynomial(vec![0.01, 0.98]), own] };
    let rpus = [Profile::P5, Profile::P7Full, Profile::P84]
        .map(|profile| profile.parsed(3079))
        .into_iter()
        .chain([with_gamma(), mixed]);
    for (index, rpu) in rpus.enumerate() {
        for (size, layer_size) in [((515, 35), (258, 18)), ((512, 4), (256, 2)), ((30, 6), (30, 6))] {
            let base = noise(I420_10, &Signal::BT2100_PQ, size);
            let layer = rpu.mapping.adds_residual().then(|| noise(I420_10, &Signal::BT709, layer_size));
            for (signal, format) in [(Signal::BT2100_PQ, I420_10), (Signal::BT709, I420)] {
                let (mean, max) = error(&composing(&rpu, signal), &base, layer.as_ref(), format);
                assert!(mean < 0.25 && max <= 1, "{index} {size:?} {format:?}: {mean} {max}");
            }
        }
    }
    let eight_bits = noise(I420, &Signal::BT709, (64, 4));
    assert!(error(&composing(&Profile::P84.parsed(3079), Signal::BT2100_PQ), &eight_bits, None, I420_10).1 <= 1);
}
