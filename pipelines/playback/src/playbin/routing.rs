//! Which input feeds each lane.
//!
//! The input that has a lane keeps it until the wanted one has something to start from, so a switch leaves no hole. When a
//! program changes, the streams of the new one wait until those of the old one have ended.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};

use gst::glib::GString;
use gst::prelude::*;
use gst::{FlowError, FlowSuccess};
use tenfoot_gst::Locked;

use super::branch::Kind;
use super::ending::Ending;
use super::input::Input;
use super::item::Item;
use super::session::Session;

#[derive(Default)]
pub struct Route {
    /// The ids of the stream that is wanted now, and of those that follow it.
    pub turns: VecDeque<GString>,
    pub owner: Option<Arc<Input>>,
    /// A lane that is turned off gets gaps in place of its buffers, so its sink goes on keeping time.
    is_off: bool,
    awaits_key_frame: bool,
    is_flushing: bool,
    pub ending: Ending,
}

/// A seek that must be made before an item plays.
#[derive(Default, Clone, Copy, PartialEq)]
pub enum Resume {
    #[default]
    NotNeeded,
    At(gst::ClockTime),
    Seeking,
}

impl Route {
    fn is_owner(&self, input: &Arc<Input>) -> bool {
        self.owner.as_ref().is_some_and(|owner| Arc::ptr_eq(owner, input))
    }

    /// Whether the input may pass. None if it must wait.
    fn admit(&mut self, input: &Arc<Input>, id: Option<&GString>, can_start: bool) -> Option<bool> {
        let place = self.turns.iter().position(|turn| Some(turn) == id);
        if self.is_owner(input) {
            // The next period of an adaptive stream comes on the same pad.
            self.turns.drain(..place.unwrap_or(0));
            return Some(true);
        }
        let takes_over = place == Some(0) && (can_start || self.owner.is_none());
        if takes_over {
            self.owner = Some(Arc::clone(input));
        }
        (place <= Some(0)).then_some(takes_over)
    }
}

impl Session {
    pub fn reroute(&self, item: &Arc<Item>, ids: [Option<GString>; 2], collection: &gst::StreamCollection) {
        let is_listed = |id: &GString| collection.iter().any(|stream| stream.stream_id().as_ref() == Some(id));
        let unfinished: Vec<_> = item
            .inputs()
            .iter()
            .filter(|input| !input.has_ended.load(Ordering::SeqCst))
            .map(|input| input.queue_entry.stream_id())
            .collect();
        let mut state = self.state.locked();
        if !state.is_current(item) {
            return;
        }
        for (route, id) in state.routes.iter_mut().zip(ids) {
            let had_choice = route.turns.back().is_some_and(is_listed);
            route.is_off = id.is_none() && had_choice;
            route.awaits_key_frame |= route.is_off;
            if !route.is_off {
                route.turns.retain(|turn| !is_listed(turn) && unfinished.contains(&Some(turn.clone())));
                route.turns.extend(id);
            }
        }
        state.has_routes = true;
        self.changed.notify_all();
    }

    pub fn is_owner(&self, input: &Arc<Input>) -> bool {
        self.state.locked().routes[input.kind as usize].is_owner(input)
    }

    fn wait_for_turn(self: &Arc<Self>, input: &Arc<Input>, can_start: bool) -> Result<(), FlowError> {
        let (item, id) = (input.item.upgrade().ok_or(FlowError::Flushing)?, input.pad.stream_id());
        let mut state = self.state.locked();
        loop {
            let is_next = state.next.as_ref().is_some_and(|next| Arc::ptr_eq(next, &item));
            if input.is_flushing.load(Ordering::SeqCst) || !(is_next || state.is_current(&item)) {
                return Err(FlowError::Flushing);
            }
            match state.resume {
                _ if is_next || !state.has_routes => {}
                Resume::At(position) => {
                    state.resume = Resume::Seeking;
                    self.resume(input, position);
                }
                Resume::Seeking => {}
                Resume::NotNeeded => match state.routes[input.kind as usize].admit(input, id.as_ref(), can_start) {
                    Some(true) => return Ok(()),
                    Some(false) => return Err(FlowError::NotLinked),
                    None => {}
                },
            }
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }

    fn resume(self: &Arc<Self>, input: &Arc<Input>, position: gst::ClockTime) {
        let (session, input) = (Arc::clone(self), Arc::clone(input));
        std::thread::spawn(move || {
            let flags = gst::SeekFlags::FLUSH | gst::SeekFlags::KEY_UNIT | gst::SeekFlags::SNAP_BEFORE;
            input.pad.push_event(gst::event::Seek::new(
                1.0,
                flags,
                gst::SeekType::Set,
                Some(position),
                gst::SeekType::None,
                gst::ClockTime::NONE,
            ));
            let mut state = session.state.locked();
            if input.item.upgrade().is_some_and(|item| state.is_current(&item)) {
                state.resume = Resume::NotNeeded;
            }
            session.changed.notify_all();
        });
    }

    /// Gives `push` the pad into the input's lane, if and when that is the input's.
    pub fn in_turn<T>(
        self: &Arc<Self>,
        input: &Arc<Input>,
        can_start: bool,
        push: impl FnOnce(&gst::Pad) -> Result<T, FlowError>,
    ) -> Result<T, FlowError> {
        self.wait_for_turn(input, can_start)?;
        let lane = self.lane(input.kind);
        let mut fed_by = lane.fed_by.locked();
        if !self.is_owner(input) {
            return Err(if input.is_flushing.load(Ordering::SeqCst) {
                FlowError::Flushing
            } else {
                FlowError::NotLinked
            });
        }
        lane.follow(self, &mut fed_by, input)?;
        push(&lane.feed)
    }

    pub fn push_buffer(
        self: &Arc<Self>,
        input: &Arc<Input>,
        mut buffer: gst::Buffer,
    ) -> Result<FlowSuccess, FlowError> {
        let is_key = !buffer.flags().contains(gst::BufferFlags::DELTA_UNIT);
        self.in_turn(input, is_key, |feed| {
            let mut state = self.state.locked();
            let route = &mut state.routes[input.kind as usize];
            route.awaits_key_frame &= route.is_off || !is_key;
            let is_left_out = route.awaits_key_frame;
            drop(state);
            let is_break = &self.lane(input.kind).is_after_break;
            if let Some(time) = buffer.dts_or_pts().filter(|_| is_left_out) {
                is_break.store(true, Ordering::SeqCst);
                feed.push_event(gst::event::Gap::builder(time).duration(buffer.duration()).build());
                return Ok(FlowSuccess::Ok);
            }
            if is_break.swap(false, Ordering::SeqCst) {
                buffer.make_mut().set_flags(gst::BufferFlags::DISCONT);
            }
            feed.push(buffer)
        })
    }

    /// An input's end is the lane's only if no other follows it there.
    pub fn end_input(self: &Arc<Self>, input: &Arc<Input>, end: gst::Event) {
        if self.wait_for_turn(input, true).is_err() {
            return;
        }
        let others = input.item.upgrade().map(|item| item.inputs()).unwrap_or_default();
        let has_ended = |id: &GString| {
            others
                .iter()
                .any(|other| other.has_ended.load(Ordering::SeqCst) && other.pad.stream_id().as_ref() == Some(id))
        };
        let (id, mut state) = (input.pad.stream_id(), self.state.locked());
        let route = &mut state.routes[input.kind as usize];
        if route.turns.iter().any(|turn| Some(turn) != id.as_ref() && !has_ended(turn)) {
            route.turns.retain(|turn| Some(turn) != id.as_ref());
            route.owner = None;
            return self.changed.notify_all();
        }
        drop(state);
        let _ = self.in_turn(input, true, |feed| Ok(feed.push_event(end)));
    }

    /// The first of a kind's inputs to be flushed does it for the lane: the queue waits for whichever is blocked there.
    pub fn flush(&self, input: &Arc<Input>, event: gst::Event) {
        let starts = event.type_() == gst::EventType::FlushStart;
        input.is_flushing.store(starts, Ordering::SeqCst);
        input.has_ended.store(false, Ordering::SeqCst);
        let mut state = self.state.locked();
        let is_current = input.item.upgrade().is_some_and(|item| state.is_current(&item));
        let route = &mut state.routes[input.kind as usize];
        let is_first = is_current && std::mem::replace(&mut route.is_flushing, starts) != starts;
        if is_first && !starts {
            route.turns.drain(..route.turns.len().saturating_sub(1));
            route.owner = None;
        }
        self.changed.notify_all();
        drop(state);
        match self.lane(input.kind) {
            lane if is_first && starts => lane.start_flush(event),
            lane if is_first => lane.stop_flush(event),
            _ => {}
        }
    }

    /// The pad whose peer gets what a lane sends upstream.
    pub fn upstream_pad(&self, kind: Kind) -> Option<gst::Pad> {
        let (inputs, state) = (self.current()?.inputs(), self.state.locked());
        let route = &state.routes[kind as usize];
        let wanted = inputs
            .iter()
            .rev()
            .find(|input| input.kind == kind && input.queue_entry.stream_id().as_ref() == route.turns.back());
        route.owner.as_ref().filter(|owner| owner.queue_entry.is_linked()).or(wanted).map(|input| input.pad.clone())
    }
}
