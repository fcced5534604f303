use tenfoot_container::mpegts::MpegTs;
use tenfoot_container::*;

use crate::driver::{Driver, Feeding, dump, dump_from, duration_ms, media, survives_damage};
use crate::mpegts_writer::*;

const WRAP: u64 = 1 << 33;

fn video(start: u64, count: u64, len: usize) -> Writer {
    let mut writer = Writer::new(&[VIDEO]);
    writer.video(start, count, len);
    writer
}

#[test]
fn a_real_file_has_its_frames_in_packets_of_each_size() {
    let bytes = media("h264-aac.ts");
    let plain = dump::<MpegTs>(&bytes);
    assert!(plain.track(0x100).starts_with("21.3K 141.3 61.3 101.3"), "{}", plain.track(0x100));
    assert_eq!(
        (plain.lines[&0x100].len(), plain.lines[&0x101].len(), plain.tracks[1].language.as_deref()),
        (50, 95, Some("fra"))
    );
    assert_eq!((&plain.error, &plain.warnings, duration_ms::<MpegTs>(&bytes)), (&None, &Vec::new(), Some(2021.3)));
    for (before, after) in [(&[0x47, 0, 0, 0][..], &[][..]), (&[], &[0; 16])] {
        let other: Vec<_> = bytes.chunks(188).flat_map(|packet| [before, packet, after].concat()).collect();
        assert_eq!(dump::<MpegTs>(&other), plain);
    }
}

#[test]
fn h264_without_delimiters_is_cut_alike() {
    let frames = dump::<MpegTs>(&media("h264-aac.ts")).payloads.remove(&0x100).unwrap();
    let bare: Vec<_> =
        frames.iter().map(|frame| frame.strip_prefix(&[0, 0, 0, 1, 9, 0xF0]).unwrap().to_vec()).collect();
    let mut writer = Writer::new(&[(0x1B, 0x100)]);
    // Packets that pay no heed to the frames.
    bare.concat()
        .chunks(1001)
        .enumerate()
        .for_each(|(index, piece)| writer.pes(0x100, (index == 0).then_some((0, 0)), piece));
    assert_eq!(dump::<MpegTs>(&writer.bytes()).payloads[&0x100], bare);
}

#[test]
fn audio_frames_get_their_times_across_packets() {
    let (mut writer, frames) = (Writer::new(&[AUDIO]), adts().repeat(5));
    writer.pes(AUDIO.1, Some((0, 0)), &frames[..100]);
    writer.pes(AUDIO.1, Some((9000, 9000)), &frames[100..]);
    let dump = dump::<MpegTs>(&writer.bytes());
    assert_eq!((dump.track(0x101), &dump.payloads[&0x101]), ("0K 21.3K 42.7K 100K 121.3K".into(), &vec![adts(); 5]));
}

#[test]
fn stamps_wrap_also_with_the_pts_first() {
    assert_eq!(dump::<MpegTs>(&video(WRAP - 2 * FRAME - 50, 5, 50).bytes()).track(0x100), "0K 100 200 300 400");
    let long = video(WRAP - 200 * FRAME, 600, 4000).bytes();
    assert_eq!(duration_ms::<MpegTs>(&long), Some(60_000.0));
    for (target, snap, key) in [
        (45_950, Snap::Before, 45_000),
        (20_001, Snap::After, 21_000),
        (500, Snap::Before, 0),
        (99_000, Snap::Before, 59_000),
    ] {
        let after = dump_from::<MpegTs>(&long, target, snap);
        assert_eq!(
            (after.landed, &after.lines[&0x100][0], after.lines[&0x100].len()),
            (Some(key.into()), &format!("{key}K"), 600 - key as usize / 100)
        );
    }
    assert!(dump_from::<MpegTs>(&long, 59_001, Snap::After).lines.is_empty());
}

#[test]
fn a_break_in_the_stamps_is_closed_for_all_streams() {
    for jump in [1000 * FRAME, WRAP - 1000 * FRAME] {
        let mut writer = Writer::new(&[VIDEO, AUDIO]);
        for index in 0..4 {
            let time = index * FRAME + if index < 2 { 0 } else { jump };
            writer.pes(VIDEO.1, Some((time, time)), &picture(true, 50));
            writer.pes(AUDIO.1, Some((time + 900, time + 900)), &adts());
        }
        let dump = dump::<MpegTs>(&writer.bytes());
        assert_eq!([dump.track(0x100), dump.track(0x101)], ["0K 100K 200K 300K", "10K 110K 210K 310K"]);
    }
}

#[test]
fn a_file_with_a_break_seeks_by_its_closed_timeline() {
    let mut writer = video(5000 * FRAME, 300, 4000);
    writer.video(0, 300, 4000);
    assert!((duration_ms::<MpegTs>(&writer.bytes()).unwrap() - 60_000.0).abs() < 500.0);
    let after = Driver::new::<MpegTs>(&writer.bytes(), Feeding::Whole).dump_from(45_500, Snap::Before);
    assert_eq!((after.landed, after.lines[&0x100].len()), (Some(45_000.0), 150));
}

#[test]
fn the_first_program_that_is_there_plays_unless_another_is_chosen() {
    let mut writer = Writer::default();
    for _ in 0..2 {
        writer.programs(&[7, 8, 9]);
        writer.map(9, &[AUDIO], &[]);
        writer.map(8, &[VIDEO], &[]);
    }
    writer.video(0, 2, 50);
    writer.pes(AUDIO.1, Some((0, 0)), &adts());
    let bytes = writer.bytes();
    let play = |program| {
        let mut driver = Driver::new::<MpegTs>(&bytes, Feeding::Whole);
        driver.container = Box::new(MpegTs::new(program));
        driver.dump()
    };
    assert_eq!([None, Some(9)].map(|program| play(program).lines.into_keys().collect::<Vec<_>>()), [[0x100], [0x101]]);
    assert_eq!(play(Some(5)).error.unwrap().cause, "the stream has nothing to play in program 5; it lists 7, 8, 9");
}

#[test]
fn a_new_map_changes_the_tracks_and_loses_nothing() {
    let mut writer = video(0, 3, 50);
    writer.map(1, &[VIDEO, AUDIO], &[0x0A, 4, b'd', b'e', b'u', 0]);
    writer.pes(AUDIO.1, Some((4 * FRAME, 4 * FRAME)), &adts());
    writer.video(3 * FRAME, 2, 50);
    let dump = dump::<MpegTs>(&writer.bytes());
    assert_eq!([dump.track(0x100), dump.track(0x101)], ["0K 100 200 300K 400", "300K"]);
    assert_eq!(dump.tracks[1].language.as_deref(), Some("deu"));
}

#[test]
fn another_recording_on_other_pids_follows_the_first() {
    let mut writer = video(0, 30, 50);
    writer.map(1, &[AUDIO], &[]);
    writer.pes(AUDIO.1, Some((0, 0)), &adts());
    assert_eq!(dump::<MpegTs>(&writer.bytes()).track(0x101), "2900K");
}

#[test]
fn descriptors_name_private_streams() {
    let cases: [(u8, &[u8], Codec); 6] = [
        (0x06, &[0x7F, 1, 0x15], Codec::Ac4),
        (0x06, &[0x59, 3, b'f', b'i', b'n'], Codec::DvbSubtitles),
        (0x06, &[0x56, 0], Codec::Teletext),
        (0x2D, &[], Codec::MpegH),
        (0x33, &[], Codec::Vvc),
        (0x90, &[], Codec::Pgs),
    ];
    for (stream_type, descriptors, codec) in cases {
        let mut writer = Writer::default();
        writer.programs(&[1]);
        writer.map(1, &[VIDEO, (0x86, 0x333), (stream_type, 0x200)], descriptors);
        writer.video(0, 2, 50);
        writer.pes(0x200, Some((FRAME, FRAME)), b"opaque");
        let dump = dump::<MpegTs>(&writer.bytes());
        assert_eq!(
            (dump.tracks.len(), &dump.tracks[1].format.codec, &dump.payloads[&0x200]),
            (2, &codec, &vec![b"opaque".to_vec()])
        );
    }
}

#[test]
fn lost_packets_and_junk_cost_only_their_frames() {
    let mut writer = video(0, 12, 300);
    writer.packets.insert(14, vec![0x47 ^ 0xFF; 77]);
    writer.packets.insert(8, writer.packets[7].clone());
    writer.packets.drain(4..6);
    writer.packets.insert(0, b"G junk".to_vec());
    let dump = dump::<MpegTs>(&writer.bytes());
    assert_eq!(dump.track(0x100), "0K 200 300 400 500 600 700 800 900 1000K 1100");
    assert!(dump.payloads[&0x100].iter().all(|frame| frame.len() == 300));
    assert_eq!(dump.warnings[0], "the stream on PID 0x100 has lost packets (at byte 758)");
    assert!(dump.warnings.len() == 2 && dump.warnings[1].starts_with("there is no packet where one should start"));
}

#[test]
fn a_stream_that_is_joined_late_starts_at_a_key_frame() {
    let mut writer = video(0, 12, 300);
    writer.packets.drain(2..5);
    assert_eq!(dump::<MpegTs>(&writer.bytes()).track(0x100), "0K 100");
}

#[test]
fn a_recording_may_stop_in_the_middle_of_a_pes_packet() {
    let mut writer = Writer::new(&[AUDIO]);
    writer.pes(AUDIO.1, Some((0, 0)), &adts().repeat(8));
    writer.packets.pop();
    let dump = dump::<MpegTs>(&writer.bytes());
    assert_eq!((dump.track(0x101), dump.error), ("0K 21.3K 42.7K 64K".into(), None));
}

#[test]
fn files_that_cannot_play_to_the_end_say_why() {
    let whole = video(0, 4, 300).bytes();
    let cut = dump::<MpegTs>(&whole[..whole.len() - 9]);
    assert_eq!((cut.track(0x100), cut.error.unwrap().kind), ("0K 100 200".into(), ErrorKind::Truncated));
    let causes = [&[][..], &[0x47; 100], &whole[376..]].map(|bytes| dump::<MpegTs>(bytes).error.unwrap().cause);
    assert_eq!(
        causes,
        ["the file is empty", "this is not an MPEG transport stream", "the stream has no program table"]
    );
}

#[test]
fn random_damage_is_survived() {
    survives_damage::<MpegTs>(&media("h264-aac.ts"));
}
