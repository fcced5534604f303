use gst::prelude::*;
use gst_check::Harness;
use tenfoot_bitstream::hdr10_plus::Hdr10Plus;
use tenfoot_testdata::hdr10_plus;
use tenfoot_testkit::hdr::metas;
use tenfoot_testkit::{Run, bytes, field, times};

const HDR10: &str = "video/x-raw,format=I420_10LE,width=64,height=32,framerate=25/1,colorimetry=bt2100-pq,\
    content-light-level=(string)150:40,mastering-display-info=(string)34000:16000:13250:34500:7500:3000:15635:16450:10000000:50";
const GRAPHICS: &str = "video/x-raw,format=BGRA,width=8,height=4,framerate=0/1";
/// The PQ code of 203 cd/m².
const WHITE: u16 = 573;

fn init() {
    tenfoot_testkit::init(&[gsttvhdr::plugin_register_static]);
}

fn timed(bytes: Vec<u8>, start: u64, duration: Option<u64>) -> gst::Buffer {
    init();
    let mut buffer = gst::Buffer::from_mut_slice(bytes);
    buffer.make_mut().set_pts(gst::ClockTime::from_mseconds(start));
    buffer.make_mut().set_duration(duration.map(gst::ClockTime::from_mseconds));
    buffer
}

fn video(code: u16, frames: u64) -> Vec<gst::Buffer> {
    let picture = [code.to_le_bytes().repeat(64 * 32), 512u16.to_le_bytes().repeat(64 * 16)].concat();
    (0..frames).map(|frame| timed(picture.clone(), 40 * frame, Some(40))).collect()
}

fn white(start: u64, duration: Option<u64>) -> gst::Buffer {
    timed(vec![255; 8 * 4 * 4], start, duration)
}

/// Plays each input into a pad of its own.
fn blend(properties: &str, accepted: &str, inputs: Vec<(&str, Vec<gst::Buffer>)>) -> Vec<gst::Sample> {
    init();
    let sources: String = (0..inputs.len())
        .map(|index| format!("appsrc name=in{index} format=time max-bytes=0 ! c.sink_{index} "))
        .collect();
    let mut run = Run::new(&format!(
        "tvcompositor name=c dither=false {properties} ! capsfilter caps=\"{accepted}\" ! appsink name=out {sources}"
    ));
    run.pipeline.set_state(gst::State::Paused).unwrap();
    for (index, (caps, buffers)) in inputs.into_iter().enumerate() {
        let source = run.element(&format!("in{index}")).downcast::<gst_app::AppSrc>().unwrap();
        source.set_caps(Some(&caps.parse().unwrap()));
        buffers.into_iter().for_each(|buffer| _ = source.push_buffer(buffer).unwrap());
        source.end_of_stream().unwrap();
    }
    assert_eq!(run.play(), Ok(()));
    run.take("out")
}

fn luma(frame: &gst::Sample, x: usize, y: usize) -> u16 {
    u16::from_le_bytes(bytes(frame).as_chunks().0[64 * y + x])
}

#[test]
fn a_lone_video_is_the_same_buffer_with_the_same_caps() {
    init();
    let mut harness = Harness::with_padnames("tvcompositor", Some("sink_0"), Some("src"));
    harness.set_src_caps_str(HDR10);
    for buffer in video(400, 3) {
        assert_eq!(harness.push_and_pull(buffer.clone()).unwrap().as_ptr(), buffer.as_ptr());
    }
    assert_eq!(harness.sinkpad().unwrap().current_caps().unwrap(), HDR10.parse::<gst::Caps>().unwrap());
}

#[test]
fn graphics_sit_at_reference_white_for_their_time_and_touch_nothing_else() {
    let inputs = vec![(HDR10, video(800, 6)), (GRAPHICS, vec![white(40, Some(80)), white(200, Some(40))])];
    let frames = blend("sink_1::xpos=3 sink_1::ypos=29", "ANY", inputs);
    assert!(frames.iter().map(|frame| times(frame).0).eq([0, 40, 80, 120, 160, 200]));
    assert!(frames.iter().map(|frame| luma(frame, 3, 29)).eq([800, WHITE, WHITE, 800, 800, WHITE]));
    let changed = (0..32).flat_map(|y| (0..64).map(move |x| (x, y))).filter(|&(x, y)| luma(&frames[1], x, y) != 800);
    assert!(changed.eq((29..32).flat_map(|y| (3..11).map(move |x| (x, y)))));
    assert!(frames.iter().all(|frame| field(frame, "content-light-level").as_deref() == Some("203:203")));
}

#[test]
fn pads_have_a_size_an_alpha_and_an_order() {
    let inputs = || vec![(HDR10, video(64, 2)), (GRAPHICS, vec![white(0, None)]), (HDR10, video(723, 1))];
    let placed = "sink_1::width=32 sink_1::alpha=0.5 sink_2::width=16 sink_2::height=8 sink_2::xpos=24";
    let frames = blend(placed, "ANY", inputs());
    // Half of 203 cd/m², the second video's 1000, and then the mean of 203 and 1000 with the order turned.
    assert_eq!(
        [(31, 15), (32, 15), (31, 16), (28, 4), (39, 7), (40, 7)].map(|(x, y)| luma(&frames[0], x, y)),
        [511, 64, 64, 723, 723, 64]
    );
    assert_eq!(luma(&frames[1], 28, 4), 511);
    let turned = blend(&format!("{placed} sink_1::zorder=9 sink_2::repeat-after-eos=true"), "ANY", inputs());
    assert!(turned.iter().all(|frame| luma(frame, 28, 4).abs_diff(674) <= 1), "{}", luma(&turned[0], 28, 4));
}

#[test]
fn hdr_within_sdr_makes_the_scene_hdr_unless_downstream_refuses() {
    let sdr = "video/x-raw,format=I420,width=64,height=32,framerate=25/1,colorimetry=bt709";
    let inputs = || {
        vec![(sdr, vec![timed([vec![235; 64 * 32], vec![128; 64 * 16]].concat(), 0, Some(40))]), (HDR10, video(397, 1))]
    };
    let hdr = &blend("sink_1::xpos=32", "ANY", inputs())[0];
    assert_eq!(
        (field(hdr, "colorimetry").as_deref(), luma(hdr, 0, 0), luma(hdr, 40, 0)),
        (Some("bt2100-pq"), WHITE, 397)
    );
    let mapped = &blend("sink_1::xpos=32", "video/x-raw,colorimetry=bt709,width=128", inputs())[0];
    assert_eq!(
        (field(mapped, "mastering-display-info"), [0, 40, 100].map(|x| bytes(mapped)[x])),
        (None, [235, 109, 16])
    );
}

#[test]
fn dynamic_metadata_is_raised_to_what_is_drawn() {
    let mut frames = video(300, 2);
    frames.iter_mut().for_each(|frame| tenfoot_gst::meta::set_hdr10_plus(frame.make_mut(), hdr10_plus(50, 5, &[])));
    let output = blend("", "ANY", vec![(HDR10, frames), (GRAPHICS, vec![white(40, Some(40))])]);
    let peak = |frame: &gst::Sample| Hdr10Plus::parse(&metas(frame.buffer().unwrap())[1]).unwrap().max_components[0];
    assert!(output.iter().map(peak).eq([500, 2030]));
}

#[test]
fn it_seeks_and_a_live_input_that_is_silent_holds_nothing_up() {
    init();
    let graphics =
        "videotestsrc pattern=white num-buffers=30 ! video/x-raw,format=BGRA,width=8,height=4,framerate=10/1 ! c.";
    let mut run = Run::new(&format!(
        "videotestsrc pattern=black ! {HDR10} ! tvcompositor name=c dither=false ! appsink name=out {graphics}"
    ));
    run.preroll();
    run.seek(1.0, gst::SeekFlags::ACCURATE, 1000, Some(1200));
    assert_eq!(run.play(), Ok(()));
    let frames: Vec<_> = run.take("out").iter().map(|frame| (times(frame), luma(frame, 0, 0))).collect();
    assert_eq!(frames, [0, 40, 80, 120, 160].map(|time| ((1000 + time, time), WHITE)));

    let mut live = Run::new(&format!(
        "videotestsrc is-live=true ! {HDR10} ! tvcompositor name=c ! identity eos-after=4 ! appsink name=out appsrc is-live=true min-latency=0 format=time ! c."
    ));
    assert_eq!(live.play(), Ok(()));
    assert!(live.take("out").len() >= 3);
}
