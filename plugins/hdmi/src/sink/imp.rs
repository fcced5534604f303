use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, mpsc};
use std::time::{Duration, Instant};

use gst::glib;
use gst_video::prelude::*;
use gst_video::subclass::prelude::*;
use tenfoot_display::HdcpState;
use tenfoot_gst::{Locked, protection};

use super::link::{Link, SharedScreen};
use super::negotiation;
use super::presenting::POLL_INTERVAL;
use super::settings::{HDCP_TIMEOUT_MS, HdcpLevel, Region, Settings};
use crate::backend::BackendKind;
use crate::orientation::Orientation;
use crate::picture::Video;

static CAT: LazyLock<gst::DebugCategory> =
    LazyLock::new(|| gst::DebugCategory::new("tvhdmisink", gst::DebugColorFlags::empty(), Some("Tenfoot HDMI sink")));

/// A frame that is this late after its end is dropped. It is still within the 45 ms that sound may lead a picture.
const MAX_LATENESS: gst::ClockTime = gst::ClockTime::from_mseconds(20);

/// For so long after a hotplug, caps that were chosen for the display before may still come out of queues.
const RENEGOTIATION: Duration = Duration::from_secs(2);

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = super::HdmiSink)]
pub struct HdmiSink {
    #[property(name = "backend", get, set, type = BackendKind, member = backend, default, nick = "Backend",
        blurb = "Where pictures go; read on leaving the NULL state")]
    #[property(name = "device", get, set, nullable, type = Option<String>, member = device, nick = "Device",
        blurb = "The KMS device, such as /dev/dri/card0 (NULL = any); read on leaving the NULL state")]
    #[property(name = "connector", get, set, nullable, type = Option<String>, member = connector, nick = "Connector",
        blurb = "The KMS connector, such as HDMI-A-1 (NULL = one with a display); read on leaving the NULL state")]
    #[property(name = "edid", get, set, nullable, type = Option<String>, member = edid, mutable_playing, nick = "EDID",
        blurb = "The display: an EDID file in binary or hex, or hd-sdr, uhd-hdr10 or uhd-dolby-vision (NULL = the connected one, or hd-sdr)")]
    #[property(name = "snapshot", get, set, nullable, type = Option<String>, member = snapshot, mutable_playing,
        nick = "Snapshot", blurb = "A PNG file to save the screen to when the stream ends or stops")]
    #[property(name = "region", get, set, type = Region, member = region, default, mutable_playing, nick = "Region",
        blurb = "The refresh rate to prefer where the largest resolution has both")]
    #[property(name = "refresh-rate", get, set, type = f64, member = refresh_rate, minimum = 0.0, maximum = 1000.0,
        mutable_playing, nick = "Refresh rate", blurb = "The user's choice in Hz, such as 59.94 (0 = the region's)")]
    #[property(name = "match-content", get, set, type = bool, member = match_content, mutable_playing,
        nick = "Match content", blurb = "Switch to a refresh rate that suits the video")]
    #[property(name = "max-tmds-mhz", get, set, type = u32, member = max_tmds_mhz, minimum = 25, maximum = 600, default = 600,
        mutable_playing, nick = "Maximum TMDS rate", blurb = "The limit of the box's own port, such as 300 for HDMI 1.4")]
    #[property(name = "max-frl-gbps", get, set, type = u32, member = max_frl_gbps, maximum = 48, default = 48,
        mutable_playing, nick = "Maximum FRL rate", blurb = "The limit of the box's own port (0 = it has no HDMI 2.1)")]
    #[property(name = "hdcp", get, set, type = HdcpLevel, member = hdcp, default, mutable_playing, nick = "HDCP",
        blurb = "What the link must be authenticated for before a picture is shown; a stream may ask for more")]
    #[property(name = "hdcp-timeout", get, set, type = u32, member = hdcp_timeout, default = HDCP_TIMEOUT_MS, mutable_playing,
        nick = "HDCP timeout", blurb = "After how many milliseconds without that authentication it is an error")]
    #[property(name = "virtual-connected", get, set, type = bool, member = virtual_connected, default = true, mutable_playing,
        nick = "Virtual display connected", blurb = "Whether the virtual display is plugged in")]
    #[property(name = "virtual-hdcp", get, set, type = HdcpLevel, member = virtual_hdcp, mutable_playing,
        nick = "Virtual display's HDCP", blurb = "What the virtual display authenticates for; lower it to simulate a loss",
        builder(HdcpLevel::V2_2))]
    pub(super) settings: Mutex<Settings>,
    #[property(
        get,
        nick = "Frames shown",
        blurb = "How many frames have been played; unlike stats, it lasts through seeks and pauses"
    )]
    pub(super) frames_shown: AtomicU64,
    #[property(name = "display-hdr-types", get = Self::display_hdr_types, type = Vec<String>, nick = "Display's HDR types",
        blurb = "Which of hdr10, hlg, hdr10-plus and dolby-vision the display declares; known from the READY state on")]
    screen: SharedScreen,
    pub(super) screen_changed: Mutex<Option<Instant>>,
    pub(super) link: Mutex<Option<Link>>,
    /// Held until the link's news is out, which two threads would else post out of order.
    pub(super) telling: Mutex<()>,
    /// Dropping it ends the thread that watches the link.
    pub(super) watcher: Mutex<Option<mpsc::Sender<()>>>,
    pub(super) has_failed: AtomicBool,
    /// What has been added to `render-delay`.
    pub(super) lag: Mutex<gst::ClockTime>,
    is_unlocked: AtomicBool,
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
            self.has_failed.store(false, Ordering::Relaxed);
            self.obj().context(tenfoot_gst::edid::CONTEXT).iter().for_each(|context| self.share(context));
        }
        // After an error in the preroll, the way down starts from READY.
        if transition == gst::StateChange::ReadyToNull {
            self.save_snapshot();
        }
        let success = self.parent_change_state(transition)?;
        if transition == gst::StateChange::PausedToReady {
            self.save_snapshot();
            self.link.locked().iter_mut().for_each(Link::stop);
        }
        Ok(success)
    }
}

impl BaseSinkImpl for HdmiSink {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let settings = self.settings.locked().clone();
        let mut link = Link::open(&settings, Arc::clone(&self.screen))?;
        link.update(&settings, None)?;
        let news = std::mem::take(&mut link.news);
        *self.link.locked() = Some(link);
        news.into_iter().for_each(|news| self.tell(news));
        self.watch().map_err(|error| gst::error_msg!(gst::ResourceError::Failed, ("cannot start a thread: {}", error)))
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.watcher.locked() = None;
        *self.link.locked() = None;
        *self.screen.locked() = None;
        Ok(())
    }

    fn unlock(&self) -> Result<(), gst::ErrorMessage> {
        self.is_unlocked.store(true, Ordering::Relaxed);
        Ok(())
    }

    fn unlock_stop(&self) -> Result<(), gst::ErrorMessage> {
        self.is_unlocked.store(false, Ordering::Relaxed);
        Ok(())
    }

    fn caps(&self, filter: Option<&gst::Caps>) -> Option<gst::Caps> {
        self.screen.locked().as_ref().map(|screen| screen.caps(filter))
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        // The default would refuse caps that leave the colorimetry out.
        if let gst::QueryViewMut::AcceptCaps(query) = query.view_mut()
            && let Some(accepted) = self.caps(Some(&query.caps_owned()))
        {
            let is_renegotiating = self.screen_changed.locked().is_some_and(|since| since.elapsed() < RENEGOTIATION);
            query.set_result(
                !accepted.is_empty() || (is_renegotiating && query.caps().can_intersect(&negotiation::template())),
            );
            return true;
        }
        BaseSinkImplExt::parent_query(self, query)
    }

    fn set_caps(&self, caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        let video =
            Video::from_caps(caps).ok_or_else(|| gst::loggable_error!(CAT, "{caps} are not those of raw video"))?;
        self.link.locked().iter_mut().for_each(|link| link.stream.video = Some(Arc::new(video.clone())));
        self.parent_set_caps(caps)
    }

    fn render(&self, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        self.present(buffer).map(|()| gst::FlowSuccess::Ok)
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
        let protection = protection::read_output_protection(&event);
        if let Some(Link { stream, .. }) = &mut *self.link.locked() {
            stream.orientation = orientation.unwrap_or(stream.orientation);
            stream.protection = stream.protection.max(protection);
        }
        self.parent_event(event)
    }
}

impl VideoSinkImpl for HdmiSink {
    /// It gets only the preroll, with which it waits for HDCP so that the start of the video is not lost.
    fn show_frame(&self, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut next = Some(buffer);
        while self.with_link(|link, settings| link.update(settings, next.take()).map(|()| link.hdcp()))?
            == HdcpState::Authenticating
            && !self.is_unlocked.load(Ordering::Relaxed)
        {
            std::thread::sleep(POLL_INTERVAL);
        }
        Ok(gst::FlowSuccess::Ok)
    }
}

impl HdmiSink {
    fn display_hdr_types(&self) -> Vec<String> {
        self.screen.locked().iter().flat_map(|screen| &screen.display.hdr.types).map(|hdr| hdr.id().into()).collect()
    }

    fn save_snapshot(&self) {
        let Some(path) = self.settings.locked().snapshot.clone() else { return };
        let unsaved = self.link.locked().as_mut().and_then(Link::take_snapshot);
        if let Some((picture, output)) = unsaved
            && let Err(error) = crate::snapshot::save(&path, picture.as_ref(), &output)
        {
            let cause = format_args!("cannot save the snapshot {path}: {error}");
            tenfoot_gst::post_error(&*self.obj(), gst::ResourceError::Write, cause);
        }
    }
}
