//! Modes, hotplug and HDCP, on the virtual display.

use gst::prelude::*;
use tenfoot_testkit::Run;

const HDR10: &str = "format=I420_10LE,colorimetry=bt2100-pq";

fn run(format: &str, sink: &str) -> Run {
    tenfoot_testkit::init(&[gsttvhdmi::plugin_register_static, gsttvhdr::plugin_register_static]);
    Run::new(&format!(
        "videotestsrc name=source pattern=white ! video/x-raw,{format} ! tvtonemap ! queue max-size-buffers=2 ! tvhdmisink name=sink backend=virtual {sink}"
    ))
}

/// Waits for the next message of this name, and gives a field of it.
fn next(run: &mut Run, name: &str, field: &str) -> String {
    loop {
        assert_eq!(run.wait_for(gst::MessageType::Element), Ok(()));
        if let Some(fields) = run.messages.last().unwrap().structure().filter(|fields| fields.has_name(name)) {
            return fields.value(field).unwrap().transform::<String>().unwrap().get().unwrap();
        }
    }
}

fn shown(run: &Run) -> u64 {
    run.element("sink").property("frames-shown")
}

fn wait_for_frames(run: &Run) {
    let (before, start) = (shown(run), std::time::Instant::now());
    while shown(run) < before + 3 {
        assert!(start.elapsed().as_secs() < 30);
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
}

/// Whether the middle of the screen is lit, once the pipeline has stopped.
fn is_lit(run: Run) -> bool {
    let file = tempfile::NamedTempFile::new().unwrap();
    run.element("sink").set_property("snapshot", file.path().to_str());
    run.pipeline.set_state(gst::State::Null).unwrap();
    let mut reader = png::Decoder::new(std::io::BufReader::new(file.reopen().unwrap())).read_info().unwrap();
    let row = reader.next_row().unwrap().unwrap();
    row.data()[row.data().len() / 2] > 0
}

#[test]
fn hdr_that_fits_only_at_the_videos_rate_is_sent_when_that_is_matched() {
    let output = |settings: &str| {
        let mut run = run(
            &format!("{HDR10},width=64,height=36,framerate=24000/1001"),
            &format!("edid=uhd-hdr10 max-tmds-mhz=300 {settings}"),
        );
        run.preroll();
        let report = run.reports("tv-hdmi-output").remove(0);
        let text = |name| report.get::<&str>(name).unwrap();
        format!("{:.3} {} {}", report.get::<f64>("refresh-hz").unwrap(), text("encoding"), text("hdr-output"))
    };
    assert_eq!(
        ["", "region=50hz", "refresh-rate=30", "match-content=true"].map(output),
        ["60.000 420 sdr", "50.000 420 sdr", "30.000 422 hdr10", "23.976 422 hdr10"]
    );
}

#[test]
fn a_hotplug_renegotiates_during_playback() {
    let mut run = run(&format!("{HDR10},width=64,height=36"), "edid=uhd-hdr10");
    let sink = run.element("sink");
    run.pipeline.set_state(gst::State::Playing).unwrap();
    assert_eq!(next(&mut run, "tv-hdmi-output", "hdr-output"), "hdr10");
    sink.set_property("edid", "hd-sdr");
    assert_eq!(next(&mut run, "tv-hdmi-hotplug", "display"), "HD SDR TV");
    assert_eq!(next(&mut run, "tv-hdmi-output", "hdr-output"), "sdr");
    wait_for_frames(&run);
    sink.set_property("virtual-connected", false);
    assert_eq!(next(&mut run, "tv-hdmi-hotplug", "connected"), "FALSE");
    sink.set_properties(&[("edid", &"uhd-hdr10"), ("virtual-connected", &true)]);
    while next(&mut run, "tv-hdmi-output", "hdr-output") != "hdr10" {}
    wait_for_frames(&run);
    assert!(is_lit(run));
}

#[test]
fn nothing_is_shown_without_the_authentication_that_is_needed() {
    for (size, settings, level) in [
        ("width=64,height=36", "hdcp=1.4 virtual-hdcp=none", "1.4"),
        ("width=2560,height=1440", "hdcp=1.4 virtual-hdcp=1.4", "2.2"),
    ] {
        let mut run = run(&format!("format=I420,{size}"), &format!("{settings} hdcp-timeout=300"));
        assert!(run.play().unwrap_err().starts_with(&format!("the video needs HDCP {level},")));
        assert_eq!(
            (shown(&run), run.element("sink").property::<Option<gst::Sample>>("last-sample").is_none()),
            (0, true)
        );
        assert!(!is_lit(run));
    }
}

#[test]
fn the_start_waits_for_the_link_and_a_loss_blanks_even_a_paused_picture() {
    let mut run = run("format=I420,width=64,height=36", "hdcp=2.2");
    let sink = run.element("sink");
    run.preroll();
    let states: Vec<String> = run.reports("tv-hdcp").iter().map(|report| report.get("state").unwrap()).collect();
    assert_eq!(states, ["authenticating", "authenticated"]);
    run.pipeline.set_state(gst::State::Playing).unwrap();
    sink.set_property_from_str("virtual-hdcp", "1.4");
    assert_eq!(next(&mut run, "tv-hdcp", "state"), "lost");
    sink.set_property_from_str("virtual-hdcp", "2.2");
    assert_eq!(next(&mut run, "tv-hdcp", "state"), "authenticated");
    wait_for_frames(&run);
    run.pipeline.set_state(gst::State::Paused).unwrap();
    sink.set_property_from_str("virtual-hdcp", "none");
    assert_eq!(next(&mut run, "tv-hdcp", "state"), "lost");
    assert!(!is_lit(run));
}

#[test]
fn a_stream_can_require_hdcp() {
    let mut run = run("format=I420,width=64,height=36", "virtual-hdcp=1.4 hdcp-timeout=300");
    run.pipeline.set_state(gst::State::Playing).unwrap();
    wait_for_frames(&run);
    let event: gst::Structure = "tv-output-protection, hdcp=(string)2.2".parse().unwrap();
    run.element("source").static_pad("src").unwrap().push_event(gst::event::CustomDownstreamSticky::new(event));
    assert!(run.play().unwrap_err().starts_with("the video needs HDCP 2.2,"));
    assert!(!is_lit(run));
}
