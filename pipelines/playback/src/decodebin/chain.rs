//! One decoder with the parsers that it needs, between two pads of ours.

use std::sync::{Arc, Condvar, Mutex, PoisonError};

use gst::prelude::*;
use gst::{EventView, glib};
use tenfoot_gst::{Locked, autoplug, dolby};

use crate::make;
use crate::pads::{self, link};

type Flow = Result<gst::FlowSuccess, gst::FlowError>;

/// What has come out of the decoder.
#[derive(Default)]
pub struct Progress {
    /// The time of the last picture of this segment.
    pub shown: Option<gst::ClockTime>,
    /// Pictures up to this time have come from an earlier decoder.
    pub repeats_until: Option<gst::ClockTime>,
    /// The error that the decoder has posted, if that was kept from the application.
    pub failure: Option<String>,
    pub downstream_error: Option<gst::FlowError>,
    pub has_ended: bool,
    pub is_flushing: bool,
    /// Whether the end is only that of this decoder's work.
    pub keeps_end: bool,
}

#[derive(Default)]
pub struct Watch {
    progress: Mutex<Progress>,
    changed: Condvar,
}

impl Watch {
    pub fn update<T>(&self, change: impl FnOnce(&mut Progress) -> T) -> T {
        let result = change(&mut self.progress.locked());
        self.changed.notify_all();
        result
    }

    /// A decoder with a thread of its own may still be at work when its end has been pushed.
    pub fn wait_for_end(&self) {
        let goes_on = |now: &mut Progress| {
            !now.has_ended && !now.is_flushing && now.failure.is_none() && now.downstream_error.is_none()
        };
        drop(self.changed.wait_while(self.progress.locked(), goes_on).unwrap_or_else(PoisonError::into_inner));
    }
}

pub struct Chain {
    pub factory: gst::ElementFactory,
    /// Whether another decoder takes over if this one fails. Its errors then stay inside the bin.
    pub has_fallback: bool,
    pub watch: Arc<Watch>,
    pub feed: gst::Pad,
    pub outlet: gst::Pad,
    elements: Mutex<Vec<gst::Element>>,
}

impl Chain {
    /// What the decoder sends upstream goes to `inlet`, and its pictures go to `output`. `coded` is what it will get.
    pub fn new(
        factory: gst::ElementFactory,
        has_fallback: bool,
        coded: &gst::Caps,
        inlet: &gst::Pad,
        output: &gst::Pad,
    ) -> Self {
        let (for_events, for_queries) = (inlet.clone(), inlet.clone());
        let feed = gst::Pad::builder(gst::PadDirection::Src)
            .event_function(move |_, _, event| for_events.push_event(event))
            .query_function(move |_, _, query| for_queries.peer_query(query))
            .build();
        let watch = Arc::<Watch>::default();
        let is_left_uncomposed = |format: &&gst::StructureRef| {
            format.name() == dolby::MEDIA_TYPE
                && !factory.can_sink_any_caps(&gst::Caps::new_empty_simple(dolby::MEDIA_TYPE))
        };
        let base_layer = coded.structure(0).filter(is_left_uncomposed).and_then(dolby::read_record);
        let outlet = Outlet { output: output.clone(), watch: Arc::clone(&watch), base_layer }.into_pad();
        Self { factory, has_fallback, watch, feed, outlet, elements: Mutex::default() }
    }

    /// Makes the elements in `bin`. The error says why this decoder will not do.
    pub fn open(&self, bin: &gst::Bin, coded: &gst::Caps) -> Result<(), glib::BoolError> {
        [&self.feed, &self.outlet].into_iter().try_for_each(|pad| pad.set_active(true))?;
        let mut entry = self.prepend(bin, self.factory.create().build()?, &self.outlet)?;
        if !self.takes(coded) {
            return Err(glib::bool_error!("it does not take this stream"));
        }
        if !autoplug::is_tenfoot(&self.factory) {
            let format = self.format_for_decoder(coded);
            if let Some(parser) = autoplug::parser_for(&format).filter(|_| !entry.query_accept_caps(&format)) {
                entry = self.prepend(bin, parser.create().build()?, &entry)?;
            }
            if gst::ElementFactory::find("tvhdrparse").is_some_and(|parser| parser.can_sink_any_caps(coded)) {
                entry = self.prepend(bin, make("tvhdrparse")?, &entry)?;
            }
        }
        link(&self.feed, &entry)?;
        let elements = self.elements.locked().clone();
        elements.iter().try_for_each(|element| element.sync_state_with_parent())
    }

    /// Opens `element` and links it to `next`, and gives its own sink pad.
    fn prepend(&self, bin: &gst::Bin, element: gst::Element, next: &gst::Pad) -> Result<gst::Pad, glib::BoolError> {
        bin.add(&element)?;
        self.elements.locked().push(element.clone());
        element.set_state(gst::State::Ready).map_err(|_| glib::bool_error!("it does not open"))?;
        let (sink, source) = pads::ends(&element)?;
        link(&source, next)?;
        Ok(sink)
    }

    /// `tvhdrparse` gives the base layer of Dolby Vision to a decoder that does not know it.
    fn format_for_decoder(&self, coded: &gst::Caps) -> gst::Caps {
        if self.factory.can_sink_any_caps(&autoplug::unframed(coded)) {
            coded.clone()
        } else {
            autoplug::base_layer(coded)
        }
    }

    /// Asks the opened decoder, which knows its device's limits as its template does not.
    pub fn takes(&self, coded: &gst::Caps) -> bool {
        let mut format = autoplug::unframed(&self.format_for_decoder(coded));
        format.make_mut().iter_mut().for_each(|format| format.remove_field(tenfoot_gst::color::COLORIMETRY));
        let entry = self.elements.locked().first().and_then(|decoder| decoder.sink_pads().pop());
        entry.is_some_and(|entry| entry.query_caps(None).can_intersect(&format))
    }

    /// Has the decoder give up the frames that it holds, without ending the stream.
    pub fn drain(&self) {
        self.watch.update(|progress| progress.keeps_end = true);
        if self.feed.push_event(gst::event::Eos::new()) {
            self.watch.wait_for_end();
        }
    }

    pub fn start_flush(&self) {
        self.watch.update(|progress| progress.is_flushing = true);
        self.feed.push_event(gst::event::FlushStart::new());
    }

    pub fn stop_flush(&self, stop: gst::Event) {
        // It may have been made since the flush started.
        self.start_flush();
        self.feed.push_event(stop);
        self.watch.update(|progress| *progress = Progress { failure: progress.failure.take(), ..Progress::default() });
    }

    pub fn close(&self) {
        // Going down does not fail.
        let _ = (self.feed.set_active(false), self.outlet.set_active(false));
        let elements = std::mem::take(&mut *self.elements.locked());
        elements.iter().for_each(pads::dispose);
    }
}

struct Outlet {
    output: gst::Pad,
    watch: Arc<Watch>,
    /// Present if the pictures are a base layer that its RPUs have still to be applied to.
    base_layer: Option<tenfoot_bitstream::dolby::Record>,
}

impl Outlet {
    fn into_pad(self) -> gst::Pad {
        let [for_buffers, for_events, for_queries] = std::array::repeat(Arc::new(self));
        gst::Pad::builder(gst::PadDirection::Sink)
            .chain_function(move |_, _, buffer| for_buffers.chain(buffer))
            .event_function(move |_, _, event| for_events.event(event))
            .query_function(move |_, _, query| for_queries.query(query))
            .build()
    }

    fn chain(&self, picture: gst::Buffer) -> Flow {
        let is_repeat = self.watch.update(|progress| {
            progress.repeats_until.take_if(|until| picture.pts().is_none_or(|pts| pts > *until));
            progress.shown = progress.repeats_until.or(picture.pts());
            progress.repeats_until.is_some()
        });
        let flow = if is_repeat { Ok(gst::FlowSuccess::Ok) } else { self.output.push(picture) };
        self.watch.update(|progress| progress.downstream_error = flow.err());
        flow
    }

    fn event(&self, event: gst::Event) -> bool {
        match event.view() {
            EventView::Caps(caps) => {
                return self
                    .describe(caps.caps_owned())
                    .is_some_and(|caps| self.output.push_event(gst::event::Caps::new(&caps)));
            }
            EventView::FlushStart(_) | EventView::FlushStop(_) => return true,
            EventView::Segment(_) => self.watch.update(|progress| progress.shown = progress.repeats_until),
            EventView::Eos(_) => {
                let is_kept = self.watch.update(|progress| {
                    progress.has_ended = true;
                    progress.keeps_end || progress.failure.is_some()
                });
                if is_kept {
                    return true;
                }
            }
            _ => {}
        }
        self.output.push_event(event)
    }

    /// Marks a base layer for composing. None if it must be composed, and downstream cannot.
    fn describe(&self, caps: gst::Caps) -> Option<gst::Caps> {
        let Some(record) = self.base_layer else { return Some(caps) };
        let is_in_system_memory = caps.features(0)?.is_equal(&gst::CAPS_FEATURES_MEMORY_SYSTEM_MEMORY);
        let mut marked = caps.clone();
        marked.make_mut().set_features(0, Some(dolby::uncomposed_features()));
        let is_composed_there = is_in_system_memory && self.output.peer_query_accept_caps(&marked);
        if is_composed_there { Some(marked) } else { record.base_signal().map(|_| caps) }
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        // Until it is linked, it takes anything.
        self.output.peer_query(query) || pads::takes(&gst::Caps::new_any(), query)
    }
}
