use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex};
use std::time::Instant;

use gst::glib;
use gst_base::prelude::*;
use gst_video::VideoInfo;
use gst_video::subclass::prelude::*;
use tenfoot_display::{DEFAULT_BUILTIN, Output, Plan};
use tenfoot_gst::Locked;
use tenfoot_gst::color::DynamicRange;

use super::{negotiation, report};
use crate::backend::{self, Backend, BackendKind, Picture};
use crate::orientation::Orientation;
use crate::snapshot;

static CAT: LazyLock<gst::DebugCategory> =
    LazyLock::new(|| gst::DebugCategory::new("tvhdmisink", gst::DebugColorFlags::empty(), Some("Tenfoot HDMI sink")));

/// A frame that is this late after its end is dropped. It is still within the 45 ms that sound may lead a picture.
const MAX_LATENESS: gst::ClockTime = gst::ClockTime::from_mseconds(20);

#[derive(Default, Clone)]
struct Settings {
    backend: BackendKind,
    edid: Option<String>,
    snapshot: Option<String>,
}

struct State {
    backend: Box<dyn Backend>,
    backend_reason: String,
    negotiated: Option<(VideoInfo, Output)>,
    orientation: Orientation,
    /// The last picture, while it is still to be saved.
    unsaved: Option<(Picture, Output)>,
}

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = super::HdmiSink)]
pub struct HdmiSink {
    #[property(name = "backend", get, set, type = BackendKind, member = backend, default, nick = "Backend",
        blurb = "Where pictures go; read on leaving the NULL state")]
    #[property(name = "edid", get, set, nullable, type = Option<String>, member = edid, nick = "EDID",
        blurb = "The display: an EDID file, or hd-sdr (the default), uhd-hdr10 or uhd-dolby-vision; read on leaving the NULL state")]
    #[property(name = "snapshot", get, set, nullable, type = Option<String>, member = snapshot, mutable_playing,
        nick = "Snapshot", blurb = "A PNG file to save the screen to when the stream ends or stops")]
    settings: Mutex<Settings>,
    #[property(
        get,
        nick = "Frames shown",
        blurb = "How many frames have been played; unlike stats, it lasts through seeks and pauses"
    )]
    frames_shown: AtomicU64,
    /// Apart from the state, so that caps queries do not wait for a frame.
    #[property(name = "display-hdr-types", get = Self::display_hdr_types, type = Vec<String>, nick = "Display's HDR types",
        blurb = "Which of hdr10, hlg, hdr10-plus and dolby-vision the display declares; known from the READY state on")]
    plan: Mutex<Option<Plan>>,
    state: Mutex<Option<State>>,
}

#[glib::object_subclass]
impl ObjectSubclass for HdmiSink {
    const NAME: &'static str = "TvHdmiSink";
    type Type = super::HdmiSink;
    type ParentType = gst_video::VideoSink;
}

#[glib::derived_properties]
impl ObjectImpl for HdmiSink {
    fn constructed(&self) {
        self.parent_constructed();
        self.obj().set_max_lateness(MAX_LATENESS.nseconds().cast_signed());
    }
}

impl GstObjectImpl for HdmiSink {}

impl ElementImpl for HdmiSink {
    tenfoot_gst::describe_element!(
        "Tenfoot HDMI sink",
        "Sink/Video",
        "Chooses the mode and the HDR signal from a display's EDID, and accepts only what that display can show",
        vec![tenfoot_gst::always_template("sink", gst::PadDirection::Sink, &negotiation::template())]
    );

    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        if transition == gst::StateChange::ReadyToPaused {
            self.frames_shown.store(0, Ordering::Relaxed);
        }
        let success = self.parent_change_state(transition)?;
        if transition == gst::StateChange::PausedToReady {
            self.save_snapshot();
            if let Some(state) = &mut *self.state.locked() {
                state.negotiated = None;
            }
        }
        Ok(success)
    }
}

impl BaseSinkImpl for HdmiSink {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let settings = self.settings.locked().clone();
        let load = |name: &str| {
            tenfoot_gst::edid::load(name).map_err(|cause| gst::error_msg!(gst::ResourceError::Settings, ("{}", cause)))
        };
        let named = settings.edid.as_deref().map(load).transpose()?;
        let (backend, backend_reason) = backend::open(settings.backend)?;
        let display = named.or_else(|| backend.connected_display()).map_or_else(|| load(DEFAULT_BUILTIN), Ok)?;
        for warning in &display.warnings {
            gst::element_imp_warning!(self, gst::ResourceError::Settings, ("{}", warning));
        }
        gst::info!(CAT, imp = self, "using the {} backend: {backend_reason}", backend.name());
        *self.plan.locked() = Some(Plan::new(display, backend.transmitter()));
        *self.state.locked() = Some(State {
            backend,
            backend_reason,
            negotiated: None,
            orientation: Orientation::default(),
            unsaved: None,
        });
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.state.locked() = None;
        *self.plan.locked() = None;
        Ok(())
    }

    fn caps(&self, filter: Option<&gst::Caps>) -> Option<gst::Caps> {
        self.plan.locked().as_ref().map(|plan| negotiation::caps(plan, filter))
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        // The default would refuse caps that leave the colorimetry out.
        if let gst::QueryViewMut::AcceptCaps(query) = query.view_mut()
            && let Some(accepted) = self.caps(Some(&query.caps_owned()))
        {
            query.set_result(!accepted.is_empty());
            return true;
        }
        BaseSinkImplExt::parent_query(self, query)
    }

    fn set_caps(&self, caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        let info = VideoInfo::from_caps(caps)?;
        let closed = || gst::loggable_error!(CAT, "the sink is not started");
        let plan = self.plan.locked().clone().ok_or_else(closed)?;
        let output = negotiation::output_for(&plan, DynamicRange::of(&info.colorimetry()));
        let output = output.map_err(|reason| gst::loggable_error!(CAT, "{reason}"))?;
        let mut guard = self.state.locked();
        let state = guard.as_mut().ok_or_else(closed)?;
        if state.negotiated.replace((info, output)).is_none_or(|(_, earlier)| earlier != output) {
            let configured = state.backend.configure(&output);
            let report = report::describe(state.backend.name(), &state.backend_reason, &plan, &output);
            drop(guard);
            configured.map_err(|error| gst::loggable_error!(CAT, "{:?}", self.fail(error)))?;
            let _ = self.obj().post_message(gst::message::Element::builder(report).src(&*self.obj()).build());
        }
        self.parent_set_caps(caps)
    }

    fn render(&self, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        // Counted here since `show_frame` also gets the preroll, which is the first frame once more.
        self.parent_render(buffer).inspect(|_| _ = self.frames_shown.fetch_add(1, Ordering::Relaxed))
    }

    fn propose_allocation(&self, query: &mut gst::query::Allocation) -> Result<(), gst::LoggableError> {
        query.add_allocation_meta::<gst_video::VideoMeta>(None);
        Ok(())
    }

    fn event(&self, event: gst::Event) -> bool {
        let orientation = match event.view() {
            gst::EventView::StreamStart(_) => Some(Orientation::default()),
            gst::EventView::Tag(tag) => {
                tag.tag().get::<gst::tags::ImageOrientation>().and_then(|tag| Orientation::from_tag(tag.get()))
            }
            // Before the end is posted, since an application may look for the file then.
            gst::EventView::Eos(_) => {
                self.save_snapshot();
                None
            }
            _ => None,
        };
        if let Some(orientation) = orientation
            && let Some(state) = &mut *self.state.locked()
        {
            state.orientation = orientation;
        }
        self.parent_event(event)
    }
}

impl VideoSinkImpl for HdmiSink {
    fn show_frame(&self, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let is_paced = self.obj().is_sync();
        let is_saved = self.settings.locked().snapshot.is_some();
        let mut guard = self.state.locked();
        let state = guard.as_mut().ok_or(gst::FlowError::Flushing)?;
        let (info, output) = state.negotiated.clone().ok_or(gst::FlowError::NotNegotiated)?;
        // At most one refresh, so a flush need not interrupt it.
        if let Some(flip) = state.backend.busy_until().filter(|_| is_paced) {
            std::thread::sleep(flip.saturating_duration_since(Instant::now()));
        }
        let picture = Picture { buffer: buffer.clone(), info, orientation: state.orientation };
        let shown = state.backend.show(&picture);
        state.unsaved = is_saved.then_some((picture, output));
        drop(guard);
        shown.map(|()| gst::FlowSuccess::Ok).map_err(|error| self.fail(error))
    }
}

impl HdmiSink {
    fn display_hdr_types(&self) -> Vec<String> {
        self.plan.locked().iter().flat_map(|plan| &plan.display.hdr.types).map(|hdr| hdr.id().into()).collect()
    }

    fn fail(&self, error: gst::ErrorMessage) -> gst::FlowError {
        self.post_error_message(error);
        gst::FlowError::Error
    }

    fn save_snapshot(&self) {
        let unsaved = self.state.locked().as_mut().and_then(|state| state.unsaved.take());
        let path = self.settings.locked().snapshot.clone();
        if let Some(((picture, output), path)) = unsaved.zip(path)
            && let Err(error) = snapshot::save(&path, &picture, &output)
        {
            let cause = format_args!("cannot save the snapshot {path}: {error}");
            tenfoot_gst::post_error(&*self.obj(), gst::ResourceError::Write, cause);
        }
    }
}
