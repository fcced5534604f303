//! Dynamic metadata through the decoders, and `tvdolbyvisiondec`.

use gst::prelude::*;
use gst_check::Harness;
use tenfoot_bitstream::{Syntax, VideoCodec, layers};
use tenfoot_testdata::{Profile, access_units, hdr10_plus, with_metadata};
use tenfoot_testkit::hdr::{annotated, combined_caps, meta_field, metadata_for, metas, write_dolby_vision};
use tenfoot_testkit::{Run, bytes, ffmpeg, field, file, media, times};

const UNCOMPOSED: &str = "video/x-raw(meta:TvDolbyVisionMeta)";

fn play(source: &str, chain: &str) -> Vec<gst::Sample> {
    tenfoot_testkit::init(&[gsttvdemux::plugin_register_static, gsttvvideo::plugin_register_static]);
    Run::played(&format!("{} ! {chain} ! appsink name=out", file(source))).take("out")
}

fn coded(clip: &str) -> Vec<gst::Sample> {
    play(&media(clip), "tvmp4demux name=demux demux.video_0").into_iter().take(24).collect()
}

fn push(harness: &mut Harness, samples: &[gst::Sample], metadata: impl Fn(&gst::BufferRef) -> [Vec<u8>; 2]) {
    samples.iter().for_each(|sample| _ = harness.push(annotated(sample, metadata(sample.buffer().unwrap()))).unwrap());
}

fn finish(harness: &mut Harness) -> Vec<gst::Buffer> {
    harness.push_event(gst::event::Eos::new());
    std::iter::from_fn(|| harness.try_pull()).collect()
}

fn caps(harness: &Harness) -> gst::Caps {
    harness.sinkpad().unwrap().current_caps().unwrap()
}

fn pixels(buffer: &gst::Buffer) -> Vec<u8> {
    buffer.map_readable().unwrap().to_vec()
}

#[test]
fn each_frame_keeps_its_own_metadata_through_reordering_loss_and_a_flush() {
    for (clip, decoder) in
        [("sunset-hdr10.mp4", "tvh265dec"), ("h264-aac.mp4", "tvh264dec"), ("hdr10-av1.mp4", "tvav1dec")]
    {
        let mut samples = coded(clip);
        let mut harness = Harness::new(decoder);
        harness.set_src_caps(samples[0].caps_owned().unwrap());
        push(&mut harness, &samples[..5], |buffer| metadata_for(Profile::P81, buffer));
        harness.push_event(gst::event::FlushStart::new());
        harness.push_event(gst::event::FlushStop::new(true));
        harness.push_event(gst::event::Segment::new(&gst::FormattedSegment::<gst::ClockTime>::new()));
        samples.remove(samples.len() - 2);
        push(&mut harness, &samples, |buffer| metadata_for(Profile::P81, buffer));
        let frames = finish(&mut harness);
        assert!(frames.len() >= samples.len() - 1, "{clip}");
        assert!(frames.iter().all(|frame| metas(frame) == metadata_for(Profile::P81, frame)), "{clip}");
    }
}

#[test]
fn a_containers_message_is_attached_once_and_sdr_after_hdr_has_none() {
    let (hdr, sdr) = (coded("h264-aac.mp4"), coded("h264-444-odd.mp4"));
    let mut harness = Harness::new("tvh264dec");
    harness.set_src_caps(hdr[0].caps_owned().unwrap());
    for sample in &hdr[..10] {
        let mut buffer = annotated(sample, [Profile::P81.bytes(3000), Vec::new()]);
        tenfoot_gst::meta::set_hdr10_plus(buffer.make_mut(), hdr10_plus(500, 5, &[]));
        harness.push(buffer).unwrap();
    }
    harness.set_src_caps(sdr[0].caps_owned().unwrap());
    push(&mut harness, &sdr, |_| Default::default());
    let counts: Vec<_> = finish(&mut harness)
        .iter()
        .map(|frame| frame.iter_meta::<gst::Meta>().filter(tenfoot_gst::meta::is_dynamic).count())
        .collect();
    assert_eq!(counts, [vec![2; 10], vec![0; 5]].concat());
}

#[test]
fn damaged_metadata_costs_a_warning_and_the_last_good_one_stands_in() {
    let samples = coded("hlg-hevc.mp4");
    let (mut harness, bus) = (Harness::new("tvdolbyvisiondec"), gst::Bus::new());
    harness.element().unwrap().set_bus(Some(&bus));
    harness.set_src_caps(combined_caps(&samples[0], 8, 4));
    let [good, damaged] = [3, 4].map(|index| samples[index].buffer().unwrap());
    push(&mut harness, &samples, |buffer| {
        let [mut rpu, mut message] = metadata_for(Profile::P84, buffer);
        if buffer.pts() == damaged.pts() {
            rpu[30] ^= 1;
            message.truncate(20);
        }
        [rpu, message]
    });
    let frames = finish(&mut harness);
    let stood_in = frames.iter().find(|frame| frame.pts() == damaged.pts()).unwrap();
    assert_eq!((frames.len(), metas(stood_in)), (12, metadata_for(Profile::P84, good)));
    let warnings = tenfoot_testkit::warnings(bus.iter());
    assert!(
        warnings.len() == 2 && warnings[1].contains("a Dolby Vision RPU cannot be read (invalid CRC); the last good"),
        "{warnings:?}"
    );
}

#[test]
fn an_identity_and_a_record_without_rpus_leave_the_codecs_own_picture() {
    let (samples, plain) = (coded("hlg-hevc.mp4"), play(&media("hlg-hevc.mp4"), "tvmp4demux ! tvh265dec"));
    for (rpu, colorimetry) in [(Profile::P81.bytes(3000), "bt2100-pq"), (Vec::new(), "bt2100-hlg")] {
        for takes_strides in [false, true] {
            let mut harness = Harness::new("tvdolbyvisiondec");
            takes_strides.then(|| harness.add_propose_allocation_meta(gst_video::VideoMeta::meta_api(), None));
            harness.set_src_caps(combined_caps(&samples[0], 8, 4));
            push(&mut harness, &samples, |_| [rpu.clone(), Vec::new()]);
            let frames = finish(&mut harness);
            assert_eq!(caps(&harness).structure(0).unwrap().get("colorimetry"), Ok(colorimetry));
            assert_eq!(frames[0].peek_memory(0).flags().contains(gst::MemoryFlags::READONLY), takes_strides);
            assert!(takes_strides || frames.iter().map(pixels).eq(plain.iter().map(bytes)));
        }
    }
}

#[test]
fn composing_is_left_only_to_a_downstream_that_names_the_feature() {
    let (samples, plain) = (coded("hlg-hevc.mp4"), play(&media("hlg-hevc.mp4"), "tvmp4demux ! tvh265dec"));
    for (accepted, is_left) in
        [("ANY", false), ("video/x-raw(ANY)", false), (UNCOMPOSED, true), (&format!("video/x-raw; {UNCOMPOSED}"), true)]
    {
        let mut harness = Harness::new("tvdolbyvisiondec");
        harness.set_sink_caps_str(accepted);
        harness.set_src_caps(combined_caps(&samples[0], 8, 4));
        push(&mut harness, &samples, |buffer| metadata_for(Profile::P84, buffer));
        let frames = finish(&mut harness);
        assert_eq!(caps(&harness).to_string().starts_with(UNCOMPOSED), is_left, "{accepted}");
        assert_eq!(pixels(&frames[3]) == bytes(&plain[3]), is_left, "{accepted}");
        assert_eq!(metas(&frames[3]), metadata_for(Profile::P84, &frames[3]));
    }
}

#[test]
fn an_rpu_that_refers_to_another_comes_with_its_complete_form() {
    let samples = coded("hlg-hevc.mp4");
    let mut reusing = Profile::P84.rpu(3000);
    (reusing.header.use_prev_vdr_rpu_flag, reusing.rpu_data_mapping) = (true, None);
    let (first, later) = (Profile::P84.bytes(3000), reusing.write_rpu().unwrap());
    let mut harness = Harness::new("tvdolbyvisiondec");
    harness.set_src_caps(combined_caps(&samples[0], 8, 4));
    push(&mut harness, &samples[..1], |_| [first.clone(), Vec::new()]);
    push(&mut harness, &samples[1..], |_| [later.clone(), Vec::new()]);
    let frames = finish(&mut harness);
    let fields =
        |index: usize| ["rpu", "complete-rpu"].map(|field| meta_field(&frames[index], "TvDolbyVisionMeta", field));
    assert_eq!([fields(0), fields(5)], [[Some(first.clone()), None], [Some(later), Some(first)]]);
}

#[test]
fn profiles_and_codecs_change_in_mid_stream_with_no_frame_lost() {
    coded("hlg-hevc.mp4");
    let mut harness = Harness::new("tvdolbyvisiondec");
    let mut sent = 0;
    for (clip, rpu, profile, id) in [
        ("hlg-hevc.mp4", Profile::P84, 8, 4),
        ("hlg-hevc.mp4", Profile::P5, 5, 0),
        ("h264-aac.mp4", Profile::P81, 9, 2),
        ("hdr10-av1.mp4", Profile::P5, 10, 0),
    ] {
        let samples = &coded(clip)[..if profile == 9 { 10 } else { 12 }];
        harness.set_src_caps(combined_caps(&samples[0], profile, id));
        push(&mut harness, samples, |_| [rpu.bytes(3000), Vec::new()]);
        sent += samples.len();
        let caps = caps(&harness);
        let format = caps.structure(0).unwrap();
        assert_eq!((format.get("format"), format.get("colorimetry")), (Ok("I420_10LE"), Ok("bt2100-pq")), "{clip}");
        assert_eq!(format.get("width"), Ok(if profile == 9 { 160 } else { 320 }));
    }
    assert_eq!(finish(&mut harness).len(), sent);
    let refused = combined_caps(&coded("hlg-hevc.mp4")[0], 20, 0);
    assert!(!harness.srcpad().unwrap().peer_query_accept_caps(&refused));
}

/// Twelve lossless frames with B-frames, whose samples are these expressions of `X`, `Y` and the frame's number `N`.
fn lossless(size: &str, [luma, cb, cr]: [&str; 3]) -> Vec<Vec<u8>> {
    let source = format!("nullsrc=s={size}:r=24:d=0.5,format=yuv420p10le,geq={luma}:{cb}:{cr}");
    let options = "log-level=error:lossless=1:aud=1:bframes=3:b-adapt=0:scenecut=0:keyint=8:open-gop=0:repeat-headers=1:colorprim=9:transfer=16:colormatrix=9";
    access_units(
        layers::ENHANCEMENT_SYNTAX,
        &ffmpeg(&["-f", "lavfi", "-i", &source, "-c:v", "libx265", "-x265-params", options, "-f", "hevc", "-"]),
    )
}

#[test]
fn a_known_residual_composes_to_its_known_picture() {
    let syntax = Syntax::new(VideoCodec::H265, &[]);
    let base = lossless("256x128", ["200+X+10*N", "400+Y", "600"]);
    let layer = lossless("128x64", ["516+16*N+2*X", "472", "512"]);
    let merge = |(base, layer): (&Vec<u8>, &Vec<u8>)| {
        layers::merge((syntax, base), (syntax, &with_metadata(syntax, layer, &Profile::P7Full.bytes(3079), &[])))
    };
    let clip = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&clip, base.iter().zip(&layer).flat_map(merge).collect::<Vec<_>>()).unwrap();
    // The residual is lost if composing is left to downstream, so it is not, even where that could do it.
    let chain = format!("tvdolbyvisiondemux ! tvdolbyvisiondec ! capsfilter caps=\"{UNCOMPOSED}; video/x-raw\"");
    let frames = play(clip.path().to_str().unwrap(), &chain);
    assert_eq!(frames.len(), 12);
    for (number, frame) in (0..).zip(&frames) {
        let codes: Vec<_> = bytes(frame).as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
        // A step of the layer is a quarter of a code, less an eighth, and it rises by one step from pixel to pixel.
        let luma = |x: u16| 200 + x + 10 * number + (4 + 16 * number + x.min(254) + 1) / 4;
        codes[..256 * 128]
            .chunks(256)
            .for_each(|row| assert_eq!(row, (0..256).map(luma).collect::<Vec<_>>(), "frame {number}"));
        assert!(
            codes[256 * 128..][..128 * 64].iter().copied().eq((0..64).flat_map(|y| [390 + y; 128])),
            "frame {number}"
        );
        assert!(codes[256 * 128 + 128 * 64..].iter().all(|&code| code == 600), "frame {number}");
    }
}

#[test]
fn an_elementary_stream_plays_from_a_file_and_behind_a_parser_and_seeks() {
    let clip = tempfile::NamedTempFile::new().unwrap();
    write_dolby_vision("sunset-hdr10.mp4", Profile::P81, clip.path());
    let path = clip.path().to_str().unwrap();
    let all = play(path, "tvdolbyvisiondemux ! tvdolbyvisiondec");
    assert!(all.iter().map(|frame| times(frame).0).eq((0..72).map(|frame| (frame * 1000 + 12) / 24)));
    assert_eq!(
        (field(&all[0], "colorimetry").as_deref(), &metas(all[71].buffer().unwrap())[0]),
        (Some("bt2100-pq"), &Profile::P81.bytes(3079))
    );
    for chain in [
        "h265parse ! tvdolbyvisiondemux ! tvdolbyvisiondec",
        "h265parse ! video/x-h265,stream-format=hvc1 ! tvdolbyvisiondemux ! tvdolbyvisiondec",
        "queue ! tvdolbyvisiondemux ! tvh265dec",
    ] {
        let frames = play(path, chain);
        assert!(frames.iter().map(bytes).eq(all.iter().map(bytes)), "{chain}: {}", frames.len());
        assert_eq!(metas(frames[5].buffer().unwrap())[0].is_empty(), chain.ends_with("tvh265dec"));
    }
    let mut run = Run::new(&format!("{} ! tvdolbyvisiondemux ! tvdolbyvisiondec ! appsink name=out", file(path)));
    run.preroll();
    run.seek(1.0, gst::SeekFlags::ACCURATE, 1510, None);
    assert_eq!(run.play(), Ok(()));
    let sought = run.take("out");
    assert!(sought.len().abs_diff(36) <= 4 && bytes(sought.last().unwrap()) == bytes(&all[71]), "{}", sought.len());
}
