use std::time::Duration;

use gst::prelude::*;
use tenfoot_player::{Error, Event, Player, Subject, TrackKind};
use tenfoot_testkit::media;

fn player() -> Player {
    tenfoot_testkit::init(&[
        gsttvaac::plugin_register_static,
        gsttvdemux::plugin_register_static,
        gsttvhdmi::plugin_register_static,
        gsttvhdr::plugin_register_static,
        gsttvplayback::plugin_register_static,
        gsttvvideo::plugin_register_static,
    ]);
    let player = Player::new().unwrap();
    let sinks = ["tvhdmisink backend=virtual edid=uhd-hdr10", "tvhdmiaudiosink edid=hd-sdr audio-sink=fakeaudiosink"];
    let [video, audio] = sinks.map(|sink| gst::parse::launch(sink).unwrap());
    player.element().set_properties(&[("video-sink", &video), ("audio-sink", &audio)]);
    player
}

/// The decisions that come before that event.
fn until(player: &mut Player, is_it: fn(&Event) -> bool) -> Vec<Subject> {
    let events = std::iter::repeat_with(|| player.next_event(Some(Duration::from_secs(30))).expect("it hangs"));
    let subject = |event| match event {
        Event::Decided(decision) if !decision.reason.is_empty() => Some(decision.subject),
        Event::Failed(error) => panic!("{error}"),
        _ => None,
    };
    events.take_while(|event| !is_it(event)).filter_map(subject).collect()
}

#[test]
fn it_says_what_it_decides_and_changes_tracks_and_files() {
    let (mut player, subtitles) = (player(), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&subtitles, "1\n00:00:00,000 --> 00:00:02,000\nHello\n").unwrap();
    player.set_subtitle_file(Some(subtitles.path())).unwrap();
    player.open(media("h264-aac.ts")).and_then(|()| player.pause()).unwrap();
    let decided = until(&mut player, |event| matches!(event, Event::Ready));
    for subject in [
        Subject::Program { number: 1, all: vec![1] },
        Subject::Decoder { name: "tvh264dec".into(), is_hardware: false },
        Subject::Output { width: 3840, height: 2160, refresh_hz: 60.0, hdr: "sdr".into() },
        Subject::Sound { format: "lpcm".into(), is_passthrough: false },
    ] {
        assert!(decided.contains(&subject), "{subject:?} in {decided:?}");
    }
    let selected = |player: &Player| {
        player.tracks().iter().filter(|track| track.is_selected).map(|track| track.kind).collect::<Vec<_>>()
    };
    assert_eq!(selected(&player), [TrackKind::Video, TrackKind::Audio, TrackKind::Subtitles]);
    assert_eq!(player.tracks()[1].language.as_deref(), Some("fr"));
    player.turn_off(TrackKind::Subtitles).and_then(|()| player.seek(Duration::from_millis(1200))).unwrap();
    until(&mut player, |event| matches!(event, Event::Ready));
    assert_eq!((selected(&player).len(), player.position()), (2, Some(Duration::from_millis(1200))));
    assert!(matches!(player.select("none"), Err(Error::Refused(_))));

    player.open(media("hlg-hevc.mp4")).and_then(|()| player.play()).unwrap();
    let decided = until(&mut player, |event| matches!(event, Event::Ended));
    assert!(decided.iter().any(|subject| matches!(subject, Subject::Output { hdr, .. } if hdr == "hlg")));
    assert_eq!((selected(&player), player.program()), (vec![TrackKind::Video], None));
}

#[test]
fn a_failure_names_its_cause_and_the_player_can_go_on() {
    let mut player = player();
    let error = player.open("/no/such.mp4").and_then(|()| player.play()).unwrap_err();
    assert!(matches!(error, Error::Media(error) if error.matches(gst::ResourceError::NotFound)));
    player.stop().and_then(|()| player.open(media("hlg-hevc.mp4"))).and_then(|()| player.play()).unwrap();
    assert!(!until(&mut player, |event| matches!(event, Event::Ended)).is_empty());
}
