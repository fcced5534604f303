//! The stock encoders and muxers that the recipes use give back what went in, as ffmpeg reads it.

use tenfoot_testkit::clips::ffmpeg_line;
use tenfoot_testkit::{Run, file};

/// Makes a file with ffmpeg's `arguments`, sends it through `chain`, and gives both files as ffmpeg decodes them to `raw`.
fn round_trip(arguments: &str, chain: &str, raw: &str) -> [Vec<u8>; 2] {
    tenfoot_testkit::init(&[]);
    let files = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
    let [from, to] = files.each_ref().map(|file| file.path().to_str().unwrap());
    ffmpeg_line(&format!("-f lavfi -i {arguments} {from}"));
    Run::played(&format!("{} ! {chain} ! filesink location={to}", file(from)));
    [from, to].map(|path| ffmpeg_line(&format!("-i {path} {raw} -")))
}

fn sound(rate: u32, channels: usize, format: &str) -> String {
    let sweeps = ["0.3*sin(2*PI*(200+300*t)*t)", "0.3*sin(2*PI*(900-200*t)*t)"];
    format!("aevalsrc={}:s={rate}:d=1 -c:a pcm_{format} -f wav", sweeps[..channels].join("|"))
}

fn mean_square(differences: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = differences.len() as f64;
    differences.map(|difference| difference * difference).sum::<f64>() / count
}

#[test]
fn flac_and_wav_are_lossless() {
    for (encoder, formats) in [("flacenc", &["s16le", "s24le"][..]), ("wavenc", &["s16le", "s24le", "s32le", "f32le"])]
    {
        for (format, (rate, channels)) in
            formats.iter().flat_map(|&format| [(8000, 1), (192_000, 2)].map(|kind| (format, kind)))
        {
            let chain = format!("wavparse ! audioconvert dithering=none ! {encoder}");
            let [before, after] = round_trip(&sound(rate, channels, format), &chain, "-f s32le");
            assert!(before.len() == rate as usize * channels * 4 && before == after, "{encoder} {format} {rate}");
        }
    }
}

#[test]
fn opus_keeps_the_sound_at_each_of_its_rates() {
    for (rate, channels) in [8000, 12_000, 16_000, 24_000, 48_000].into_iter().flat_map(|rate| [(rate, 1), (rate, 2)]) {
        let [before, after] =
            round_trip(&sound(rate, channels, "s16le"), "wavparse ! opusenc ! oggmux", "-ar 48000 -f f32le").map(
                |bytes| {
                    bytes.as_chunks().0.iter().map(|&sample| f64::from(f32::from_le_bytes(sample))).collect::<Vec<_>>()
                },
            );
        let noise = mean_square(before.iter().zip(&after).map(|(before, after)| before - after));
        let decibels = 10.0 * (noise / mean_square(before.iter().copied())).log10();
        assert!(
            after.len().abs_diff(before.len()) <= 960 * channels && decibels < -15.0,
            "{rate} {channels}: {decibels}"
        );
    }
}

#[test]
fn jpeg_png_and_webp_keep_the_picture_from_yuv_and_from_rgb() {
    for encoder in ["jpegenc quality=95", "pngenc", "webpenc quality=95"] {
        for format in ["I420", "NV12", "RGB"] {
            let picture = "gradients=s=320x240:seed=1:c0=orange:c1=navy -frames:v 1 -pix_fmt rgb24 -f apng";
            // jpegenc does not convert to the full range that JPEG is read as.
            let range = if encoder.starts_with("jpeg") && format != "RGB" { ",colorimetry=1:4:0:0" } else { "" };
            let chain =
                format!("pngdec ! videoconvert ! video/x-raw,format={format}{range} ! videoconvert ! {encoder}");
            let [before, after] = round_trip(picture, &chain, "-pix_fmt rgb24 -f rawvideo");
            let noise =
                mean_square(before.iter().zip(&after).map(|(&before, &after)| f64::from(before) - f64::from(after)));
            let psnr = 10.0 * (255.0 * 255.0 / noise).log10();
            assert!(before.len() == after.len() && psnr > 36.0, "{encoder} {format}: {psnr:.1} dB");
        }
    }
}
