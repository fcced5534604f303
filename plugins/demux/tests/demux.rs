use std::sync::{Arc, Mutex};

use gst::SeekFlags;
use gst::prelude::*;
use tenfoot_testkit::{Run, bytes, field, file, media, times};

/// A file, its demuxer, and when its first frame is shown in ms.
type Clip = (&'static str, &'static str, i64);

/// The same two seconds in each: 25 frames/s with a key frame every 400 ms, and AAC.
const CLIPS: [Clip; 6] = [
    ("h264-aac.mp4", "tvmp4demux", 0),
    ("h264-aac-index-last.mp4", "tvmp4demux", 0),
    ("h264-aac-fragmented.mp4", "tvmp4demux", 0),
    ("h264-aac.mkv", "tvmkvdemux", 0),
    ("h264-aac-live.mkv", "tvmkvdemux", 0),
    ("h264-aac.ts", "tvtsdemux", 21),
];

#[derive(Debug, Clone, Copy)]
enum Source {
    Pull,
    SeekablePush,
    Stream,
}

fn init() {
    tenfoot_testkit::init(&[gsttvdemux::plugin_register_static]);
}

fn demux_path(path: &str, demuxer: &str, source: Source) -> Run {
    init();
    let reader = match source {
        Source::Pull => file(path),
        Source::SeekablePush => format!("{} blocksize=1500 ! queue", file(path)),
        Source::Stream => "appsrc name=stream max-bytes=0".into(),
    };
    let queue = "queue max-size-time=0 max-size-buffers=0";
    let run = Run::new(&format!(
        "{reader} ! {demuxer} name=demux demux.video_0 ! {queue} ! appsink name=video demux.audio_0 ! {queue} ! appsink name=audio"
    ));
    if let Source::Stream = source {
        run.stream("stream", &std::fs::read(path).unwrap());
    }
    run
}

fn demux((clip, demuxer, _): Clip, source: Source) -> Run {
    demux_path(&media(clip), demuxer, source)
}

/// Runs `check` on each clip, prerolled, from each source that can seek. It gets the time of the first frame.
fn for_seekable(check: impl Fn(&mut Run, i64, String)) {
    for (clip, source) in CLIPS.into_iter().flat_map(|clip| [(clip, Source::Pull), (clip, Source::SeekablePush)]) {
        let mut run = demux(clip, source);
        run.preroll();
        check(&mut run, clip.2, format!("{clip:?} {source:?}"));
    }
}

fn stream_times(samples: &[gst::Sample], first: i64) -> Vec<i64> {
    samples.iter().map(|sample| times(sample).0 - first).collect()
}

#[test]
fn every_source_gives_the_same_frames() {
    for clip in CLIPS {
        let frames = [Source::Pull, Source::SeekablePush, Source::Stream].map(|source| {
            let mut run = demux(clip, source);
            assert_eq!(run.play(), Ok(()), "{clip:?} {source:?}");
            assert_eq!(run.take("audio").len(), 95);
            run.take("video").iter().map(|sample| (times(sample), bytes(sample))).collect::<Vec<_>>()
        });
        assert_eq!(frames[0].len(), 50);
        assert!(frames[0] == frames[1] && frames[0] == frames[2], "{clip:?}");
    }
}

#[test]
fn random_pieces_come_out_as_whole_frames_with_their_caps() {
    init();
    let mut harness = gst_check::Harness::with_padnames("tvmp4demux", Some("sink"), None);
    let output = Arc::new(Mutex::new(gst_check::Harness::new_empty()));
    let linked = Arc::clone(&output);
    harness.element().unwrap().connect_pad_added(move |_, pad| {
        if pad.name() == "video_0" {
            linked.lock().unwrap().add_element_src_pad(pad);
        }
    });
    harness.play();
    harness.push_event(gst::event::Segment::new(&gst::FormattedSegment::<gst::format::Bytes>::new()));
    let (clip, mut random) = (std::fs::read(media("sunset-hdr10.mp4")).unwrap(), fastrand::Rng::with_seed(1));
    let mut rest = &clip[..];
    while let Some(piece) = rest.split_off(..random.usize(1..5000).min(rest.len())).filter(|piece| !piece.is_empty()) {
        assert!(matches!(harness.push(gst::Buffer::from_slice(piece.to_vec())), Ok(_) | Err(gst::FlowError::Eos)));
    }
    let output = output.lock().unwrap();
    assert_eq!(output.buffers_received(), 72);
    let expected = "video/x-h265, stream-format=hvc1, alignment=au, width=1280, height=720, framerate=24/1, \
        profile=main-10, level=(string)3.1, colorimetry=bt2100-pq, track-id=(uint)1";
    assert!(output.sinkpad().unwrap().current_caps().unwrap().is_subset(&expected.parse::<gst::Caps>().unwrap()));
}

#[test]
fn queries_tags_and_the_collection_describe_the_file() {
    for_seekable(|run, _, case| {
        let mut seeking = gst::query::Seeking::new(gst::Format::Time);
        assert!(run.pipeline.query(&mut seeking) && seeking.result().0, "{case}");
        let audio = run.element("audio").static_pad("sink").unwrap();
        assert_eq!(
            audio.stream().unwrap().tags().unwrap().get::<gst::tags::LanguageCode>().unwrap().get(),
            "fr",
            "{case}"
        );
        assert_eq!(
            audio.sticky_event::<gst::event::StreamCollection>(0).unwrap().stream_collection().len(),
            2,
            "{case}"
        );
    });
    for clip in CLIPS {
        let mut run = demux(clip, Source::Pull);
        run.preroll();
        assert!(run.pipeline.query_duration::<gst::ClockTime>().unwrap().mseconds().abs_diff(2000) < 30, "{clip:?}");
    }
}

#[test]
fn a_sticky_event_from_the_source_never_fails_it() {
    init();
    let mut harness = gst_check::Harness::with_padnames("tvmp4demux", Some("sink"), None);
    harness.play();
    harness.push_event(gst::event::Segment::new(&gst::FormattedSegment::<gst::format::Bytes>::new()));
    let _ = harness.push(gst::Buffer::from_slice(std::fs::read(media("h264-aac.mp4")).unwrap()));
    // As an HTTP source sends with each request, here to pads that have ended.
    let headers = gst::event::CustomDownstreamSticky::new(gst::Structure::new_empty("http-headers"));
    assert!(harness.element().unwrap().static_pad("sink").unwrap().send_event(headers));
}

#[test]
fn a_stream_refuses_to_seek() {
    let mut run = demux(CLIPS[0], Source::Stream);
    run.preroll();
    assert!(run.pipeline.seek_simple(SeekFlags::FLUSH, gst::ClockTime::SECOND).is_err());
    assert_eq!((run.play(), run.take("video").len()), (Ok(()), 50));
}

#[test]
fn seeks_start_at_the_right_key_frame() {
    for_seekable(|run, first, case| {
        let key_unit = SeekFlags::KEY_UNIT;
        let cases = [
            (SeekFlags::ACCURATE, 1100, (800, -300)),
            (key_unit, 1100, (800, 0)),
            (key_unit | SeekFlags::SNAP_AFTER, 900, (1200, 0)),
            (key_unit | SeekFlags::SNAP_AFTER, 1900, (1600, 0)),
            (key_unit | SeekFlags::SNAP_NEAREST, 900, (800, 0)),
            (key_unit | SeekFlags::SNAP_NEAREST, 1100, (1200, 0)),
        ];
        for (flags, target, (key, running)) in cases {
            run.seek(1.0, flags, target + first as u64, None);
            let preroll = run.element("video").downcast::<gst_app::AppSink>().unwrap().pull_preroll().unwrap();
            // A sink passes on at once what is decoded before the segment.
            assert_eq!(
                times(run.take("video").first().unwrap_or(&preroll)),
                (first + key, running),
                "{case} {flags:?} {target}"
            );
        }
        run.seek(1.0, SeekFlags::ACCURATE, 0, None);
        assert_eq!((run.play(), run.take("video").len()), (Ok(()), 50), "{case}");
    });
}

#[test]
fn seeks_may_overtake_one_another() {
    for_seekable(|run, first, case| {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            run.pipeline
                .seek_simple(SeekFlags::FLUSH | SeekFlags::KEY_UNIT, gst::ClockTime::from_mseconds(random.u64(..2000)))
                .unwrap();
        }
        run.pipeline.seek_simple(SeekFlags::FLUSH | SeekFlags::KEY_UNIT, gst::ClockTime::from_mseconds(1700)).unwrap();
        run.pipeline.state(gst::ClockTime::from_seconds(30)).0.unwrap();
        run.pipeline
            .bus()
            .unwrap()
            .iter()
            .for_each(|message| assert_ne!(message.type_(), gst::MessageType::Error, "{case}"));
        assert_eq!(run.play(), Ok(()), "{case}");
        let video = stream_times(&run.take("video"), first);
        assert_eq!((video.len(), video[0]), (10, 1600), "{case}");
    });
}

#[test]
fn a_stop_ends_the_stream_and_a_segment_seek_loops_without_a_gap() {
    for_seekable(|run, first, case| {
        run.seek(1.0, SeekFlags::ACCURATE | SeekFlags::SEGMENT, 400 + first as u64, Some(800 + first as u64));
        run.pipeline.set_state(gst::State::Playing).unwrap();
        if !run.messages.iter().any(|message| message.type_() == gst::MessageType::SegmentDone) {
            assert_eq!(run.wait_for(gst::MessageType::SegmentDone), Ok(()), "{case}");
        }
        let [start, stop] = [0, 400].map(|time| gst::ClockTime::from_mseconds(time + first as u64));
        run.pipeline.seek(1.0, SeekFlags::ACCURATE, gst::SeekType::Set, start, gst::SeekType::Set, stop).unwrap();
        assert_eq!(run.play(), Ok(()), "{case}");
        let is_shown = |sample: &&gst::Sample| {
            let segment = sample.segment().unwrap().downcast_ref::<gst::ClockTime>().unwrap();
            segment
                .start()
                .zip(segment.stop())
                .is_some_and(|(start, stop)| (start..stop).contains(&sample.buffer().unwrap().pts().unwrap()))
        };
        let mut shown: Vec<_> = run.take("video").iter().filter(is_shown).map(times).collect();
        shown.sort_by_key(|&(_, running)| running);
        let expected: Vec<_> = (0..20).map(|frame| (first + (400 + 40 * frame) % 800, 40 * frame)).collect();
        assert_eq!(shown, expected, "{case}");
    });
}

#[test]
fn trick_play_gives_only_key_frames_in_either_direction() {
    for (rate, expected) in [(8.0, [0, 400, 800, 1200, 1600]), (-8.0, [1600, 1200, 800, 400, 0])] {
        for_seekable(|run, first, case| {
            run.seek(rate, SeekFlags::TRICKMODE | SeekFlags::TRICKMODE_KEY_UNITS, 0, Some(2100));
            assert_eq!(run.play(), Ok(()), "{case}");
            assert_eq!(
                (stream_times(&run.take("video"), first), run.take("audio").len()),
                (expected.to_vec(), 0),
                "{case} {rate}"
            );
        });
    }
}

#[test]
fn reverse_play_gives_each_group_of_frames_once() {
    for_seekable(|run, first, case| {
        run.seek(-1.0, SeekFlags::empty(), 0, Some(2100));
        assert_eq!(run.play(), Ok(()), "{case}");
        let video = run.take("video");
        let groups: Vec<_> = video
            .iter()
            .filter(|sample| sample.buffer().unwrap().flags().contains(gst::BufferFlags::DISCONT))
            .cloned()
            .collect();
        assert_eq!((video.len(), stream_times(&groups, first)), (50, vec![1600, 1200, 800, 400, 0]), "{case}");
        let mut audio = stream_times(&run.take("audio"), first);
        audio.sort();
        assert!(
            audio.len() > 90 && audio.windows(2).all(|pair| (20..=23).contains(&(pair[1] - pair[0]))),
            "{case} {audio:?}"
        );
    });
}

#[test]
fn a_segment_played_backwards_can_be_followed_without_a_flush() {
    for_seekable(|run, first, case| {
        let time = |time: u64| gst::ClockTime::from_mseconds(time + first as u64);
        run.seek(-1.0, SeekFlags::SEGMENT, time(500).mseconds(), Some(time(1000).mseconds()));
        run.pipeline.set_state(gst::State::Playing).unwrap();
        if !run.messages.iter().any(|message| message.type_() == gst::MessageType::SegmentDone) {
            assert_eq!(run.wait_for(gst::MessageType::SegmentDone), Ok(()), "{case}");
        }
        run.pipeline
            .seek(1.0, SeekFlags::empty(), gst::SeekType::Set, time(1600), gst::SeekType::Set, time(9000))
            .unwrap();
        assert_eq!(run.play(), Ok(()), "{case}");
        assert_eq!(
            stream_times(&run.take("video"), first).into_iter().filter(|&time| time >= 1600).count(),
            10,
            "{case}"
        );
    });
}

#[test]
fn an_instant_rate_change_goes_downstream_without_a_flush() {
    init();
    // With no queue, since a pad that has ended takes no more events.
    let mut run =
        Run::new(&format!("{} ! tvmp4demux name=demux demux.video_0 ! appsink name=video", file(&media(CLIPS[0].0))));
    run.preroll();
    let (none, time) = (gst::SeekType::None, gst::ClockTime::NONE);
    run.pipeline.seek(2.0, SeekFlags::INSTANT_RATE_CHANGE, none, time, none, time).unwrap();
    let sent = run.element("demux").static_pad("video_0").unwrap().sticky_event::<gst::event::InstantRateChange>(0);
    assert_eq!(sent.map(|change| change.get().0), Some(2.0));
    assert_eq!((run.play(), run.take("video").len()), (Ok(()), 50));
}

#[test]
fn a_stream_that_is_not_selected_gets_no_samples() {
    let mut run = demux(CLIPS[0], Source::Pull);
    run.preroll();
    let video = run.element("video").static_pad("sink").unwrap().stream_id().unwrap();
    assert!(run.element("demux").send_event(gst::event::SelectStreams::new([video.as_str()])));
    run.seek(1.0, SeekFlags::ACCURATE, 0, None);
    assert_eq!((run.play(), run.take("video").len(), run.take("audio").len()), (Ok(()), 50, 0));
    assert!(run.messages.iter().any(|message| message.type_() == gst::MessageType::StreamsSelected));
}

#[test]
fn the_error_of_a_truncated_file_comes_after_its_samples() {
    let cut = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&cut, &std::fs::read(media(CLIPS[0].0)).unwrap()[..30_000]).unwrap();
    let counts = [Source::Pull, Source::SeekablePush, Source::Stream].map(|source| {
        let mut run = demux_path(cut.path().to_str().unwrap(), "tvmp4demux", source);
        let error = run.play().unwrap_err();
        assert!(
            error.starts_with("the file is truncated: it ends 1.") && error.ends_with("(at byte 30000)"),
            "{error}"
        );
        let video = run.take("video");
        assert_eq!(field(&video[0], "width").as_deref(), Some("160"));
        video.len()
    });
    assert!(counts[0] > 25 && counts == [counts[0]; 3], "{counts:?}");
}

#[test]
fn a_foreign_or_empty_file_is_an_error() {
    for source in [Source::Pull, Source::Stream] {
        assert_eq!(
            demux(("scene.sh", "tvmp4demux", 0), source).play(),
            Err("this is not an MP4 file (at byte 0)".into())
        );
        let empty = tempfile::NamedTempFile::new().unwrap();
        assert_eq!(
            demux_path(empty.path().to_str().unwrap(), "tvmp4demux", source).play(),
            Err("the file is empty (at byte 0)".into())
        );
    }
}
