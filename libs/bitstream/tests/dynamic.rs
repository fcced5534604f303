//! RPUs and HDR10+ messages, against the dolby_vision and hdr10plus crates.

use dolby_vision::rpu::ConversionMode;
use dolby_vision::rpu::extension_metadata::blocks::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tenfoot_bitstream::color::{ColorInfo, ContentLight, MasteringDisplay};
use tenfoot_bitstream::dolby::*;
use tenfoot_bitstream::hdr10_plus::{self, BezierCurve, Hdr10Plus};
use tenfoot_bitstream::nal::Framing;
use tenfoot_bitstream::{Carried, Error, Inspector, Message, MetadataTracker, Rewrite, Syntax, VideoCodec, layers};
use tenfoot_testdata::{DoviRpu, Profile, hdr10_plus, with_metadata};

const HEVC: Syntax = Syntax { codec: VideoCodec::H265, framing: Framing::StartCodes };
/// A frame of each codec, as far as its first bytes go.
const FRAMES: [(VideoCodec, &[u8]); 3] = [
    (VideoCodec::H264, &[0, 0, 0, 1, 0x65, 0x88]),
    (VideoCodec::H265, &[0, 0, 0, 1, 0x26, 1, 0xAF]),
    (VideoCodec::Av1, &[0x12, 0, 0x32, 1, 0x10]),
];

fn parse(bytes: &[u8]) -> Result<Rpu, Error> {
    RpuParser::default().parse(bytes)
}

fn inspect(codec: VideoCodec, frame: &[u8]) -> Inspector {
    let mut inspector = Inspector::new(codec);
    inspector.read_frame(frame).unwrap();
    inspector
}

#[test]
fn every_profile_is_read_as_it_was_written_and_written_back_the_same() {
    for profile in Profile::ALL {
        let (theirs, ours) = (profile.rpu(3000), profile.parsed(3000));
        assert_eq!((ours.header.profile(), ours.is_complete), (theirs.dovi_profile, true));
        assert_eq!(ours.mapping.adds_residual(), profile == Profile::P7Full);
        assert_eq!(ours.to_complete_bytes(), profile.bytes(3000), "{profile:?}");
        let real = |whole: i64, fraction: u64| whole as f64 + fraction as f64 / f64::from(1 << 23);
        for (curve, expected) in ours.mapping.curves.iter().zip(&theirs.rpu_data_mapping.as_ref().unwrap().curves) {
            assert_eq!(curve.pivots.last(), Some(&expected.pivots.iter().sum()));
            for (index, piece) in curve.pieces.iter().enumerate() {
                match (piece, &expected.polynomial, &expected.mmr) {
                    (Piece::Polynomial(terms), Some(poly), None) => {
                        assert!(
                            terms.iter().copied().eq(poly.poly_coef_int[index]
                                .iter()
                                .zip(poly.poly_coef[index])
                                .map(|(&a, b)| real(a, b)))
                        );
                    }
                    (Piece::Mmr { constant, orders }, None, Some(mmr)) => {
                        assert_eq!(*constant, real(mmr.mmr_constant_int[index], mmr.mmr_constant[index]));
                        assert_eq!(orders[2][6], real(mmr.mmr_coef_int[index][2][6], mmr.mmr_coef[index][2][6]));
                    }
                    other => panic!("{other:?}"),
                }
            }
        }
    }
    assert_eq!(
        (Profile::P5.parsed(3000).coding().matrix, Profile::P81.parsed(3000).coding().to_lms),
        (SignalCoding::IPT.matrix, SignalCoding::YCBCR.to_lms)
    );
}

#[test]
fn the_levels_are_read() {
    let mut theirs = Profile::P81.rpu(3000);
    let blocks = [
        ExtMetadataBlock::Level2(ExtMetadataBlockLevel2 {
            trim_slope: 1,
            trim_offset: 2,
            trim_power: 3,
            trim_chroma_weight: 4,
            trim_saturation_gain: 5,
            ..ExtMetadataBlockLevel2::from_nits(100)
        }),
        ExtMetadataBlock::Level5(ExtMetadataBlockLevel5::from_offsets(1, 2, 276, 277)),
        ExtMetadataBlock::Level8(ExtMetadataBlockLevel8 {
            target_display_index: 48,
            trim_power: 1900,
            length: 25,
            ..Default::default()
        }),
    ];
    theirs.vdr_dm_data.as_mut().unwrap().replace_metadata_blocks(blocks.iter()).unwrap();
    let display = parse(&theirs.write_rpu().unwrap()).unwrap().display.unwrap();
    assert_eq!(display.brightness(), Some(Brightness { min_pq: 0, max_pq: 3000, average_pq: 1229 }));
    assert!(display.trims().eq([Trim {
        target: 2081,
        slope: 1,
        offset: 2,
        power: 3,
        chroma_weight: 4,
        saturation_gain: 5
    }]));
    assert_eq!(display.active_area(), Some(ActiveArea { left: 1, right: 2, top: 276, bottom: 277 }));
    assert_eq!(
        display.static_levels(),
        Some(StaticLevels { mastering_max: 4000, mastering_min: 50, max_content: 1000, max_frame_average: 120 })
    );
    assert!(display.indexed_trims().map(|trim| (trim.target, trim.power)).eq([(48, 1900)]));
}

#[test]
fn an_rpu_takes_its_curves_and_static_levels_from_an_earlier_one() {
    let mut later = Profile::P84.rpu(2500);
    (later.header.use_prev_vdr_rpu_flag, later.header.reserved_zero_3bits, later.rpu_data_mapping) = (true, 1, None);
    let display = later.vdr_dm_data.as_mut().unwrap();
    display.compressed = true;
    display.remove_metadata_level(6);
    let later = later.write_rpu().unwrap();
    assert_eq!(parse(&later), Err(Error::Invalid("reference to an earlier RPU")));

    let mut parser = RpuParser::default();
    parser.parse(&Profile::P84.bytes(3000)).unwrap();
    let completed = parser.parse(&later).unwrap();
    assert_eq!((completed.is_complete, &completed.bytes), (false, &later));
    assert_eq!(completed.to_complete_bytes(), Profile::P84.bytes(2500));
}

#[test]
fn profile_7_becomes_the_8_1_of_dovi_tool() {
    for profile in [Profile::P7Minimal, Profile::P7Full] {
        let mut theirs = profile.rpu(3000);
        theirs.rpu_data_mapping.as_mut().unwrap().curves = Profile::P84.rpu(0).rpu_data_mapping.unwrap().curves;
        let ours = parse(&theirs.write_rpu().unwrap()).unwrap().without_enhancement();
        theirs.convert_with_mode(ConversionMode::To81).unwrap();
        assert_eq!(ours.bytes, theirs.write_rpu().unwrap(), "{profile:?}");
        assert_eq!(DoviRpu::parse_rpu(&ours.bytes).unwrap().dovi_profile, 8);
    }
}

#[test]
fn hdr10_plus_is_read_and_peaks_are_raised() {
    let message = hdr10_plus(600, 40, &[500, 900]);
    let read = Hdr10Plus::parse(&message).unwrap();
    assert_eq!(
        (read.target_peak, read.max_components, read.average, read.percentiles[8]),
        (400, [6000, 4800, 3000], 400, (99, 5400))
    );
    assert_eq!(read.curve, Some(BezierCurve { knee: [205, 410], anchors: vec![500, 900] }));
    let raised = hdr10_plus::with_peak_at_least(&message, 5000).unwrap();
    assert_eq!(Hdr10Plus::parse(&raised), Ok(Hdr10Plus { max_components: [6000, 5000, 5000], ..read }));
    assert_eq!(Profile::P5.parsed(2100).with_peak_at_least(2500).bytes, Profile::P5.bytes(2500));
}

#[test]
fn each_codec_carries_both_and_its_base_layer_has_no_rpu() {
    let (rpu, message) = (Profile::P84.bytes(3000), hdr10_plus(600, 0, &[0, 0, 0]));
    for (codec, frame) in FRAMES {
        let syntax = Syntax::new(codec, &[]);
        let whole = with_metadata(syntax, frame, &rpu, &message);
        let expected =
            Carried { rpu: Some(Ok(rpu.clone())), hdr10_plus: Some(Ok(message.clone())), has_enhancement: false };
        assert_eq!(inspect(codec, &whole).carried(), &expected, "{codec:?}");
        assert_eq!(layers::base_layer(syntax, &whole), with_metadata(syntax, frame, &[], &message), "{codec:?}");
    }
}

#[test]
fn a_rewrite_replaces_messages_of_their_kind_in_each_codec() {
    let mastering = MasteringDisplay {
        primaries: [[34000, 16000], [13250, 34500], [7500, 3000]],
        white_point: [15635, 16450],
        max_luminance: 6_000_000,
        min_luminance: 50,
    };
    let (light, new) = (ContentLight { max_content: 512, max_frame_average: 0 }, hdr10_plus(300, 20, &[]));
    for (codec, frame) in FRAMES {
        let syntax = Syntax::new(codec, &[]);
        let old = with_metadata(syntax, frame, &Profile::P81.bytes(3000), &hdr10_plus(600, 40, &[]));
        let new_messages =
            vec![Message::Mastering(mastering), Message::ContentLight(light), Message::Hdr10Plus(Ok(new.clone()))];
        let changed = Rewrite { new_messages, drops_rpu: true, ..Rewrite::default() }.apply(syntax, &old).unwrap();
        let read = inspect(codec, &changed);
        assert_eq!(
            read.color(),
            ColorInfo { mastering: Some(mastering), content_light: Some(light), ..ColorInfo::default() }
        );
        assert_eq!(read.carried(), &Carried { hdr10_plus: Some(Ok(new.clone())), ..Carried::default() });
        assert_eq!(syntax.pieces(&changed).count(), syntax.pieces(frame).count() + 3);
    }
}

#[test]
fn dropping_hdr10_plus_keeps_the_other_messages_of_its_unit() {
    let message = hdr10_plus(600, 40, &[]);
    let unit = [&[0x4E, 1, 4, message.len() as u8][..], &message, &[144, 4, 2, 1, 1, 1, 0x80]].concat();
    let frame = [&[0, 0, 1][..], &tenfoot_bitstream::nal::escape(&unit), FRAMES[1].1].concat();
    let changed = Rewrite { drops_hdr10_plus: true, ..Rewrite::default() }.apply(HEVC, &frame).unwrap();
    let read = inspect(VideoCodec::H265, &changed);
    assert_eq!((read.carried(), read.color().content_light.unwrap().max_content), (&Carried::default(), 513));
}

#[test]
fn the_last_good_metadata_stands_in_until_a_key_frame_without() {
    let (rpu, message) = (Profile::P5.bytes(3000), hdr10_plus(600, 40, &[]));
    let mut tracker = MetadataTracker::default();
    let mut next = |rpu: Option<&[u8]>, message: Option<&[u8]>, is_key| {
        let [rpu, hdr10_plus] = [rpu, message].map(|bytes| bytes.map(|bytes| Ok(bytes.to_vec())));
        let (metadata, damage) = tracker.next(&Carried { rpu, hdr10_plus, has_enhancement: false }, is_key);
        (metadata.rpu.map(|rpu| rpu.bytes.clone()), metadata.hdr10_plus.map(|message| message.to_vec()), damage.len())
    };
    assert_eq!(next(Some(&rpu[..40]), None, true), (None, None, 1));
    assert_eq!(next(Some(&rpu), Some(&message), false), (Some(rpu.clone()), Some(message.clone()), 0));
    assert_eq!(next(Some(&rpu[..40]), Some(&message[..20]), true), (Some(rpu.clone()), Some(message.clone()), 2));
    assert_eq!(next(None, None, false), (Some(rpu.clone()), None, 0));
    assert_eq!(next(None, None, true), (None, None, 0));
}

#[test]
fn androids_static_info_is_read() {
    let fields: [u16; 12] = [34000, 16000, 13250, 34500, 7500, 3000, 15635, 16450, 1000, 50, 800, 0];
    let info = [&[0][..], &fields.map(u16::to_le_bytes).concat()].concat();
    let color = ColorInfo::parse_android(&info).unwrap();
    assert_eq!(
        color.mastering.map(|display| (display.primaries[1], display.max_luminance, display.min_luminance)),
        Some(([13250, 34500], 10_000_000, 50))
    );
    assert_eq!(
        (color.content_light.unwrap().max_content, ColorInfo::parse_android(&[0; 25])),
        (800, Ok(ColorInfo::default()))
    );
    assert!(ColorInfo::parse_android(&info[1..]).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..ProptestConfig::default() })]

    #[test]
    fn damage_fails_the_crc_and_behind_a_good_crc_does_no_harm(profile in 0..5usize, at: prop::sample::Index, flip in 1..=255u8) {
        let mut bytes = Profile::ALL[profile].bytes(3000);
        let crc_at = bytes.len() - 5;
        bytes[1 + at.index(crc_at - 1)] ^= flip;
        prop_assert_eq!(parse(&bytes), Err(Error::Invalid("CRC")));
        let crc = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2).checksum(&bytes[1..crc_at]);
        bytes[crc_at..crc_at + 4].copy_from_slice(&crc.to_be_bytes());
        if let Ok(read) = parse(&bytes) {
            prop_assert_eq!(parse(&read.to_complete_bytes()).unwrap().mapping, read.mapping);
        }
    }
}
