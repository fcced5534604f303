//! One test, since it counts what the whole process holds.

use std::time::{Duration, Instant};

use gst::prelude::*;
use rustix::process::{Pid, Signal, kill_process};
use tenfoot_testkit::clips::{decoded_by_ffmpeg, demuxed, ffmpeg_line};
use tenfoot_testkit::{Run, Usage, tight, times};

const FRAME_LEN: usize = 320 * 240 * 3 / 2;

/// Has `act` called with each frame's number and the id of the codec process, before that frame is decoded.
fn decoding(path: &str, properties: &str, act: impl Fn(u64, u32) + Send + Sync + 'static) -> Run {
    let run = Run::new(&format!("{} ! tvh264dec name=decoder {properties} ! appsink name=out", demuxed(path)));
    run.element("decoder").static_pad("sink").unwrap().add_probe(gst::PadProbeType::BUFFER, move |pad, probed| {
        let number = probed.buffer().unwrap().pts().unwrap().mseconds() / 40;
        act(number, pad.parent_element().unwrap().property("process-id"));
        gst::PadProbeReturn::Ok
    });
    run
}

fn signal(id: u32, signal: Signal) {
    kill_process(Pid::from_raw(id as i32).expect("a process is running"), signal).unwrap();
}

fn is_confined(path: &str) {
    let mut run = decoding(path, "", |_, _| {});
    run.preroll();
    let id: u32 = run.element("decoder").property("process-id");
    let read = |name: &str| std::fs::read_to_string(format!("/proc/{id}/{name}")).unwrap();
    for line in ["NoNewPrivs:\t1", "Seccomp:\t2", "CapEff:\t0000000000000000"] {
        assert!(read("status").contains(line), "{line}");
    }
    assert!(read("limits").lines().any(|line| line.starts_with("Max data size") && line.contains("2147483648")));
    assert_eq!(read("environ"), "");
    for descriptor in std::fs::read_dir(format!("/proc/{id}/fd")).unwrap() {
        let target = descriptor.unwrap().path().read_link().unwrap().display().to_string();
        assert!(["/dev/null", "socket:", "/memfd:tenfoot"].iter().any(|kind| target.starts_with(kind)), "{target}");
    }
    assert!(read("maps").contains("libavcodec"));
    assert!(!std::fs::read_to_string("/proc/self/maps").unwrap().contains("libavcodec"));
    drop(run);
    assert!(!std::fs::exists(format!("/proc/{id}")).unwrap());
}

fn survives_a_hundred_deaths(path: &str) {
    let expected = decoded_by_ffmpeg(path);
    let play = |deaths: u64| {
        let mut run = decoding(path, "", move |number, id| {
            if number % 10 == 7 && number / 10 < deaths {
                signal(id, Signal::KILL);
            }
        });
        assert_eq!(run.play(), Ok(()));
        let frames = run.take("out");
        for frame in &frames {
            assert!(tight(frame) == expected[times(frame).0 as usize / 40 * FRAME_LEN..][..FRAME_LEN]);
        }
        assert_eq!(frames.iter().filter(|frame| times(frame).0 % 400 == 0).count(), 101, "each key frame is shown");
        assert_eq!(run.warnings().iter().filter(|text| text.contains("SIGKILL")).count() as u64, deaths);
    };
    play(10);
    let before = Usage::settled();
    play(100);
    Usage::settled().assert_no_growth_since(&before, 16 << 20);
}

fn survives_a_hang(path: &str) {
    let started = Instant::now();
    let mut run = decoding(path, "", |number, id| {
        if number == 15 {
            signal(id, Signal::STOP);
        }
    });
    assert_eq!(run.play(), Ok(()));
    assert!(run.warnings()[0].contains("does not answer") && started.elapsed() > Duration::from_secs(8));
    assert!(run.take("out").len() > 1000 - 16);
}

fn gives_up_when_nothing_gets_through(path: &str) {
    let mut run = decoding(path, "", |number, id| {
        if number >= 50 {
            signal(id, Signal::KILL);
        }
    });
    let error = run.play().unwrap_err();
    assert!(error.ends_with("again and again"), "{error}");
}

fn can_be_turned_off(path: &str) {
    let mut run = decoding(path, "sandbox=false", |_, id| assert_eq!(id, 0));
    assert_eq!((run.play(), run.take("out").len()), (Ok(()), 1010));
}

#[test]
fn the_application_outlives_its_confined_codec_process() {
    tenfoot_testkit::init(&[gsttvdemux::plugin_register_static, gsttvvideo::plugin_register_static]);
    let folder = tempfile::tempdir().unwrap();
    let path = format!("{}/clip.mkv", folder.path().display());
    ffmpeg_line(&format!("-f lavfi -i testsrc2=s=320x240:r=25 -frames:v 1010 -preset ultrafast -g 10 {path}"));
    is_confined(&path);
    survives_a_hundred_deaths(&path);
    survives_a_hang(&path);
    gives_up_when_nothing_gets_through(&path);
    can_be_turned_off(&path);
}
