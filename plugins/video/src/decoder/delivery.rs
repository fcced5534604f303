//! What becomes of each frame: it is pushed, dropped or given up.

use std::sync::atomic::Ordering;

use gst_video::VideoCodecFrame;
use gst_video::prelude::*;
use gst_video::subclass::prelude::*;
use tenfoot_codec::{Error, Picture};
use tenfoot_gst::meta;

use super::composing::Treatment;
use super::imp::{Flow, VideoDecoder};
use super::stream::{Decoded, Pending, Stream};
use super::{CAT, enhancement, output};

impl VideoDecoder {
    pub(super) fn fail(&self, error: &Error) -> gst::FlowError {
        tenfoot_gst::post_codec_error(&*self.obj(), self.spec.name(), error);
        gst::FlowError::Error
    }

    pub(super) fn drain_stream(&self, stream: &mut Stream) -> Flow {
        let decoded = stream.drain();
        let flow = self.deliver(stream, decoded, None);
        self.drop_skipped(stream, gst::ClockTime::MAX);
        self.release_frames(stream, |_| true);
        stream.first_shown = None;
        flow
    }

    /// Pushes the pictures, then acts on how decoding went at about `pts`.
    pub(super) fn deliver(&self, stream: &mut Stream, decoded: Decoded, pts: Option<gst::ClockTime>) -> Flow {
        decoded.warnings.iter().for_each(|cause| _ = self.warn(stream, pts, cause));
        decoded.pictures.into_iter().try_for_each(|layers| self.push_picture(stream, layers).map(drop))?;
        match decoded.outcome {
            Ok(()) => Ok(gst::FlowSuccess::Ok),
            Err(Error::Corrupt(cause)) => self.report_damage(stream, pts, &cause),
            Err(Error::Lost(cause)) => {
                let place = tenfoot_gst::place(&self.obj().input_segment(), pts);
                let warning = format!("near {place}, {cause}; decoding goes on at the next key frame");
                stream.warnings.post(&*self.obj(), gst::StreamError::Decode, warning);
                (stream.is_damaged, stream.awaits_key_frame, stream.first_shown) = (true, true, None);
                self.release_frames(stream, |_| true);
                Ok(gst::FlowSuccess::Ok)
            }
            Err(error) => Err(self.fail(&error)),
        }
    }

    fn warn(&self, stream: &mut Stream, pts: Option<gst::ClockTime>, cause: &str) -> String {
        let place = tenfoot_gst::place(&self.obj().input_segment(), pts);
        let warning = format!("the {} stream is damaged near {place}: {cause}", self.spec.name());
        stream.warnings.post(&*self.obj(), gst::StreamError::Decode, &warning);
        warning
    }

    fn report_damage(&self, stream: &mut Stream, pts: Option<gst::ClockTime>, cause: &str) -> Flow {
        let warning = self.warn(stream, pts, cause);
        stream.is_damaged = true;
        stream.pending.iter_mut().for_each(|pending| pending.is_owed = false);
        gst_video::video_decoder_error!(self.obj(), 1, gst::StreamError::Decode, ("{}", warning))
    }

    /// Gives up on the oldest frames for as long as `is_lost` holds.
    pub(super) fn release_frames(&self, stream: &mut Stream, is_lost: impl Fn(u32) -> bool) {
        let decoder = self.obj();
        stream.skipped.retain(|&(id, _)| !is_lost(id));
        while let Some(Pending { id, is_owed, .. }) = stream.pending.pop_front_if(|pending| is_lost(pending.id)) {
            if let Some(frame) = decoder.frame(id as i32) {
                if is_owed && stream.first_shown.is_some_and(|first| frame.pts() > Some(first)) {
                    self.warn(stream, frame.pts(), "a frame gives no picture");
                }
                decoder.release_frame(frame);
            }
        }
    }

    /// Counts the frames that were not decoded as dropped, each in its turn: the base class lets no time go back.
    fn drop_skipped(&self, stream: &mut Stream, until: gst::ClockTime) {
        let decoder = self.obj();
        stream.skipped.sort_by_key(|&(_, pts)| pts);
        let due = stream.skipped.partition_point(|&(_, pts)| pts <= until);
        for frame in stream.skipped.drain(..due).filter_map(|(id, _)| decoder.frame(id as i32)) {
            if self.is_before_segment(&frame) {
                decoder.release_frame(frame);
            } else {
                // It pushes no buffer, so it has no flow to report.
                let _ = decoder.drop_frame(frame);
            }
        }
    }

    /// Whether the frame is decoded only on the way to the target of a seek.
    pub(super) fn is_before_segment(&self, frame: &VideoCodecFrame<'_>) -> bool {
        let segment = self.obj().input_segment();
        let start = segment
            .downcast_ref::<gst::ClockTime>()
            .filter(|segment| segment.rate() > 0.0)
            .and_then(|segment| segment.start());
        let is_of_this_segment = segment == self.obj().output_segment();
        is_of_this_segment && frame.pts().opt_add(frame.duration()).is_some_and(|end| Some(end) <= start)
    }

    pub(super) fn is_late(&self, frame: &VideoCodecFrame<'_>) -> bool {
        self.obj().is_qos() && self.obj().max_decode_time(frame) < 0
    }

    fn push_picture(&self, stream: &mut Stream, (picture, mut layer): (Picture, Option<Picture>)) -> Flow {
        let decoder = self.obj();
        let waiting = stream.take_pending(picture.id).zip(decoder.frame(picture.id as i32));
        let Some((Pending { facts, metadata, captions, .. }, mut frame)) = waiting else {
            gst::debug!(CAT, imp = self, "dropping a second picture from frame {}", picture.id);
            return Ok(gst::FlowSuccess::Ok);
        };
        frame.pts().into_iter().for_each(|pts| self.drop_skipped(stream, pts));
        stream.first_shown = stream.first_shown.or(frame.pts());
        if picture.is_damaged {
            self.report_damage(stream, frame.pts(), "part of a frame is concealed")?;
        }
        if layer.take_if(|layer| !enhancement::fits(layer, &picture)).is_some() {
            self.warn(stream, frame.pts(), "its enhancement layer is of another shape; the frame goes without");
        }
        let treatment = self.agree_on(stream, &picture, facts, metadata.rpu.as_deref())?;
        let agreement = stream.output.as_ref().ok_or(gst::FlowError::NotNegotiated)?;
        let failed = |error: gst::glib::BoolError| self.fail(&Error::Failed(error.to_string()));
        let is_shared = !matches!(treatment, Treatment::Composed(_))
            && agreement.decoded.format() == agreement.info.format()
            && self.downstream_takes_strides.load(Ordering::Relaxed);
        if is_shared {
            frame.set_output_buffer(output::wrap(&picture, &agreement.info).map_err(failed)?);
        } else if self.is_before_segment(&frame) {
            decoder.release_frame(frame);
            return Ok(gst::FlowSuccess::Ok);
        } else if self.is_late(&frame) {
            return decoder.drop_frame(frame);
        } else {
            decoder.allocate_output_frame(&mut frame, None)?;
            let output = frame.output_buffer_mut().ok_or(gst::FlowError::Error)?;
            let written = match (treatment, &mut stream.dolby) {
                (Treatment::Composed(composer), Some(dolby)) => {
                    dolby.compose(composer, (&picture, layer.as_ref()), output, &agreement.info)
                }
                _ => output::wrap(&picture, &agreement.decoded).and_then(|own| agreement.repacker.run(&own, output)),
            };
            written.map_err(failed)?;
        }
        let output = frame.output_buffer_mut().ok_or(gst::FlowError::Error)?;
        output::set_flags(output, &picture);
        output::add_captions(output, &captions);
        meta::set(output, &metadata);
        drop((picture, layer));
        decoder.finish_frame(frame)
    }
}
