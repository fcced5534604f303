//! Agreeing with downstream on the caps for each picture, and telling it the latency.

use std::sync::atomic::Ordering;

use gst_video::VideoInfo;
use gst_video::prelude::*;
use gst_video::subclass::prelude::*;
use tenfoot_bitstream::Ratio;
use tenfoot_bitstream::dolby::Rpu;
use tenfoot_codec::{Error, Picture};

use super::composing::{Downstream, Treatment};
use super::format::{FrameFacts, OutputFormat};
use super::imp::VideoDecoder;
use super::repack::Repacker;
use super::stream::Stream;

/// What GStreamer's own decoders assume of a stream that states no rate.
const USUAL_FRAME_RATE: f64 = 25.0;

pub struct Agreement {
    pub format: OutputFormat,
    /// Of the picture as the codec has it, and as it goes out.
    pub decoded: VideoInfo,
    pub info: VideoInfo,
    pub repacker: Repacker,
}

impl VideoDecoder {
    /// Negotiates the caps for a picture, and says what must be done to it for them.
    pub(super) fn agree_on(
        &self,
        stream: &mut Stream,
        picture: &Picture,
        facts: FrameFacts,
        rpu: Option<&Rpu>,
    ) -> Result<Treatment, gst::FlowError> {
        let mut attempt = || {
            // A new peer must be asked what it takes before a buffer is made for it, not when that is pushed.
            let (is_relinked, mut facts) = (self.is_relinked.swap(false, Ordering::Relaxed), facts);
            let treatment = stream.dolby.as_mut().map_or(Treatment::AsItIs, |dolby| {
                if is_relinked || stream.output.is_none() {
                    dolby.downstream = Downstream::new(&self.obj().src_pad().peer_query_caps(None));
                }
                dolby.treatment(picture, rpu, &mut facts)
            });
            let current = stream.output.as_ref().map(|agreement| agreement.format);
            let format = OutputFormat::new(picture, facts, &treatment, current.as_ref());
            self.report_latency(stream, format.frame_rate());
            if is_relinked || current != Some(format) {
                stream.output = None;
                stream.output = Some(self.negotiate_for(stream, format)?);
            }
            Ok(treatment)
        };
        // A decoding bin links its pad only once that has caps.
        let first = attempt()?;
        if self.is_relinked.load(Ordering::Relaxed) { attempt() } else { Ok(first) }
    }

    fn report_latency(&self, stream: &mut Stream, rate: Option<Ratio>) {
        let frames = f64::from(stream.backend.delay());
        let latency = gst::ClockTime::from_seconds_f64(frames / rate.map_or(USUAL_FRAME_RATE, Ratio::to_f64).max(1.0));
        if stream.latency.replace(latency) != Some(latency) {
            self.obj().set_latency(latency, latency);
        }
    }

    fn negotiate_for(&self, stream: &Stream, format: OutputFormat) -> Result<Agreement, gst::FlowError> {
        let decoder = self.obj();
        let unusable = || self.fail(&Error::Unsupported(format!("{:?} has no raw video format", format.picture)));
        let choices = format.raw_formats();
        let &own = choices.first().ok_or_else(unusable)?;
        let accepted = decoder.src_pad().peer_query_caps(None);
        let chosen = choices.into_iter().find(|&raw| accepted.can_intersect(&format.any_caps_in(raw))).unwrap_or(own);
        let ((decoded, _), (info, caps)) = format.to_caps(own).zip(format.to_caps(chosen)).ok_or_else(unusable)?;
        let mut state = decoder.set_output_state(info.format(), info.width(), info.height(), Some(&stream.input))?;
        state.set_info(info.clone());
        state.set_caps(&caps);
        if decoder.negotiate(state).is_err() {
            let is_flushing = decoder.src_pad().pad_flags().contains(gst::PadFlags::FLUSHING);
            return Err(if is_flushing { gst::FlowError::Flushing } else { gst::FlowError::NotNegotiated });
        }
        let repacker = Repacker::new(decoded.clone(), info.clone()).map_err(|_| unusable())?;
        Ok(Agreement { format, decoded, info, repacker })
    }
}
