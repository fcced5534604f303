//! Showing frames in time, watching the link between them, and telling the application of both.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use gst::subclass::prelude::*;
use gst_base::prelude::*;
use tenfoot_display::HdcpState;
use tenfoot_gst::Locked;

use super::imp::HdmiSink;
use super::link::{Link, News};
use super::report;
use super::settings::Settings;

/// About a refresh, since the screen cannot go black any sooner.
pub const POLL_INTERVAL: Duration = Duration::from_millis(20);

impl HdmiSink {
    /// Acts on the link, and then passes on its news and its first failure.
    pub(super) fn with_link<T>(
        &self,
        act: impl FnOnce(&mut Link, &Settings) -> Result<T, gst::ErrorMessage>,
    ) -> Result<T, gst::FlowError> {
        let _in_order = self.telling.locked();
        let mut guard = self.link.locked();
        let link = guard.as_mut().ok_or(gst::FlowError::Flushing)?;
        let settings = self.settings.locked().clone();
        let outcome = act(link, &settings).and_then(|done| link.hdcp_failure().map_or(Ok(done), Err));
        let (news, is_protected) = (std::mem::take(&mut link.news), link.hdcp() != HdcpState::NotRequired);
        drop(guard);
        if is_protected {
            self.obj().set_property("enable-last-sample", false);
        }
        news.into_iter().for_each(|news| self.tell(news));
        outcome.map_err(|error| {
            if !self.has_failed.swap(true, Ordering::Relaxed) {
                self.post_error_message(error);
            }
            gst::FlowError::Error
        })
    }

    pub(super) fn watch(&self) -> std::io::Result<()> {
        let ((sender, receiver), sink) = (mpsc::channel(), self.obj().downgrade());
        *self.watcher.locked() = Some(sender);
        let watch = move || {
            while receiver.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout)
                && let Some(sink) = sink.upgrade()
            {
                // A failure is on the bus.
                let _ = sink.imp().with_link(|link, settings| link.update(settings, None));
            }
        };
        std::thread::Builder::new().name("tvhdmi-watcher".into()).spawn(watch).map(drop)
    }

    pub(super) fn present(&self, buffer: &gst::Buffer) -> Result<(), gst::FlowError> {
        let element = self.obj();
        let is_paced = element.is_sync();
        // At most one refresh, so a flush need not interrupt it.
        let (has_waited, period) =
            self.with_link(|link, _| Ok((is_paced && link.wait_for_refresh()?, link.refresh_period())))?;
        let late = self
            .lateness(buffer)
            .filter(|&(_, lateness)| is_paced && period.is_some_and(|period| Duration::from(lateness) > period));
        // Frames that come as fast as the refreshes would stay behind for good.
        let is_dense =
            |period: Duration| buffer.duration().is_none_or(|duration| Duration::from(duration) < period.mul_f64(1.5));
        if let Some((running_time, lateness)) = late.filter(|_| has_waited && period.is_some_and(is_dense)) {
            let dropped = gst::message::Qos::builder(false)
                .running_time(running_time)
                .timestamp(buffer.pts())
                .duration(buffer.duration())
                .values(lateness.nseconds().cast_signed(), 1.0, 1_000_000)
                .stats(self.frames_shown.load(Ordering::Relaxed).buffers(), gst::format::Buffers::ONE);
            let _ = element.post_message(dropped.src(&*element).build());
            return Ok(());
        }
        if self.with_link(|link, settings| link.update(settings, Some(buffer)).map(|()| link.is_showing()))? {
            self.frames_shown.fetch_add(1, Ordering::Relaxed);
            late.into_iter().for_each(|(running_time, lateness)| {
                self.tell(News::Report(report::late_frame(running_time, lateness)))
            });
        }
        Ok(())
    }

    /// A frame's running time, and how long ago it was due.
    fn lateness(&self, buffer: &gst::Buffer) -> Option<(gst::ClockTime, gst::ClockTime)> {
        let element = self.obj();
        let segment = element.segment().downcast::<gst::ClockTime>().ok()?;
        let start = if segment.rate() < 0.0 { buffer.pts().opt_add(buffer.duration()) } else { buffer.pts() };
        let running_time = segment.to_running_time(start)?;
        let due = (running_time + element.latency())
            .saturating_sub(element.render_delay())
            .nseconds()
            .saturating_add_signed(element.ts_offset());
        Some((running_time, element.current_running_time()?.checked_sub(gst::ClockTime::from_nseconds(due))?))
    }

    pub(super) fn tell(&self, news: News) {
        let element = self.obj();
        match news {
            News::Key(event) => {
                _ = self.obj().post_message(gst_video::NavigationEventMessage::builder(event).src(&*self.obj()).build())
            }
            News::Plugged(edid) => {
                let mut context = gst::Context::new(tenfoot_gst::edid::CONTEXT, false);
                context.make_mut().structure_mut().set_if_some("edid", edid.map(gst::glib::Bytes::from_owned));
                self.share(&context);
            }
            News::Screen => {
                *self.screen_changed.locked() = Some(Instant::now());
                element.sink_pad().push_event(gst::event::Reconfigure::new());
            }
            News::Lag(lag) => {
                let earlier = std::mem::replace(&mut *self.lag.locked(), lag);
                element.set_render_delay(element.render_delay().saturating_sub(earlier) + lag);
            }
            News::Warning(warning) => gst::element_imp_warning!(self, gst::ResourceError::Settings, ("{}", warning)),
            News::Report(report) => {
                _ = element.post_message(gst::message::Element::builder(report).src(&*element).build())
            }
        }
    }

    /// Gives it to every element of the pipeline. A message would reach only those that ask.
    pub(super) fn share(&self, context: &gst::Context) {
        let own = self.obj().clone().upcast::<gst::Element>();
        std::iter::successors(Some(own), |element| element.parent().and_downcast())
            .last()
            .iter()
            .for_each(|top| top.set_context(context));
    }
}
