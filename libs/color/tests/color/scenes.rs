use std::time::Duration;

use tenfoot_bitstream::hdr10_plus::Hdr10Plus;
use tenfoot_color::*;
use tenfoot_testdata::{Profile, hdr10_plus};

/// The peak that each frame is mapped by, given its peak, its average and its flag.
fn peaks(frames: impl IntoIterator<Item = (f64, f64, Cut)>) -> Vec<f64> {
    let mut tracker = SceneTracker::default();
    let observe = |(peak, average, cut)| {
        tracker.observe(
            Scene { peak: Nits(peak), average: Some(Nits(average)), curve: None },
            cut,
            Duration::from_millis(40),
        );
        tracker.current().unwrap().peak.0
    };
    frames.into_iter().map(observe).collect()
}

#[test]
fn statistics_that_flicker_do_not_pump() {
    for cut in [Cut::Yes, Cut::No, Cut::Unstated] {
        let small = peaks((0..100).map(|frame| (1000.0 + 100.0 * f64::from(frame % 2), 50.0, cut)));
        assert!(small.iter().all(|&peak| peak == 1000.0), "{cut:?}");
        let large = peaks(
            (0..100).map(|frame| (1000.0 + 3000.0 * f64::from(frame % 2), 50.0 + 20.0 * f64::from(frame % 3), cut)),
        );
        assert!(large.windows(2).all(|pair| (pair[1] / pair[0] - 1.0).abs() < 0.02), "{cut:?}");
    }
}

#[test]
fn a_lasting_change_within_a_scene_is_followed_slowly() {
    let followed = peaks((0..300).map(|frame| (if frame < 10 { 400.0 } else { 2000.0 }, 50.0, Cut::No)));
    assert!(followed[12] < 430.0 && followed[299] > 1600.0 && followed.is_sorted());
}

#[test]
fn a_cut_is_followed_at_once() {
    let before = |cut| [(400.0, 50.0, cut); 3];
    for (earlier, first) in [
        (Cut::No, (2000.0, 50.0, Cut::Yes)),
        (Cut::Unstated, (2000.0, 50.0, Cut::Unstated)),
        (Cut::No, (2000.0, 300.0, Cut::No)),
    ] {
        assert_eq!(peaks(before(earlier).into_iter().chain([first])), [400.0, 400.0, 400.0, 2000.0], "{first:?}");
    }
}

#[test]
fn scenes_come_from_both_kinds_of_metadata() {
    let scene = |message: Vec<u8>| Scene::from_hdr10_plus(&Hdr10Plus::parse(&message).unwrap(), Nits(1000.0));
    assert_eq!(scene(hdr10_plus(600, 40, &[])), Scene { peak: Nits(600.0), average: Some(Nits(40.0)), curve: None });
    assert_eq!(scene(hdr10_plus(0, 0, &[])), Scene::with_peak(Nits(1000.0)));
    let curve = Bezier::new(Nits(400.0), [205.0 / 4095.0, 410.0 / 4095.0], [1.0]);
    assert_eq!(scene(hdr10_plus(600, 40, &[1023])).curve, Some(curve));
    // The second is over the mastering display's peak.
    let peaks = [3079, 4095].map(|code| Scene::from_rpu(&Profile::P81.parsed(code)).unwrap().peak.0);
    assert!((peaks[0] - 1000.0).abs() < 1.0 && (peaks[1] - 4000.0).abs() < 10.0, "{peaks:?}");
}
