//! Queries and events that come from downstream.

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, QueryViewMut};
use tenfoot_container::Access;
use tenfoot_gst::Locked;

use super::Feed;
use super::arrival::LIVE_LATENCY;
use super::imp::Demux;
use super::timeline::clock_time;

impl Demux {
    pub(super) fn source_event(&self, pad: &gst::Pad, event: gst::Event) -> bool {
        match event.view() {
            EventView::Seek(seek) => self.seek(&event, seek),
            EventView::SelectStreams(_) => {
                self.shared.locked().selection = Some(event);
                true
            }
            EventView::TocSelect(select) => {
                let chapter = self.shared.locked().toc.as_ref().and_then(|toc| toc.find_entry(select.uid()));
                let Some((start, _)) = chapter.and_then(|chapter| chapter.start_stop_times()) else { return false };
                let (flags, stop) = (gst::SeekFlags::FLUSH | gst::SeekFlags::ACCURATE, gst::ClockTime::NONE);
                let seek = gst::event::Seek::builder(
                    1.0,
                    flags,
                    gst::SeekType::Set,
                    clock_time(start),
                    gst::SeekType::Set,
                    stop,
                );
                self.source_event(pad, seek.seqnum(event.seqnum()).build())
            }
            _ => gst::Pad::event_default(pad, Some(&*self.obj()), event),
        }
    }

    pub(super) fn source_query(&self, pad: &gst::Pad, query: &mut gst::QueryRef) -> bool {
        let is_timed = self.shared.locked().access == Some(Access::Timed);
        let asks_for_time = matches!(
            query.view(),
            gst::QueryView::Duration(_)
                | gst::QueryView::Position(_)
                | gst::QueryView::Seeking(_)
                | gst::QueryView::Segment(_)
        );
        if !asks_for_time {
            let is_answered = gst::Pad::query_default(pad, Some(&*self.obj()), query);
            if let QueryViewMut::Latency(latency) = query.view_mut()
                && let (true, min, max) = latency.result()
                && self.kind().feed == Feed::TimedBytes
            {
                let own = clock_time(LIVE_LATENCY);
                latency.set(true, min + own, max.map(|max| max + own));
            }
            return is_answered;
        }
        (is_timed && self.sinkpad.peer_query(query)) || self.answer(query)
    }

    fn answer(&self, query: &mut gst::QueryRef) -> bool {
        let shared = self.shared.locked();
        let duration = shared.duration.map(clock_time);
        let segment = &shared.navigator.segment;
        match query.view_mut() {
            QueryViewMut::Duration(query) if query.format() == gst::Format::Time && duration.is_some() => {
                query.set(duration)
            }
            QueryViewMut::Position(query) if query.format() == gst::Format::Time => {
                query.set(clock_time(shared.position))
            }
            QueryViewMut::Seeking(query) if query.format() == gst::Format::Time => {
                query.set(shared.access.is_some_and(Access::can_seek), gst::ClockTime::ZERO, duration);
            }
            QueryViewMut::Segment(query) => query.set(segment.rate(), segment.start(), segment.stop().or(duration)),
            _ => return false,
        }
        true
    }
}
