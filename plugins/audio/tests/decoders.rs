//! Each codec in each container that carries it, made by ffmpeg and compared with what went in.

use std::process::Command;

use tenfoot_testkit::{Run, bytes, field, file};

/// Half a second with a tone of this many Hz in each channel.
const TONES: [usize; 6] = [400, 600, 800, 100, 1000, 1200];

/// The channels, as floats.
fn round_trip(encoder: &str, suffix: &str, channels: usize, decoder: &str) -> Vec<Vec<f32>> {
    tenfoot_testkit::init(&[gsttvdemux::plugin_register_static, gsttvaudio::plugin_register_static]);
    let clip = tempfile::Builder::new().suffix(&format!(".{suffix}")).tempfile().unwrap();
    let path = clip.path().to_str().unwrap();
    let tones: Vec<_> = TONES[..channels].iter().map(|hz| format!("0.3*sin(2*PI*{hz}*t)")).collect();
    let source = format!("aevalsrc={}:s=48000:d=0.5", tones.join("|"));
    let arguments = ["-v", "error", "-y", "-f", "lavfi", "-i", &source, "-strict", "-2", "-c:a"];
    assert!(Command::new("ffmpeg").args(arguments).args(encoder.split(' ')).arg(path).status().unwrap().success());
    let demuxer = match suffix {
        "mp4" | "mov" => "tvmp4demux",
        "ts" | "m2ts" => "tvtsdemux",
        _ => "tvmkvdemux",
    };
    let run = Run::played(&format!(
        "{} ! {demuxer} ! {decoder} ! audioconvert ! appsink name=out caps=audio/x-raw,format=F32LE",
        file(path)
    ));
    assert_eq!(run.warnings(), [""; 0], "{encoder} in {suffix}");
    let samples = run.take("out");
    assert_eq!(field(&samples[0], "channels"), Some(channels.to_string()), "{encoder} in {suffix}");
    let all: Vec<_> = samples
        .iter()
        .flat_map(bytes)
        .collect::<Vec<_>>()
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect();
    (0..channels).map(|channel| all.iter().skip(channel).step_by(channels).copied().collect()).collect()
}

#[test]
fn each_channel_has_its_tone() {
    let cases: [(&str, &[&str], usize, &str); 15] = [
        ("flac", &["mp4", "mka"], 6, "tvflacdec"),
        ("flac -sample_fmt s16", &["mka"], 2, "flacparse ! tvflacdec"),
        ("alac", &["mp4", "mka"], 2, "tvalacdec"),
        ("libvorbis", &["mp4", "webm"], 6, "tvvorbisdec"),
        ("libopus", &["mp4", "webm"], 6, "tvopusdec"),
        ("libmp3lame", &["mp4", "mka", "ts"], 2, "tvmp3dec"),
        ("mp2 -b:a 192k", &["mka", "ts"], 2, "tvmp2dec"),
        ("mp2 -b:a 384k", &["ts"], 1, "tvmp2dec"),
        ("ac3", &["mp4", "mka", "ts", "m2ts"], 6, "tvac3dec"),
        ("eac3", &["mp4", "mka", "ts"], 6, "tveac3dec"),
        // This encoder garbles the LFE, also for ffmpeg itself.
        ("dca", &["mp4", "mka", "ts"], 2, "tvdtsdec"),
        ("truehd", &["mp4", "mka", "m2ts"], 6, "tvtruehddec"),
        ("truehd", &["mka"], 2, "tvtruehddec"),
        ("pcm_s24be", &["mov", "mka"], 2, "identity"),
        ("pcm_f32le", &["mov", "mka"], 6, "identity"),
    ];
    for (encoder, suffixes, channels, decoder) in cases {
        for suffix in suffixes {
            for (sound, hz) in round_trip(encoder, suffix, channels, decoder).iter().zip(TONES) {
                let crossings = sound[9600..14400].windows(2).filter(|pair| (pair[0] < 0.0) != (pair[1] < 0.0)).count();
                assert!((crossings * 5).abs_diff(hz) <= 25, "{encoder} in {suffix}: {} Hz for {hz}", crossings * 5);
                assert!(sound.len().abs_diff(24_000) < 2400, "{encoder} in {suffix}: {} frames", sound.len());
            }
        }
    }
}

#[test]
fn delay_and_padding_are_trimmed() {
    for (encoder, suffix, decoder) in
        [("libopus", "webm", "tvopusdec"), ("libopus", "mp4", "tvopusdec"), ("libmp3lame", "mp4", "tvmp3dec")]
    {
        let sound = round_trip(encoder, suffix, 1, decoder).remove(0);
        assert!(sound.len().abs_diff(24_000) <= 1, "{encoder} in {suffix}: {}", sound.len());
        let expected = |index: usize| 0.3 * (index as f32 * std::f32::consts::TAU * 400.0 / 48_000.0).sin();
        assert!(
            (5000..6000).all(|index| (sound[index] - expected(index)).abs() < 0.04),
            "{encoder} in {suffix} is out of phase"
        );
    }
}
