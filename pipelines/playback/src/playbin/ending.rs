//! The end of an item, and going on to the next with no gap.
//!
//! If another may follow, each lane's end is held back at its branch until all have ended. The next item's times then
//! start where the longest lane has stopped.

use std::sync::{Arc, Mutex};

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, PadProbeReturn, PadProbeType};
use tenfoot_gst::Locked;

use super::branch::{Branch, Kind};
use super::imp::ABOUT_TO_FINISH;
use super::item::Item;
use super::report;
use super::routing::Route;
use super::session::Session;
use crate::pads;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Ending {
    #[default]
    NotYet,
    Held,
    /// The sink has it.
    Passed,
}

impl Session {
    /// Follows what goes into a branch.
    pub fn watch_entry(self: &Arc<Self>, kind: Kind, entry: &gst::Pad) {
        let kinds = PadProbeType::BUFFER | PadProbeType::EVENT_DOWNSTREAM | PadProbeType::EVENT_FLUSH;
        let segment = Mutex::new(gst::FormattedSegment::<gst::ClockTime>::new());
        let reported = Mutex::new(None);
        self.probe(entry, kinds, move |session, entry, probed| {
            match (probed.buffer(), probed.event().map(|event| event.view())) {
                (Some(buffer), _) => {
                    let (segment, stop) = (
                        segment.locked(),
                        buffer.pts().opt_saturating_add(buffer.duration().or(Some(gst::ClockTime::ZERO))),
                    );
                    let end = segment.to_running_time(stop.opt_min(segment.stop()).or(stop));
                    let mut state = session.state.locked();
                    state.end = state.end.max(end.unwrap_or_default());
                    drop((state, segment));
                    session.report_track(kind, entry, &mut reported.locked(), entry.current_caps());
                }
                (_, Some(EventView::Caps(caps))) => {
                    session.report_track(kind, entry, &mut reported.locked(), Some(caps.caps_owned()))
                }
                (_, Some(EventView::Segment(new))) => {
                    *segment.locked() = new.segment().clone().downcast().unwrap_or_default()
                }
                (_, Some(EventView::FlushStop(stop))) => {
                    let mut state = session.state.locked();
                    state.routes[kind as usize].ending = Ending::NotYet;
                    if stop.resets_time() {
                        (state.offset, state.end) = Default::default();
                        drop(state);
                        entry.set_offset(0);
                    }
                }
                (_, Some(EventView::Eos(_))) if session.hold_end(kind) => {
                    drop(probed.take_event());
                    return PadProbeReturn::Handled;
                }
                _ => {}
            }
            PadProbeReturn::Ok
        });
    }

    /// Posts `tv-track` unless the stream and the caps are those that were last `reported`.
    fn report_track(
        &self,
        kind: Kind,
        entry: &gst::Pad,
        reported: &mut Option<(Option<gst::glib::GString>, gst::Caps)>,
        caps: Option<gst::Caps>,
    ) {
        let now = caps.map(|caps| (entry.stream_id(), caps));
        if let (true, Some((_, caps)), Some(playbin)) = (now != *reported, now.clone(), self.playbin()) {
            *reported = now;
            let choice = self.current().and_then(|item| item.state.locked().choices[kind as usize].clone());
            playbin.report(report::lane(self.lane(kind), choice.as_ref(), caps));
        }
    }

    /// Emits `about-to-finish` once for each item, and starts to read what the application then has in `uri`.
    pub fn ask_for_more(self: &Arc<Self>, item: &Arc<Item>) {
        let Some(playbin) = self.playbin().filter(|_| self.is_current(item)) else { return };
        item.finishing.call_once(|| {
            self.state.locked().asker = Some(std::thread::current().id());
            playbin.emit_by_name::<()>(ABOUT_TO_FINISH, &[]);
            self.state.locked().asker = None;
            self.open_next();
        });
    }

    pub fn is_asking_for_more(&self) -> bool {
        self.state.locked().asker == Some(std::thread::current().id())
    }

    fn hold_end(self: &Arc<Self>, kind: Kind) -> bool {
        let (Some(playbin), Some(item)) = (self.playbin(), self.current()) else { return false };
        let signal = gst::glib::subclass::SignalId::lookup(ABOUT_TO_FINISH, playbin.type_());
        let may_be_more = playbin.imp().settings.locked().is_uri_new
            || signal.is_some_and(|signal| gst::glib::signal::signal_has_handler_pending(&playbin, signal, None, true));
        let mut state = self.state.locked();
        let holds = (may_be_more || state.next.is_some()) && state.routes[kind as usize].ending != Ending::Passed;
        state.routes[kind as usize].ending = if holds { Ending::Held } else { Ending::Passed };
        let is_over = state.routes.iter().all(|route| route.ending != Ending::NotYet || route.turns.is_empty());
        let is_waited_for = state.routes.iter().any(|route| route.ending == Ending::Held);
        drop(state);
        if is_over && is_waited_for {
            self.ask_for_more(&item);
            self.open_next();
            self.go_on(&item);
        } else if holds {
            self.preroll_held_lanes();
        }
        holds
    }

    fn go_on(self: &Arc<Self>, item: &Arc<Item>) {
        let mut state = self.state.locked();
        if !state.is_current(item) {
            return;
        }
        let Some(next) = state.next.take() else {
            drop(state);
            return self.pass_ends(|route| route.ending == Ending::Held);
        };
        state.current = Some(Arc::clone(&next));
        state.leaving.push(Arc::clone(item));
        for route in &mut state.routes {
            let has_passed = route.ending == Ending::Passed;
            *route = Route::default();
            route.ending = if has_passed { Ending::Passed } else { Ending::NotYet };
        }
        (state.offset, state.has_routes) = (state.end, false);
        drop(state);
        self.choose(&next);
        let session = Arc::clone(self);
        item.bin.call_async(move |_| session.dispose_leaving());
        // A short one has been read to its end already.
        let inputs = next.inputs();
        if !inputs.is_empty() && inputs.iter().all(|input| input.is_read.load(std::sync::atomic::Ordering::SeqCst)) {
            self.ask_for_more(&next);
        }
    }

    /// A sink that has lost its stream would wait for the end for ever.
    pub fn end_idle_lanes(&self) {
        self.pass_ends(|route| route.turns.is_empty() && route.owner.is_none() && route.ending != Ending::Passed);
    }

    fn pass_ends(&self, is_due: impl Fn(&Route) -> bool) {
        for (kind, branch) in Kind::ALL.into_iter().filter_map(|kind| Some((kind, self.lane(kind).branch()?))) {
            let mut state = self.state.locked();
            if is_due(&state.routes[kind as usize]) {
                state.routes[kind as usize].ending = Ending::Passed;
                drop(state);
                branch.entry.send_event(gst::event::Eos::new());
            }
        }
    }

    /// A sink whose end is held back has nothing else to pause on.
    pub fn preroll_held_lanes(&self) {
        let endings = self.state.locked().routes.each_ref().map(|route| route.ending);
        for branch in
            self.lanes.iter().zip(endings).filter(|pair| pair.1 == Ending::Held).filter_map(|(lane, _)| lane.branch())
        {
            if let Some(start) = pads::segment(&branch.entry).and_then(|segment| segment.start()) {
                branch.entry.send_event(gst::event::Gap::builder(start).build());
            }
        }
    }

    /// Readies a branch for a new stream. True if it had ended, and has been flushed for that.
    pub fn reopen(&self, kind: Kind, branch: &Branch) -> bool {
        let mut state = self.state.locked();
        let (ending, offset) = (std::mem::take(&mut state.routes[kind as usize].ending), state.offset);
        drop(state);
        if ending == Ending::Passed {
            branch.entry.send_event(gst::event::FlushStart::new());
            branch.entry.send_event(gst::event::FlushStop::new(false));
        }
        branch.entry.set_offset(offset.nseconds() as i64);
        ending != Ending::NotYet
    }
}
