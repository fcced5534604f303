//! Each codec in each container that carries it, made by ffmpeg and compared with what went in.

use std::process::Command;

use gst::prelude::*;
use tenfoot_testkit::clips::ffmpeg_line;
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

fn encoded(source: &str, encoder: &str, suffix: &str) -> (tempfile::NamedTempFile, String) {
    tenfoot_testkit::init(&[gsttvdemux::plugin_register_static, gsttvaudio::plugin_register_static]);
    let clip = tempfile::Builder::new().suffix(&format!(".{suffix}")).tempfile().unwrap();
    let path = clip.path().to_str().unwrap().to_owned();
    ffmpeg_line(&format!("-f lavfi -i {source} -strict -2 -c:a {encoder} {path}"));
    (clip, path)
}

fn sound(path: &str, chain: &str) -> Vec<u8> {
    Run::played(&format!("{} ! {chain} ! appsink name=out", file(path))).take("out").iter().flat_map(bytes).collect()
}

fn shorts(bytes: &[u8]) -> Vec<i16> {
    bytes.as_chunks().0.iter().copied().map(i16::from_le_bytes).collect()
}

#[test]
fn every_decoder_gives_16_bits() {
    for (encoder, decoder) in [
        ("flac -sample_fmt s32", "flac"),
        ("alac", "alac"),
        ("libvorbis", "vorbis"),
        ("libopus", "opus"),
        ("libmp3lame", "mp3"),
        ("mp2", "mp2"),
        ("ac3", "ac3"),
        ("eac3", "eac3"),
        ("dca", "dts"),
        ("truehd", "truehd"),
    ] {
        let (_clip, path) = encoded("aevalsrc=0.5*sin(2*PI*400*t):c=stereo:s=48000:d=0.3", encoder, "mka");
        let samples = shorts(&sound(&path, &format!("tvmkvdemux ! tv{decoder}dec ! audio/x-raw,format=S16LE")));
        let peak = samples[9600..19_200].iter().max().unwrap();
        assert!(
            peak.abs_diff(16_384) < 1200 && samples.len().abs_diff(28_800) < 4800,
            "{decoder}: {peak}, {}",
            samples.len()
        );
    }
}

#[test]
fn flac_of_24_bits_at_192_khz_is_exact_as_integers_and_as_floats() {
    let (_clip, path) = encoded("anoisesrc=r=192000:d=0.1:seed=1", "flac -sample_fmt s32", "flac");
    for format in ["s32le", "f32le"] {
        let ours =
            sound(&path, &format!("flacparse ! tvflacdec ! audio/x-raw,rate=192000,format={}", format.to_uppercase()));
        assert!(ours == ffmpeg_line(&format!("-i {path} -f {format} -")), "{format}");
    }
}

#[test]
fn wav_is_read_exactly_by_the_stock_parser() {
    for (format, rate, channels) in
        [("u8", 8000, 1), ("s16le", 44_100, 2), ("s24le", 192_000, 8), ("s32le", 96_000, 6), ("f32le", 48_000, 8)]
    {
        let tones: Vec<_> = (1..=channels).map(|channel| format!("0.9*sin({channel}000*t)")).collect();
        let (_clip, path) =
            encoded(&format!("aevalsrc={}:s={rate}:d=0.1", tones.join("|")), &format!("pcm_{format}"), "wav");
        let ours = sound(&path, &format!("wavparse ! audio/x-raw,rate={rate},channels={channels}"));
        assert!(ours == ffmpeg_line(&format!("-i {path} -f {format} -")), "{format}");
        let narrowed = sound(&path, "wavparse ! audioconvert ! audio/x-raw,format=S16LE");
        assert_eq!(narrowed.len(), 2 * channels * rate / 10);
    }
}

#[test]
fn opus_comes_at_each_of_its_rates() {
    for (suffix, demuxer) in [("webm", "tvmkvdemux"), ("ogg", "oggdemux")] {
        let (_clip, path) = encoded("aevalsrc=0.5*sin(2*PI*400*t):s=48000:d=0.5", "libopus", suffix);
        for rate in [8000, 12_000, 16_000, 24_000, 48_000] {
            let samples =
                shorts(&sound(&path, &format!("{demuxer} ! tvopusdec ! audio/x-raw,format=S16LE,rate={rate}")));
            let expected = |index: usize| 16_384.0 * (index as f32 * std::f32::consts::TAU * 400.0 / rate as f32).sin();
            assert!(samples.len().abs_diff(rate / 2) <= 1, "{suffix} at {rate}: {}", samples.len());
            assert!(
                (rate / 4..rate / 3).all(|index| (f32::from(samples[index]) - expected(index)).abs() < 4000.0),
                "{suffix} at {rate}"
            );
        }
    }
}

#[test]
fn a_damaged_frame_is_concealed_without_a_click_or_a_gap() {
    for (encoder, decoder) in
        [("libopus", "tvopusdec"), ("ac3", "tvac3dec"), ("libmp3lame", "tvmp3dec"), ("flac", "tvflacdec")]
    {
        let (_clip, path) = encoded("aevalsrc=0.5*sin(2*PI*100*t):s=48000:d=1", encoder, "mka");
        let chain = format!("tvmkvdemux ! {decoder} name=decoder ! audio/x-raw,format=S16LE");
        let mut run = Run::new(&format!("{} ! {chain} ! appsink name=out", file(&path)));
        let count = std::sync::atomic::AtomicU32::new(0);
        run.element("decoder").static_pad("sink").unwrap().add_probe(gst::PadProbeType::BUFFER, move |_, probed| {
            if count.fetch_add(1, std::sync::atomic::Ordering::Relaxed) == 6 {
                probed.buffer_mut().unwrap().make_mut().replace_all_memory(gst::Memory::from_slice([0xFF; 5]));
            }
            gst::PadProbeReturn::Ok
        });
        assert_eq!(run.play(), Ok(()));
        assert!(run.warnings()[0].contains("is concealed"), "{decoder}");
        let (damaged, whole) =
            (shorts(&run.take("out").iter().flat_map(bytes).collect::<Vec<_>>()), shorts(&sound(&path, &chain)));
        let first = damaged.iter().zip(&whole).position(|(ours, whole)| ours != whole).unwrap();
        assert_eq!(damaged.len(), whole.len(), "{decoder}");
        assert!(damaged[first - 1..first + 200].windows(2).all(|pair| pair[0].abs_diff(pair[1]) < 1000), "{decoder}");
    }
}
