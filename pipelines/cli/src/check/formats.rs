//! The containers, colour formats and buffers of video codecs.

use anyhow::ensure;

use super::lab::{Finding, Lab, Outcome, all, field, first};
use super::pictures;
use crate::trial::Trial;

const ONE_OF_EACH: [&str; 8] =
    ["h263.mkv", "h264.mkv", "h265.mkv", "mpeg2.mkv", "mpeg4.mkv", "vp8.mkv", "vp9.mkv", "av1.mp4"];

pub fn demuxer(name: &str) -> &'static str {
    if name.ends_with(".mkv") || name.ends_with(".webm") { "tvmkvdemux" } else { "tvmp4demux" }
}

/// Plays the codec's sample in each container.
pub fn containers(lab: &Lab, codec: &str) -> Outcome {
    pictures::decodes(lab, &tenfoot_samples::named(&format!("{codec}.")).map(|(name, _)| (name, 5)).collect::<Vec<_>>())
}

/// The format that a file's first picture has, straight from the decoder.
fn decoded(lab: &Lab, name: &str, caps: &str) -> anyhow::Result<String> {
    let samples =
        lab.read(name, &format!("{} ! tvvideodecodebin ! {caps} ! appsink name=out", demuxer(name)))?.output()?;
    pictures::verify_bars(first(&samples)?)?;
    field(first(&samples)?, "format")
}

pub fn yuv420(lab: &Lab, _: &str) -> Outcome {
    lab.once("yuv420".into(), || {
        for format in ["I420", "NV12"] {
            ONE_OF_EACH
                .iter()
                .try_for_each(|name| decoded(lab, name, &format!("video/x-raw,format={format}")).map(drop))?;
            for codec in ["video/x-h264", "video/x-vp8", "video/x-vp9", "video/x-h263", "video/mpeg"] {
                let chain = format!(
                    "tvmkvdemux ! tvh264dec ! video/x-raw,format={format} ! tvvideoenc ! {codec} ! tvvideodecodebin"
                );
                pictures::verify_bars(first(
                    &lab.read("h264.mkv", &format!("{chain} ! appsink name=out"))?.output()?,
                )?)?;
            }
        }
        Ok(Finding::Pass("eight decoders give I420 and NV12, and five encoders take both".into()))
    })
}

pub fn eight_bits(lab: &Lab, _: &str) -> Outcome {
    all(["hdr10.mp4", "hdr10.webm", "av1-10bit.mp4"]
        .map(|name| Ok(Finding::Pass(format!("{name} as {}", decoded(lab, name, "video/x-raw,format=I420")?)))))
}

pub fn default_format(lab: &Lab, _: &str) -> Outcome {
    for name in ONE_OF_EACH {
        let format = decoded(lab, name, "video/x-raw")?;
        ensure!(["I420", "NV12"].contains(&&format[..]), "{name} comes as {format}");
    }
    Ok(Finding::Pass("eight decoders give 8-bit 4:2:0 in ordinary memory unasked".into()))
}

/// Lossless noise is as large as a frame gets.
pub fn buffer_sizes(_: &Lab, _: &str) -> Outcome {
    let noise = "videotestsrc pattern=snow num-buffers=2 ! video/x-raw,format=I420,width=1920,height=1080";
    let trial = Trial::new(&format!(
        "{noise} ! x264enc pass=quant quantizer=1 speed-preset=ultrafast ! tvvideodecodebin name=decoder ! fakevideosink name=sink sync=false"
    ))?;
    let (sender, sizes) = std::sync::mpsc::channel();
    for name in ["decoder", "sink"] {
        let sender = sender.clone();
        trial.watch(name, move |_, buffer| _ = sender.send((name, buffer.size())))?;
    }
    trial.run()?;
    let sizes: Vec<_> = sizes.try_iter().collect();
    let [coded, raw] = ["decoder", "sink"]
        .map(|name| sizes.iter().filter(|size| size.0 == name).map(|size| size.1).max().unwrap_or(0));
    let share = raw as f64 / (1920.0 * 1080.0 * 1.5);
    ensure!(sizes.len() == 4 && (1.0..1.15).contains(&share), "a 1080p picture takes {raw} bytes");
    Ok(Finding::Pass(format!(
        "a coded frame of {} kB decodes, into {share:.2} times the picture's bytes",
        coded / 1000
    )))
}
