//! A short clip to measure a decoder on, made here by a stock encoder.

use anyhow::{Context, anyhow, bail};
use gst::prelude::*;
use tenfoot_bitstream::VideoCodec;
use tenfoot_requirements::{ROWS, Size};

const FRAMES: usize = 30;
const FRAME_RATE: u32 = 30;

pub struct Clip {
    pub caps: gst::Caps,
    /// From a key frame on, so that they can be repeated.
    pub frames: Vec<gst::Buffer>,
}

/// The bits a pixel and the bit depth are those of the CDD's row that is nearest in size.
fn encoder(codec: VideoCodec, size: Size, is_deep: bool) -> anyhow::Result<String> {
    let nearest =
        ROWS.iter().rev().filter(|row| row.codec == codec).min_by_key(|row| row.size.pixels().abs_diff(size.pixels()));
    let row = nearest.context("the tables have no row of this codec")?;
    let kilobits = u64::from(row.kilobits_per_second * FRAME_RATE / row.frame_rate) * size.pixels() / row.size.pixels();
    let bits = 1000 * kilobits;
    let depth = if is_deep || row.bit_depth > 8 { "videoconvert ! video/x-raw,format=I420_10LE !" } else { "" };
    let vpx = format!("target-bitrate={bits} deadline=1 end-usage=cbr lag-in-frames=0 threads=4 min-quantizer=2");
    Ok(match codec {
        VideoCodec::H264 => format!("x264enc bitrate={kilobits} speed-preset=veryfast ! video/x-h264,profile=high"),
        VideoCodec::H265 => {
            format!("{depth} x265enc bitrate={kilobits} speed-preset=ultrafast option-string=open-gop=0:log-level=none")
        }
        VideoCodec::Vp8 => format!("vp8enc {vpx} cpu-used=-6"),
        VideoCodec::Vp9 => format!("{depth} vp9enc {vpx} cpu-used=7"),
        VideoCodec::Av1 => {
            format!(
                "av1enc target-bitrate={kilobits} usage-profile=realtime end-usage=cbr cpu-used=8 min-quantizer=2 max-quantizer=63 ! av1parse"
            )
        }
        VideoCodec::Mpeg2 => format!("avenc_mpeg2video bitrate={bits} max-bframes=2 ! mpegvideoparse"),
        VideoCodec::Mpeg4 => format!("avenc_mpeg4 bitrate={bits} ! mpeg4videoparse"),
        VideoCodec::H263 => format!("avenc_h263 bitrate={bits}"),
    })
}

/// A pan over a texture with detail at every scale, under grain. An encoder can spend any bitrate on it.
fn picture(info: &gst_video::VideoInfo, index: usize) -> gst::Buffer {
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

/// Runs `source ! chain ! sink`, where the source has these caps. It stops with the value.
pub struct Rig {
    pub pipeline: gst::Pipeline,
    pub source: gst_app::AppSrc,
}

impl Rig {
    pub fn new(caps: &gst::Caps, chain: &str) -> anyhow::Result<Self> {
        let description = format!("appsrc name=source format=time max-bytes=0 ! {chain}");
        let parsed = gst::parse::launch_full(&description, None, gst::ParseFlags::FATAL_ERRORS)?;
        let pipeline: gst::Pipeline = parsed.downcast().map_err(|_| anyhow!("it is no pipeline"))?;
        let source: gst_app::AppSrc = pipeline.by_name("source").and_downcast().context("it has no source")?;
        source.set_caps(Some(caps));
        Ok(Self { pipeline, source })
    }

    /// Has the source send what `frame` gives for each index, until that gives none, and waits for the end.
    pub fn run(
        &self,
        mut frame: impl FnMut(usize) -> Option<gst::Buffer> + Send + 'static,
    ) -> anyhow::Result<Vec<gst::Message>> {
        let mut indices = 0..;
        let send = move |source: &gst_app::AppSrc, _| {
            // It fails only when the pipeline has stopped.
            let _ = indices
                .next()
                .and_then(&mut frame)
                .map_or_else(|| source.end_of_stream(), |frame| source.push_buffer(frame));
        };
        self.source.set_callbacks(gst_app::AppSrcCallbacks::builder().need_data(send).build());
        // A failure is on the bus too.
        let _ = self.pipeline.set_state(gst::State::Playing);
        let mut messages = Vec::new();
        for message in self.pipeline.bus().context("it has no bus")?.iter_timed(gst::ClockTime::from_seconds(600)) {
            match message.view() {
                gst::MessageView::Error(failure) => bail!(failure.error()),
                gst::MessageView::Eos(_) => return Ok(messages),
                _ => messages.push(message),
            }
        }
        bail!("it does not come to an end")
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        let _ = self.pipeline.set_state(gst::State::Null);
    }
}

fn time_of(frames: usize) -> gst::ClockTime {
    gst::ClockTime::SECOND * frames as u64 / u64::from(FRAME_RATE)
}

impl Clip {
    pub fn encode(codec: VideoCodec, size: Size, is_deep: bool) -> anyhow::Result<Self> {
        let info = gst_video::VideoInfo::builder(gst_video::VideoFormat::I420, size.width, size.height)
            .fps(FRAME_RATE as i32)
            .build()?;
        let rig = Rig::new(
            &info.to_caps()?,
            &format!("{} ! appsink name=sink sync=false wait-on-eos=false", encoder(codec, size, is_deep)?),
        )?;
        let sink: gst_app::AppSink = rig.pipeline.by_name("sink").and_downcast().context("it has no sink")?;
        sink.set_caps(Some(&tenfoot_gst::profile::framed(codec).into()));
        rig.run(move |index| {
            let mut frame = (index < FRAMES).then(|| picture(&info, index))?;
            frame.make_mut().set_pts(time_of(index));
            frame.make_mut().set_duration(time_of(1));
            Some(frame)
        })?;
        let samples: Vec<_> = std::iter::from_fn(|| sink.pull_sample().ok().map(|sample| sample.copy())).collect();
        let caps = samples.first().and_then(|sample| sample.caps_owned()).context("the encoder gives nothing")?;
        Ok(Self { caps, frames: samples.iter().filter_map(|sample| sample.buffer_owned()).collect() })
    }

    /// A frame of the clip repeated without end.
    pub fn frame(frames: &[gst::Buffer], index: usize) -> gst::Buffer {
        let mut frame = frames[index % frames.len()].clone();
        let pts = frame.pts().map(|pts| pts + time_of(index / frames.len() * FRAMES));
        frame.make_mut().set_pts(pts);
        frame.make_mut().set_dts(None);
        frame.make_mut().unset_flags(gst::BufferFlags::DISCONT);
        frame
    }
}
