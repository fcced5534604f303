//! The element's life: its sink pad, scheduling and state changes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, glib};
use tenfoot_container::{Access, Break, Nanos};
use tenfoot_gst::{ClassWithSpec, Locked};

use super::arrival::Arrival;
use super::layers::DolbyVisionTracks;
use super::navigator::Navigator;
use super::outputs::remove_pad;
use super::session::{Halt, Session};
use super::source::{self, Source};
use super::timeline::{TimeSegment, nanos};
use super::{CAT, ContainerKind, Feed, hints};

/// What a seek that has gone upstream in bytes waits for. Until it is through, pushed data is from before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OwnSeek {
    AwaitsFlush,
    AwaitsSegment,
}

/// What other threads need while the streaming thread holds the session. Never locked across a call to a pad.
pub struct Shared {
    pub access: Option<Access>,
    pub collection: Option<gst::StreamCollection>,
    pub toc: Option<gst::Toc>,
    pub duration: Option<Nanos>,
    pub position: Nanos,
    /// As the last seek left it.
    pub navigator: Navigator,
    pub last_seek: Option<gst::Seqnum>,
    pub own_seek: Option<OwnSeek>,
    pub selection: Option<gst::Event>,
}

impl Default for Shared {
    fn default() -> Self {
        Self {
            access: None,
            collection: None,
            toc: None,
            duration: None,
            position: 0,
            navigator: Navigator::new(TimeSegment::new(), gst::Seqnum::next()),
            last_seek: None,
            own_seek: None,
            selection: None,
        }
    }
}

#[derive(glib::Properties)]
#[properties(wrapper_type = super::Demux)]
pub struct Demux {
    #[property(
        get,
        set,
        default,
        mutable_ready,
        nick = "Dolby Vision tracks",
        blurb = "Which tracks Dolby Vision with a backward-compatible base layer becomes"
    )]
    dolby_vision_tracks: Mutex<DolbyVisionTracks>,
    kind: &'static ContainerKind,
    pub(super) sinkpad: gst::Pad,
    /// Locked only under the sink pad's stream lock.
    pub(super) session: Mutex<Option<Session>>,
    pub(super) shared: Mutex<Shared>,
    /// Makes the pulling task end its turn, so that it can be paused or stopped.
    must_yield: AtomicBool,
    sender_clock: OnceLock<gst::Clock>,
}

#[glib::object_subclass]
impl ObjectSubclass for Demux {
    const NAME: &'static str = "TvDemux";
    const ABSTRACT: bool = true;
    type Type = super::Demux;
    type ParentType = gst::Element;
    type Class = ClassWithSpec<Self, ContainerKind>;

    fn with_class(class: &Self::Class) -> Self {
        let panicked = || Err(gst::loggable_error!(CAT, "the element has panicked"));
        let sinkpad = gst::Pad::builder_from_template(&class.pad_template("sink").expect("every subclass adds it"))
            .activate_function(move |pad, parent| Self::catch_panic_pad_function(parent, panicked, |_| activate(pad)))
            .activatemode_function(move |_, parent, mode, active| {
                Self::catch_panic_pad_function(parent, panicked, |demux| demux.activate_mode(mode, active))
            })
            .chain_function(|_, parent, buffer| {
                Self::catch_panic_pad_function(parent, || Err(gst::FlowError::Error), |demux| demux.chain(buffer))
            })
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |demux| demux.sink_event(event))
            })
            .query_function(|pad, parent, query| {
                Self::catch_panic_pad_function(parent, || false, |demux| demux.sink_query(pad, query))
            })
            .build();
        Self {
            dolby_vision_tracks: Mutex::default(),
            kind: class.spec(),
            sinkpad,
            session: Mutex::default(),
            shared: Mutex::default(),
            must_yield: AtomicBool::default(),
            sender_clock: OnceLock::new(),
        }
    }
}

#[glib::derived_properties]
impl ObjectImpl for Demux {
    fn constructed(&self) {
        self.parent_constructed();
        self.obj().add_pad(&self.sinkpad).expect("it is the first pad");
    }
}

impl GstObjectImpl for Demux {}

impl ElementImpl for Demux {
    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        let success = self.parent_change_state(transition)?;
        if transition == gst::StateChange::PausedToReady {
            *self.session.locked() = None;
            *self.shared.locked() = Shared::default();
            self.obj().src_pads().iter().for_each(|pad| remove_pad(self.obj().upcast_ref(), pad));
        }
        Ok(success)
    }

    fn send_event(&self, event: gst::Event) -> bool {
        match self.obj().src_pads().first() {
            Some(pad) if event.is_upstream() && !event.is_downstream() => self.source_event(pad, event),
            _ => self.parent_send_event(event),
        }
    }
}

fn activate(pad: &gst::Pad) -> Result<(), gst::LoggableError> {
    let mut query = gst::query::Scheduling::new();
    let can_pull = pad.peer_query(&mut query)
        && query.has_scheduling_mode_with_flags(gst::PadMode::Pull, gst::SchedulingFlags::SEEKABLE)
        && !query.result().0.contains(gst::SchedulingFlags::SEQUENTIAL);
    Ok(pad.activate_mode(if can_pull { gst::PadMode::Pull } else { gst::PadMode::Push }, true)?)
}

impl Demux {
    pub(super) fn kind(&self) -> &'static ContainerKind {
        self.kind
    }

    pub(super) fn new_source_pad(&self, prefix: &str, number: u32) -> gst::Pad {
        let template = self.obj().pad_template(&format!("{prefix}_%u")).expect("every subclass adds it");
        let pad = gst::Pad::builder_from_template(&template)
            .name(format!("{prefix}_{number}"))
            .flags(gst::PadFlags::FIXED_CAPS)
            .event_function(|pad, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |demux| demux.source_event(pad, event))
            })
            .query_function(|pad, parent, query| {
                Self::catch_panic_pad_function(parent, || false, |demux| demux.source_query(pad, query))
            })
            .build();
        pad.set_active(true).expect("a source pad activates in push mode");
        pad
    }

    /// The clock that follows the sender's, if the source is live.
    pub fn live_clock(&self) -> Option<gst::Clock> {
        let new_clock =
            || glib::Object::builder::<gst::SystemClock>().property("name", "tv-sender-clock").build().upcast();
        tenfoot_gst::is_live(&self.sinkpad).then(|| self.sender_clock.get_or_init(new_clock).clone())
    }

    fn open(&self, access: Access) -> Session {
        gst::debug!(CAT, imp = self, "opening with {access:?} access");
        self.shared.locked().access = Some(access);
        let length = source::byte_length(&self.sinkpad).filter(|_| access.can_seek());
        let arrival =
            (self.kind.feed == Feed::TimedBytes && access == Access::Timed).then(|| Arrival::new(self.live_clock()));
        Session::new((self.kind.open)(&self.obj()), Source::new(access, length), arrival)
    }

    fn activate_mode(&self, mode: gst::PadMode, active: bool) -> Result<(), gst::LoggableError> {
        match (mode, active) {
            (gst::PadMode::Pull, true) => self.start_pulling()?,
            (gst::PadMode::Pull, false) => {
                self.must_yield.store(true, Ordering::Relaxed);
                self.sinkpad.stop_task()?;
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn pause_pulling(&self) {
        self.must_yield.store(true, Ordering::Relaxed);
        // It fails only if there is no task.
        let _ = self.sinkpad.pause_task();
    }

    pub(super) fn start_pulling(&self) -> Result<(), glib::BoolError> {
        self.must_yield.store(false, Ordering::Relaxed);
        <Self as tenfoot_gst::PadTask>::start_task(&self.sinkpad)
    }

    fn pull(&self) -> bool {
        let mut session = self.session.locked();
        let session = session.get_or_insert_with(|| self.open(Access::Random));
        // A turn of the task costs about as much as a small sample does.
        while !self.must_yield.load(Ordering::Relaxed) {
            if let Err(halt) = session.step(self) {
                let _ = session.halt(self, halt);
                return false;
            }
        }
        true
    }

    fn chain(&self, buffer: gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        if self.shared.locked().own_seek.is_some() {
            return Ok(gst::FlowSuccess::Ok);
        }
        let mut session = self.session.locked();
        let session = session.get_or_insert_with(|| self.open(source::pushed_access(&self.sinkpad)));
        if session.is_finished {
            return Err(gst::FlowError::Eos);
        }
        if session.source.access() == Access::Timed && buffer.flags().contains(gst::BufferFlags::DISCONT) {
            session.restart_at(session.source.gathered_end(), Break::NextPiece);
        }
        if let Some(arrival) = &mut session.arrival {
            arrival.buffer_came(buffer.dts_or_pts().map(nanos));
        }
        if self.kind.feed == Feed::Packets {
            hints::give(session, self.sinkpad.current_caps(), &buffer);
        }
        session.source.gather(buffer);
        self.run(session)
    }

    fn run(&self, session: &mut Session) -> Result<gst::FlowSuccess, gst::FlowError> {
        loop {
            if let Err(halt) = session.step(self) {
                return session.halt(self, halt);
            }
        }
    }

    fn sink_query(&self, pad: &gst::Pad, query: &mut gst::QueryRef) -> bool {
        let gst::QueryViewMut::AcceptCaps(offer) = query.view_mut() else {
            return gst::Pad::query_default(pad, Some(&*self.obj()), query);
        };
        // A track from one of these demuxers has been looked at already. Refusing it keeps decoding bins from doing so again.
        let is_demuxed = offer.caps().iter().any(|format| format.has_field("track-id")) && self.obj().is_autoplugged();
        offer.set_result(!is_demuxed && offer.caps().can_intersect(&pad.pad_template_caps()));
        true
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        let awaits_flush = self.shared.locked().own_seek == Some(OwnSeek::AwaitsFlush);
        match event.view() {
            EventView::FlushStop(_) if awaits_flush => {
                self.shared.locked().own_seek = Some(OwnSeek::AwaitsSegment);
                return true;
            }
            EventView::FlushStart(_) | EventView::Segment(_) if awaits_flush => return true,
            EventView::FlushStop(_) => {
                if let Some(session) = &mut *self.session.locked() {
                    session.restart_at(session.source.gathered_end(), Break::Flush);
                    session.source.resume_stream();
                    session.outputs.reset();
                    session.is_finished = false;
                }
            }
            EventView::Segment(segment) => return self.start_segment(segment),
            EventView::Eos(_) => return self.end_stream(),
            EventView::Protection(_) => {
                self.session.locked().iter_mut().for_each(|session| session.outputs.add_protection(&event));
                return true;
            }
            // Passed on at once, they would fail on a pad that has ended or is flushing, and fail the source with them.
            EventView::Tag(_) | EventView::Toc(_) | EventView::CustomDownstreamSticky(_) => {
                if let Some(session) = &mut *self.session.locked() {
                    session.outputs.tracks.iter_mut().for_each(|output| output.queue_event(event.clone()));
                }
                return true;
            }
            EventView::StreamStart(_) | EventView::Caps(_) | EventView::StreamCollection(_) => return true,
            _ => {}
        }
        gst::Pad::event_default(&self.sinkpad, Some(&*self.obj()), event)
    }

    fn start_segment(&self, event: &gst::event::Segment) -> bool {
        let is_expected = self.shared.locked().own_seek.take().is_some();
        let mut session = self.session.locked();
        if let Some(timeline) = event.segment().downcast_ref::<gst::ClockTime>() {
            let session = session.get_or_insert_with(|| self.open(Access::Timed));
            session.navigator = Navigator::follow(timeline, event.seqnum());
            session.outputs.reset();
        } else if let (Some(session), Some(bytes)) =
            (&mut *session, event.segment().downcast_ref::<gst::format::Bytes>())
        {
            let offset = bytes.start().map_or(0, |start| *start);
            if is_expected {
                session.source.continue_at(offset);
            } else if offset != session.source.gathered_end() {
                session.restart_at(offset, Break::Flush);
            }
        }
        true
    }

    fn end_stream(&self) -> bool {
        if self.shared.locked().own_seek.is_some() {
            return true;
        }
        let mut session = self.session.locked();
        let session = session.get_or_insert_with(|| self.open(Access::Sequential));
        // After a seek's stop the source was told to end, so this is not where the file does.
        if session.is_finished {
            return true;
        }
        session.source.end_stream();
        session.need = None;
        // Only a source that fell short of its own length leaves the container waiting.
        if self.run(session).is_ok() && self.shared.locked().own_seek.is_none() {
            let _ = session.halt(self, Halt::Ended);
        }
        true
    }
}

impl tenfoot_gst::PadTask for Demux {
    fn step(&self) -> bool {
        self.pull()
    }
}
