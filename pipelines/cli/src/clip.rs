//! A short clip to measure a decoder on, made here by an encoder that is installed.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, bail, ensure};
use gst::prelude::*;
use gst_video::VideoInfo;
use tenfoot_bitstream::VideoCodec;
use tenfoot_gst::Locked;
use tenfoot_requirements::{ROWS, Row, Size};

use crate::trial::{Collected, Trial, reports};

const FRAMES: usize = 30;
const LEAST_TIME: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Clip {
    pub caps: gst::Caps,
    /// From a key frame on, so that they can be repeated.
    pub frames: Vec<gst::Buffer>,
    pub duration: gst::ClockTime,
}

/// At 30 frames/s, with the profile and the bits a pixel of the CDD's row that is nearest in size.
pub fn row_at(codec: VideoCodec, size: Size) -> anyhow::Result<Row> {
    let nearest =
        ROWS.iter().rev().filter(|row| row.codec == codec).min_by_key(|row| row.size.pixels().abs_diff(size.pixels()));
    let row = nearest.context("the tables have no row of this codec")?;
    let kilobits = u64::from(row.kilobits_per_second * 30 / row.frame_rate) * size.pixels() / row.size.pixels();
    Ok(Row { size, frame_rate: 30, kilobits_per_second: kilobits as u32, level: None, ..*row })
}

fn encoder(row: &Row) -> String {
    let (kilobits, bits) = (row.kilobits_per_second, 1000 * row.kilobits_per_second);
    let depth = if row.bit_depth > 8 { "videoconvert ! video/x-raw,format=I420_10LE !" } else { "" };
    let vpx = format!("target-bitrate={bits} deadline=1 end-usage=cbr lag-in-frames=0 threads=4 min-quantizer=2");
    let level = row.level.map(|level| format!(",level=(string){level}")).unwrap_or_default();
    match row.codec {
        VideoCodec::H264 => {
            let profile = row.profile.replace("baseline", "constrained-baseline");
            format!("x264enc bitrate={kilobits} speed-preset=veryfast ! video/x-h264,profile={profile}{level}")
        }
        VideoCodec::H265 => {
            format!("{depth} x265enc bitrate={kilobits} speed-preset=ultrafast option-string=open-gop=0:log-level=none")
        }
        VideoCodec::Vp8 => format!("vp8enc {vpx} cpu-used=-6"),
        VideoCodec::Vp9 => format!("{depth} vp9enc {vpx} cpu-used=7"),
        VideoCodec::Av1 => format!(
            "av1enc target-bitrate={kilobits} usage-profile=realtime end-usage=cbr cpu-used=8 min-quantizer=2 max-quantizer=63 ! av1parse"
        ),
        VideoCodec::Mpeg2 | VideoCodec::Mpeg4 | VideoCodec::H263 => format!("tvavcodecenc bitrate={bits}"),
    }
}

pub fn info_of(row: &Row) -> anyhow::Result<VideoInfo> {
    Ok(VideoInfo::builder(gst_video::VideoFormat::I420, row.size.width, row.size.height)
        .fps(row.frame_rate as i32)
        .build()?)
}

/// A pan over a texture with detail at every scale, under grain. An encoder can spend any bitrate on it.
pub fn picture(info: &VideoInfo, index: usize) -> gst::Buffer {
    let hash = |x: usize, y: usize| {
        ((x as u32).wrapping_mul(0x9E37_79B9) ^ (y as u32).wrapping_mul(0x85EB_CA6B)).wrapping_mul(0xC2B2_AE35) >> 24
    };
    let mut bytes = vec![0; info.size()];
    for plane in 0..3 {
        let rows = bytes[info.offset()[plane]..].chunks_mut(info.stride()[plane] as usize);
        for (y, row) in rows.take(info.comp_height(plane as u8) as usize).enumerate() {
            for (x, sample) in row.iter_mut().enumerate() {
                let (across, down) = ((x << plane.min(1)) + 3 * index, (y << plane.min(1)) + index);
                let texture = [(6, 2), (4, 3), (2, 5)]
                    .map(|(scale, damping)| hash((across >> scale) + plane, down >> scale) >> damping);
                *sample = (72 + texture.iter().sum::<u32>() + (hash(x + 7919 * index, y) >> 6)) as u8;
            }
        }
    }
    gst::Buffer::from_mut_slice(bytes)
}

/// The frame, from this tick of `rate` a second until the next.
pub fn timed(mut frame: gst::Buffer, caps: &gst::Caps, tick: usize, rate: u32) -> gst::Sample {
    frame.make_mut().set_pts(gst::ClockTime::SECOND * tick as u64 / u64::from(rate));
    frame.make_mut().set_duration(gst::ClockTime::SECOND / u64::from(rate));
    gst::Sample::builder().buffer(&frame).caps(caps).build()
}

pub struct Decoded {
    pub decoder: String,
    pub frame_rate: f64,
    /// The tenth picture.
    pub picture: gst::Sample,
}

impl Clip {
    /// GStreamer 1.22 has no encoder of 10-bit AV1, so that comes out in 8 bits.
    pub fn encode(row: &Row) -> anyhow::Result<Self> {
        let (info, rate) = (info_of(row)?, row.frame_rate);
        let caps = info.to_caps()?;
        let frame = move |index| (index < FRAMES).then(|| timed(picture(&info, index), &caps, index, rate));
        let trial = Trial::fed(&format!("{} ! appsink name=out", encoder(row)), frame)?;
        trial.element("out")?.set_property("caps", gst::Caps::from(tenfoot_gst::profile::framed(row.codec)));
        Self::new(&trial.output()?, gst::ClockTime::SECOND * FRAMES as u64 / u64::from(rate))
    }

    pub fn new(samples: &[gst::Sample], duration: gst::ClockTime) -> anyhow::Result<Self> {
        let caps = samples.first().and_then(|sample| sample.caps_owned()).context("the encoder gives nothing")?;
        // Encoders of H.264 and H.265 move their times by a thousand hours.
        let origin = samples[0].buffer().and_then(|first| first.pts()).unwrap_or_default();
        let from_zero = |mut frame: gst::Buffer| {
            let pts = frame.pts().opt_saturating_sub(origin);
            frame.make_mut().set_pts(pts);
            frame.make_mut().set_dts(None);
            frame.make_mut().unset_flags(gst::BufferFlags::DISCONT);
            frame
        };
        Ok(Self {
            caps,
            frames: samples.iter().filter_map(|sample| sample.buffer_owned()).map(from_zero).collect(),
            duration,
        })
    }

    pub fn bitrate(&self) -> f64 {
        8.0 * self.frames.iter().map(|frame| frame.size()).sum::<usize>() as f64 / self.duration.seconds_f64()
    }

    /// A frame of the clip repeated without end from the time `start`.
    pub fn sample(&self, index: usize, start: gst::ClockTime) -> gst::Sample {
        let mut frame = self.frames[index % self.frames.len()].clone();
        let pts = frame.pts().map(|pts| start + pts + self.duration * (index / self.frames.len()) as u64);
        frame.make_mut().set_pts(pts);
        gst::Sample::builder().buffer(&frame).caps(&self.caps).build()
    }

    /// Times this decoder, or else the one that the player would take, from the first picture to the last over whole repeats.
    pub fn decode(&self, decoder: Option<&str>) -> anyhow::Result<Decoded> {
        let (times, clip, sent) = (Arc::new(Mutex::new(Vec::<Instant>::new())), self.clone(), Arc::new(Mutex::new(0)));
        let (for_sink, for_source, count, tenth) =
            (Arc::clone(&times), Arc::clone(&times), Arc::clone(&sent), Collected::default());
        let trial =
            Trial::fed("tvvideodecodebin name=decoder ! fakevideosink name=sink sync=false qos=false", move |index| {
                let has_run_long_enough =
                    || for_source.locked().first().is_none_or(|first| first.elapsed() > LEAST_TIME);
                let is_done = index >= 2 * clip.frames.len() && index % clip.frames.len() == 0 && has_run_long_enough();
                *count.locked() = index;
                (!is_done).then(|| clip.sample(index, gst::ClockTime::ZERO))
            })?;
        trial.element("decoder")?.set_property("decoders", decoder);
        let kept = tenth.clone();
        trial.watch("sink", move |caps, frame| {
            let mut times = for_sink.locked();
            times.push(Instant::now());
            if times.len() == 10 {
                kept.push(gst::Sample::builder().buffer(frame).caps(caps).build());
            }
        })?;
        let messages = trial.run()?;
        let report = reports(&messages, "tv-decoder").last().context("no decoder has been chosen")?;
        let used: String = report.get("decoder")?;
        if decoder.is_some_and(|decoder| decoder != used) {
            bail!("{}", if report.get("fallback")? { report.get("reason")? } else { "it does not take this stream" });
        }
        let (times, sent) = (times.locked(), *sent.locked());
        ensure!(times.len() == sent, "{used} gives {} pictures for {sent} frames", times.len());
        let frame_rate = (sent - 1) as f64 / times[sent - 1].duration_since(times[0]).as_secs_f64();
        Ok(Decoded { decoder: used, frame_rate, picture: tenth.take().pop().context("it gives too few pictures")? })
    }
}
