//! What happens to the pictures of the video branch on their way: deinterlacing, captions and overlays.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use gst::glib::BoolError;
use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{PadProbeReturn, PadProbeType};
use tenfoot_gst::{Locked, Warnings};

use super::branch::Branch;
use super::flags::Flags;
use super::session::Session;
use crate::overlay::{self, Layer, Overlay};
use crate::pads;
use crate::subtitles::{CAPTIONS_ID, CaptionReader, Moment};

const DEFAULT_FONT: &str = "Sans Bold 14";

#[derive(Default)]
struct Drawing {
    overlay: Option<Overlay>,
    warnings: Warnings,
}

impl Session {
    pub fn attach_drawing(self: &Arc<Self>, branch: &Branch) -> Result<(), BoolError> {
        let (queued, mapped) = (pads::ends(&branch.elements[0])?.1, pads::ends(&branch.control)?.1);
        self.probe(&queued, PadProbeType::EVENT_DOWNSTREAM, |session, pad, probed| {
            let Some(gst::EventView::Caps(caps)) = probed.event().map(|event| event.view()) else {
                return PadProbeReturn::Ok;
            };
            let is_done =
                session.deinterlace(pad, caps.caps()).inspect_err(|error| session.fail(error)).unwrap_or(true);
            if is_done { PadProbeReturn::Remove } else { PadProbeReturn::Ok }
        });
        let reader = Mutex::<CaptionReader>::default();
        self.probe(&queued, PadProbeType::BUFFER | PadProbeType::EVENT_DOWNSTREAM, move |session, pad, probed| {
            session.read_captions(&mut reader.locked(), pad, probed);
            PadProbeReturn::Ok
        });
        let (drawing, is_limited) = (Mutex::<Drawing>::default(), Arc::<AtomicBool>::default());
        mapped.peer().iter().for_each(|next| limit_formats(next, Arc::clone(&is_limited)));
        self.probe(&mapped, PadProbeType::BUFFER, move |session, pad, probed| {
            let mut drawing = drawing.locked();
            if let (Err(error), Some(playbin)) =
                (session.draw(&mut drawing.overlay, &is_limited, pad, probed), session.playbin())
            {
                drawing.warnings.post(
                    &playbin,
                    gst::StreamError::Failed,
                    format_args!("cannot draw over the video: {error}"),
                );
            }
            if probed.buffer().is_some() { PadProbeReturn::Ok } else { PadProbeReturn::Handled }
        });
        Ok(())
    }

    /// Puts a deinterlacer behind `pad` if these caps need one. It passes any later progressive video through.
    fn deinterlace(&self, pad: &gst::Pad, caps: &gst::CapsRef) -> Result<bool, BoolError> {
        let info = gst_video::VideoInfo::from_caps(caps).ok().filter(|info| info.is_interlaced());
        let (Some(info), Some(playbin), Some(next)) = (info, self.playbin(), pad.peer()) else { return Ok(false) };
        if !self.settings().flags.contains(Flags::DEINTERLACE) {
            return Ok(false);
        }
        let deinterlacer = crate::make("deinterlace")?;
        deinterlacer.set_property_from_str("method", "yadif");
        let (sink, source) = pads::ends(&deinterlacer)?;
        let is_capable = info.comp_depth(0) == 8 || gst::version() >= (1, 24, 0, 0);
        let reason =
            if is_capable { "the video is interlaced" } else { "this GStreamer deinterlaces only 8-bit video" };
        playbin.report(
            gst::Structure::builder("tv-deinterlace").field("active", is_capable).field("reason", reason).build(),
        );
        if is_capable {
            self.adopt_element(&deinterlacer)?;
            pad.unlink(&next).and(pads::link(&source, &next)).and(pads::link(pad, &sink))?;
            deinterlacer.sync_state_with_parent()?;
        }
        Ok(is_capable)
    }

    fn read_captions(
        self: &Arc<Self>,
        reader: &mut CaptionReader,
        pad: &gst::Pad,
        probed: &gst::PadProbeInfo<'_>,
    ) -> Option<()> {
        let Some(frame) = probed.buffer() else {
            let is_break = matches!(probed.event()?.type_(), gst::EventType::Segment | gst::EventType::StreamStart);
            *reader = is_break.then(CaptionReader::default)?;
            self.current()?.subtitles.forget(|id| id == CAPTIONS_ID);
            return None;
        };
        frame.meta::<gst_video::VideoCaptionMeta>()?;
        let item = self.current()?;
        let have_begun = reader.read(frame, self.moment(pad, frame)?.running_time, &item.subtitles);
        (have_begun && item.add_stream(CaptionReader::stream())).then(|| self.choose(&item))
    }

    /// In the times of the current item. None for a frame of the one before.
    fn moment(&self, pad: &gst::Pad, frame: &gst::Buffer) -> Option<Moment> {
        let segment = pads::segment(pad)?;
        // Cues are timed in milliseconds, and frames are not.
        let pts = frame.pts()?.max(segment.start()?).checked_add(gst::ClockTime::from_useconds(500))?;
        let running_time = segment.to_running_time(pts)?.checked_sub(self.state.locked().offset)?;
        Some(Moment { running_time, stream_time: segment.to_stream_time(pts)? })
    }

    fn draw(
        &self,
        overlay: &mut Option<Overlay>,
        is_limited: &AtomicBool,
        pad: &gst::Pad,
        probed: &mut gst::PadProbeInfo<'_>,
    ) -> Result<(), BoolError> {
        let (Some(playbin), Some(item), Some(caps)) = (self.playbin(), self.current(), pad.current_caps()) else {
            return Ok(());
        };
        let pip = playbin.imp().pip.locked().clone();
        let notice = playbin.imp().settings.locked().osd_text.clone().filter(|text| !text.is_empty());
        if pip.is_none() && notice.is_none() && item.subtitles.shown.locked().is_none() {
            return Ok(());
        }
        if overlay.as_ref().is_none_or(|overlay| overlay.caps != caps) {
            if !caps.can_intersect(&overlay::blendable()) {
                if !is_limited.swap(true, Ordering::Relaxed) {
                    pad.send_event(gst::event::Reconfigure::new());
                    return Ok(());
                }
                return Err(gst::glib::bool_error!("the sink takes no format that can be drawn on"));
            }
            *overlay = Some(Overlay::new(caps)?);
        }
        let Some(overlay) = overlay else { return Ok(()) };
        let place = *playbin.imp().pip_place.locked();
        let mut layers: Vec<Layer> = pip.and_then(|pip| pip.layer(&overlay.info, place)).into_iter().collect();
        let settings = self.settings();
        let shifted = |time: gst::ClockTime| {
            time.nseconds()
                .checked_add_signed(settings.text_offset.saturating_neg())
                .map(|time| gst::ClockTime::from_nseconds(time.min(*gst::ClockTime::MAX)))
        };
        let moment = probed.buffer().and_then(|frame| self.moment(pad, frame)).and_then(|moment| {
            let [running_time, stream_time] = [moment.running_time, moment.stream_time].map(shifted);
            Some(Moment { running_time: running_time.unwrap_or_default(), stream_time: stream_time? })
        });
        let font = settings.subtitle_font.as_deref().unwrap_or(DEFAULT_FONT);
        if let Some(notice) = notice {
            layers.extend(overlay.notice(&notice, font)?);
        }
        if let Some(moment) = moment {
            layers.extend(overlay.subtitles(&item.subtitles, moment, font)?);
        }
        if let Some(frame) = (!layers.is_empty()).then(|| probed.take_buffer()).flatten() {
            probed.data = Some(gst::PadProbeData::Buffer(overlay.blend(frame, &layers)?));
        }
        Ok(())
    }
}

/// Once there is something to draw, keeps to the formats that can be drawn on, if the sink takes any.
fn limit_formats(pad: &gst::Pad, is_limited: Arc<AtomicBool>) {
    pad.add_probe(PadProbeType::QUERY_DOWNSTREAM | PadProbeType::PULL, move |_, probed| {
        if let (true, Some(gst::QueryViewMut::Caps(query))) =
            (is_limited.load(Ordering::Relaxed), probed.query_mut().map(|query| query.view_mut()))
        {
            let limited = query
                .result()
                .map(|taken| taken.intersect_with_mode(&overlay::blendable(), gst::CapsIntersectMode::First));
            limited.iter().filter(|caps| !caps.is_empty()).for_each(|caps| query.set_result(caps));
        }
        PadProbeReturn::Ok
    });
}
