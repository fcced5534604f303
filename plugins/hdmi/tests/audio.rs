//! `tvhdmiaudiosink`, against ffmpeg's `spdif` muxer and demuxer.

use gst::prelude::*;
use tenfoot_testkit::{Run, bytes, ffmpeg, field, file};

const RECEIVER: &str = "edid=uhd-dolby-vision";

struct Clip(tempfile::TempDir);

impl Clip {
    /// A second of 5.1 noise.
    fn new(codec: &str, rate: u32) -> Self {
        let clip = Self(tempfile::tempdir().unwrap());
        let source = format!("anoisesrc=d=1:r={rate}:seed=1:a=0.2,pan=5.1(side)|FL=c0|FR=0.5*c0|SR=c0");
        let bit_rate = if codec == "dts" { "768k" } else { "384k" };
        ffmpeg(&[
            "-f",
            "lavfi",
            "-i",
            &source,
            "-strict",
            "-2",
            "-c:a",
            codec,
            "-b:a",
            bit_rate,
            "-avoid_negative_ts",
            "make_zero",
            &clip.path("mka"),
        ]);
        clip
    }

    fn path(&self, suffix: &str) -> String {
        self.0.path().join(format!("clip.{suffix}")).to_str().unwrap().into()
    }

    fn run(&self, settings: &str) -> Run {
        let plugins =
            [gsttvhdmi::plugin_register_static, gsttvdemux::plugin_register_static, gsttvaudio::plugin_register_static];
        tenfoot_testkit::init(&plugins);
        let run = Run::new(&format!(
            "{} ! tvmkvdemux ! identity name=tap ! tvhdmiaudiosink name=sink {settings}",
            file(&self.path("mka"))
        ));
        let device = gst_app::AppSink::builder().name("device").sync(false).build();
        run.collect(&device);
        if !settings.contains("device=") {
            run.element("sink").set_property("audio-sink", device);
        }
        run
    }

    fn played(&self, settings: &str) -> (Vec<gst::Sample>, Vec<String>) {
        played(self.run(settings))
    }
}

/// What reaches the device, and the formats that were reported.
fn played(mut run: Run) -> (Vec<gst::Sample>, Vec<String>) {
    assert_eq!((run.play(), run.warnings()), (Ok(()), Vec::new()));
    (run.take("device"), run.reports("tv-hdmi-audio").iter().map(|report| report.get("format").unwrap()).collect())
}

fn joined(samples: &[gst::Sample]) -> Vec<u8> {
    samples.iter().flat_map(bytes).collect()
}

fn shape(sample: &gst::Sample) -> String {
    ["rate", "channels"].map(|name| field(sample, name).unwrap()).join(" ")
}

#[test]
fn bursts_are_those_of_ffmpeg_whatever_the_volume() {
    for (codec, rate, format, carrier) in [
        ("ac3", 48_000, "ac3", "48000 2"),
        ("ac3", 44_100, "ac3", "44100 2"),
        ("eac3", 48_000, "eac3", "192000 2"),
        ("dts", 48_000, "dts", "48000 2"),
        ("truehd", 48_000, "mat", "192000 8"),
        ("truehd", 96_000, "mat", "192000 8"),
        ("truehd", 44_100, "mat", "176400 8"),
    ] {
        let clip = Clip::new(codec, rate);
        let (samples, formats) = clip.played(&format!("{RECEIVER} volume=0.3 mute=true"));
        assert_eq!((shape(&samples[0]), formats), (carrier.into(), vec![format.to_owned()]), "{codec}");
        let (ours, theirs) = (joined(&samples), ffmpeg(&["-i", &clip.path("mka"), "-c", "copy", "-f", "spdif", "-"]));
        // ffmpeg drops the last MAT frame, which is not full.
        assert!(
            ours.starts_with(&theirs) && ours.len() - theirs.len() <= if format == "mat" { 61_440 } else { 0 },
            "{codec} {rate}"
        );
        let end = samples.last().and_then(|last| last.buffer()?.pts().opt_add(last.buffer()?.duration())).unwrap();
        assert!((995..1050).contains(&end.mseconds()), "{codec} {rate} {end}");
        if matches!(format, "ac3" | "dts") {
            std::fs::write(clip.path("spdif"), ours).unwrap();
            let [read_back, original] =
                ["spdif", "mka"].map(|suffix| ffmpeg(&["-i", &clip.path(suffix), "-f", "s16le", "-"]));
            assert!(read_back == original, "{codec}");
        }
    }
}

#[test]
fn what_the_display_does_not_take_becomes_pcm_with_its_channels_and_the_volume() {
    let clip = Clip::new("dts", 48_000);
    let peak = |samples: &[gst::Sample]| {
        joined(samples).as_chunks().0.iter().map(|&sample| f32::from_ne_bytes(sample)).fold(0.0, f32::max)
    };
    let [stereo, halved, muted, surround] =
        ["edid=hd-sdr", "edid=hd-sdr volume=0.5", "edid=hd-sdr mute=true", &format!("{RECEIVER} passthrough=false")]
            .map(|settings| {
                let (samples, formats) = clip.played(settings);
                assert_eq!(formats, ["lpcm"]);
                (shape(&samples[0]), peak(&samples))
            });
    assert_eq!([stereo.0, surround.0], ["48000 2", "48000 6"]);
    assert!(stereo.1 > 0.02 && (halved.1, muted.1) == (stereo.1 / 2.0, 0.0));
}

#[test]
fn passthrough_outlasts_a_mode_switch_and_ends_with_another_display() {
    let clip = Clip::new("eac3", 48_000);
    let formats_with_gap = |frames: std::ops::Range<u32>| {
        let run = clip.run(RECEIVER);
        let (sink, count) = (run.element("sink").downgrade(), std::sync::atomic::AtomicU32::new(0));
        run.element("tap").static_pad("src").unwrap().add_probe(gst::PadProbeType::BUFFER, move |_, _| {
            let is_in_gap = frames.contains(&count.fetch_add(1, std::sync::atomic::Ordering::Relaxed));
            sink.upgrade().unwrap().set_property("edid", if is_in_gap { "hd-sdr" } else { "uhd-hdr10" });
            std::thread::sleep(std::time::Duration::from_millis(if is_in_gap { 50 } else { 0 }));
            gst::PadProbeReturn::Ok
        });
        let (samples, formats) = played(run);
        (formats.join(" "), shape(samples.last().unwrap()))
    };
    assert_eq!(formats_with_gap(5..7), ("eac3".into(), "192000 2".into()));
    assert_eq!(formats_with_gap(5..99), ("eac3 lpcm".into(), "48000 2".into()));
}

#[test]
fn after_a_seek_bursts_are_whole_and_on_time() {
    for codec in ["ac3", "truehd"] {
        let clip = Clip::new(codec, 48_000);
        let mut run = clip.run(RECEIVER);
        run.preroll();
        run.seek(1.0, gst::SeekFlags::ACCURATE, 500, Some(805));
        let (samples, _) = played(run);
        let start = samples[0].buffer().unwrap().pts().unwrap().mseconds();
        assert!(
            (500..530).contains(&start)
                && samples.iter().all(|burst| bytes(burst).len().is_multiple_of(6144)
                    && bytes(burst).starts_with(&[0x72, 0xF8, 0x1F, 0x4E])),
            "{codec} {start}"
        );
    }
}

#[test]
fn alsa_gets_the_bursts_bit_for_bit_on_a_device_that_is_marked_as_not_audio() {
    let clip = Clip::new("truehd", 48_000);
    let device = "pcm.hdmi { @args [ AES0 AES3 ] @args.AES0 { type integer default 4 } @args.AES3 { type integer default 2 } \
        type file slave.pcm { type null } format raw file { @func concat strings [ \"STEM\" $AES0 \"-\" $AES3 ] } }";
    std::fs::write(clip.path("conf"), device.replace("STEM", &clip.path(""))).unwrap();
    let ours = joined(&clip.played(RECEIVER).0);
    let plugins = std::env::current_exe().unwrap().with_file_name("");
    let status = std::process::Command::new("gst-launch-1.0")
        .args(
            ["tvhdmi", "tvdemux", "tvaudio"]
                .map(|name| format!("--gst-plugin-load={}", plugins.join(format!("libgst{name}.so")).display())),
        )
        .args(
            format!("-q filesrc location={} ! tvmkvdemux ! tvhdmiaudiosink device=hdmi {RECEIVER}", clip.path("mka"))
                .split(' '),
        )
        .envs([("ALSA_CONFIG_PATH", clip.path("conf")), ("GST_REGISTRY", clip.path("registry"))])
        .status();
    assert!(status.unwrap().success());
    // That device takes samples at any speed, so silence comes between those that are late.
    let written = std::fs::read(clip.path("6-9")).unwrap();
    let start = written.windows(32).position(|window| window == &ours[..32]).unwrap();
    assert!(written[start..].starts_with(&ours[..4096]));
}
