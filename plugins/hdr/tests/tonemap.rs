use gst::prelude::*;
use gst_check::Harness;
use tenfoot_bitstream::DynamicMetadata;
use tenfoot_testdata::{Profile, hdr10_plus};
use tenfoot_testkit::hdr::metas;

const SIZE: &str = "video/x-raw,width=64,height=4,framerate=25/1";
const HDR10: &str = "format=I420_10LE,colorimetry=bt2100-pq";

fn harness(input: &str, accepted: &str) -> Harness {
    tenfoot_testkit::init(&[gsttvhdr::plugin_register_static]);
    let mut harness = Harness::new("tvtonemap");
    harness.element().unwrap().set_property("dither", false);
    harness.set_sink_caps_str(accepted);
    harness.set_src_caps_str(&format!("{SIZE},{input}"));
    harness
}

/// An I420_10LE frame of one grey.
fn grey(code: u16) -> gst::Buffer {
    gst::Buffer::from_slice([code.to_le_bytes().repeat(256), 512u16.to_le_bytes().repeat(128)].concat())
}

/// The first luma and the last chroma byte of what a grey becomes.
fn map(harness: &mut Harness, code: u16) -> (u8, u8) {
    let output = harness.push_and_pull(grey(code)).unwrap().into_mapped_buffer_readable().unwrap();
    (output[0], output[output.len() - 1])
}

fn output_caps(harness: &Harness) -> gst::Structure {
    harness.sinkpad().unwrap().current_caps().unwrap().structure(0).unwrap().to_owned()
}

#[test]
fn what_downstream_accepts_is_the_same_buffer() {
    let sdr_first = "video/x-raw,colorimetry=bt709; video/x-raw,colorimetry=bt2100-pq";
    for (input, accepted) in [
        (HDR10, "video/x-raw"),
        (HDR10, sdr_first),
        ("format=I420_10LE", "video/x-raw"),
        ("format=RGB,colorimetry=sRGB", "ANY"),
    ] {
        let buffer = grey(500);
        assert_eq!(
            harness(input, accepted).push_and_pull(buffer.clone()).unwrap().as_ptr(),
            buffer.as_ptr(),
            "{input} to {accepted}"
        );
    }
}

#[test]
fn pq_becomes_sdr_without_its_metadata() {
    let input = format!(
        "{HDR10},content-light-level=(string)1000:100,mastering-display-info=(string)1:1:1:1:1:1:1:1:10000000:1"
    );
    let mut harness = harness(&input, "video/x-raw,colorimetry=bt709");
    // Black, then 26 cd/m2 below the knee, which is (26/203)^(1/2.4) of white, then the peak of 1000.
    assert_eq!([64, 397, 723].map(|code| map(&mut harness, code)), [(16, 128), (109, 128), (235, 128)]);
    let caps = output_caps(&harness);
    assert_eq!((caps.get("format"), caps.get("colorimetry")), (Ok("I420"), Ok("bt709")));
    assert!(!caps.has_field("mastering-display-info") && !caps.has_field("content-light-level"));
}

#[test]
fn the_memory_of_a_frame_is_used_again() {
    let mut harness = harness(HDR10, "video/x-raw,format=I420");
    let (mut places, mut decoys) = (std::collections::HashSet::new(), Vec::new());
    for _ in 0..10 {
        places.insert(harness.push_and_pull(grey(500)).unwrap().map_readable().unwrap().as_ptr());
        // It would take the place of a frame that was freed.
        decoys.push(gst::Buffer::with_size(384));
    }
    assert_eq!(places.len(), 1);
}

#[test]
fn hlg_has_the_same_grey_card() {
    assert_eq!(
        map(&mut harness("format=I420_10LE,colorimetry=bt2100-hlg", "video/x-raw,format=NV12"), 397),
        (109, 128)
    );
}

#[test]
fn the_metadata_and_sdr_white_set_the_curve() {
    let level = |peak: u32| {
        map(&mut harness(&format!("{HDR10},content-light-level=(string){peak}:0"), "video/x-raw,format=I420"), 573).0
    };
    assert!(level(203) == 235 && level(1000) < 220 && level(4000) < level(1000));
    let mut harness = harness(HDR10, "video/x-raw,format=I420");
    harness.element().unwrap().set_property("sdr-white", 100.0);
    assert_eq!(map(&mut harness, 397).0, 141);
}

#[test]
fn a_change_of_caps_switches_between_mapping_and_passing() {
    let mut harness = harness(HDR10, "video/x-raw,colorimetry=bt709");
    assert_eq!(harness.push_and_pull(grey(500)).unwrap().size(), 384);
    harness.set_src_caps_str(&format!("{SIZE},format=I420_10LE,colorimetry=bt709"));
    assert_eq!(harness.push_and_pull(grey(500)).unwrap().size(), 768);
    harness.set_src_caps_str(&format!("{SIZE},{HDR10}"));
    assert_eq!(map(&mut harness, 397), (109, 128));
}

#[test]
fn the_strides_of_a_video_meta_are_followed() {
    let row = |code: u16, samples| [code.to_le_bytes().repeat(samples), vec![0xFF; 20]].concat();
    let mut buffer = gst::Buffer::from_slice([row(397, 64).repeat(4), row(512, 32).repeat(4)].concat());
    let (flags, format) = (gst_video::VideoFrameFlags::empty(), gst_video::VideoFormat::I42010le);
    gst_video::VideoMeta::add_full(buffer.make_mut(), flags, format, 64, 4, &[0, 592, 760], &[148, 84, 84]).unwrap();
    let output = harness(HDR10, "video/x-raw,format=I420").push_and_pull(buffer).unwrap();
    assert_eq!(output.map_readable().unwrap().to_vec(), [vec![109; 256], vec![128; 128]].concat());
}

/// The first luma code of what a grey becomes in 10 bits.
fn map_deep(harness: &mut Harness, buffer: gst::Buffer) -> u16 {
    u16::from_le_bytes(harness.push_and_pull(buffer).unwrap().map_readable().unwrap().as_chunks().0[0])
}

#[test]
fn reference_white_goes_in_every_direction_with_its_static_metadata() {
    let levels = [("bt709", 940), ("bt2100-pq", 573), ("bt2100-hlg", 721)];
    for ((from, code), (to, expected)) in
        levels.into_iter().flat_map(|from| levels.map(|to| (from, to))).filter(|(_, to)| to.0 != "bt709")
    {
        let mut harness =
            harness(&format!("format=I420_10LE,colorimetry={from}"), &format!("video/x-raw,colorimetry={to}"));
        assert!(map_deep(&mut harness, grey(code)).abs_diff(expected) <= 1, "{from} to {to}");
        let light =
            [("bt709", "203:0"), ("bt2100-hlg", "1000:0")].into_iter().find(|case| (case.0, "bt2100-pq") == (from, to));
        assert_eq!(output_caps(&harness).get("content-light-level").ok(), light.map(|case| case.1), "{from} to {to}");
    }
    let mut unstated = harness("format=I420_10LE", "video/x-raw,colorimetry=bt2100-pq");
    assert_eq!(map_deep(&mut unstated, grey(940)), 573);
}

#[test]
fn pq_is_dimmed_for_the_property_or_for_a_display_in_the_caps() {
    let display = |peak: u32| format!("34000:16000:13250:34500:7500:3000:15635:16450:{}:50", peak * 10_000);
    let input =
        format!("{HDR10},content-light-level=(string)3000:900,mastering-display-info=(string){}", display(4000));
    let by_caps = harness(&input, &format!("video/x-raw,mastering-display-info=(string){}", display(600)));
    let by_property = harness(&input, "video/x-raw");
    by_property.element().unwrap().set_property("target-peak", 600.0);
    for mut harness in [by_caps, by_property] {
        assert_eq!([397, 940].map(|code| map_deep(&mut harness, grey(code))), [397, 674]);
        let caps = output_caps(&harness);
        assert_eq!(
            (caps.get("mastering-display-info"), caps.get("content-light-level")),
            (Ok(display(600)), Ok("600:600"))
        );
    }
    let (mut covered, buffer) = (harness(&input, "video/x-raw"), grey(900));
    covered.element().unwrap().set_property("target-peak", 3000.0);
    assert_eq!(covered.push_and_pull(buffer.clone()).unwrap().as_ptr(), buffer.as_ptr());
}

#[test]
fn primaries_in_the_wrong_order_and_a_peak_of_nothing_are_not_passed_on() {
    let input = format!("{HDR10},mastering-display-info=(string)13250:34500:7500:3000:34000:16000:15635:16450:1000:0");
    let mut harness = harness(&input, "video/x-raw");
    harness.element().unwrap().set_property("target-peak", 500.0);
    assert_eq!(map_deep(&mut harness, grey(723)), 657);
    assert_eq!(
        output_caps(&harness).get("mastering-display-info"),
        Ok("35400:14600:8500:39850:6550:2300:15635:16450:5000000:0")
    );
}

#[test]
fn planes_that_take_no_yuv_get_rgb() {
    let first_pixel = |input, accepted| {
        harness(input, accepted).push_and_pull(grey(397)).unwrap().map_readable().unwrap()[..4].to_vec()
    };
    assert_eq!(first_pixel(HDR10, "video/x-raw,format=BGRx"), [108, 108, 108, 255]);
    assert_eq!(first_pixel(HDR10, "video/x-raw,format=ARGB,colorimetry=bt709"), [255, 108, 108, 108]);
    assert_eq!(first_pixel("format=I420_10LE,colorimetry=bt709", "video/x-raw,format=RGBx"), [97, 97, 97, 255]);
    assert_eq!(first_pixel(HDR10, "video/x-raw,format=RGB10A2_LE"), ((3u32 << 30) | (389 * 0x10_0401)).to_le_bytes());
}

fn with_metadata(mut buffer: gst::Buffer, metadata: DynamicMetadata) -> gst::Buffer {
    tenfoot_gst::meta::set(buffer.make_mut(), &metadata);
    buffer
}

#[test]
fn each_scene_is_mapped_by_its_own_metadata_which_then_is_gone() {
    let of_message =
        |peak, anchors: &[u16]| DynamicMetadata { hdr10_plus: Some(hdr10_plus(peak, 20, anchors).into()), rpu: None };
    let of_rpu = |code| DynamicMetadata { rpu: Some(Profile::P81.parsed(code).into()), hdr10_plus: None };
    let level = |metadata, is_dynamic: bool| {
        let mut harness = harness(HDR10, "video/x-raw,format=I420");
        harness.element().unwrap().set_property("dynamic", is_dynamic);
        let output = harness.push_and_pull(with_metadata(grey(573), metadata)).unwrap();
        assert_eq!(metas(&output), [[0u8; 0]; 2]);
        output.map_readable().unwrap()[0]
    };
    let usual = level(DynamicMetadata::default(), true);
    assert_eq!(
        [level(of_message(200, &[]), true), level(of_rpu(2370), true), level(of_rpu(2370), false)],
        [235, 235, usual]
    );
    assert!(level(of_message(4000, &[]), true) < usual && level(of_rpu(3696), true) < usual);
    // Its knee takes 200 of 4000 cd/m² to 40.
    assert_eq!(level(of_message(4000, &[512]), true), 128);
}

#[test]
fn dolby_vision_is_composed_here_only_on_the_way_to_another_signal() {
    const UNCOMPOSED: &str = "video/x-raw(meta:TvDolbyVisionMeta)";
    let names_feature =
        |accepted| harness(HDR10, accepted).srcpad().unwrap().peer_query_caps(None).to_string().contains(UNCOMPOSED);
    assert_eq!(
        ["video/x-raw,colorimetry=bt709", "video/x-raw,colorimetry=bt2100-pq", "ANY", UNCOMPOSED].map(names_feature),
        [true, false, false, true]
    );
    let mut harness = harness(HDR10, "video/x-raw,colorimetry=bt709");
    harness.set_src_caps_str(&format!("{UNCOMPOSED},width=64,height=4,framerate=25/1,format=I420_10LE"));
    // In profile 5 a code is PQ itself, so this is 26 cd/m².
    let frame =
        with_metadata(grey(389), DynamicMetadata { rpu: Some(Profile::P5.parsed(3079).into()), hdr10_plus: None });
    assert_eq!(
        harness.push_and_pull(frame).unwrap().map_readable().unwrap()[..],
        [vec![109; 256], vec![128; 128]].concat()
    );
}

#[test]
fn the_curve_is_a_choice_and_dithering_is_on_by_default() {
    let mut harness = harness(HDR10, "video/x-raw,format=I420");
    let element = harness.element().unwrap();
    element.set_property_from_str("curve", "bt2446a");
    assert_eq!(map(&mut harness, 573).0, 167);
    element.set_property_from_value("dither", element.find_property("dither").unwrap().default_value());
    let output = harness.push_and_pull(grey(573)).unwrap().into_mapped_buffer_readable().unwrap();
    assert!(output[..256].contains(&166) && output[..256].contains(&167));
}
