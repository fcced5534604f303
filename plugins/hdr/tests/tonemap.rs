use gst::prelude::*;
use gst_check::Harness;

const SIZE: &str = "video/x-raw,width=64,height=4,framerate=25/1";
const HDR10: &str = "format=I420_10LE,colorimetry=bt2100-pq";

fn harness(input: &str, accepted: &str) -> Harness {
    tenfoot_testkit::init(&[gsttvhdr::plugin_register_static]);
    let mut harness = Harness::new("tvtonemap");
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
