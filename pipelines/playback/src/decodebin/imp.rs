use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, FlowError, QueryViewMut, glib};
use tenfoot_gst::autoplug::{self, Wishes};
use tenfoot_gst::{Locked, profile};

use super::chain::Chain;
use super::history::{self, History};
use crate::pads;

const FILTER: &str = "tvprofilefilter";

type Flow = Result<gst::FlowSuccess, FlowError>;

#[derive(Default)]
struct Settings {
    profile: Option<String>,
    decoders: Option<String>,
    software_only: bool,
    sandbox: bool,
}

#[derive(Default)]
struct State {
    coded: Option<gst::Caps>,
    /// The decoders that have not been tried on these caps.
    candidates: VecDeque<gst::ElementFactory>,
    /// Why the earlier ones are not used.
    refusals: Vec<String>,
    history: History,
    awaits_key_frame: bool,
}

#[derive(glib::Properties)]
#[properties(wrapper_type = super::VideoDecodeBin)]
pub struct VideoDecodeBin {
    #[property(name = "profile", get, set, nullable, type = Option<String>, member = profile, mutable_ready, nick = "Profile",
        blurb = "tv-hd, tv-uhd, or the path of a device's own TOML file (NULL = no limit)")]
    #[property(name = "decoders", get, set, nullable, type = Option<String>, member = decoders, mutable_ready, nick = "Decoders",
        blurb = "The names of decoders to try before any other, between commas")]
    #[property(name = "software-only", get, set, type = bool, member = software_only, mutable_ready, nick = "Software only",
        blurb = "Leave out the hardware decoders")]
    #[property(name = "sandbox", get, set, type = bool, member = sandbox, default = true, construct, mutable_ready, nick = "Sandbox",
        blurb = "Run the C code of Tenfoot's decoders in a confined process")]
    settings: Mutex<Settings>,
    sinkpad: gst::GhostPad,
    srcpad: gst::Pad,
    /// Behind the profile filter.
    inlet: gst::Pad,
    chain: Mutex<Option<Arc<Chain>>>,
    /// Locked only by the streaming thread, and when that has stopped.
    state: Mutex<State>,
}

#[glib::object_subclass]
impl ObjectSubclass for VideoDecodeBin {
    const NAME: &'static str = "TvVideoDecodeBin";
    type Type = super::VideoDecodeBin;
    type ParentType = gst::Bin;

    fn with_class(class: &Self::Class) -> Self {
        let template = |name| class.pad_template(name).expect("the element has it");
        let srcpad = gst::Pad::builder_from_template(&template("src"))
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |bin| bin.src_event(event))
            })
            .query_function(|_, parent, query| {
                Self::catch_panic_pad_function(parent, || false, |bin| bin.src_query(query))
            })
            .build();
        let inlet = gst::Pad::builder(gst::PadDirection::Sink)
            .name("inlet")
            .chain_function(|pad, _, frame| owner(pad).map_or(Err(FlowError::Flushing), |bin| bin.imp().decode(frame)))
            .event_function(|pad, _, event| owner(pad).is_some_and(|bin| bin.imp().sink_event(event)))
            .query_function(|pad, _, query| owner(pad).is_some_and(|bin| bin.imp().sink_query(query)))
            .build();
        let sinkpad = gst::GhostPad::builder_from_template(&template("sink"))
            .event_function(|pad, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |bin| bin.admit(pad, event))
            })
            // What the profile bars is let in too, to be refused with the reason.
            .query_function(|pad, parent, query| {
                pads::takes(&pad.pad_template_caps(), query) || gst::Pad::query_default(pad, parent, query)
            })
            .build();
        let (settings, chain, state) = Default::default();
        Self { settings, sinkpad, srcpad, inlet, chain, state }
    }
}

/// The inlet has no parent, or it would be one of the bin's own pads.
fn owner(inlet: &gst::Pad) -> Option<super::VideoDecodeBin> {
    inlet.peer()?.parent_element()?.parent().and_downcast()
}

#[glib::derived_properties]
impl ObjectImpl for VideoDecodeBin {
    fn constructed(&self) {
        self.parent_constructed();
        self.obj().connect_element_added(|bin, element| {
            if !bin.imp().settings.locked().sandbox {
                tenfoot_gst::sandbox::turn_off(element);
            }
        });
        [self.sinkpad.upcast_ref(), &self.srcpad]
            .into_iter()
            .for_each(|pad| self.obj().add_pad(pad).expect("their names differ"));
    }
}

impl GstObjectImpl for VideoDecodeBin {}

impl ElementImpl for VideoDecodeBin {
    tenfoot_gst::describe_element!(
        "Tenfoot video decoding bin",
        "Codec/Decoder/Video",
        "Decodes what a device profile allows: on hardware where that takes it, and else on Tenfoot's decoders",
        tenfoot_gst::filter_templates(
            &profile::all_codecs(profile::framed),
            &gst::Caps::builder("video/x-raw").any_features().build()
        )
    );

    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        match transition {
            gst::StateChange::NullToReady | gst::StateChange::ReadyToPaused => self.prepare().map_err(|error| {
                tenfoot_gst::post_error(&*self.obj(), gst::CoreError::MissingPlugin, error);
                gst::StateChangeError
            })?,
            gst::StateChange::PausedToReady => self.current().iter().for_each(|chain| chain.start_flush()),
            _ => {}
        }
        let success = self.parent_change_state(transition)?;
        if transition == gst::StateChange::PausedToReady {
            let _ = self.inlet.set_active(false);
            self.close_chain();
            *self.state.locked() = State::default();
        }
        Ok(success)
    }
}

impl BinImpl for VideoDecodeBin {
    fn handle_message(&self, message: gst::Message) {
        let is_the_filters = message.src() == self.filter().as_ref().map(Cast::upcast_ref);
        match (message.view(), self.current().filter(|chain| chain.has_fallback && !is_the_filters)) {
            (gst::MessageView::Error(failure), Some(chain)) => chain.watch.update(|progress| {
                progress.failure.get_or_insert_with(|| failure.error().message().trim_end_matches('.').into());
            }),
            _ => self.parent_handle_message(message),
        }
    }
}

impl VideoDecodeBin {
    fn filter(&self) -> Option<gst::Element> {
        self.sinkpad.target()?.parent_element()
    }

    fn current(&self) -> Option<Arc<Chain>> {
        self.chain.locked().clone()
    }

    fn wishes(&self) -> Wishes {
        let settings = self.settings.locked();
        Wishes::new(settings.decoders.as_deref(), settings.software_only)
    }

    fn prepare(&self) -> Result<(), glib::BoolError> {
        self.wishes().check().map_err(|cause| glib::bool_error!("{cause}"))?;
        let filter = self.filter().map_or_else(|| self.add_filter(), Ok)?;
        match self.settings.locked().profile.clone() {
            profile if filter.has_property("profile") => filter.set_property("profile", profile),
            Some(_) => return Err(glib::bool_error!("a device profile needs {FILTER}, which is not installed")),
            None => {}
        }
        self.inlet.set_active(true)
    }

    fn add_filter(&self) -> Result<gst::Element, glib::BoolError> {
        // A box may leave out the video plugin, and have only its own decoders.
        let filter = crate::make(FILTER).or_else(|_| crate::make("identity"))?;
        self.obj().add(&filter)?;
        self.sinkpad.set_target(filter.static_pad("sink").as_ref())?;
        let linked =
            filter.static_pad("src").and_then(|pad| pad.link_full(&self.inlet, gst::PadLinkCheck::empty()).ok());
        linked.map(|_| filter).ok_or_else(|| glib::bool_error!("the profile filter does not link"))
    }

    /// The pad whose peer gets what comes from downstream.
    fn upstream_pad(&self) -> gst::Pad {
        self.current().map_or_else(|| self.inlet.clone(), |chain| chain.outlet.clone())
    }

    fn src_event(&self, event: gst::Event) -> bool {
        // A seek must not be lost in a decoder that is being closed.
        if event.type_() == gst::EventType::Seek {
            self.inlet.push_event(event)
        } else {
            self.upstream_pad().push_event(event)
        }
    }

    fn src_query(&self, query: &mut gst::QueryRef) -> bool {
        let QueryViewMut::Caps(query) = query.view_mut() else { return self.upstream_pad().peer_query(query) };
        let caps = self.srcpad.current_caps().unwrap_or_else(|| self.srcpad.pad_template_caps());
        query.set_result(&tenfoot_gst::filtered(caps, query.filter_owned().as_ref()));
        true
    }

    /// New caps may bring another decoder, so the present one has no say in them.
    fn sink_query(&self, query: &mut gst::QueryRef) -> bool {
        let is_for_nobody = matches!(query.view(), gst::QueryView::Allocation(_)) && self.current().is_none();
        pads::takes(&self.sinkpad.pad_template_caps(), query)
            || (!is_for_nobody && self.downstream_pad().peer_query(query))
    }

    fn downstream_pad(&self) -> gst::Pad {
        self.current().map_or_else(|| self.srcpad.clone(), |chain| chain.feed.clone())
    }

    /// Keeps the first events until a frame comes: `decodebin` swallows the errors of an element that it is still plugging.
    fn admit(&self, pad: &gst::GhostPad, event: gst::Event) -> bool {
        let Some(inside) = pad.internal() else { return false };
        let waits = event.is_sticky() && event.type_() != gst::EventType::Eos && self.current().is_none();
        if waits { inside.store_sticky_event(&event).is_ok() } else { inside.push_event(event) }
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        match event.view() {
            EventView::Caps(caps) => return self.set_caps(caps.caps_owned()),
            EventView::Eos(_) => return self.end(&event),
            // Flushes go around the decoder too, which may just be changing.
            EventView::FlushStart(_) => {
                let is_taken = self.srcpad.push_event(event.clone());
                self.current().iter().for_each(|chain| chain.start_flush());
                return is_taken;
            }
            EventView::FlushStop(_) => {
                self.current().iter().for_each(|chain| chain.stop_flush(event.clone()));
                self.state.locked().history = History::default();
                return self.srcpad.push_event(event);
            }
            EventView::Segment(_) => self.state.locked().history = History::default(),
            // Before the caps there is no decoder. It gets these from the inlet.
            EventView::StreamStart(_) if self.current().is_none() => return true,
            _ => {}
        }
        // A decoder's refusal shows with the next frame, which brings the fallback.
        let is_sticky = event.is_sticky();
        self.downstream_pad().push_event(event) || is_sticky
    }

    fn set_caps(&self, coded: gst::Caps) -> bool {
        let mut state = self.state.locked();
        let kind = |caps: &gst::Caps| {
            caps.structure(0).map(|format| (format.name().to_owned(), tenfoot_gst::video_codec(format)))
        };
        let is_of_the_same_kind = state.coded.as_ref().is_some_and(|earlier| kind(earlier) == kind(&coded));
        (state.coded, state.history) = (Some(coded.clone()), History::default());
        if let Some(chain) = self.current() {
            if is_of_the_same_kind && chain.takes(&coded) {
                chain.feed.push_event(gst::event::Caps::new(&coded));
                return true;
            }
            chain.drain();
        }
        (state.candidates, state.refusals) = (autoplug::video_decoders(&coded, &self.wishes()).into(), Vec::new());
        self.open_next(&mut state).is_some()
    }

    fn close_chain(&self) {
        // It stays in place while it stops, so that its last errors are known for its own.
        self.current().iter().for_each(|chain| chain.close());
        *self.chain.locked() = None;
    }

    /// Posts an error if no decoder is left.
    fn open_next(&self, state: &mut State) -> Option<Arc<Chain>> {
        let coded = state.coded.clone()?;
        loop {
            self.close_chain();
            let Some(factory) = state.candidates.pop_front() else {
                let stream = coded.structure(0).and_then(profile::stream)?;
                let cause = [format!("no decoder takes {stream}")]
                    .into_iter()
                    .chain(state.refusals.clone())
                    .collect::<Vec<_>>();
                tenfoot_gst::post_error(&*self.obj(), gst::StreamError::Format, cause.join("; "));
                return None;
            };
            // What ours fail on is damage or past a limit, and another must not be given that.
            let has_fallback = !state.candidates.is_empty() && !autoplug::is_tenfoot(&factory);
            let chain = Arc::new(Chain::new(factory, has_fallback, &coded, &self.inlet, &self.srcpad));
            *self.chain.locked() = Some(Arc::clone(&chain));
            match chain.open(self.obj().upcast_ref(), &coded) {
                Ok(()) => {
                    self.start(&chain, &coded, &state.refusals);
                    return Some(chain);
                }
                Err(error) => state.refusals.push(refusal(&chain, &error.to_string())),
            }
        }
    }

    fn start(&self, chain: &Chain, coded: &gst::Caps, refusals: &[String]) {
        self.inlet.sticky_events_foreach(|event| {
            if event.type_() == gst::EventType::StreamStart {
                let _ = chain.feed.store_sticky_event(event);
                let _ = chain.feed.store_sticky_event(&gst::event::Caps::new(coded));
            } else if !matches!(event.type_(), gst::EventType::Caps | gst::EventType::Eos) {
                let _ = chain.feed.store_sticky_event(event);
            }
            std::ops::ControlFlow::Continue(gst::EventForeachAction::Keep)
        });
        let (wishes, is_hardware) = (self.wishes(), autoplug::is_hardware(&chain.factory));
        let reason = match refusals {
            [_, ..] => refusals.join("; "),
            [] if wishes.names(&chain.factory) => "it was asked for".into(),
            [] if is_hardware => "it is a hardware decoder".into(),
            [] if wishes.software_only => "software was asked for".into(),
            [] => "there is no hardware decoder for this codec".into(),
        };
        let report = gst::Structure::builder("tv-decoder")
            .field("decoder", chain.factory.name())
            .field("hardware", is_hardware)
            .field("fallback", !refusals.is_empty())
            .field("reason", reason);
        let _ = self.obj().post_message(gst::message::Element::builder(report.build()).src(&*self.obj()).build());
    }

    fn decode(&self, frame: gst::Buffer) -> Flow {
        let mut state = self.state.locked();
        let chain = self.current().ok_or(FlowError::NotNegotiated)?;
        state.awaits_key_frame &= !history::is_key(&frame);
        if state.awaits_key_frame {
            return Ok(gst::FlowSuccess::Ok);
        }
        if chain.has_fallback {
            state.history.add(&frame, chain.watch.update(|progress| progress.shown));
        }
        let flow = chain.feed.push(frame);
        self.recover(&mut state, chain, flow)
    }

    /// While the decoder has failed, gives the next one the frames that it needs to go on with the next picture.
    fn recover(&self, state: &mut State, mut chain: Arc<Chain>, mut flow: Flow) -> Flow {
        while chain.has_fallback {
            let (has_posted, downstream, shown) =
                chain.watch.update(|progress| (progress.failure.is_some(), progress.downstream_error, progress.shown));
            let cause = match flow {
                Err(FlowError::NotNegotiated) if downstream.is_some() => "its pictures are refused downstream",
                Err(FlowError::Flushing) => break,
                _ if downstream.is_some() => break,
                Err(FlowError::NotNegotiated | FlowError::NotSupported) => "it refuses this stream",
                Err(FlowError::Error) => "it has failed",
                _ if has_posted => "",
                _ => break,
            };
            state.refusals.push(refusal(&chain, cause));
            chain = self.open_next(state).ok_or(FlowError::Error)?;
            // A picture that was refused has not been shown.
            chain.watch.update(|progress| progress.repeats_until = shown.filter(|_| downstream.is_none()));
            state.awaits_key_frame = state.history.frames().next().is_none();
            flow = state.history.frames().try_fold(gst::FlowSuccess::Ok, |_, frame| chain.feed.push(frame));
        }
        flow
    }

    /// A decoder may fail only as it drains, or find only then that it has decoded nothing.
    fn end(&self, event: &gst::Event) -> bool {
        let mut state = self.state.locked();
        while let Some(chain) = self.current() {
            let is_taken = chain.feed.push_event(event.clone());
            if is_taken && chain.has_fallback {
                chain.watch.wait_for_end();
            }
            let _ = self.recover(&mut state, Arc::clone(&chain), Ok(gst::FlowSuccess::Ok));
            if self.current().is_some_and(|now| Arc::ptr_eq(&now, &chain)) {
                return is_taken;
            }
        }
        self.srcpad.push_event(event.clone())
    }
}

/// The decoder's own error says more than our `guess`.
fn refusal(chain: &Chain, guess: &str) -> String {
    let failure = chain.watch.update(|progress| progress.failure.clone());
    format!("{} is passed over: {}", chain.factory.name(), failure.as_deref().unwrap_or(guess))
}
