use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, QueryViewMut, glib};
use tenfoot_bitstream::{Inspector, Ratio, Sequence, layers};
use tenfoot_gst::{Locked, profile};
use tenfoot_requirements::{DeviceProfile, Refusal, Size, Stream};

struct Settings {
    name: Option<String>,
    /// The error is kept for when the element starts.
    loaded: Result<Option<Arc<DeviceProfile>>, String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { name: None, loaded: Ok(None) }
    }
}

/// A stream can change without new caps, so its own headers are followed.
struct Watch {
    stated: Stream,
    inspector: Inspector,
    /// The rate in its first header. While that stays, the container's rate holds.
    first_rate: Option<Option<Ratio>>,
    checked: Option<Sequence>,
}

impl Watch {
    fn new(format: &gst::StructureRef) -> Option<Self> {
        let stated = profile::stream(format)?;
        let mut inspector = Inspector::new(stated.codec);
        // The decoder reports damage.
        let _ = inspector.read_config(&layers::split_config(stated.codec, &tenfoot_gst::codec_data(format)).0);
        Some(Self { stated, inspector, first_rate: None, checked: None })
    }

    /// The stream as it now is, if this frame has changed it.
    fn read(&mut self, frame: &[u8]) -> Option<Stream> {
        let _ = self.inspector.read_frame(frame);
        let sequence = self.inspector.sequence().filter(|&sequence| self.checked.as_ref() != Some(sequence))?;
        let has_new_rate = *self.first_rate.get_or_insert(sequence.frame_rate) != sequence.frame_rate;
        let stated = self.stated.clone();
        self.checked = Some(sequence.clone());
        Some(Stream {
            profile: sequence.profile.map(Into::into).or(stated.profile),
            tier: sequence.tier.map(Into::into).or(stated.tier),
            level: sequence.level.clone().or(stated.level),
            bit_depth: Some(sequence.bit_depth),
            size: Some(Size::new(sequence.width, sequence.height)),
            frame_rate: sequence.frame_rate.filter(|_| has_new_rate).map(Ratio::to_f64).or(stated.frame_rate),
            ..stated
        })
    }
}

#[derive(Default)]
struct State {
    watch: Option<Watch>,
    /// Where the frames that have passed since the last flush end.
    end: Option<gst::ClockTime>,
    has_refused: bool,
}

#[derive(glib::Properties)]
#[properties(wrapper_type = super::ProfileFilter)]
pub struct ProfileFilter {
    #[property(name = "profile", get, set = Self::set_profile, nullable, type = Option<String>, member = name, mutable_ready,
        nick = "Profile", blurb = "tv-hd, tv-uhd, or the path of a device's own TOML file (NULL = no limit)")]
    settings: Mutex<Settings>,
    sinkpad: gst::Pad,
    srcpad: gst::Pad,
    is_running: AtomicBool,
    /// Locked only by the streaming thread, and when that has stopped.
    state: Mutex<State>,
}

fn coded_video() -> gst::Caps {
    profile::all_codecs(profile::media_type)
}

#[glib::object_subclass]
impl ObjectSubclass for ProfileFilter {
    const NAME: &'static str = "TvProfileFilter";
    type Type = super::ProfileFilter;
    type ParentType = gst::Element;

    fn with_class(class: &Self::Class) -> Self {
        let pad = |name| {
            gst::Pad::builder_from_template(&class.pad_template(name).expect("the element has it"))
                .query_function(|pad, parent, query| {
                    Self::catch_panic_pad_function(parent, || false, |filter| filter.query(pad, query))
                })
                .flags(gst::PadFlags::PROXY_ALLOCATION | gst::PadFlags::ACCEPT_INTERSECT)
        };
        let sinkpad = pad("sink")
            .chain_function(|_, parent, buffer| {
                Self::catch_panic_pad_function(parent, || Err(gst::FlowError::Error), |filter| filter.chain(buffer))
            })
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |filter| filter.sink_event(event))
            })
            .build();
        let (settings, is_running, state) = Default::default();
        Self { settings, sinkpad, srcpad: pad("src").build(), is_running, state }
    }
}

#[glib::derived_properties]
impl ObjectImpl for ProfileFilter {
    fn constructed(&self) {
        self.parent_constructed();
        [&self.sinkpad, &self.srcpad].into_iter().for_each(|pad| self.obj().add_pad(pad).expect("their names differ"));
    }
}

impl GstObjectImpl for ProfileFilter {}

impl ElementImpl for ProfileFilter {
    tenfoot_gst::describe_element!(
        "Tenfoot profile filter",
        "Filter/Video",
        "Lets through only the compressed video that a device profile allows",
        tenfoot_gst::filter_templates(&coded_video(), &coded_video())
    );

    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        if transition == gst::StateChange::ReadyToPaused {
            let loaded = self.settings.locked().loaded.clone();
            loaded.map_err(|cause| {
                tenfoot_gst::post_error(&*self.obj(), gst::LibraryError::Settings, cause);
                gst::StateChangeError
            })?;
            self.is_running.store(true, Ordering::Relaxed);
        }
        let success = self.parent_change_state(transition)?;
        if transition == gst::StateChange::PausedToReady {
            self.is_running.store(false, Ordering::Relaxed);
            *self.state.locked() = State::default();
        }
        Ok(success)
    }
}

impl ProfileFilter {
    fn set_profile(&self, name: Option<String>) {
        let loaded =
            name.as_deref().filter(|name| !name.is_empty()).map(|name| profile::load(name).map(Arc::new)).transpose();
        *self.settings.locked() = Settings { name, loaded };
    }

    fn profile(&self) -> Option<Arc<DeviceProfile>> {
        self.settings.locked().loaded.clone().ok().flatten()
    }

    fn query(&self, pad: &gst::Pad, query: &mut gst::QueryRef) -> bool {
        let QueryViewMut::Caps(query) = query.view_mut() else {
            return gst::Pad::query_default(pad, Some(&*self.obj()), query);
        };
        let is_sink = pad == &self.sinkpad;
        let beyond = if is_sink { &self.srcpad } else { &self.sinkpad }.peer_query_caps(None);
        let within = |caps: gst::Caps| caps.intersect_with_mode(&beyond, gst::CapsIntersectMode::First);
        let mut caps = within(self.profile().map_or_else(coded_video, |profile| profile::to_caps(&profile)));
        // A demuxer's pad that is refused a link ends as "not linked". Let in, its caps are refused with the reason.
        if is_sink && self.is_running.load(Ordering::Relaxed) {
            caps.make_mut().append(within(coded_video()));
        }
        query.set_result(&tenfoot_gst::filtered(caps, query.filter_owned().as_ref()));
        true
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        match (event.view(), self.profile()) {
            (EventView::Caps(caps), Some(profile)) => {
                let mut state = self.state.locked();
                let Some(format) = caps.caps().structure(0) else { return false };
                if let Err(refusal) = profile::check(&profile, format) {
                    self.refuse(&mut state, &refusal, None);
                    return false;
                }
                (state.watch, state.has_refused) = (Watch::new(format), false);
            }
            (EventView::FlushStop(_), _) => self.state.locked().end = None,
            _ => {}
        }
        self.srcpad.push_event(event)
    }

    fn chain(&self, buffer: gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        if let Some(profile) = self.profile() {
            let mut state = self.state.locked();
            let frame = buffer.map_readable().map_err(|_| gst::FlowError::Error)?;
            if let Some(Err(refusal)) =
                state.watch.as_mut().and_then(|watch| watch.read(&frame)).map(|stream| profile.check(&stream))
            {
                // It holds again after a seek to here.
                state.watch.iter_mut().for_each(|watch| watch.checked = None);
                self.refuse(&mut state, &refusal, buffer.pts());
                return Err(gst::FlowError::NotNegotiated);
            }
            state.has_refused = false;
            state.end =
                state.end.max(buffer.pts().map(|pts| pts.saturating_add(buffer.duration().unwrap_or_default())));
        }
        self.srcpad.push(buffer)
    }

    /// Upstream tries again with each buffer, and one error is enough.
    fn refuse(&self, state: &mut State, refusal: &Refusal, at: Option<gst::ClockTime>) {
        if std::mem::replace(&mut state.has_refused, true) {
            return;
        }
        let mut cause = refusal.to_string();
        if let Some((end, segment)) = state.end.zip(self.srcpad.sticky_event::<gst::event::Segment>(0)) {
            tenfoot_gst::let_play_out(&self.srcpad, segment.segment(), end);
            cause = format!("near {}, {cause}", tenfoot_gst::place(segment.segment(), at.or(Some(end))));
        }
        if self.srcpad.pad_flags().contains(gst::PadFlags::FLUSHING) {
            state.has_refused = false;
            return;
        }
        let details = profile::describe(refusal, "details");
        let error = gst::message::Error::builder(gst::StreamError::Format, &cause).details(details);
        let _ = self.obj().post_message(error.src(&*self.obj()).build());
    }
}
