use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tenfoot_bitstream::color::{ContentLight, TRANSFER_HLG};
use tenfoot_bitstream::{Chroma, Inspector, Ratio, VideoCodec};

/// The codec configuration in a clip of ours.
fn config(clip: &str, name: &[u8; 4]) -> Vec<u8> {
    let file = std::fs::read(format!("{}/../../test-media/{clip}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let at = file.windows(4).rposition(|window| window == name).unwrap();
    file[at + 4..at - 4 + u32::from_be_bytes(file[at - 4..at].try_into().unwrap()) as usize].to_vec()
}

fn inspect(codec: VideoCodec, config: &[u8]) -> Inspector {
    let mut inspector = Inspector::new(codec);
    inspector.read_config(config).unwrap();
    inspector
}

fn hevc_sei(kind: u8, payload: &[u8]) -> Vec<u8> {
    [&[0, 0, 0, payload.len() as u8 + 5, 39 << 1, 1, kind, payload.len() as u8], payload, &[0x80]].concat()
}

#[test]
fn h264_is_cropped_and_described() {
    let inspector = inspect(VideoCodec::H264, &config("h264-444-odd.mp4", b"avcC"));
    let sequence = inspector.sequence().unwrap();
    assert_eq!((sequence.profile, sequence.width, sequence.height), (Some("high-4:4:4"), 99, 55));
    assert_eq!((sequence.bit_depth, sequence.chroma, sequence.frame_rate), (10, Chroma::Yuv444, Ratio::new(25, 1)));
}

#[test]
fn hevc_has_its_colours_and_static_metadata() {
    let inspector = inspect(VideoCodec::H265, &config("sunset-hdr10.mp4", b"hvcC"));
    let (sequence, color) = (inspector.sequence().unwrap(), inspector.color());
    assert_eq!((sequence.profile, sequence.level.as_deref(), sequence.height), (Some("main-10"), Some("3.1"), 720));
    assert_eq!((color.description.primaries, color.description.transfer, color.description.matrix), (9, 16, 9));
    assert_eq!(
        color.mastering.map(|display| (display.primaries[0], display.max_luminance)),
        Some(([34000, 16000], 10_000_000))
    );
    assert_eq!(color.content_light, Some(ContentLight { max_content: 1000, max_frame_average: 120 }));
}

#[test]
fn av1_has_its_colours() {
    let inspector = inspect(VideoCodec::Av1, &config("hdr10-av1.mp4", b"av1C"));
    let sequence = inspector.sequence().unwrap();
    assert_eq!((sequence.width, sequence.height, sequence.bit_depth, sequence.color.transfer), (320, 180, 10, 16));
}

#[test]
fn messages_hold_until_the_colour_description_changes() {
    let mut inspector = inspect(VideoCodec::H265, &config("sunset-hdr10.mp4", b"hvcC"));
    inspector.read_frame(&hevc_sei(147, &[TRANSFER_HLG])).unwrap();
    inspector.read_frame(&[]).unwrap();
    assert_eq!((inspector.color().description.transfer, inspector.color().mastering.is_some()), (TRANSFER_HLG, true));
    inspector.read_config(&config("hlg-hevc.mp4", b"hvcC")).unwrap();
    assert_eq!(inspector.color().mastering, None);
}

#[test]
fn a_damaged_message_does_not_hide_the_next() {
    let mut inspector = inspect(VideoCodec::H265, &config("hlg-hevc.mp4", b"hvcC"));
    assert!(inspector.read_frame(&[hevc_sei(137, &[1, 2]), hevc_sei(144, &[1, 1, 1, 2])].concat()).is_err());
    assert_eq!(inspector.color().content_light, Some(ContentLight { max_content: 257, max_frame_average: 258 }));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn damaged_headers_give_an_error_or_sane_values(damage in prop::collection::vec((0usize..120, any::<u8>()), 1..8)) {
        let clips = [(VideoCodec::H264, "h264-aac.mp4", b"avcC"), (VideoCodec::H265, "hlg-hevc.mp4", b"hvcC"), (VideoCodec::Av1, "hdr10-av1.mp4", b"av1C")];
        for (codec, clip, name) in clips {
            let mut config = config(clip, name);
            let len = config.len();
            damage.iter().for_each(|&(index, byte)| config[index % len] = byte);
            let mut inspector = Inspector::new(codec);
            let _ = inspector.read_config(&config);
            prop_assert!(inspector.sequence().is_none_or(|sequence| (8..=16).contains(&sequence.bit_depth) && sequence.width <= 65536));
        }
    }
}
