use gst::prelude::*;
use gst_check::Harness;
use tenfoot_bitstream::dolby::Record;
use tenfoot_bitstream::{Inspector, Role, Syntax, VideoCodec, layers};
use tenfoot_testdata::{DoviRpu, Profile, hdr10_plus};
use tenfoot_testkit::hdr::{annotated, combined_caps, metadata_for, metas};
use tenfoot_testkit::{Run, bytes, file, media};

const OWN_DISPLAY: &str = "34000:16000:13250:34500:7500:3000:15635:16450:10000000:50";
const OTHER_DISPLAY: &str = "35400:14600:8500:39850:6550:2300:15635:16450:6000000:1";

fn coded(clip: &str) -> Vec<gst::Sample> {
    tenfoot_testkit::init(&[gsttvdemux::plugin_register_static, gsttvhdr::plugin_register_static]);
    let samples =
        Run::played(&format!("{} ! tvmp4demux name=demux demux.video_0 ! appsink name=out", file(&media(clip))))
            .take("out");
    samples.into_iter().take(12).collect()
}

struct Output {
    format: gst::Structure,
    buffers: Vec<gst::Buffer>,
}

fn through(chain: &str, caps: gst::Caps, buffers: impl IntoIterator<Item = gst::Buffer>) -> Output {
    let mut harness = Harness::new_parse(chain);
    harness.set_src_caps(caps);
    buffers.into_iter().for_each(|buffer| _ = harness.push(buffer).unwrap());
    harness.push_event(gst::event::Eos::new());
    let format = harness.sinkpad().unwrap().current_caps().unwrap().structure(0).unwrap().to_owned();
    Output { format, buffers: std::iter::from_fn(|| harness.try_pull()).collect() }
}

fn with_both(samples: &[gst::Sample], profile: Profile) -> impl Iterator<Item = gst::Buffer> {
    samples.iter().map(move |sample| annotated(sample, metadata_for(profile, sample.buffer().unwrap())))
}

impl Output {
    /// What a decoder would find in the first frame.
    fn in_band(&self) -> Inspector {
        let mut inspector = Inspector::new(VideoCodec::H265);
        inspector.read_config(&tenfoot_gst::codec_data(&self.format)).unwrap();
        inspector.read_frame(&self.buffers[0].map_readable().unwrap()).unwrap();
        inspector
    }
}

#[test]
fn metas_and_caps_come_out_behind_a_stock_decoder() {
    let samples = coded("sunset-hdr10.mp4");
    let mut plain = samples[0].caps_owned().unwrap();
    plain.make_mut().structure_mut(0).unwrap().remove_fields([
        "colorimetry",
        "mastering-display-info",
        "content-light-level",
    ]);
    for (caps, chain) in [
        (plain, "tvhdrparse ! avdec_h265"),
        (
            combined_caps(&samples[0], 8, 1),
            "tvhdrparse ! h265parse ! capsfilter caps=video/x-h265,stream-format=byte-stream ! avdec_h265",
        ),
    ] {
        let Output { format, buffers } = through(chain, caps, with_both(&samples, Profile::P81));
        assert_eq!(
            (format.get("colorimetry"), format.get("mastering-display-info")),
            (Ok("bt2100-pq"), Ok(OWN_DISPLAY))
        );
        assert!(
            buffers.len() == 12 && buffers.iter().all(|frame| metas(frame) == metadata_for(Profile::P81, frame)),
            "{chain}"
        );
    }
}

#[test]
fn the_application_overrides_or_supplies_in_caps_metas_and_bitstream() {
    let samples = coded("sunset-hdr10.mp4");
    let (own, supplied) = (hdr10_plus(900, 30, &[]), hdr10_plus(300, 10, &[512]));
    let hex: String = supplied.iter().map(|byte| format!("{byte:02x}")).collect();
    for (only_supply, display, first) in [(false, OTHER_DISPLAY, &supplied), (true, OWN_DISPLAY, &own)] {
        let buffers = [annotated(&samples[0], [Vec::new(), own.clone()]), samples[1].buffer_owned().unwrap()];
        let chain =
            format!("tvhdrparse only-supply={only_supply} mastering-display-info={OTHER_DISPLAY} hdr10-plus={hex}");
        let output = through(&chain, samples[0].caps_owned().unwrap(), buffers);
        assert_eq!(
            (output.format.get("mastering-display-info"), output.format.get("content-light-level")),
            (Ok(display), Ok("1000:120"))
        );
        assert_eq!([0, 1].map(|index| metas(&output.buffers[index])[1].clone()), [first.clone(), supplied.clone()]);
        assert_eq!(output.in_band().color().mastering, tenfoot_gst::color::read(&output.format).mastering);
        assert_eq!(output.in_band().carried().hdr10_plus, Some(Ok(first.clone())));
    }
}

#[test]
fn a_property_that_cannot_be_read_is_a_warning() {
    let samples = coded("hlg-hevc.mp4");
    let (mut harness, bus) = (Harness::new("tvhdrparse"), gst::Bus::new());
    let element = harness.element().unwrap();
    element.set_bus(Some(&bus));
    element.set_properties(&[("content-light-level", &"1000"), ("hdr10-plus", &gst::Buffer::from_slice([0xB5, 0]))]);
    harness.set_src_caps(samples[0].caps_owned().unwrap());
    samples.iter().for_each(|sample| {
        assert_eq!(
            harness.push_and_pull(sample.buffer_owned().unwrap()).unwrap().map_readable().unwrap()[..],
            bytes(sample)
        )
    });
    let warnings = tenfoot_testkit::warnings(bus.iter());
    assert!(warnings.len() == 2 && warnings[0].contains("content-light-level is not two numbers"), "{warnings:?}");
}

fn profile_7() -> (gst::Caps, Vec<gst::Buffer>, Syntax) {
    let samples = coded("hlg-hevc.mp4");
    let mut caps = combined_caps(&samples[0], 7, 6);
    let config = tenfoot_gst::codec_data(caps.structure(0).unwrap());
    caps.make_mut().set("codec_data", gst::Buffer::from_slice(layers::merge_configs(&config, &config)));
    let syntax = Syntax::new(VideoCodec::H265, &config);
    let merge = |(sample, mut buffer): (&gst::Sample, gst::Buffer)| {
        let merged = layers::merge((syntax, &bytes(sample)), (syntax, &buffer.map_readable().unwrap()));
        buffer.make_mut().replace_all_memory(gst::Memory::from_slice(merged));
        buffer
    };
    (caps, samples.iter().zip(with_both(&samples, Profile::P7Full)).map(merge).collect(), syntax)
}

#[test]
fn profile_7_becomes_8_1_with_nothing_of_its_enhancement_layer_left() {
    let (caps, buffers, syntax) = profile_7();
    let output = through("tvhdrparse convert-profile-7=true", caps, buffers);
    let record =
        Record::parse(&output.format.get::<gst::Buffer>("dv-record").unwrap().map_readable().unwrap()).unwrap();
    assert_eq!(
        (output.format.name().as_str(), output.format.get("dv-profile"), output.format.get("dv-compatibility-id")),
        ("video/x-dolby-vision", Ok(8), Ok(1))
    );
    assert_eq!((record.profile, record.compatibility_id, record.has_enhancement), (8, 1, false));
    assert_eq!(layers::split_config(VideoCodec::H265, &tenfoot_gst::codec_data(&output.format)).1, [0u8; 0]);
    for buffer in &output.buffers {
        let frame = buffer.map_readable().unwrap();
        let dolby: Vec<_> = syntax
            .pieces(&frame)
            .flatten()
            .filter(|piece| matches!(piece.role, Role::Rpu | Role::Enhancement))
            .collect();
        let in_band = DoviRpu::parse_unspec62_nalu(dolby[0].bytes).unwrap();
        assert_eq!((dolby.len(), in_band.write_rpu().unwrap()), (1, metadata_for(Profile::P81, buffer)[0].clone()));
        assert_eq!(metas(buffer)[0], in_band.write_rpu().unwrap());
    }
}

#[test]
fn rdk_sinks_get_their_fields_and_both_layers_parameter_sets() {
    for (kind, profile) in [("rialto", 7u32.to_send_value()), ("cobalt", 7i32.to_send_value())] {
        let (caps, buffers, syntax) = profile_7();
        let Output { format, buffers } = through(&format!("tvhdrparse rdk-caps={kind}"), caps, buffers);
        assert_eq!(
            (format.name().as_str(), format.get("dovi-stream"), format.get("dv_level")),
            ("video/x-h265", Ok(true), Ok(1))
        );
        assert_eq!(
            (format.value("dv_profile").unwrap().type_(), format.get("dv_el_present_flag")),
            (profile.type_(), Ok(true))
        );
        let mut layer = Inspector::new(VideoCodec::H265);
        layer.read_frame(&layers::enhancement_layer(syntax, &buffers[0].map_readable().unwrap())).unwrap();
        assert_eq!(layer.sequence().map(|sequence| sequence.width), Some(320));
    }
}

#[test]
fn only_one_kind_is_kept_where_there_are_both() {
    let samples = coded("sunset-hdr10.mp4");
    for (keep, profile, id, expected) in
        [("dolby-vision", 8, 1, [true, false]), ("hdr10-plus", 8, 1, [false, true]), ("hdr10-plus", 5, 0, [true; 2])]
    {
        let output = through(
            &format!("tvhdrparse keep={keep}"),
            combined_caps(&samples[0], profile, id),
            with_both(&samples, Profile::P81),
        );
        let carried = output.in_band().carried().clone();
        assert_eq!([carried.rpu.is_some(), carried.hdr10_plus.is_some()], expected, "{keep}");
        assert!(output.buffers.iter().all(|buffer| metas(buffer).map(|bytes| !bytes.is_empty()) == expected), "{keep}");
        assert_eq!(output.format.has_field("dv-profile"), expected[0]);
    }
}
