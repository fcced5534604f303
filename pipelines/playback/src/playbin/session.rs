//! One time of playing, from PAUSED until READY: its items, and the branches that they share.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Condvar, Mutex};

use gst::glib::{self, BoolError, bool_error};
use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_gst::{Locked, dolby};
use tenfoot_requirements::DeviceProfile;

use super::PlayBin;
use super::branch::{Branch, Kind};
use super::imp::Settings;
use super::item::Item;
use super::lane::Lane;
use super::layers::Screen;
use super::routing::{Resume, Route};
use crate::{make, pads};

/// The property in which `tvhdmisink` has the kinds of HDR that its display declares.
const DISPLAY_TYPES: &str = "display-hdr-types";

/// No element is called while this is locked.
#[derive(Default)]
pub struct State {
    /// None once it is stopping.
    pub current: Option<Arc<Item>>,
    pub next: Option<Arc<Item>>,
    /// Those that are still to be taken out of the bin.
    pub leaving: Vec<Arc<Item>>,
    pub routes: [Route; 2],
    /// Whether the routes are those of the current item yet.
    pub has_routes: bool,
    pub resume: Resume,
    /// The running times at which the current item has started, and to which it has got.
    pub offset: gst::ClockTime,
    pub end: gst::ClockTime,
    /// The thread that is emitting `about-to-finish`.
    pub asker: Option<std::thread::ThreadId>,
    /// A sink that keeps the change to PAUSED from finishing before there is a real one.
    placeholder: Option<gst::Element>,
    video_sink: Option<gst::Element>,
    elements: Vec<gst::Element>,
}

impl State {
    pub fn is_current(&self, item: &Arc<Item>) -> bool {
        self.current.as_ref().is_some_and(|current| Arc::ptr_eq(current, item))
    }
}

pub struct Session {
    playbin: glib::WeakRef<PlayBin>,
    pub device: Option<DeviceProfile>,
    pub lanes: [Lane; 2],
    pub state: Mutex<State>,
    pub changed: Condvar,
    /// Locked while a branch is made.
    building: Mutex<()>,
}

impl Session {
    pub fn new(playbin: &PlayBin, device: Option<DeviceProfile>) -> Arc<Self> {
        let (playbin, (state, changed, building)) = (playbin.downgrade(), Default::default());
        Arc::new_cyclic(|session| Self {
            playbin,
            device,
            lanes: Kind::ALL.map(|kind| Lane::new(kind, session)),
            state,
            changed,
            building,
        })
    }

    pub fn playbin(&self) -> Option<PlayBin> {
        self.playbin.upgrade()
    }

    pub fn settings(&self) -> Settings {
        self.playbin().map(|playbin| playbin.imp().settings.locked().clone()).unwrap_or_default()
    }

    pub fn fail(&self, error: &BoolError) {
        self.playbin().iter().filter(|_| self.current().is_some()).for_each(|playbin| playbin.fail(error));
    }

    pub fn lane(&self, kind: Kind) -> &Lane {
        &self.lanes[kind as usize]
    }

    pub fn current(&self) -> Option<Arc<Item>> {
        self.state.locked().current.clone()
    }

    pub fn is_current(&self, item: &Arc<Item>) -> bool {
        self.state.locked().is_current(item)
    }

    pub fn item_of(&self, object: &gst::Object) -> Option<Arc<Item>> {
        let state = self.state.locked();
        let items = [state.current.clone(), state.next.clone()];
        drop(state);
        items.into_iter().flatten().find(|item| object.has_as_ancestor(&item.bin))
    }

    pub fn probe(
        self: &Arc<Self>,
        pad: &gst::Pad,
        kinds: gst::PadProbeType,
        act: impl Fn(&Arc<Self>, &gst::Pad, &mut gst::PadProbeInfo<'_>) -> gst::PadProbeReturn + Send + Sync + 'static,
    ) {
        let session = Arc::downgrade(self);
        pad.add_probe(kinds, move |pad, probed| {
            session.upgrade().map_or(gst::PadProbeReturn::Ok, |session| act(&session, pad, probed))
        });
    }

    /// Adds an element to the player for as long as the session lasts.
    pub fn adopt_element(&self, element: &gst::Element) -> Result<(), BoolError> {
        element.set_locked_state(false);
        self.playbin().ok_or_else(|| bool_error!("the player has gone"))?.add(element)?;
        self.state.locked().elements.push(element.clone());
        Ok(())
    }

    pub fn open(self: &Arc<Self>) -> Result<(), BoolError> {
        let placeholder = make("fakesink")?;
        self.adopt_element(&placeholder)?;
        let item = self.take_uri(true)?;
        let mut state = self.state.locked();
        (state.current, state.placeholder) = (Some(item), Some(placeholder));
        Ok(())
    }

    /// A subtitle file goes with the first URI, and with a later one only if it has been set again.
    fn take_uri(self: &Arc<Self>, is_first: bool) -> Result<Arc<Item>, BoolError> {
        let playbin = self.playbin().ok_or_else(|| bool_error!("the player has gone"))?;
        let mut settings = playbin.imp().settings.locked();
        let (uri, suburi) =
            (settings.uri.clone(), settings.suburi.clone().filter(|_| is_first || settings.is_suburi_new));
        (settings.is_uri_new, settings.is_suburi_new) = (false, false);
        drop(settings);
        self.add_item(uri.ok_or_else(|| bool_error!("no URI is set"))?, suburi)
    }

    fn add_item(self: &Arc<Self>, uri: String, suburi: Option<String>) -> Result<Arc<Item>, BoolError> {
        let item = Item::new(self, uri, suburi)?;
        self.playbin().ok_or_else(|| bool_error!("the player has gone"))?.add(&item.bin)?;
        Ok(item)
    }

    /// Starts to read a new URI, if there is one, to follow the current one.
    pub fn open_next(self: &Arc<Self>) {
        if !self.settings().is_uri_new || self.state.locked().next.is_some() {
            return;
        }
        let Ok(item) = self.take_uri(false).inspect_err(|error| self.fail(error)) else { return };
        let mut state = self.state.locked();
        if state.current.is_none() {
            return state.leaving.push(item);
        }
        state.next = Some(Arc::clone(&item));
        drop(state);
        // A failure is on the bus too.
        let _ = item.bin.sync_state_with_parent();
    }

    pub fn change_uri(self: &Arc<Self>) {
        self.replace(self.take_uri(false), Resume::NotNeeded);
    }

    /// Each program has a clock of its own, so the stream is opened again, as a tuner would be tuned.
    pub fn change_program(self: &Arc<Self>) {
        let (Some(item), Some(playbin)) = (self.current(), self.playbin()) else { return };
        if item.bin.iterate_all_by_element_factory_name("tvtsdemux").into_iter().next().is_some() {
            let mut seeking = gst::query::Seeking::new(gst::Format::Time);
            let position = playbin.query_position().filter(|_| playbin.query(&mut seeking) && seeking.result().0);
            let suburi = item.state.locked().suburi.clone();
            self.replace(self.add_item(item.uri.clone(), suburi), position.map_or(Resume::NotNeeded, Resume::At));
        }
    }

    /// Plays `item` at once in place of the current one.
    fn replace(&self, item: Result<Arc<Item>, BoolError>, resume: Resume) {
        let (Ok(item), Some(playbin)) = (item.inspect_err(|error| self.fail(error)), self.playbin()) else { return };
        let was_live = self.current().is_some_and(|item| item.is_live.load(Ordering::Relaxed));
        item.bin.set_locked_state(true);
        self.interrupt();
        self.lanes.iter().for_each(|lane| lane.start_flush(gst::event::FlushStart::new()));
        self.dispose_leaving();
        for lane in &self.lanes {
            lane.close_decoders();
            // A live source stamps its data with the running time, which goes on.
            lane.stop_flush(gst::event::FlushStop::new(!was_live));
        }
        let mut state = self.state.locked();
        (state.current, state.routes, state.has_routes, state.resume) =
            (Some(Arc::clone(&item)), Default::default(), false, resume);
        drop(state);
        let is_playing = playbin.imp().is_playing.load(Ordering::Relaxed);
        item.bin.set_locked_state(false);
        let Ok(started) = item.bin.set_state(gst::State::Paused) else { return };
        if (started == gst::StateChangeSuccess::NoPreroll) != was_live {
            // A pipeline finds out whether it is live only on its way up.
            let _ = playbin.set_state(gst::State::Ready);
            let _ = playbin.set_state(if is_playing { gst::State::Playing } else { gst::State::Paused });
        } else if was_live && is_playing {
            let _ = item.bin.set_state(gst::State::Playing);
        }
    }

    /// Makes each input that waits give up.
    pub fn interrupt(&self) {
        let mut state = self.state.locked();
        let items = [state.current.take(), state.next.take()];
        state.leaving.extend(items.into_iter().flatten());
        self.changed.notify_all();
    }

    pub fn dispose_leaving(&self) {
        let leaving = self.state.locked().leaving.clone();
        leaving.iter().for_each(|item| pads::dispose(&item.bin));
        self.state.locked().leaving.retain(|item| !leaving.iter().any(|gone| Arc::ptr_eq(gone, item)));
    }

    pub fn close(&self) {
        self.interrupt();
        self.lanes.iter().for_each(|lane| lane.start_flush(gst::event::FlushStart::new()));
        // The items go first: until they have stopped, they may add a branch.
        self.dispose_leaving();
        self.lanes.iter().for_each(Lane::close_decoders);
        let state = std::mem::take(&mut *self.state.locked());
        state.elements.iter().rev().chain(&state.video_sink).for_each(pads::dispose);
        // The application may use its own again.
        state.elements.iter().chain(&state.video_sink).for_each(|element| _ = element.set_locked_state(false));
    }

    /// One sink is enough, and a demuxer that does not go by sequence numbers would seek twice.
    pub fn seek(&self, seek: &gst::Event) -> bool {
        let playing = self.lanes.iter().filter(|lane| self.upstream_pad(lane.kind).is_some());
        playing.filter_map(Lane::branch).next().is_some_and(|branch| branch.sink.send_event(seek.clone()))
    }

    /// Opens the video sink, which only then knows its display. One that does not open fails again in its branch.
    pub fn open_video_sink(&self) -> Option<gst::Element> {
        let known = self.state.locked().video_sink.clone();
        known.or_else(|| {
            let sink = self.settings().video_sink.or_else(|| make("tvhdmisink").ok())?;
            // On its bus, what it has to say about the display reaches the application.
            sink.set_bus(self.playbin()?.bus().as_ref());
            let _ = sink.set_state(gst::State::Ready);
            Some(self.state.locked().video_sink.insert(sink).clone())
        })
    }

    pub fn screen(&self) -> Screen {
        let sink = self.open_video_sink();
        let pad = sink.as_ref().and_then(|sink| sink.static_pad("sink"));
        let caps = pad.map_or_else(gst::Caps::new_any, |pad| pad.query_caps(None));
        let declared = sink.filter(|sink| sink.has_property_with_type(DISPLAY_TYPES, Vec::<String>::static_type()));
        let takes_dolby_vision = caps.iter_with_features().any(|(_, features)| dolby::is_uncomposed(features))
            || declared
                .is_some_and(|sink| sink.property::<Vec<String>>(DISPLAY_TYPES).contains(&"dolby-vision".into()));
        Screen { caps, takes_dolby_vision }
    }

    pub fn open_branch(self: &Arc<Self>, kind: Kind) -> Result<Branch, BoolError> {
        let _building = self.building.locked();
        if let Some(branch) = self.lane(kind).branch() {
            return Ok(branch);
        }
        let branch = match kind {
            Kind::Video => {
                Branch::of_video(self.open_video_sink().map_or_else(|| make("tvhdmisink"), Ok)?, &self.settings())?
            }
            Kind::Audio => Branch::of_audio(&self.settings())?,
        };
        branch.elements.iter().try_for_each(|element| self.adopt_element(element))?;
        let unchecked =
            |pair: &[gst::Element]| pair[0].link_pads_full(None, &pair[1], None, gst::PadLinkCheck::TEMPLATE_CAPS);
        branch
            .elements
            .windows(2)
            .try_for_each(unchecked)
            .map_err(|_| bool_error!("the {0} sink does not take raw {0}", kind.name()))?;
        self.watch_entry(kind, &branch.entry);
        if kind == Kind::Video {
            self.attach_drawing(&branch)?;
        }
        *self.lane(kind).branch.locked() = Some(branch.clone());
        self.apply_volume();
        // Unless it is live, the pipeline takes them on to PLAYING itself, once they have prerolled and it has a clock.
        let is_running = self.current().is_some_and(|item| item.is_live.load(Ordering::Relaxed))
            && self.playbin().is_some_and(|playbin| playbin.imp().is_playing.load(Ordering::Relaxed));
        let state = if is_running { gst::State::Playing } else { gst::State::Paused };
        let started = branch.elements.iter().rev().try_for_each(|element| element.set_state(state).map(drop));
        started.map(|()| branch).map_err(|_| bool_error!("the {} sink does not start", kind.name()))
    }

    pub fn prepare_to_play(&self) {
        if self.current().is_some_and(|item| !item.is_live.load(Ordering::Relaxed)) {
            self.lane(Kind::Video).branch().iter().for_each(Branch::give_head_start);
        }
    }

    pub fn remove_placeholder(&self) {
        let placeholder =
            self.state.locked().placeholder.take_if(|_| self.lanes.iter().any(|lane| lane.branch().is_some()));
        placeholder.iter().for_each(pads::dispose);
    }

    pub fn apply_volume(&self) {
        if let Some(Branch { control, .. }) = self.lane(Kind::Audio).branch() {
            let Settings { volume, mute, .. } = self.settings();
            let most = control
                .find_property("volume")
                .and_then(|volume| volume.downcast::<glib::ParamSpecDouble>().ok())
                .map_or(1.0, |range| range.maximum());
            control.set_properties(&[("volume", &volume.min(most)), ("mute", &mute)]);
        }
    }
}
