use gst::prelude::*;
use tenfoot_testkit::{field, times};

use crate::support::*;

#[test]
fn audio_and_subtitles_switch_while_playing_with_no_frame_lost() {
    let folder = Folder::new();
    let mut run = in_real_time(player(&folder.film(), I420));
    run.preroll();
    let second = request(&run, Some(1), Some(1));
    at(&run, "video", 1500, move |player| assert!(player.send_event(second)));
    assert_eq!((run.play(), run.warnings()), (Ok(()), vec![]));
    let (frames, sound) = (run.take("video"), run.take("audio"));
    assert_eq!((frames.len(), pitch(&sound, 1000), pitch(&sound, 2500)), (100, 400, 800));
    assert!(sound.windows(2).all(|pair| (times(&pair[1]).1 - times(&pair[0]).1).abs() < 100));
    // The cue of the second track has begun long before the switch.
    assert_eq!([15, 30, 62, 85].map(|index| drawn(&frames[index]).is_some()), [true, false, true, false]);
    let reports = run.reports("tv-track");
    let last = |kind: &str| reports.iter().rfind(|report| report.get("kind") == Ok(kind)).unwrap();
    assert_eq!((last("audio").get("decoder"), last("audio").get("reason")), (Ok("tvac3dec"), Ok("it was asked for")));
    assert_eq!(last("text").get::<String>("stream-id").unwrap(), ids(&run, gst::StreamType::TEXT)[1]);
    assert_eq!(run.messages.iter().filter(|message| message.type_() == gst::MessageType::StreamsSelected).count(), 2);
}

#[test]
fn a_choice_holds_over_a_seek_and_a_kind_can_be_turned_off() {
    let folder = Folder::new();
    let mut run = player(&folder.film(), I420);
    run.preroll();
    assert!(!run.pipeline.send_event(gst::event::SelectStreams::new(["no such stream"])));
    for (audio, hz) in [(Some(1), 800), (None, 0), (Some(0), 400)] {
        assert!(run.pipeline.send_event(request(&run, audio, None)));
        run.seek(1.0, gst::SeekFlags::ACCURATE, 200, None);
        assert_eq!(run.play(), Ok(()));
        let frames = run.take("video");
        assert_eq!((times(&frames[0]).0, drawn_span(&frames), pitch(&run.take("audio"), 100)), (200, None, hz));
        run.pipeline.set_state(gst::State::Paused).unwrap();
    }
}

#[test]
fn an_application_can_answer_the_collection_before_anything_plays() {
    let folder = Folder::new();
    let mut run = player(&folder.film(), I420);
    run.pipeline.bus().unwrap().set_sync_handler(|_, message| {
        if let gst::MessageView::StreamCollection(announcement) = message.view() {
            let french = announcement.stream_collection().iter().find(|stream| {
                stream
                    .tags()
                    .and_then(|tags| tags.get::<gst::tags::LanguageCode>())
                    .is_some_and(|code| code.get().starts_with("fr"))
            });
            let request = gst::event::SelectStreams::new([french.unwrap().stream_id().unwrap().as_str()]);
            assert!(message.src().unwrap().downcast_ref::<gst::Element>().unwrap().send_event(request));
        }
        gst::BusSyncReply::Pass
    });
    assert_eq!((run.play(), run.take("video").len(), pitch(&run.take("audio"), 500)), (Ok(()), 0, 800));
}

#[test]
fn flags_volume_and_mute_are_those_of_playbin3() {
    let folder = Folder::new();
    let film = folder.film();
    let loudest = |name: &str, value: &str| {
        let mut run = player(&film, I420);
        assert!(run.pipeline.is::<gst_audio::StreamVolume>());
        run.pipeline.set_property_from_str(name, value);
        assert_eq!(run.play(), Ok(()));
        (
            run.take("video").len(),
            sound(&run.take("audio"), 1000).into_iter().max().map(|peak| (f64::from(peak) / 1024.0).round()),
        )
    };
    assert_eq!(loudest("flags", "0x2"), (0, Some(4.0)));
    assert_eq!(loudest("flags", "video+soft-volume"), (100, None));
    assert_eq!(loudest("volume", "0.5"), (100, Some(2.0)));
    assert_eq!(loudest("mute", "true"), (100, Some(0.0)));
}

/// Program 1 is 320 wide with 400 Hz, program 2 is 160 wide with 800 Hz, and program 3 is radio with 1200 Hz.
pub fn multiplex(folder: &Folder, seconds: f64) -> String {
    let inputs = [grey(seconds), tone(400, seconds), tone(800, seconds), tone(1200, seconds)].join(" ");
    folder.ffmpeg("multiplex.ts", &format!(
        "{inputs} -map 0 -map 1 -map 0 -map 2 -map 3 -s:v:1 160x120 -c:v:0 libx264 -preset ultrafast -c:v:1 mpeg2video -g 5 \
         -program program_num=1:st=0:st=1 -program program_num=2:st=2:st=3 -program program_num=3:st=4"
    ))
}

#[test]
fn the_program_of_a_recording_changes_at_the_same_place() {
    let folder = Folder::new();
    let mut run = player(&multiplex(&folder, 4.0), I420);
    run.preroll();
    assert_eq!(run.reports("tv-program")[0].get::<gst::Array>("programs").unwrap().len(), 3);
    run.seek(1.0, gst::SeekFlags::ACCURATE, 2000, None);
    for (program, width, hz) in [(2, Some("160"), 800), (3, None, 1200), (1, Some("320"), 400)] {
        run.pipeline.set_property("program-number", program);
        assert_eq!(run.play(), Ok(()));
        let (frames, sound) = (run.take("video"), run.take("audio"));
        assert_eq!(
            (frames.first().and_then(|frame| field(frame, "width")).as_deref(), pitch(&sound, 300)),
            (width, hz)
        );
        assert!((1600..=2050).contains(&times(&sound[0]).0), "{:?}", times(&sound[0]));
        run.pipeline.set_state(gst::State::Paused).unwrap();
        run.pipeline.state(gst::ClockTime::NONE).0.unwrap();
        run.pipeline.bus().unwrap().iter().for_each(drop);
        run.seek(1.0, gst::SeekFlags::ACCURATE, 2000, None);
    }
}
