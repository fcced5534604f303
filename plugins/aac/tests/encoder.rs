use gst::prelude::*;
use tenfoot_testkit::clips::ffmpeg_line;
use tenfoot_testkit::{Run, bytes, field, file};

/// A second of sound in a WAV file, with one expression of ffmpeg's for each channel.
fn wav(rate: u32, channels: &[&str]) -> tempfile::NamedTempFile {
    tenfoot_testkit::init(&[gsttvdemux::plugin_register_static, gsttvaac::plugin_register_static]);
    let clip = tempfile::NamedTempFile::new().unwrap();
    ffmpeg_line(&format!("-f lavfi -i aevalsrc={}:s={rate}:d=1 -f wav {}", channels.join("|"), clip.path().display()));
    clip
}

fn start(clip: &tempfile::NamedTempFile) -> String {
    format!("{} ! wavparse", file(clip.path().to_str().unwrap()))
}

fn shorts(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair).into()).collect()
}

fn through(clip: &tempfile::NamedTempFile, chain: &str) -> Vec<f64> {
    let samples = Run::played(&format!("{} ! {chain} ! appsink name=out", start(clip))).take("out");
    shorts(&samples.iter().flat_map(bytes).collect::<Vec<_>>())
}

fn decibels(samples: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<_> = samples.map(|sample| sample * sample).collect();
    10.0 * (squares.iter().sum::<f64>() / squares.len() as f64).log10()
}

/// A sweep, which matches itself at no other delay.
const SWEEP: &str = "0.3*sin(2*PI*(200+600*t)*t)";

#[test]
fn each_profile_comes_back_at_its_own_time_and_length() {
    for (profile, framings, rates) in [
        ("lc", &["raw", "adts", "loas"][..], [8000, 48_000]),
        ("he-aac-v1", &["raw", "adts", "loas"], [16_000, 48_000]),
        ("he-aac-v2", &["raw", "adts"], [32_000, 44_100]),
        ("eld", &["raw", "loas"], [16_000, 48_000]),
    ] {
        for (framing, rate) in framings.iter().flat_map(|framing| rates.map(|rate| (framing, rate))) {
            let clip = wav(rate, &[SWEEP, SWEEP]);
            let original = through(&clip, "identity");
            let decoded =
                through(&clip, &format!("tvaacenc ! audio/mpeg,profile={profile},stream-format={framing} ! tvaacdec"));
            let noise = |lag: usize| {
                let differences = original[2..].iter().zip(&decoded[2 * lag..]).map(|(before, after)| before - after);
                decibels(differences) - decibels(original.iter().copied())
            };
            // The filter that halves the rate for SBR has no delay of a whole number of samples.
            let noise = if profile.starts_with("he") { noise(0).min(noise(1)).min(noise(2)) } else { noise(1) };
            assert!(
                decoded.len() == original.len() && noise < -15.0,
                "{profile} {framing} {rate}: {} samples, {noise:.1} dB",
                decoded.len()
            );
        }
    }
}

#[test]
fn ffmpeg_decodes_each_profile_from_a_stock_muxers_file() {
    let (clip, output) = (wav(48_000, &[SWEEP, SWEEP]), tempfile::NamedTempFile::new().unwrap());
    let path = output.path().display();
    for (profile, name) in [("lc", "LC"), ("he-aac-v1", "HE-AAC"), ("he-aac-v2", "HE-AACv2"), ("eld", "ELD")] {
        let run = Run::played(&format!(
            "{} ! tvaacenc name=encoder bitrate=64000 ! audio/mpeg,profile={profile} ! mp4mux ! filesink location={path}",
            start(&clip)
        ));
        let arguments = ["-v", "error", "-show_entries", "stream=profile,sample_rate,channels", "-of", "csv=p=0"];
        let probed = std::process::Command::new("ffprobe").args(arguments).arg(output.path()).output().unwrap().stdout;
        assert_eq!(String::from_utf8(probed).unwrap().trim(), format!("{name},48000,2"));
        let (decoded, delay) = (
            shorts(&ffmpeg_line(&format!("-i {path} -f s16le -"))),
            run.element("encoder").property::<u32>("delay") as usize,
        );
        let original = through(&clip, "identity");
        let noise = decibels(original.iter().zip(&decoded[2 * delay..]).map(|(before, after)| before - after))
            - decibels(original.iter().copied());
        assert!(noise < -15.0, "{profile}: {noise:.1} dB");
    }
}

#[test]
fn surround_keeps_its_positions_or_is_mixed_down_on_request() {
    let tones = [300, 500, 700, 60, 900, 1100].map(|hz| format!("0.2*sin(2*PI*{hz}*t)"));
    let tones = tones.each_ref().map(String::as_str);
    for (channels, mask) in
        [([&tones[..3], &tones[4..]].concat(), "0x0000000000000037"), (tones.to_vec(), "0x000000000000003f")]
    {
        let clip = wav(48_000, &channels);
        for profile in ["lc", "he-aac-v1"] {
            let chain = format!("tvaacenc ! audio/mpeg,profile={profile} ! tvaacdec");
            let (original, decoded) = (through(&clip, "identity"), through(&clip, &chain));
            assert!(
                decibels(original.iter().zip(&decoded).map(|(before, after)| before - after))
                    < decibels(original.iter().copied()) - 15.0
            );
            let first = |decoder: &str| {
                Run::played(&format!("{} ! {chain} {decoder} ! appsink name=out", start(&clip))).take("out").remove(0)
            };
            assert_eq!(field(&first(""), "channel-mask").as_deref(), Some(mask));
            assert_eq!(field(&first("max-output-channel-count=2"), "channels").as_deref(), Some("2"));
        }
    }
}

#[test]
fn the_target_level_applies_to_stated_loudness_and_can_change_while_playing() {
    let clip = wav(48_000, &["0.1*sin(2*PI*1000*t)"]);
    let original = decibels(through(&clip, "identity").into_iter());
    for (stated, target, gain, loudness) in
        [(80, 96, -4.0, 96), (80, 64, 4.0, 64), (80, -1, 0.0, 80), (-1, 64, 0.0, -1)]
    {
        let decoder = format!("tvaacdec name=decoder drc-target-reference-level={target}");
        let run = Run::played(&format!(
            "{} ! tvaacenc reference-level={stated} ! {decoder} ! appsink name=out",
            start(&clip)
        ));
        let decoded = shorts(&run.take("out").iter().flat_map(bytes).collect::<Vec<_>>());
        let found = decibels(decoded[24_000..40_000].iter().copied()) - original;
        assert!((found - gain).abs() < 0.3, "{stated} to {target}: {found:.2} dB");
        assert_eq!(run.element("decoder").property::<i32>("drc-output-loudness"), loudness);
    }
    let mut run =
        Run::new(&format!("{} ! tvaacenc reference-level=80 ! tvaacdec name=decoder ! appsink name=out", start(&clip)));
    run.element("decoder").static_pad("src").unwrap().add_probe(gst::PadProbeType::BUFFER, |pad, probed| {
        if probed.buffer().unwrap().pts() > Some(gst::ClockTime::from_mseconds(400)) {
            pad.parent_element().unwrap().set_property("drc-target-reference-level", 120);
        }
        gst::PadProbeReturn::Ok
    });
    assert_eq!(run.play(), Ok(()));
    let decoded = shorts(&run.take("out").iter().flat_map(bytes).collect::<Vec<_>>());
    let step = decibels(decoded[38_000..46_000].iter().copied()) - decibels(decoded[12_000..19_000].iter().copied());
    assert!((step + 6.0).abs() < 0.3, "{step:.2} dB");
}
