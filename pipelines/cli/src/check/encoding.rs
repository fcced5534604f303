//! Encoding video, and the bitrate that comes out.

use std::time::Instant;

use anyhow::{Context, ensure};
use gst::prelude::*;
use tenfoot_bitstream::VideoCodec::{self, *};
use tenfoot_requirements::rate::{self, CodedFrame};
use tenfoot_requirements::{Codec, ENCODING_ROWS, Row};

use super::lab::{Finding, Lab, Outcome, all};
use crate::clip::{self, Clip};
use crate::trial::Trial;

const SECONDS: u32 = 7;

#[derive(Clone)]
pub struct Encoded {
    clip: Clip,
    coded: Vec<CodedFrame>,
    pub frame_rate: f64,
}

/// A pan to and fro, with a cut each two and a half seconds. `ticks` are the frames' times, at the row's rate.
/// From the fourth second on, the bitrate is the row's times `later_factor`.
pub fn encode(row: &Row, properties: &str, ticks: Vec<usize>, later_factor: f64) -> anyhow::Result<Encoded> {
    let (info, rate, bits, count) = (clip::info_of(row)?, row.frame_rate, row.kilobits_per_second * 1000, ticks.len());
    let (caps, duration) =
        (info.to_caps()?, gst::ClockTime::SECOND * (ticks.last().map_or(0, |last| last + 1) as u64) / u64::from(rate));
    let pictures: Vec<_> = (0..16).map(|index| clip::picture(&info, index + index / 8 * 1000)).collect();
    let trial =
        Trial::fed(&format!("tvvideoenc name=encoder bitrate={bits} {properties} ! appsink name=out"), move |index| {
            let tick = *ticks.get(index)?;
            let scene = tick * 2 / (5 * rate as usize) % 2;
            Some(clip::timed(pictures[8 * scene + (index % 14).abs_diff(7)].clone(), &caps, tick, rate))
        })?;
    let mut format = tenfoot_gst::profile::media_type(row.codec);
    format.set("profile", row.profile);
    format.set_if_some("level", row.level);
    trial.element("out")?.set_property("caps", gst::Caps::from(format));
    let encoder = trial.element("encoder")?.downgrade();
    trial.watch("encoder", move |_, frame| {
        let is_later = frame.pts() >= Some(gst::ClockTime::from_seconds(3));
        encoder
            .upgrade()
            .iter()
            .filter(|_| is_later)
            .for_each(|encoder| encoder.set_property("bitrate", (f64::from(bits) * later_factor) as u32));
    })?;
    let started = Instant::now();
    let (clip, seconds) = (Clip::new(&trial.output()?, duration)?, started.elapsed().as_secs_f64());
    let describe = |frame: &gst::Buffer| CodedFrame {
        time: frame.pts().unwrap_or_default().seconds_f64(),
        bytes: frame.size(),
        is_key: !frame.flags().contains(gst::BufferFlags::DELTA_UNIT),
    };
    Ok(Encoded { coded: clip.frames.iter().map(describe).collect(), clip, frame_rate: count as f64 / seconds })
}

fn steady(row: &Row) -> Vec<usize> {
    (0..(SECONDS * row.frame_rate) as usize).collect()
}

fn encoded(lab: &Lab, row: &Row) -> anyhow::Result<Encoded> {
    lab.once(format!("encoded {row:?}"), || {
        let encoded = encode(row, "", steady(row), 1.0)?;
        ensure!(encoded.coded.len() * 10 >= steady(row).len() * 9, "it leaves out more than a tenth of the frames");
        encoded.clip.decode(None).context("its output does not decode").map(|_| encoded)
    })
}

fn name(row: &Row) -> String {
    format!("{} {}", Codec::of(row.codec).name, row.size)
}

fn share(encoded: &Encoded, row: &Row, start: f64, end: f64) -> f64 {
    rate::mean(&encoded.coded, start, end) / f64::from(row.kilobits_per_second * 1000)
}

pub fn rows_where(lab: &Lab, is_wanted: impl Fn(&Row) -> bool) -> Outcome {
    all(ENCODING_ROWS.iter().filter(|row| is_wanted(row)).map(|row| {
        let encoded = encoded(lab, row)?;
        let stream = encoded
            .clip
            .caps
            .structure(0)
            .and_then(tenfoot_gst::profile::stream)
            .context("its caps are not of video")?;
        let evidence =
            format!("{stream}, {:.2} Mbit/s: {:.0} frames/s", encoded.clip.bitrate() / 1e6, encoded.frame_rate);
        Ok(Finding::timed(encoded.frame_rate >= row.frame_rate.into(), evidence))
    }))
}

pub fn rows(lab: &Lab, id: &str) -> Outcome {
    rows_where(lab, |row| row.requirement == id)
}

fn smallest(codec: VideoCodec) -> anyhow::Result<&'static Row> {
    ENCODING_ROWS.iter().find(|row| row.codec == codec).context("the tables have no row of it")
}

pub fn works(lab: &Lab, codecs: &[VideoCodec]) -> Outcome {
    rows_where(lab, |row| codecs.iter().any(|&codec| smallest(codec).is_ok_and(|smallest| smallest == row)))
}

/// The worst of all rows by this measure may be `most` times the bitrate.
pub fn holds(lab: &Lab, measure: fn(&[CodedFrame]) -> Option<f64>, most: f64) -> Outcome {
    let mut worst = (0.0, String::new());
    for row in &ENCODING_ROWS {
        let share = measure(&encoded(lab, row)?.coded).context("it has too few key frames")?
            / f64::from(row.kilobits_per_second * 1000);
        worst = if share > worst.0 { (share, name(row)) } else { worst };
    }
    let evidence =
        format!("the worst of {} rows is {} with {:.2} times its bitrate", ENCODING_ROWS.len(), worst.1, worst.0);
    ensure!(worst.0 <= most, evidence);
    Ok(Finding::Pass(evidence))
}

pub fn changes_bitrate(_: &Lab, codecs: &[VideoCodec]) -> Outcome {
    all(codecs.iter().map(|&codec| {
        let row = smallest(codec)?;
        let share = share(&encode(row, "", steady(row), 0.5)?, row, 5.0, 7.0) / 0.5;
        let evidence = format!("{} is at {share:.2} of a halved bitrate two seconds later", Codec::of(codec).name);
        ensure!((0.75..=1.15).contains(&share), evidence);
        Ok(Finding::Pass(evidence))
    }))
}

pub fn variable_rate(_: &Lab, _: &str) -> Outcome {
    all([H264, Vp8, Vp9].map(|codec| {
        let row = smallest(codec)?;
        let ticks =
            steady(row).into_iter().filter(|&tick| tick < 2 * row.frame_rate as usize || tick % 2 == 0).collect();
        let share = share(&encode(row, "", ticks, 1.0)?, row, 4.0, 7.0);
        let evidence = format!("{} keeps {share:.2} of its bitrate at half the frame rate", Codec::of(codec).name);
        ensure!((0.75..=1.15).contains(&share), evidence);
        Ok(Finding::Pass(evidence))
    }))
}

pub fn intra_refresh(_: &Lab, _: &str) -> Outcome {
    all([10, 60].map(|period| {
        let encoded =
            encode(smallest(H264)?, &format!("intra-refresh-period={period}"), (0..4 * period).collect(), 1.0)?;
        let starts: Vec<_> =
            encoded.coded.iter().enumerate().filter(|(_, frame)| frame.is_key).map(|(index, _)| index).collect();
        let found = starts.windows(2).next_back().map_or(0, |pair| pair[1] - pair[0]);
        ensure!(5 * found.abs_diff(period) <= period, "a period of {period} frames comes out as {found}");
        Ok(Finding::Pass(format!("H.264 refreshes every {found} frames for {period}")))
    }))
}

pub fn writes_webm(lab: &Lab, caps: &str) -> Outcome {
    lab.save(
        lab.read("h264.mkv", &format!("tvmkvdemux ! tvh264dec ! tvvideoenc ! {caps} ! webmmux ! filesink name=saved"))?,
        "written.webm",
    )?;
    super::pictures::decodes(lab, &[("written.webm", 5)])
}
