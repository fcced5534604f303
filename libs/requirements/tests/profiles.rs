use proptest::prelude::*;
use tenfoot_bitstream::VideoCodec::{self, *};
use tenfoot_requirements::performance::{self, Measurement, Point};
use tenfoot_requirements::{CODECS, Codec, DeviceProfile, ROWS, Row, Size, Stream};

const FILE: &str = include_str!("version-1.toml");

fn stream_of(row: &Row) -> Stream {
    Stream {
        profile: Some(row.profile.into()),
        level: row.level.map(Into::into),
        bit_depth: Some(row.bit_depth),
        size: Some(row.size),
        frame_rate: Some(row.frame_rate.into()),
        ..Stream::new(row.codec)
    }
}

fn sized(codec: VideoCodec, width: u32, height: u32, rate: f64) -> Stream {
    Stream { size: Some(Size::new(width, height)), frame_rate: Some(rate), ..Stream::new(codec) }
}

fn builtin(name: &str) -> DeviceProfile {
    DeviceProfile::builtin(name).unwrap()
}

fn parse(text: &str) -> Result<DeviceProfile, String> {
    DeviceProfile::parse(text.as_bytes(), "box").map_err(|error| error.to_string())
}

#[test]
fn the_tables_name_only_what_the_codecs_have() {
    for row in ROWS {
        let codec = Codec::of(row.codec);
        assert!(codec.profile(row.profile).is_some() && codec.bit_depths.contains(&row.bit_depth), "{row:?}");
        assert_eq!(row.level.and_then(|level| codec.level(level)), row.level);
    }
    for codec in &CODECS {
        let top = codec.profiles.last().unwrap().name;
        let apart = codec.profiles.iter().map(|profile| profile.name).filter(|name| !codec.profile_includes(top, name));
        let expected: &[&str] = match codec.id {
            H263 => &["2"],
            H264 => &["baseline"],
            Mpeg2 => &["4:2:2"],
            _ => &[],
        };
        assert_eq!(apart.collect::<Vec<_>>(), expected, "{}", codec.name);
    }
}

#[test]
fn tv_uhd_takes_every_row_and_tv_hd_those_up_to_1080p() {
    for row in ROWS {
        assert_eq!(builtin("tv-uhd").check(&stream_of(&row)), Ok(()));
        assert_eq!(builtin("tv-hd").check(&stream_of(&row)).is_ok(), !row.is_uhd(), "{row:?}");
    }
}

#[test]
fn a_refusal_says_what_it_is_what_is_allowed_and_who_says_so() {
    let stream =
        Stream { profile: Some("high".into()), level: Some("5.1".into()), ..sized(H264, 3840, 2160, 24000.0 / 1001.0) };
    assert_eq!(
        builtin("tv-uhd").check(&stream).unwrap_err().to_string(),
        "the video is beyond the device profile tv-uhd in its level and size: it is H.264 profile high, level 5.1, 3840x2160, \
         23.976 frames/s, and the profile allows up to H.264 profile high, level 4.2, 8-bit, 1920x1080, 60 frames/s (CDD 5.3.4.4/T-1-3)"
    );
}

#[test]
fn padding_upright_video_and_a_phones_rate_are_within_the_limit() {
    let fits = |width, height, rate| builtin("tv-hd").check(&sized(H264, width, height, rate)).is_ok();
    assert_eq!([fits(1920, 1088, 60.0), fits(1080, 1920, 60.0), fits(1920, 1080, 60.04)], [true; 3]);
    assert_eq!(
        [fits(1922, 1080, 60.0), fits(1920, 1090, 60.0), fits(1200, 1200, 1.0), fits(640, 360, 61.0)],
        [false; 4]
    );
}

#[test]
fn a_level_that_the_bitstream_lacks_is_the_stated_one_if_that_is_enough() {
    let level = |codec, stated, width, height, rate| {
        Codec::of(codec).level_of(stated, Some(Size::new(width, height)), Some(rate))
    };
    assert_eq!(level(Vp9, None, 1920, 1080, 30.0), Some("4"));
    assert_eq!(level(Vp9, Some("1"), 3840, 2160, 60.0), Some("5.1"));
    assert_eq!(level(Vp9, Some("6.0"), 640, 360, 30.0), Some("6"));
    assert_eq!(level(H263, Some("45"), 176, 144, 15.0), Some("45"));
    assert_eq!(level(H263, Some("10"), 352, 288, 29.97), Some("30"));
    assert_eq!([level(H263, Some("10"), 1408, 1152, 30.0), level(H264, Some("4.7"), 16, 16, 1.0)], [None; 2]);
}

#[test]
fn a_file_of_version_1_opens_whole() {
    let profile = parse(FILE).unwrap();
    let own = profile.limits.last().unwrap();
    assert_eq!((profile.name.as_str(), profile.limits.len()), ("Küche box", builtin("tv-hd").limits.len() + 1));
    assert_eq!(own.to_string(), "H.265 profile main-10, level 5, high tier, 10-bit, 3840x2160, 30 frames/s");
    assert_eq!(
        profile.measured,
        [Measurement { decoder: "tvh265dec".into(), codec: H265, size: Size::new(3840, 2160), frame_rate: 36.5 }]
    );
    let dolby = |profile_and_level| {
        profile.check(&Stream { dolby_vision: Some(profile_and_level), ..sized(H265, 3840, 2160, 24.0) })
    };
    assert_eq!([(5, 7), (7, 6), (8, 8)].map(|case| dolby(case).is_ok()), [true, false, false]);
    let too_fast = profile.check(&sized(H265, 3840, 2160, 50.0)).unwrap_err();
    assert_eq!((too_fast.excesses, too_fast.requirement.as_deref()), (vec!["frame rate"], Some("data sheet, table 4")));
    assert_eq!(parse(&profile.to_toml()), Ok(profile));
}

#[test]
fn it_opens_as_people_save_and_type_it() {
    let windows = FILE.replace('\n', "\r\n");
    let typed = FILE
        .replace("\"5\"", "5.0")
        .replace("\"h265\"", "\"HEVC\"")
        .replace("[\"main-10\"]", "\"Main 10\"")
        .replace("0x2", "0 x 2");
    let files = [
        format!("\u{FEFF}{windows}").into_bytes(),
        format!("\u{FEFF}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.chars().map(|character| character as u8).collect(),
        FILE.replace('\n', "\r").into_bytes(),
        typed.into_bytes(),
    ];
    for file in files {
        assert_eq!(DeviceProfile::parse(&file, "box").ok(), parse(FILE).ok());
    }
}

#[test]
fn a_mistake_gets_its_line_and_its_cause() {
    for (right, wrong, expected) in [
        ("max-level = \"5\"", "max-levle = 5", "line 9: unknown field `max-levle`, expected one of `codec`"),
        ("max-level = \"5\"", "max-level = 4.2", "line 9: 4.2 is not a level of H.265 (1, 2, 2.1,"),
        ("[\"main-10\"]", "[\"main\", \"high\"]", "line 8: \"high\" is not a profile of H.265"),
        ("max-size = \"3840x2160\"", "max-size = \"4K\"", "line 12: \"4K\" is not a size such as"),
        ("max-frame-rate = 30", "max-frame-rate = -30", "line 13: -30 is not a number of frames"),
        ("\"tv-hd\"", "tv-hd", "line 4: "),
        ("[5, 8]", "[]", "line 17: the list is empty"),
        ("version = 1", "version = 2\nfuture = true", "line 2: 2 is not a version that this Tenfoot reads (1)"),
        (FILE, "", "line 1: it allows no video"),
    ] {
        let error = parse(&FILE.replace(right, wrong).replace('\n', "\r\n")).unwrap_err();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn measurements_give_the_points_and_limits_that_they_reach() {
    let run = |(width, height, frame_rate)| Measurement {
        decoder: "d".into(),
        codec: Vp9,
        size: Size::new(width, height),
        frame_rate,
    };
    let measured = [(640, 360, 900.0), (1280, 720, 310.0), (1920, 1080, 119.9), (3840, 2160, 23.9)].map(run);
    assert_eq!(Point::standard().count(), 33);
    assert_eq!(performance::points(&measured).iter().map(Point::to_string).collect::<Vec<_>>(), ["HD_240", "FHD_100"]);
    let limits: Vec<_> = performance::limits(&measured).iter().map(ToString::to_string).collect();
    assert_eq!(limits, ["VP9, 1280x720, 240 frames/s", "VP9, 1920x1080, 100 frames/s"]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_is_refused_within_its_lines_or_is_written_back_alike(at in 0..FILE.len(), byte: u8) {
        let mut file = FILE.as_bytes().to_vec();
        file[at] = byte;
        match DeviceProfile::parse(&file, "box") {
            Ok(profile) => prop_assert_eq!(parse(&profile.to_toml()), Ok(profile)),
            Err(error) => prop_assert!(error.line <= FILE.lines().count() + 2),
        }
    }
}
