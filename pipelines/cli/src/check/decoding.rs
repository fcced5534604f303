//! The rows of the decoding tables, each on a clip of its size, rate, profile and bitrate.

use anyhow::{Context, ensure};
use tenfoot_bitstream::VideoCodec::{self, *};
use tenfoot_requirements::{Codec, ROWS, Row};

use super::lab::{Finding, Lab, Outcome, all};
use super::pictures::Luma;
use crate::clip::{self, Clip};
use crate::trial::Trial;

/// The wrong picture of the same pan has about 22 dB.
const LEAST_PSNR: f64 = 28.0;

/// Rows that differ only in their requirement, or in a depth that cannot be encoded, share a clip.
fn key(row: &Row) -> String {
    format!("{:?}", Row { requirement: "", bit_depth: if row.codec == Av1 { 8 } else { row.bit_depth }, ..*row })
}

pub fn clip(lab: &Lab, row: &Row) -> anyhow::Result<Clip> {
    lab.once(format!("clip {}", key(row)), || Clip::encode(row).context("its clip cannot be made"))
}

/// The decoder, and its frames a second.
pub fn measure(lab: &Lab, row: &Row) -> anyhow::Result<(String, f64)> {
    lab.once(format!("speed {}", key(row)), || {
        let (decoded, info) = (clip(lab, row)?.decode(None)?, clip::info_of(row)?);
        let original = clip::timed(clip::picture(&info, 9), &info.to_caps()?, 0, 1);
        // A hardware decoder's memory may not be readable.
        if decoded
            .picture
            .caps()
            .and_then(|caps| caps.features(0))
            .is_some_and(|features| features.contains("memory:SystemMemory"))
        {
            let psnr = Luma::of(&decoded.picture)?.psnr(&Luma::of(&original)?);
            ensure!(psnr > LEAST_PSNR, "{} gives a wrong picture at {} ({psnr:.0} dB)", decoded.decoder, row.size);
        }
        Ok((decoded.decoder, decoded.frame_rate))
    })
}

fn row(lab: &Lab, row: &Row) -> Outcome {
    let ((decoder, rate), megabits) = (measure(lab, row)?, clip(lab, row)?.bitrate() / 1e6);
    let profile = if row.profile.len() > 1 { row.profile.into() } else { format!("profile {}", row.profile) };
    let evidence = format!(
        "{profile} {} at {megabits:.1} Mbit/s: {rate:.0} frames/s of {} on {decoder}",
        row.size, row.frame_rate
    );
    Ok(Finding::timed(rate >= row.frame_rate.into(), evidence))
}

pub fn rows_where(lab: &Lab, is_wanted: impl Fn(&Row) -> bool) -> Outcome {
    all(ROWS.iter().filter(|row| is_wanted(row)).map(|wanted| row(lab, wanted)))
}

pub fn rows(lab: &Lab, id: &str) -> Outcome {
    rows_where(lab, |row| row.requirement == id)
}

pub fn hd(lab: &Lab, codec: VideoCodec) -> Outcome {
    rows_where(lab, |row| {
        row.codec == codec && row.requirement.contains("/C-") && (720..=1080).contains(&row.size.height)
    })
}

/// Either codec will do.
pub fn hevc_or_vp9(lab: &Lab, _: &str) -> Outcome {
    let [hevc, vp9] = [H265, Vp9]
        .map(|codec| rows_where(lab, |row| row.codec == codec && row.size.height >= 720 && row.bit_depth == 8));
    match (hevc, vp9) {
        (Ok(Finding::Pass(evidence)), _) | (_, Ok(Finding::Pass(evidence))) => Ok(Finding::Pass(evidence)),
        (hevc, vp9) => all([hevc, vp9]),
    }
}

pub fn av1(lab: &Lab, _: &str) -> Outcome {
    super::pictures::decodes(lab, &[("av1.mp4", 5), ("av1-10bit.mp4", 5)])
}

/// From a codec's smallest row to its largest and back, in one stream.
pub fn switching(lab: &Lab, _: &str) -> Outcome {
    all([H264, H265, Vp8, Vp9].map(|codec| {
        let of_codec = || {
            ROWS.iter()
                .filter(|row| row.codec == codec && row.bit_depth == 8 && (codec != H264 || row.profile == "main"))
        };
        let largest = of_codec().max_by_key(|row| (row.size.pixels(), row.frame_rate));
        let ends = of_codec().next().zip(largest).context("the tables have no row of it")?;
        let (mut start, mut samples, mut expected) = (gst::ClockTime::ZERO, Vec::new(), Vec::new());
        for row in [ends.0, ends.1, ends.0] {
            let clip = clip(lab, row)?;
            samples.extend((0..clip.frames.len()).map(|index| clip.sample(index, start)));
            expected.extend(clip.frames.iter().map(|_| row.size.width as i32));
            start += clip.duration;
        }
        let trial = Trial::fed("tvvideodecodebin ! fakevideosink name=sink sync=false qos=false", move |index| {
            samples.get(index).cloned()
        })?;
        let (sender, shown) = std::sync::mpsc::channel();
        let width = |caps: &gst::Caps| caps.structure(0).and_then(|format| format.get("width").ok()).unwrap_or(0);
        trial.watch("sink", move |caps, _| _ = sender.send((width(caps), std::time::Instant::now())))?;
        trial.run()?;
        let (widths, times): (Vec<i32>, Vec<_>) = shown.try_iter().unzip();
        let name = Codec::of(codec).name;
        ensure!(
            widths == expected,
            "{name} gives {} frames of {}, or some at the wrong size",
            widths.len(),
            expected.len()
        );
        let seconds = times[times.len() - 1].duration_since(times[0]).as_secs_f64();
        let evidence = format!(
            "{name} to {} and back: all {} frames, {:.1} s of them in {seconds:.1} s",
            ends.1.size,
            widths.len(),
            start.seconds_f64()
        );
        Ok(Finding::timed(seconds <= start.seconds_f64(), evidence))
    }))
}
