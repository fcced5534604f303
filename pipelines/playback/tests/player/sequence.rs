use std::sync::Mutex;

use gst::prelude::*;
use tenfoot_testkit::{Run, bytes, media, times};

use crate::support::*;

fn follow_with(run: &Run, paths: &[&str]) {
    let rest = Mutex::new(paths.iter().map(|path| uri(path)).collect::<Vec<_>>().into_iter());
    run.pipeline.connect("about-to-finish", false, move |arguments| {
        rest.lock()
            .unwrap()
            .next()
            .iter()
            .for_each(|next| arguments[0].get::<gst::Element>().unwrap().set_property("uri", next));
        None
    });
}

#[test]
fn about_to_finish_goes_on_with_no_sample_missing() {
    let folder = Folder::new();
    let paths = [("a.flac", 400), ("b.wav", 800), ("c.mka", 1200)].map(|(name, hz)| {
        folder.ffmpeg(name, &format!("{} {}", tone(hz, 1.0), if hz > 800 { "-c:a flac" } else { "" }))
    });
    let mut run = player(&paths[0], I420);
    follow_with(&run, &[&paths[1], &paths[2]]);
    assert_eq!(run.play(), Ok(()));
    let sound = run.take("audio");
    let ends = sound.iter().fold(0, |count, sample| {
        assert!((times(sample).1 - count / 48).abs() <= 1, "{:?} after {count}", times(sample));
        count + bytes(sample).len() as i64 / 2
    });
    assert_eq!((ends, [500, 1500, 2500].map(|time| pitch(&sound, time))), (144_000, [400, 800, 1200]));
    assert_eq!(run.pipeline.property::<String>("current-uri"), uri(&paths[2]));
    assert_eq!(run.messages.iter().filter(|message| message.type_() == gst::MessageType::StreamStart).count(), 3);
}

#[test]
fn films_sound_and_photos_follow_each_other() {
    let folder = Folder::new();
    let (film, tune) = (media("h264-aac.mp4"), folder.write("tune.rtttl", "Tune:d=4,o=5,b=240:a"));
    let mut run = in_real_time(player(&media("hlg-hevc.mp4"), I420));
    run.pipeline.set_property("image-duration", gst::ClockTime::from_mseconds(300));
    follow_with(&run, &[&tune, &media("bars-10bit.heic"), &film]);
    assert_eq!((run.play(), run.warnings()), (Ok(()), vec![]));
    let frames = run.take("video");
    // The picture and the sound of the last start together, after 500 ms, 750 ms and 300 ms.
    let starts = [&frames[frames.len() - 50], &run.take("audio")[0]].map(|sample| times(sample).1);
    assert!(starts.iter().all(|start| start.abs_diff(1550) < 10), "{starts:?}");
}

#[test]
fn it_pauses_and_seeks_while_a_short_track_waits_for_the_next_file() {
    let folder = Folder::new();
    let path = folder.ffmpeg("short.mkv", &format!("{} {} -g 5 -c:a flac", grey(2.0), tone(400, 0.2)));
    let mut run = in_real_time(player(&path, I420));
    follow_with(&run, &[&path]);
    at(&run, "video", 800, |player| {
        _ = player.post_message(gst::message::Application::new(gst::Structure::new_empty("now")))
    });
    run.pipeline.set_state(gst::State::Playing).unwrap();
    assert_eq!(run.wait_for(gst::MessageType::Application), Ok(()));
    run.pipeline.set_state(gst::State::Paused).unwrap();
    assert_eq!(run.pipeline.state(gst::ClockTime::from_seconds(20)).1, gst::State::Paused);
    run.pipeline.bus().unwrap().iter().for_each(drop);
    run.seek(1.0, gst::SeekFlags::ACCURATE, 1600, None);
    assert_eq!(run.play(), Ok(()));
    assert!(run.take("video").iter().map(|frame| times(frame).1).eq((0..60).map(|index| 40 * index)));
}

#[test]
fn an_instant_uri_replaces_what_plays_in_the_same_sinks() {
    let folder = Folder::new();
    let mut run = in_real_time(player(&folder.film(), I420));
    run.pipeline.set_property("instant-uri", true);
    at(&run, "video", 200, |player| player.set_property("uri", uri(&media("hlg-hevc.mp4"))));
    assert_eq!((run.play(), run.take("video").len()), (Ok(()), 12));
    let video_sink = sink(&run, "video");
    let has_stopped = |message: &gst::Message| match message.view() {
        gst::MessageView::StateChanged(change) => {
            message.src() == Some(video_sink.upcast_ref())
                && change.old() == gst::State::Paused
                && change.current() == gst::State::Ready
        }
        _ => false,
    };
    assert!(!run.messages.iter().any(has_stopped));
}
