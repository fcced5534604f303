use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex};

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, FlowError, QueryViewMut, glib};
use tenfoot_gst::Locked;

use crate::caps;
use crate::session::{Failure, Item, Session};

const USUAL_BITRATE: u32 = 2_000_000;
const USUAL_INTERVAL: f64 = 2.0;

#[derive(Clone)]
pub struct Settings {
    pub bitrate: u32,
    pub key_frame_interval: f64,
    pub intra_refresh_period: u32,
    pub encoder: Option<String>,
}

#[derive(glib::Properties)]
#[properties(wrapper_type = super::VideoEnc)]
pub struct VideoEnc {
    #[property(name = "bitrate", get, set, type = u32, member = bitrate, minimum = 8000, maximum = 500_000_000, default = USUAL_BITRATE,
        mutable_playing, nick = "Bitrate", blurb = "In bit/s")]
    #[property(name = "key-frame-interval", get, set, type = f64, member = key_frame_interval, minimum = 0.0, maximum = 3600.0,
        default = USUAL_INTERVAL, mutable_playing, nick = "Key frame interval", blurb = "In seconds (0 = only on request)")]
    #[property(name = "intra-refresh-period", get, set, type = u32, member = intra_refresh_period, maximum = 60, mutable_ready,
        nick = "Intra refresh period", blurb = "Renew the picture over 10 to 60 frames instead of with key frames (0 = off)")]
    #[property(name = "encoder", get, set, nullable, type = Option<String>, member = encoder, mutable_ready, nick = "Encoder",
        blurb = "The name of the encoder to use (NULL = a hardware one, or else the stock one)")]
    settings: Mutex<Settings>,
    #[property(get, nick = "Frames dropped", blurb = "How many frames were left out to hold the bitrate")]
    frames_dropped: AtomicU64,
    sinkpad: gst::Pad,
    srcpad: gst::Pad,
    wants_key: AtomicBool,
    /// Requests for key frames at a later running time.
    requests: Mutex<Vec<gst::ClockTime>>,
    /// Present while an encoder is being tried, for the error that it posts.
    trial: Mutex<Option<Option<String>>>,
    /// Locked only by the streaming thread, and when that has stopped.
    session: Mutex<Session>,
}

#[glib::object_subclass]
impl ObjectSubclass for VideoEnc {
    const NAME: &'static str = "TvVideoEnc";
    type Type = super::VideoEnc;
    type ParentType = gst::Bin;

    fn with_class(class: &Self::Class) -> Self {
        let pad = |name| gst::Pad::builder_from_template(&class.pad_template(name).expect("the element has it"));
        let sinkpad = pad("sink")
            .chain_function(|_, parent, frame| {
                Self::catch_panic_pad_function(parent, || Err(FlowError::Error), |bin| bin.chain(frame))
            })
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |bin| bin.sink_event(event))
            })
            .query_function(|_, parent, query| {
                Self::catch_panic_pad_function(parent, || false, |bin| bin.sink_query(query))
            })
            .build();
        let srcpad = pad("src")
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(
                    parent,
                    || false,
                    |bin| bin.take_request(&event) || bin.sinkpad.push_event(event),
                )
            })
            .flags(gst::PadFlags::FIXED_CAPS)
            .build();
        let settings = Settings {
            bitrate: USUAL_BITRATE,
            key_frame_interval: USUAL_INTERVAL,
            intra_refresh_period: 0,
            encoder: None,
        };
        let (frames_dropped, wants_key, requests, trial, session) = Default::default();
        Self { settings: settings.into(), frames_dropped, sinkpad, srcpad, wants_key, requests, trial, session }
    }
}

#[glib::derived_properties]
impl ObjectImpl for VideoEnc {
    fn signals() -> &'static [glib::subclass::Signal] {
        static SIGNALS: LazyLock<[glib::subclass::Signal; 1]> = LazyLock::new(|| {
            let request = |arguments: &[glib::Value]| {
                arguments[0].get::<crate::VideoEnc>().ok()?.imp().wants_key.store(true, Ordering::Relaxed);
                None
            };
            [glib::subclass::Signal::builder("request-key-frame").action().class_handler(request).build()]
        });
        &*SIGNALS
    }

    fn constructed(&self) {
        self.parent_constructed();
        [&self.sinkpad, &self.srcpad].into_iter().for_each(|pad| self.obj().add_pad(pad).expect("their names differ"));
    }
}

impl GstObjectImpl for VideoEnc {}

impl ElementImpl for VideoEnc {
    tenfoot_gst::describe_element!(
        tenfoot_gst::codec_metadata(
            "Tenfoot video encoder",
            "Codec/Encoder/Video",
            "Encodes H.264, VP8, VP9, MPEG-4 or H.263 as downstream's caps ask, within the bitrate limits that Android sets",
            "stock encoders and libavcodec"
        ),
        tenfoot_gst::filter_templates(&caps::any_raw(), &caps::template())
    );

    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        let success = self.parent_change_state(transition)?;
        match transition {
            gst::StateChange::ReadyToPaused => self.frames_dropped.store(0, Ordering::Relaxed),
            gst::StateChange::PausedToReady => {
                self.session.locked().reset(self.obj().upcast_ref());
                self.requests.locked().clear();
            }
            _ => {}
        }
        Ok(success)
    }
}

impl BinImpl for VideoEnc {
    fn handle_message(&self, message: gst::Message) {
        if let (gst::MessageView::Error(failure), Some(cause)) = (message.view(), &mut *self.trial.locked()) {
            cause.get_or_insert_with(|| failure.error().message().trim_end_matches('.').into());
            return;
        }
        self.parent_handle_message(message);
    }
}

/// Keeps what an encoder posts while it is opened from the application, since another may follow.
pub fn on_trial(bin: &gst::Bin, open: impl FnOnce() -> Result<(), glib::BoolError>) -> Result<(), String> {
    let trial = &bin.downcast_ref::<crate::VideoEnc>().ok_or("it is in another bin")?.imp().trial;
    *trial.locked() = Some(None);
    let outcome = open();
    trial.locked().take().flatten().map_or(outcome.map_err(|error| error.to_string()), Err)
}

/// What downstream takes of all that can be encoded, in its order.
pub fn allowed(source: &gst::Pad) -> gst::Caps {
    source.peer_query_caps(None).intersect_with_mode(&caps::template(), gst::CapsIntersectMode::First)
}

impl VideoEnc {
    /// True for a force-key-unit event, from either side.
    fn take_request(&self, event: &gst::Event) -> bool {
        let time = match gst_video::ForceKeyUnitEvent::parse(event) {
            Ok(gst_video::ForceKeyUnitEvent::Upstream(request)) => request.running_time,
            Ok(gst_video::ForceKeyUnitEvent::Downstream(request)) => request.running_time,
            Err(_) => return false,
        };
        self.requests.locked().push(time.unwrap_or_default());
        true
    }

    fn sink_query(&self, query: &mut gst::QueryRef) -> bool {
        match query.view_mut() {
            QueryViewMut::Caps(query) => query.set_result(&tenfoot_gst::filtered(
                caps::inputs(&allowed(&self.srcpad)),
                query.filter_owned().as_ref(),
            )),
            QueryViewMut::Allocation(query) => query.add_allocation_meta::<gst_video::VideoMeta>(None),
            _ => return gst::Pad::query_default(&self.sinkpad, Some(&*self.obj()), query),
        }
        true
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        if self.take_request(&event) {
            return true;
        }
        if !event.is_serialized() || event.type_() == gst::EventType::StreamStart {
            return self.srcpad.push_event(event);
        }
        let (mut session, element) = (self.session.locked(), self.obj());
        match event.view() {
            EventView::Caps(caps) => session.set_caps(element.upcast_ref(), caps.caps_owned()),
            EventView::FlushStop(_) => {
                session.reset(element.upcast_ref());
                return self.srcpad.push_event(event);
            }
            EventView::Eos(_) | EventView::SegmentDone(_) => {
                session.finish_encoder(element.upcast_ref());
                if self.srcpad.has_current_caps() || !session.ready.is_empty() {
                    session.release_events();
                }
                session.ready.push(Item::Event(event));
            }
            _ => session.hold(event, self.srcpad.has_current_caps()),
        }
        self.deliver(&mut session).is_ok()
    }

    fn chain(&self, frame: gst::Buffer) -> Result<gst::FlowSuccess, FlowError> {
        let segment = self
            .sinkpad
            .sticky_event::<gst::event::Segment>(0)
            .and_then(|event| event.segment().clone().downcast::<gst::ClockTime>().ok());
        let now = segment.and_then(|segment| segment.to_running_time(frame.pts())).unwrap_or_default();
        let is_due = self.requests.locked().extract_if(.., |time| *time <= now).count() > 0;
        let wants_key = self.wants_key.swap(false, Ordering::Relaxed) || is_due;
        let (settings, mut session) = (self.settings.locked().clone(), self.session.locked());
        let outcome = session.encode(self.obj().upcast_ref(), frame, &settings, wants_key);
        // The request stands if the frame was left out.
        self.wants_key.fetch_or(wants_key && matches!(outcome, Ok(false)), Ordering::Relaxed);
        let flow = self.deliver(&mut session);
        match outcome {
            Ok(_) => flow,
            Err(Failure::Flow(flow)) => Err(flow),
            Err(Failure::Cause(cause)) => {
                tenfoot_gst::post_error(
                    &*self.obj(),
                    gst::StreamError::Encode,
                    format_args!("cannot encode this video: {cause}"),
                );
                Err(FlowError::Error)
            }
        }
    }

    fn deliver(&self, session: &mut Session) -> Result<gst::FlowSuccess, FlowError> {
        self.frames_dropped.fetch_add(std::mem::take(&mut session.frames_dropped), Ordering::Relaxed);
        session.ready.drain(..).try_fold(gst::FlowSuccess::Ok, |success, item| match item {
            Item::Frame(frame) => self.srcpad.push(frame),
            // Caps that are refused show in the next frame's flow.
            Item::Event(event) => {
                self.srcpad.push_event(event);
                Ok(success)
            }
        })
    }
}
