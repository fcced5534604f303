//! The state machines, against a simulated link.

use std::time::{Duration, Instant};

use tenfoot_display::*;

#[test]
fn protected_uhd_needs_the_higher_level() {
    let needs = |application, stream| [(1920, 1080), (3840, 1600)].map(|size| Hdcp::needed(application, stream, size));
    assert_eq!(needs(Hdcp::None, None), [Hdcp::None; 2]);
    assert_eq!(needs(Hdcp::None, Some(Hdcp::None)), [Hdcp::None, Hdcp::V2_2]);
    assert_eq!(needs(Hdcp::V1_4, None), [Hdcp::V1_4, Hdcp::V2_2]);
    assert_eq!(needs(Hdcp::V1_4, Some(Hdcp::V2_2)), [Hdcp::V2_2; 2]);
}

#[test]
fn pictures_are_allowed_only_on_an_authenticated_link() {
    use Hdcp::{V1_4, V2_2};
    use HdcpState::*;
    let (start, mut guard, bare) = (Instant::now(), HdcpGuard::default(), Some(Hdcp::None));
    for (second, required, link, news) in [
        (0, Hdcp::None, bare, None),
        (1, V1_4, bare, Some(Authenticating)),
        (2, V1_4, Some(V1_4), Some(Authenticated)),
        (3, V2_2, Some(V1_4), Some(Authenticating)),
        (4, V2_2, Some(V2_2), Some(Authenticated)),
        (5, V2_2, None, Some(Lost)),
        (60, V2_2, None, None),
        (61, V2_2, bare, None),
        (71, V2_2, Some(V1_4), None),
        (72, V2_2, Some(V1_4), Some(Failed)),
        (73, Hdcp::None, bare, Some(NotRequired)),
    ] {
        assert_eq!(
            guard.observe(required, link, start + Duration::from_secs(second), Duration::from_secs(10)),
            news,
            "{second}"
        );
        assert_eq!(guard.state().allows_pictures(), link.unwrap_or_default() >= required);
    }
}

#[test]
fn formats_that_vanish_for_a_moment_are_kept() {
    let [few, all] = ["hd-sdr", "uhd-hdr10"].map(|name| Display::parse(&builtin_edid(name).unwrap()).unwrap().audio);
    let (start, mut steady, none) = (Instant::now(), SteadyAudio::default(), Vec::new());
    for (ms, listed, expected) in [
        (0, Some(&few), &few),
        (10, Some(&all), &all),
        (20, Some(&none), &all),
        (120, Some(&none), &all),
        (130, Some(&all), &all),
        (900, None, &all),
        (9000, None, &all),
        (9010, Some(&few), &all),
        (9600, Some(&few), &few),
    ] {
        steady.observe(listed.map(|listed| &listed[..]), start + Duration::from_millis(ms));
        assert_eq!(steady.descriptors(), Some(&expected[..]), "{ms}");
    }
}
