use tenfoot_bitstream::Ratio;
use tenfoot_container::matroska::Matroska;
use tenfoot_container::*;

use crate::driver::{Driver, Feeding, dump, dump_from, duration_ms, media, survives_damage};

const CLIPS: [&str; 2] = ["h264-aac.mkv", "h264-aac-live.mkv"];

fn id_bytes(id: u32) -> Vec<u8> {
    id.to_be_bytes()[id.leading_zeros() as usize / 8..].to_vec()
}

pub fn element(id: u32, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [id_bytes(id), (body.len() as u32 | 1 << 28).to_be_bytes().to_vec(), body].concat()
}

pub fn uint(id: u32, value: u64) -> Vec<u8> {
    element(id, &[&value.to_be_bytes()])
}

fn float(id: u32, value: f64) -> Vec<u8> {
    element(id, &[&value.to_be_bytes()])
}

/// Track 1. Video unless the codec is audio or subtitles.
pub fn tracks(codec: &str, extra: &[u8]) -> Vec<u8> {
    let kind = [("A_", 2), ("S_", 0x11), ("D_", 0x11)]
        .iter()
        .find(|(prefix, _)| codec.starts_with(prefix))
        .map_or(1, |entry| entry.1);
    element(
        0x1654_AE6B,
        &[&element(
            0xAE,
            &[&uint(0xD7, 1), &uint(0x83, kind), &element(0x86, &[codec.as_bytes()]), extra, &element(0xE0, &[])],
        )],
    )
}

fn block_body(time: i16, flags: u8, data: &[u8]) -> Vec<u8> {
    [&[0x81][..], &time.to_be_bytes(), &[flags], data].concat()
}

pub fn block(time: i16, flags: u8, data: &[u8]) -> Vec<u8> {
    element(0xA3, &[&block_body(time, flags, data)])
}

pub fn cluster(time: u64, blocks: &[&[u8]]) -> Vec<u8> {
    element(0x1F43_B675, &[&uint(0xE7, time), &blocks.concat()])
}

pub fn file(parts: &[&[u8]]) -> Vec<u8> {
    [element(0x1A45_DFA3, &[&element(0x4282, &[b"webm"])]), element(0x1853_8067, parts)].concat()
}

/// Of two frames each, 100 ms apart. Every fifth starts with a key frame.
fn clusters(count: u64) -> Vec<Vec<u8>> {
    (0..count)
        .map(|index| {
            cluster(200 * index, &[&block(0, if index % 5 == 0 { 0x80 } else { 0 }, b"a"), &block(100, 0, b"b")])
        })
        .collect()
}

fn seek_head(id: u32, position: usize) -> Vec<u8> {
    element(0x114D_9B74, &[&element(0x4DBB, &[&element(0x53AB, &[&id_bytes(id)]), &uint(0x53AC, position as u64)])])
}

#[test]
fn real_files_have_the_samples_of_the_mp4() {
    let original = dump::<mp4::Mp4>(&media("h264-aac.mp4"));
    for clip in CLIPS {
        let copy = dump::<Matroska>(&media(clip));
        assert_eq!((&copy.payloads, &copy.error, &copy.warnings), (&original.payloads, &None, &Vec::new()), "{clip}");
        assert!(copy.track(1).starts_with("0K 120 40 80"), "{}", copy.track(1));
        assert_eq!(
            (copy.metadata.title.as_deref(), &copy.tracks[1].format.config),
            (Some("Flash and beep"), &original.tracks[1].format.config)
        );
        assert!((duration_ms::<Matroska>(&media(clip)).unwrap() - 2000.0).abs() < 25.0, "{clip}");
    }
}

#[test]
fn a_seek_lands_on_a_key_frame_with_or_without_cues() {
    for clip in CLIPS {
        for (target, snap, key) in [
            (1199, Snap::Before, 800),
            (1200, Snap::Before, 1200),
            (801, Snap::After, 1200),
            (9000, Snap::Before, 1600),
            (0, Snap::Before, 0),
        ] {
            let after = dump_from::<Matroska>(&media(clip), target, snap);
            assert_eq!((after.landed, &after.lines[&1][0]), (Some(key.into()), &format!("{key}K")), "{clip} {target}");
            let sound: i32 = after.lines[&2][0].trim_end_matches('K').parse().unwrap();
            assert!(
                snap == Snap::After || (key - 200..=(key - 100).max(0)).contains(&sound),
                "{clip} {target}: {sound}"
            );
        }
        assert!(dump_from::<Matroska>(&media(clip), 1601, Snap::After).lines.is_empty());
    }
    let uncued = file(&[&tracks("V_VP9", &[]), &clusters(50).concat()]);
    assert!(dump_from::<Matroska>(&uncued, 7950, Snap::Before).track(1).starts_with("7000K 7100"));
}

#[test]
fn every_lacing_gives_its_frames_and_their_times() {
    let frames = [vec![1; 300], vec![2; 299], vec![3; 301]];
    let blocks = [
        block(0, 0x82, &[&[2, 255, 45, 255, 44][..], &frames.concat()].concat()),
        block(30, 0x86, &[&[2, 0x41, 0x2C, 0xBE][..], &frames.concat()].concat()),
        block(60, 0x84, &[2, 7, 7, 8, 8, 9, 9]),
    ];
    let dump =
        dump::<Matroska>(&file(&[&tracks("A_AC3", &uint(0x23_E383, 10_000_000)), &cluster(0, &[&blocks.concat()])]));
    assert_eq!(dump.payloads[&1], [&frames[..], &frames, &[vec![7; 2], vec![8; 2], vec![9; 2]]].concat());
    assert_eq!(dump.track(1), "0K 10K 20K 30K 40K 50K 60K 70K 80K");
}

#[test]
fn a_live_stream_has_unknown_sizes_and_starts_at_any_time() {
    let open = |id| [id_bytes(id), vec![0xFF]].concat();
    let cluster = |time| [open(0x1F43_B675), uint(0xE7, time), block(0, 0x80, b"a"), block(100, 0, b"b")].concat();
    let stream =
        [element(0x1A45_DFA3, &[]), open(0x1853_8067), tracks("V_VP8", &[]), cluster(7_000_000), cluster(7_000_200)]
            .concat();
    assert_eq!(dump::<Matroska>(&stream).track(1), "0K 100 200K 300");
    assert_eq!(dump_from::<Matroska>(&stream, 250, Snap::Before).track(1), "200K 300");
}

#[test]
fn tracks_after_the_clusters_are_found_with_or_without_seek_heads() {
    let (media, tracks) = (clusters(2).concat(), tracks("V_VP9", &[]));
    assert_eq!(dump::<Matroska>(&file(&[&media, &tracks])).track(1), "0K 100 200 300");
    let tracks_at = seek_head(0, 0).len() + 4 + media.len();
    let chained =
        file(&[&seek_head(0x114D_9B74, tracks_at + tracks.len()), &media, &tracks, &seek_head(0x1654_AE6B, tracks_at)]);
    assert_eq!(dump::<Matroska>(&chained).track(1), "0K 100 200 300");
    // Only by following both can the title, which no walk reaches before playing, be known.
    let info = element(0x1549_A966, &[&element(0x7BA9, &[b"Late"])]);
    let info_at = tracks_at + tracks.len();
    let titled = file(&[
        &seek_head(0x114D_9B74, info_at + info.len()),
        &tracks,
        &media,
        &info,
        &seek_head(0x1549_A966, info_at),
    ]);
    assert_eq!(Driver::new::<Matroska>(&titled, Feeding::Pieces(1)).dump().metadata.title.as_deref(), Some("Late"));
}

#[test]
fn a_stream_keeps_its_first_clusters_through_unknown_elements_and_damage() {
    for between in [element(0x4444, &[&[0; 2000]]), vec![0; 2000]] {
        let bytes = file(&[&clusters(1).concat(), &between, &cluster(200, &[]), &tracks("V_VP9", &[])]);
        assert_eq!(Driver::new::<Matroska>(&bytes, Feeding::Stream(1)).dump().track(1), "0K 100");
    }
}

#[test]
fn stripped_headers_and_zlib_are_undone() {
    let encoded = |algorithm, data: &[u8]| {
        let compression = element(0x5034, &[&uint(0x4254, algorithm), &element(0x4255, &[b"head"])]);
        dump::<Matroska>(&file(&[
            &tracks("V_VP9", &element(0x6D80, &[&element(0x6240, &[&compression])])),
            &cluster(0, &[&block(0, 0x80, data)]),
        ]))
    };
    assert_eq!(encoded(3, b"tail").payloads[&1], [b"headtail"]);
    assert_eq!(encoded(0, &miniz_oxide::deflate::compress_to_vec_zlib(b"plain", 6)).payloads[&1], [b"plain"]);
    assert!(encoded(0, b"not zlib").warnings[0].starts_with("compressed data is damaged"));
    assert_eq!(encoded(2, b"lzo").tracks[0].format.codec, Codec::Unknown("V_VP9, compressed with bzip2 or LZO".into()));
}

#[test]
fn the_picture_is_described() {
    let mastering =
        element(0x55D0, &[&float(0x55D1, 0.68), &float(0x55D8, 0.329), &float(0x55D9, 1000.0), &float(0x55DA, 0.005)]);
    let colour = element(0x55B0, &[&uint(0x55BA, 16), &uint(0x55B9, 2), &uint(0x55BC, 900), &mastering]);
    let video = element(
        0xE0,
        &[
            &uint(0xB0, 720),
            &uint(0xBA, 576),
            &uint(0x54B0, 16),
            &uint(0x54BA, 9),
            &colour,
            &element(0x7670, &[&float(0x7675, -90.0)]),
        ],
    );
    let Media::Video(video) = dump::<Matroska>(&file(&[&tracks("V_VP9", &video)])).tracks.remove(0).format.media else {
        panic!()
    };
    assert_eq!((video.pixel_aspect, video.orientation.quarter_turns), (Ratio::new(64, 45), 1));
    assert_eq!((video.color.description.transfer, video.color.description.full_range), (16, Some(true)));
    let display = video.color.mastering.unwrap();
    assert_eq!(
        (display.primaries[0][0], display.white_point[1], display.max_luminance, display.min_luminance),
        (34000, 16450, 10_000_000, 50)
    );
    assert_eq!(video.color.content_light.map(|light| light.max_content), Some(900));
}

#[test]
fn a_block_group_brings_additions_and_padding() {
    let hdr10_plus = [0xB5, 0, 0x3C, 0, 1, 4, 1, 99];
    let more = |bytes: &[u8]| element(0xA6, &[&uint(0xEE, 4), &element(0xA5, &[bytes])]);
    let additions = element(0x75A1, &[&more(b"alpha"), &more(&hdr10_plus)]);
    let group = element(
        0xA0,
        &[&element(0xA1, &[&block_body(-5, 0, b"a")]), &uint(0xFB, 1), &uint(0x9B, 40), &additions, &uint(0x75A2, 777)],
    );
    let bytes = file(&[&tracks("V_VP9", &[]), &cluster(0, &[&group])]);
    assert_eq!(dump::<Matroska>(&bytes).track(1), "-5");
    let mut driver = Driver::new::<Matroska>(&bytes, Feeding::Whole);
    let sample = std::iter::repeat_with(|| driver.next().unwrap())
        .find_map(|event| if let Event::Sample(sample) = event { Some(sample) } else { None });
    let Sample { hdr10_plus: found, trim_end, duration, .. } = sample.unwrap();
    assert_eq!((found.as_deref(), trim_end, duration), (Some(&hdr10_plus[..]), 777, Some(40 * MILLISECOND)));
}

#[test]
fn subtitles_and_chapters_are_text() {
    let cue = |codec, text: &[u8]| {
        dump::<Matroska>(&file(&[&tracks(codec, &[]), &cluster(0, &[&block(0, 0, text)])])).payloads[&1].concat()
    };
    assert_eq!(cue("S_TEXT/UTF8", b"<i>R&D</i> <span>\0junk"), b"<i>R&amp;D</i> ");
    assert_eq!(cue("D_WEBVTT/SUBTITLES", b"id\nline:0\nTwo\nlines"), b"Two\nlines");
    let chapter = |start, hidden| {
        element(0xB6, &[&uint(0x91, start), &uint(0x98, hidden), &element(0x80, &[&element(0x85, &[b"One"])])])
    };
    let chapters = element(0x1043_A770, &[&element(0x45B9, &[&chapter(5, 0), &chapter(9, 1)])]);
    assert_eq!(
        dump::<Matroska>(&file(&[&tracks("V_VP9", &[]), &chapters])).metadata.chapters,
        [Chapter { start: 5, title: Some("One".into()) }]
    );
}

#[test]
fn dts_without_a_core_is_told_by_its_first_frame() {
    for (sync, codec) in [([0x7F, 0xFE, 0x80, 0x01], Codec::Dts), ([0x64, 0x58, 0x20, 0x25], Codec::DtsExpress)] {
        let dump = dump::<Matroska>(&file(&[
            &tracks("A_DTS", &[]),
            &cluster(0, &[&block(0, 0x80, &sync), &block(10, 0x80, &sync)]),
        ]));
        assert_eq!((&dump.tracks[0].format.codec, dump.track(1)), (&codec, "0K 10K".into()));
    }
}

#[test]
fn damage_costs_the_rest_of_its_cluster() {
    for junk in [[0; 5], [0xFF; 5], [0xA3, 0x10, 0x00, 0xFF, 0xFF]] {
        let mut clusters = clusters(3);
        let at = clusters[1].len() - 10;
        clusters[1][at..at + 5].copy_from_slice(&junk);
        let bytes = file(&[&tracks("V_VP9", &[]), &clusters.concat()]);
        let dump = dump::<Matroska>(&bytes);
        assert_eq!((dump.track(1), dump.error), ("0K 100 200 400 500".into(), None));
        let place = format!("playback goes on at the next cluster (at byte {})", bytes.len() - clusters[2].len() - 10);
        assert!(matches!(&dump.warnings[..], [warning] if warning.ends_with(&place)), "{:?}", dump.warnings);
    }
}

#[test]
fn files_that_cannot_play_to_the_end_say_why() {
    let outcome = |bytes: &[u8]| {
        let dump = dump::<Matroska>(bytes);
        (dump.track(1), dump.error.unwrap().cause)
    };
    let whole = file(&[&tracks("V_VP9", &[]), &clusters(2).concat()]);
    assert_eq!(
        outcome(&whole[..whole.len() - 1]),
        ("0K 100 200".into(), "the file is truncated: it ends inside a block".into())
    );
    assert_eq!(outcome(&whole[..whole.len() - 10]).1, "the file is truncated: it ends before its segment does");
    assert_eq!(outcome(&file(&[&clusters(1).concat()])).1, "the file is truncated: it ends before its track list");
    assert_eq!([outcome(b"").1, outcome(b"RIFF").1], ["the file is empty", "this is not a Matroska or WebM file"]);
    assert!(
        outcome(&file(&[&[0x16, 0x54, 0xAE, 0x6B, 0x08, 0x7F, 0, 0, 0]]))
            .1
            .ends_with("are over the limit of 268435456")
    );
}

#[test]
fn random_damage_is_survived() {
    CLIPS.into_iter().for_each(|clip| survives_damage::<Matroska>(&media(clip)));
}
