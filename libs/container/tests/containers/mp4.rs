use tenfoot_bitstream::color::{ColorDescription, ContentLight};
use tenfoot_bitstream::{Ratio, VideoCodec};
use tenfoot_container::mp4::Mp4;
use tenfoot_container::*;

use crate::driver::{Driver, Feeding, dump, dump_from, duration_ms, media, survives_damage};
use crate::mp4_writer::*;

const CLIPS: [&str; 3] = ["h264-aac.mp4", "h264-aac-index-last.mp4", "h264-aac-fragmented.mp4"];

fn edited(edits: &[(i64, i64)]) -> Vec<u8> {
    file(&[TestTrack { in_trak: edit_list(edits), ..TestTrack::video(9) }], &[])
}

fn fragmented(fragments: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    [initialization()].into_iter().chain(fragments).flatten().collect()
}

#[test]
fn a_real_file_has_the_same_samples_in_each_layout() {
    let plain = dump::<Mp4>(&media(CLIPS[0]));
    let [video, audio] = &plain.tracks[..] else { panic!("{:?}", plain.tracks) };
    let Media::Video(picture) = &video.format.media else { panic!() };
    assert_eq!(
        (&video.format.codec, picture.width, picture.frame_rate),
        (&Codec::Video(VideoCodec::H264), 160, Ratio::new(25, 1))
    );
    assert_eq!((&audio.format.codec, audio.language.as_deref()), (&Codec::Aac, Some("fra")));
    assert_eq!(plain.metadata.title.as_deref(), Some("Flash and beep"));
    assert!(plain.track(1).starts_with("[0..2000] 0K 120 40 80 240 160 200 360 280 320 400K"), "{}", plain.track(1));
    assert!(plain.track(2).starts_with("[0..2000] -21.3K 0K 21.3K"), "{}", plain.track(2));
    for clip in CLIPS {
        let other = dump::<Mp4>(&media(clip));
        assert_eq!((&other.payloads, other.error), (&plain.payloads, None), "{clip}");
        assert_eq!(other.lines[&1].last_chunk::<50>(), plain.lines[&1].last_chunk::<50>(), "{clip}");
        assert!((duration_ms::<Mp4>(&media(clip)).unwrap() - 2000.0).abs() < 10.0, "{clip}");
    }
}

#[test]
fn a_seek_lands_on_a_key_frame_with_sound_from_a_little_earlier() {
    for clip in CLIPS {
        for (target, snap, key) in [
            (1190, Snap::Before, 800.0),
            (1200, Snap::Before, 1200.0),
            (801, Snap::After, 1200.0),
            (9000, Snap::Before, 1600.0),
        ] {
            let after = dump_from::<Mp4>(&media(clip), target, snap);
            let first =
                |id| after.lines[&id].iter().find_map(|line| line.strip_suffix('K')?.parse::<f64>().ok()).unwrap();
            assert_eq!((after.landed, first(1)), (Some(key), key), "{clip} {target}");
            assert!((key - 200.0..key - 80.0).contains(&first(2)), "{clip} {target}: {}", first(2));
        }
        assert!(dump_from::<Mp4>(&media(clip), 1601, Snap::After).lines.is_empty());
    }
}

#[test]
fn edits_choose_and_order_the_samples() {
    let cases: [(&[(i64, i64)], &str); 5] = [
        (&[(300, 400)], "[0..300] -100K 0 100 200K"),
        (&[(500, -1), (200, 0)], "[500..700] 500K 600"),
        (&[(200, 600), (0, 300), (100, -1), (150, 0)], "[0..200] 0K 100 [300..450] 300K 400"),
        (&[(0, 600)], "0K 100 200"),
        (&[], "0K 100 200 300K 400 500 600K 700 800"),
    ];
    for (edits, expected) in cases {
        assert_eq!(dump::<Mp4>(&edited(edits)).track(1), expected, "{edits:?}");
    }
}

#[test]
fn a_seek_goes_by_the_edited_timeline() {
    let file = edited(&[(200, 600), (500, 100)]);
    assert_eq!(duration_ms::<Mp4>(&file), Some(700.0));
    assert_eq!(dump_from::<Mp4>(&file, 550, Snap::Before).track(1), "[200..700] 400K 500 600");
    assert_eq!(dump_from::<Mp4>(&file, 350, Snap::Before).landed, Some(200.0));
    assert_eq!(dump_from::<Mp4>(&file, 50, Snap::After).landed, Some(200.0));
}

#[test]
fn negative_composition_offsets_keep_their_times() {
    let track = TestTrack::video(3).with_table(table(b"ctts", &[&[1, 0], &[1, 100], &[1, -100]]));
    assert_eq!(dump::<Mp4>(&file(&[track], &[])).track(1), "0K 200 100");
}

#[test]
fn a_new_sample_description_is_announced() {
    let track = TestTrack { entries: vec![video_entry(160, &[]), video_entry(320, &[])], ..TestTrack::video(4) };
    let file = file(&[track.with_table(table(b"stsc", &[&[1, 1, 1], &[4, 1, 2]]))], &[]);
    assert_eq!(dump::<Mp4>(&file).track(1), "0K 100 200 (format) 300K");
}

#[test]
fn colour_boxes_are_read() {
    let boxes = [
        boxed(b"colr", &[b"prof"]),
        boxed(b"colr", &[b"nclx", &[0, 9, 0, 16, 0, 9, 0x80]]),
        boxed(b"mdcv", &[&words(&[3 << 16 | 4, 5 << 16 | 6, 1 << 16 | 2, 7 << 16 | 8, 40_000_000, 50])]),
        boxed(b"clli", &[&words(&[1100 << 16 | 180])]),
    ];
    let dump = dump::<Mp4>(&file(
        &[TestTrack { entries: vec![video_entry(160, &boxes.concat())], ..TestTrack::video(1) }],
        &[],
    ));
    let Media::Video(VideoFormat { color, .. }) = dump.tracks[0].format.media else { panic!() };
    assert_eq!(color.description, ColorDescription { primaries: 9, transfer: 16, matrix: 9, full_range: Some(true) });
    assert_eq!(
        color.mastering.map(|display| (display.primaries, display.max_luminance)),
        Some(([[1, 2], [3, 4], [5, 6]], 40_000_000))
    );
    assert_eq!(color.content_light, Some(ContentLight { max_content: 1100, max_frame_average: 180 }));
}

#[test]
fn timed_text_is_escaped_and_a_chapter_track_becomes_chapters() {
    let samples = vec![b"\0\x05<One>".to_vec(), b"\0\0".to_vec(), b"\0\x03Two".to_vec()];
    let text = TestTrack {
        handler: *b"text",
        entries: vec![boxed(b"tx3g", &[&[0; 38]])],
        samples,
        tables: Vec::new(),
        in_trak: Vec::new(),
    };
    let video = TestTrack { in_trak: boxed(b"tref", &[&boxed(b"chap", &[&words(&[3])])]), ..TestTrack::video(3) };
    let dump = dump::<Mp4>(&file(&[video, text.clone(), text], &[]));
    assert_eq!((dump.tracks.len(), dump.track(2)), (2, "0K 200K".into()));
    assert_eq!(dump.payloads[&2][0], b"&lt;One&gt;");
    assert_eq!(dump.metadata.chapters[2], Chapter { start: 200 * MILLISECOND, title: Some("Two".into()) });
}

#[test]
fn webvtt_cues_and_nero_chapters_are_read() {
    let cue = |text: &[u8]| boxed(b"vttc", &[&boxed(b"sttg", &[b"line:0"]), &boxed(b"payl", &[text])]);
    let samples = vec![[cue(b"<v Ann><b>Hi"), cue(b"there")].concat(), boxed(b"vtte", &[])];
    let text = TestTrack {
        handler: *b"text",
        entries: vec![boxed(b"wvtt", &[&[0; 8]])],
        samples,
        tables: Vec::new(),
        in_trak: Vec::new(),
    };
    let chapters = boxed(b"udta", &[&boxed(b"chpl", &[&[0, 0, 0, 0, 1], &words(&[0, 5_000_000]), b"\x03Two"])]);
    let dump = dump::<Mp4>(&file(&[text], &chapters));
    assert_eq!(dump.payloads[&1], [b"<b>Hi</b>\nthere"]);
    assert_eq!(dump.metadata.chapters, [Chapter { start: 500 * MILLISECOND, title: Some("Two".into()) }]);
}

#[test]
fn itunes_trims_sound_that_has_no_edit_list() {
    let entry = boxed(b".mp3", &[&[0; 16], &words(&[1 << 16 | 16, 0, 1000 << 16])]);
    let sound = TestTrack { handler: *b"soun", entries: vec![entry], tables: Vec::new(), ..TestTrack::video(4) };
    let item = boxed(
        b"----",
        &[
            &boxed(b"name", &[b"\0\0\0\0iTunSMPB"]),
            &boxed(b"data", &[&[0; 8], b" 00000000 00000032 00000096 000000C8"]),
        ],
    );
    let tags = boxed(b"udta", &[&boxed(b"meta", &[&[0; 4], &boxed(b"ilst", &[&item])])]);
    assert_eq!(dump::<Mp4>(&file(&[sound], &tags)).track(1), "[0..200] -50K 50K 150K");
}

#[test]
fn an_offset_past_4_gib_is_asked_for_as_it_is() {
    let far = TestTrack::video(1).with_table(boxed(b"co64", &[&words(&[0, 1, 2, 7])]));
    let bytes = file(&[far], &[]);
    let (mut container, input) =
        (Mp4::default(), Input { offset: 0, bytes: &bytes, length: Some(1 << 40), access: Access::Random });
    assert_eq!(
        std::iter::repeat_with(|| container.next(&input)).find_map(Result::err),
        Some(Stop::Need(Need { offset: (2 << 32) + 7, len: 10 }))
    );
}

#[test]
fn fragments_seek_with_or_without_their_times() {
    // Only every tenth fragment has a key frame. The first time is that of a live recording.
    for start in [None, Some(0), Some(1_700_000_000_000)] {
        let file = fragmented((0..40).map(|index| fragment(start.map(|start| start + 300 * index), index % 10 == 0)));
        assert!(dump::<Mp4>(&file).track(1).starts_with("0K 100 200 300 400"), "{start:?}");
        assert_eq!(duration_ms::<Mp4>(&file), Some(12_000.0));
        assert!(dump_from::<Mp4>(&file, 8900, Snap::Before).track(1).starts_with("6000K 6100"), "{start:?}");
        assert_eq!(dump_from::<Mp4>(&file, 100, Snap::After).landed, Some(3000.0));
    }
}

#[test]
fn a_sidx_spares_reading_the_fragments_before_the_target() {
    let mut fragments: Vec<_> = (0..20).map(|index| fragment(Some(300 * index), true)).collect();
    let reference = words(&[fragments[0].len() as i64, 300, 0]);
    fragments[2].fill(0xFF);
    let sidx = boxed(b"sidx", &[&words(&[0, 1, 1000, 0, 0, 20]), &reference.repeat(20)]);
    let after = dump_from::<Mp4>(&fragmented([sidx].into_iter().chain(fragments)), 5500, Snap::Before);
    assert_eq!((after.track(1), after.warnings), ("5400K 5500 5600 5700K 5800 5900".into(), Vec::new()));
}

#[test]
fn a_damaged_fragment_costs_only_itself() {
    let mut fragments: Vec<_> = (0..3).map(|index| fragment(Some(300 * index), true)).collect();
    fragments[1][..8].fill(0xFF);
    let offset = initialization().len() + fragments[0].len();
    let dump = dump::<Mp4>(&fragmented(fragments));
    assert_eq!(dump.track(1), "0K 100 200 600K 700 800");
    assert_eq!(
        dump.warnings,
        [format!("there is no box where one should start; playback goes on at the next fragment (at byte {offset})")]
    );
}

#[test]
fn a_table_that_claims_too_much_costs_only_its_track() {
    let greedy = TestTrack::video(3).with_table(boxed(b"stsz", &[&words(&[0, 0, 0x7FFF_FFFF])]));
    let dump = dump::<Mp4>(&file(&[greedy, TestTrack::video(2)], &[]));
    assert_eq!((dump.tracks.len(), dump.track(2)), (1, "0K 100".into()));
    assert!(
        dump.warnings[0]
            .starts_with("the size table lists 2147483647 samples but has room for fewer; the track is left out")
    );
}

#[test]
fn a_truncated_file_gives_all_whole_samples_and_then_an_error() {
    for clip in [CLIPS[0], CLIPS[2]] {
        let bytes = media(clip);
        let (whole, cut) = (dump::<Mp4>(&bytes), dump::<Mp4>(&bytes[..30_000]));
        assert_eq!(cut.error.as_ref().map(|error| (error.kind, error.offset)), Some((ErrorKind::Truncated, 30_000)));
        let is_there = |payload: &&Vec<u8>| bytes[..30_000].windows(payload.len()).any(|window| window == &payload[..]);
        assert_eq!(cut.payloads[&1], whole.payloads[&1].iter().filter(is_there).cloned().collect::<Vec<_>>());
    }
}

#[test]
fn files_that_cannot_play_say_why() {
    let cause = |bytes: &[u8]| Driver::new::<Mp4>(bytes, Feeding::Whole).dump().error.unwrap().cause;
    assert_eq!(cause(b""), "the file is empty");
    assert_eq!(cause(b"RIFF....WAVEfmt "), "this is not an MP4 file");
    assert_eq!(cause(&media(CLIPS[1])[..20_000]), "the file is truncated: it ends before its index (the 'moov' box)");
    assert_eq!(cause(&media(CLIPS[0])[..500]), "the file is truncated: it ends inside its 'moov' box");
    assert_eq!(cause(b"\x7F\0\0\0moov"), "2130706432 bytes of index or header are over the limit of 268435456");
    assert_eq!(cause(&fragment(None, true)), "a fragment comes without its initialisation segment");
}

#[test]
fn random_damage_is_survived() {
    CLIPS.into_iter().for_each(|clip| survives_damage::<Mp4>(&media(clip)));
}
