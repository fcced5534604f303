//! Audio.

use av::AVSampleFormat::*;
use ffmpeg_sys_next as av;
use tenfoot_bitstream::audio_frame::{Frame, FrameKind};
use tenfoot_codec::{AudioBackend, Error, Pcm, SampleFormat, Speaker};

use crate::context::Context;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum AudioCodec {
    AmrNb,
    AmrWb,
    Ac3,
    Eac3,
    Dts,
    TrueHd,
    Mp2,
}

pub struct AudioDecoder {
    context: Context,
    codec: AudioCodec,
    /// Of TrueHD, from the last frame with a sync word. Decoding can start only at one of those.
    channels: Option<u32>,
}

impl AudioDecoder {
    pub fn open(codec: AudioCodec) -> Result<Self, Error> {
        let name = match codec {
            AudioCodec::AmrNb => c"amrnb",
            AudioCodec::AmrWb => c"amrwb",
            AudioCodec::Ac3 => c"ac3",
            AudioCodec::Eac3 => c"eac3",
            AudioCodec::Dts => c"dca",
            AudioCodec::TrueHd => c"truehd",
            AudioCodec::Mp2 => c"mp2float",
        };
        Ok(Self { context: Context::open(name, &[], |_| {})?, codec, channels: None })
    }
}

impl AudioBackend for AudioDecoder {
    fn decode(&mut self, packet: &[u8]) -> Result<Option<Pcm>, Error> {
        if self.codec == AudioCodec::TrueHd {
            let stated = Frame::parse(FrameKind::TrueHd, packet, None).map(|frame| frame.channels);
            if let Some(channels) = stated.filter(|_| stated != self.channels) {
                // libavcodec 5.1 refuses 5.1 and mono unless it has been told the count.
                self.context = Context::open(c"truehd", &[], |fields| fields.ch_layout.nb_channels = channels as i32)?;
                self.channels = stated;
            }
            if self.channels.is_none() {
                return Ok(None);
            }
        }
        let mut sound = None;
        self.context.decode(Some((packet, 0)), |frame| to_pcm(frame).map(|pcm| pcm.append_to(&mut sound)))?;
        Ok(sound)
    }

    fn reset(&mut self) {
        self.context.flush();
        self.channels = None;
    }
}

fn to_pcm(frame: &av::AVFrame) -> Result<Pcm, Error> {
    #[rustfmt::skip]
    const FORMATS: [(av::AVSampleFormat, SampleFormat, bool); 6] = [
        (AV_SAMPLE_FMT_S16, SampleFormat::S16, false), (AV_SAMPLE_FMT_S16P, SampleFormat::S16, true),
        (AV_SAMPLE_FMT_S32, SampleFormat::S32, false), (AV_SAMPLE_FMT_S32P, SampleFormat::S32, true),
        (AV_SAMPLE_FMT_FLT, SampleFormat::F32, false), (AV_SAMPLE_FMT_FLTP, SampleFormat::F32, true),
    ];
    let known = FORMATS.iter().find(|entry| entry.0 as i32 == frame.format);
    let &(_, format, is_planar) = known.ok_or(Error::Unsupported("its sample format is not known".into()))?;
    let (channels, frames) = (frame.ch_layout.nb_channels.max(0) as usize, frame.nb_samples.max(0) as usize);
    let sample_len = if format == SampleFormat::S16 { 2 } else { 4 };
    let (planes, unit) = if is_planar { (channels, sample_len) } else { (1, sample_len * channels) };
    let mut data = vec![0; planes * unit * frames];
    for plane in (0..planes).filter(|_| unit * frames > 0) {
        // SAFETY: a decoded frame has this many planes, each with `frames` units.
        let samples = unsafe { std::slice::from_raw_parts(*frame.extended_data.add(plane), unit * frames) };
        match (is_planar, sample_len) {
            (false, _) => data.copy_from_slice(samples),
            (true, 2) => interleave::<2>(&mut data, samples, plane, channels),
            (true, _) => interleave::<4>(&mut data, samples, plane, channels),
        }
    }
    let is_mask = frame.ch_layout.order == av::AVChannelOrder::AV_CHANNEL_ORDER_NATIVE;
    // SAFETY: the order says which member of the union is set.
    let mask = if is_mask { unsafe { frame.ch_layout.u.mask } } else { 0 };
    Ok(Pcm { format, rate: frame.sample_rate.max(0) as u32, speakers: Speaker::from_mask(mask, channels), data })
}

/// With a constant length each sample is a move, and not a call.
fn interleave<const SAMPLE_LEN: usize>(all: &mut [u8], own: &[u8], channel: usize, channels: usize) {
    let frames = all.as_chunks_mut::<SAMPLE_LEN>().0.chunks_exact_mut(channels);
    frames.zip(own.as_chunks().0).for_each(|(frame, sample)| frame[channel] = *sample);
}
