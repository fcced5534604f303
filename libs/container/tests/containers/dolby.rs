//! Dolby Vision in each container, and in none.

use tenfoot_bitstream::dolby::{ENHANCEMENT_HEADER, Record};
use tenfoot_bitstream::{Syntax, VideoCodec, layers};
use tenfoot_container::dolby::Layers;
use tenfoot_container::elementary::Elementary;
use tenfoot_container::matroska::Matroska;
use tenfoot_container::mp4::Mp4;
use tenfoot_container::mpegts::MpegTs;
use tenfoot_container::*;
use tenfoot_testdata::{Profile, with_metadata};

use crate::driver::{Dump, dump, dump_from, media, survives_damage};
use crate::mp4_writer::{TestTrack, boxed, file, table, words};
use crate::{matroska, mpegts_writer};

const SEVEN: Record =
    Record { profile: 7, level: 6, has_rpu: true, has_enhancement: true, has_base: true, compatibility_id: 6 };
const START_CODES: Syntax = layers::ENHANCEMENT_SYNTAX;

/// The configuration and the first frames of a clip of ours.
struct Clip {
    syntax: Syntax,
    config: Vec<u8>,
    frames: Vec<Vec<u8>>,
}

impl Clip {
    fn new(name: &str) -> Self {
        let mut source = dump::<Mp4>(&media(name));
        let Format { codec: Codec::Video(codec), config, .. } = source.tracks.remove(0).format else { panic!() };
        let frames = source.payloads.remove(&1).unwrap().into_iter().take(12).collect();
        Self { syntax: Syntax::new(codec, &config), config, frames }
    }

    fn with_rpus(&self, profile: Profile) -> Vec<Vec<u8>> {
        (3000..)
            .zip(&self.frames)
            .map(|(peak, frame)| with_metadata(self.syntax, frame, &profile.bytes(peak), &[]))
            .collect()
    }

    /// With the parameter sets in every third frame.
    fn with_start_codes(&self, frames: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let sets = tenfoot_bitstream::nal::DecoderConfig::parse(self.syntax.codec, &self.config).unwrap().units;
        let convert = |(index, frame): (usize, &Vec<u8>)| {
            let mut converted = Vec::new();
            let units = sets
                .iter()
                .copied()
                .filter(|_| index % 3 == 0)
                .chain(self.syntax.pieces(frame).map(|piece| piece.unwrap().bytes));
            units.for_each(|unit| START_CODES.append(&mut converted, &[unit]));
            converted
        };
        frames.iter().enumerate().map(convert).collect()
    }

    fn track(&self, samples: Vec<Vec<u8>>, record: Option<Record>) -> TestTrack {
        let [entry, config] = match self.syntax.codec {
            VideoCodec::H264 => [b"avc1", b"avcC"],
            VideoCodec::H265 => [b"hvc1", b"hvcC"],
            _ => [b"av01", b"av1C"],
        };
        let record = record.map(|record| boxed(b"dvvC", &[&record.to_bytes()])).unwrap_or_default();
        let entry =
            boxed(entry, &[&[0; 24], &words(&[320 << 16 | 180]), &[0; 50], &boxed(config, &[&self.config]), &record]);
        TestTrack { entries: vec![entry], samples, ..TestTrack::video(12) }
    }
}

fn records(dump: &Dump) -> Vec<(u32, Option<(u8, u8)>)> {
    let of =
        |track: &Track| track.format.dolby_vision().map(|dolby| (dolby.record.profile, dolby.record.compatibility_id));
    dump.tracks.iter().map(|track| (track.id, of(track))).collect()
}

/// The frames of the combined track and of the base layer, which take turns under one id.
fn both(dump: &Dump, id: u32) -> [Vec<Vec<u8>>; 2] {
    [0, 1].map(|first| dump.payloads[&id].iter().skip(first).step_by(2).cloned().collect())
}

/// What merging must give: the base layer, each unit of the other wrapped, and the RPU.
fn merged(syntax: Syntax, base: &[Vec<u8>], enhancement: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let merge = |(base, enhancement): (&Vec<u8>, &Vec<u8>)| {
        let mut frame = base.clone();
        for unit in syntax.pieces(enhancement).map(|piece| piece.unwrap().bytes) {
            syntax.append(&mut frame, &[if unit[0] == 0x7C { &[] } else { &ENHANCEMENT_HEADER }, unit]);
        }
        frame
    };
    base.iter().zip(enhancement).map(merge).collect()
}

#[test]
fn rpus_are_recognised_without_a_record_and_taken_off_the_base_layer() {
    for (name, profile, expected) in [
        ("sunset-hdr10.mp4", Profile::P81, (8, 1)),
        ("hlg-hevc.mp4", Profile::P84, (8, 4)),
        ("h264-aac.mp4", Profile::P81, (9, 2)),
        ("hdr10-av1.mp4", Profile::P81, (10, 1)),
    ] {
        let clip = Clip::new(name);
        let found = dump::<Layers<Mp4>>(&file(&[clip.track(clip.with_rpus(profile), None)], &[]));
        assert_eq!(records(&found), [(1, Some(expected)), (1, None)], "{name}");
        assert!(both(&found, 1) == [clip.with_rpus(profile), clip.frames], "{name}");
    }
}

#[test]
fn a_base_layer_that_is_of_no_use_alone_has_no_track() {
    for (name, expected) in [("hlg-hevc.mp4", (5, 0)), ("hdr10-av1.mp4", (10, 0))] {
        let clip = Clip::new(name);
        let found = dump::<Layers<Mp4>>(&file(&[clip.track(clip.with_rpus(Profile::P5), None)], &[]));
        assert_eq!((records(&found), &found.payloads[&1]), (vec![(1, Some(expected))], &clip.with_rpus(Profile::P5)));
    }
}

#[test]
fn a_record_is_believed_unless_it_does_not_fit() {
    let clip = Clip::new("hlg-hevc.mp4");
    let read = |record| dump::<Layers<Mp4>>(&file(&[clip.track(clip.frames.clone(), Some(record))], &[]));
    let promised = read(Record { profile: 8, compatibility_id: 4, level: 0, ..SEVEN });
    assert_eq!(
        (records(&promised), promised.tracks[0].format.dolby_vision().unwrap().record.level),
        (vec![(1, Some((8, 4))), (1, None)], 1)
    );
    assert!(both(&promised, 1) == [clip.frames.clone(), clip.frames.clone()]);
    for profile in [9, 20] {
        let unfit = read(Record { profile, ..SEVEN });
        assert!(
            records(&unfit) == [(1, None)]
                && unfit.warnings[0].contains(&format!("profile {profile}, which is not read"))
        );
    }
}

#[test]
fn other_files_come_through_as_they_are() {
    assert_eq!(dump::<Layers<Mp4>>(&media("h264-aac.mp4")), dump::<Mp4>(&media("h264-aac.mp4")));
    assert_eq!(dump::<Layers<Matroska>>(&media("h264-aac.mkv")), dump::<Matroska>(&media("h264-aac.mkv")));
    assert_eq!(
        dump_from::<Layers<MpegTs>>(&media("h264-aac.ts"), 900, Snap::Before),
        dump_from::<MpegTs>(&media("h264-aac.ts"), 900, Snap::Before)
    );
}

#[test]
fn two_tracks_of_mp4_are_merged_also_after_a_seek_and_with_frames_missing() {
    let (base, layer) = (Clip::new("hlg-hevc.mp4"), Clip::new("sunset-hdr10.mp4"));
    let enhancement: Vec<_> = base.with_rpus(Profile::P7Full);
    let mut second = layer.track(enhancement.clone(), Some(Record { has_base: false, ..SEVEN }));
    second.in_trak = boxed(b"tref", &[&boxed(b"vdep", &[&words(&[2])])]);
    let first = base.track(base.frames.clone(), None);
    let bytes = file(&[first.clone(), first.clone(), second.clone()], &[]);
    let (found, expected) =
        (dump_from::<Layers<Mp4>>(&bytes, 0, Snap::Before), merged(base.syntax, &base.frames, &enhancement));
    assert_eq!(records(&found), [(1, None), (2, Some((7, 6))), (2, None)]);
    assert!(both(&found, 2) == [expected.clone(), base.frames.clone()]);
    assert!(both(&dump_from::<Layers<Mp4>>(&bytes, 700, Snap::Before), 2)[0] == expected[6..]);

    let (own, sets) = layers::split_config(VideoCodec::H265, &found.tracks[1].format.config);
    let units = |config| tenfoot_bitstream::nal::DecoderConfig::parse_hvcc(config).unwrap().units;
    assert_eq!((units(&own), &found.tracks[2].format.config), (units(&base.config), &base.config));
    assert!(START_CODES.pieces(&sets).map(|piece| piece.unwrap().bytes).eq(units(&layer.config)));

    // The enhancement layer has every other frame, and ends early.
    second.samples = enhancement.into_iter().step_by(2).take(4).collect();
    let sparse = file(&[first.clone(), first, second.with_table(table(b"stts", &[&[4, 200]]))], &[]);
    let partly = (0..12).map(|index| if index % 2 == 0 && index < 8 { &expected[index] } else { &base.frames[index] });
    assert!(both(&dump_from::<Layers<Mp4>>(&sparse, 0, Snap::Before), 2)[0].iter().eq(partly));
    survives_damage::<Layers<Mp4>>(&sparse);
}

#[test]
fn two_pids_are_merged_with_a_descriptor_and_as_on_a_disc() {
    let clip = Clip::new("hlg-hevc.mp4");
    let (base, enhancement) =
        (clip.with_start_codes(&clip.frames), clip.with_start_codes(&clip.with_rpus(Profile::P7Minimal)));
    let descriptor = [0xB0, 7, 1, 0, 0x0E, 0x36, 0x80, 0x8F, 0x60];
    for (stream_type, descriptors) in [(0x06, &descriptor[..]), (0x24, &[])] {
        let mut writer = mpegts_writer::Writer::default();
        writer.programs(&[1]);
        writer.map(1, &[(0x24, 0x1011), (stream_type, 0x1015)], descriptors);
        for (index, frames) in (0..).zip(base.iter().zip(&enhancement)) {
            writer.pes(0x1015, Some((3600 * index, 3600 * index)), frames.1);
            writer.pes(0x1011, Some((3600 * index, 3600 * index)), frames.0);
        }
        let found = dump::<Layers<MpegTs>>(&writer.bytes());
        assert_eq!(records(&found), [(0x1011, Some((7, 6))), (0x1011, None)]);
        assert!(both(&found, 0x1011) == [merged(START_CODES, &base, &enhancement), base.clone()]);
    }
}

#[test]
fn matroska_has_its_record_and_second_configuration_in_mappings() {
    let clip = Clip::new("hlg-hevc.mp4");
    let mapping = |name: &[u8; 4], data: &[u8]| {
        matroska::element(
            0x41E4,
            &[&matroska::uint(0x41E7, u32::from_be_bytes(*name).into()), &matroska::element(0x41ED, &[data])],
        )
    };
    let extra = [
        matroska::element(0x63A2, &[&clip.config]),
        mapping(b"hvcE", &clip.config),
        mapping(b"dvcC", &SEVEN.to_bytes()),
    ];
    let frame = &merged(clip.syntax, &clip.frames, &clip.with_rpus(Profile::P7Full))[0];
    let cluster = matroska::cluster(0, &[&matroska::block(0, 0x80, frame)]);
    let found =
        dump::<Layers<Matroska>>(&matroska::file(&[&matroska::tracks("V_MPEGH/ISO/HEVC", &extra.concat()), &cluster]));
    assert_eq!(found.tracks[0].format.dolby_vision(), Some(&DolbyVision::new(SEVEN)));
    assert_eq!(found.tracks[0].format.config, layers::merge_configs(&clip.config, &clip.config));
    assert!(found.payloads[&1] == [frame.clone(), clip.frames[0].clone()]);
}

#[test]
fn elementary_streams_are_recognised_framed_and_sought() {
    for (name, expected) in [("hlg-hevc.mp4", (8, 4)), ("h264-aac.mp4", (9, 2)), ("hdr10-av1.mp4", (10, 1))] {
        let clip = Clip::new(name);
        let frames = match clip.syntax.codec {
            VideoCodec::Av1 => {
                clip.with_rpus(Profile::P84).iter().map(|unit| [&[0x12, 0], &unit[..]].concat()).collect()
            }
            _ => clip.with_start_codes(&clip.with_rpus(Profile::P84)),
        };
        let found = dump::<Layers<Elementary>>(&frames.concat());
        assert_eq!(records(&found), [(1, Some(expected)), (1, None)], "{name}");
        assert!(both(&found, 1)[0] == frames, "{name}");
        let thrice = frames.concat().repeat(3);
        for (snap, landed, count) in
            [(Snap::Before, 500.0, 24), (Snap::After, 1000.0, 12)].into_iter().filter(|_| expected.0 != 9)
        {
            let sought = dump_from::<Elementary>(&thrice, 700, snap);
            assert_eq!(
                (sought.landed, sought.payloads[&1].len(), &sought.payloads[&1][0]),
                (Some(landed), count, &frames[0]),
                "{name}"
            );
        }
        assert_eq!(dump_from::<Elementary>(&thrice, 9000, Snap::After).landed, None);
    }
    assert_eq!(dump::<Elementary>(&media("h264-aac.mkv")).error.unwrap().kind, ErrorKind::Foreign);
}
