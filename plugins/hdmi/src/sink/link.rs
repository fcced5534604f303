//! Keeping the backend in step with the display, the settings and the video.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tenfoot_bitstream::color::ColorInfo;
use tenfoot_display::{DEFAULT_BUILTIN, Display, Hdcp, HdcpGuard, HdcpState, HdrType, Output};
use tenfoot_gst::Locked;
use tenfoot_gst::color::DynamicRange;

use super::negotiation::{self, Screen};
use super::report;
use super::settings::Settings;
use crate::backend::{self, Backend, Port, Signal, Wanted};
use crate::orientation::Orientation;
use crate::picture::{Picture, Video};

/// What the element is to tell others, once it holds no lock.
pub enum News {
    Key(gst::Event),
    /// The EDID, or none if nothing is plugged in.
    Plugged(Option<Vec<u8>>),
    /// The caps that it takes may have changed.
    Screen,
    /// By how much the display's picture lags its sound.
    Lag(gst::ClockTime),
    Warning(String),
    Report(gst::Structure),
}

/// For caps queries, which must not wait for a frame.
pub type SharedScreen = Arc<Mutex<Option<Screen>>>;

pub struct Link {
    backend: Box<dyn Backend>,
    backend_reason: String,
    screen: SharedScreen,
    /// What the last update went by.
    settings: Settings,
    named_edid: Option<Vec<u8>>,
    /// The outer option is none before the first update.
    edid: Option<Option<Vec<u8>>>,
    pub stream: Stream,
    pub news: Vec<News>,
}

/// What lasts until the element stops.
#[derive(Default)]
pub struct Stream {
    pub video: Option<Arc<Video>>,
    pub orientation: Orientation,
    /// The highest level that any stream has asked for. It never falls, since streams may be blended.
    pub protection: Option<Hdcp>,
    /// The video and the protection that the signal was chosen for.
    chosen_for: Option<(Arc<Video>, Option<Hdcp>)>,
    signal: Option<Signal>,
    /// Whether the link has lost it.
    is_stale: bool,
    /// Whether that signal is the video's, which after a hotplug it may not be for a few frames.
    fits: bool,
    guard: HdcpGuard,
    last: Option<Picture>,
    is_showing: bool,
    is_saved: bool,
    report: Option<gst::Structure>,
}

fn load(name: &str) -> Result<Vec<u8>, gst::ErrorMessage> {
    tenfoot_gst::edid::load(name)
        .map(|(edid, _)| edid)
        .map_err(|cause| gst::error_msg!(gst::ResourceError::Settings, ("{}", cause)))
}

impl Link {
    pub fn open(settings: &Settings, screen: SharedScreen) -> Result<Self, gst::ErrorMessage> {
        let named_edid = settings.edid.as_deref().map(load).transpose()?;
        let wanted = Wanted { device: settings.device.clone(), connector: settings.connector.clone() };
        let (backend, backend_reason) = backend::open(settings.backend, &wanted)?;
        let (stream, news) = Default::default();
        Ok(Self { backend, backend_reason, screen, settings: settings.clone(), named_edid, edid: None, stream, news })
    }

    pub fn hdcp(&self) -> HdcpState {
        self.stream.guard.state()
    }

    pub fn is_showing(&self) -> bool {
        self.stream.is_showing
    }

    pub fn refresh_period(&self) -> Option<Duration> {
        self.stream.signal.map(|signal| Duration::from_secs_f64(1.0 / signal.output.mode.refresh_hz))
    }

    pub fn wait_for_refresh(&mut self) -> Result<bool, gst::ErrorMessage> {
        self.backend.wait_for_refresh()
    }

    /// Takes in all that has changed, and shows `next` if it may. Without one, it shows the last again if it has to.
    pub fn update(&mut self, settings: &Settings, next: Option<&gst::Buffer>) -> Result<(), gst::ErrorMessage> {
        let mut port = self.poll(settings)?;
        let wanted = self.stream.video.clone().map(|video| (video, self.stream.protection));
        let is_due = std::mem::replace(&mut self.stream.chosen_for, wanted.clone()) != wanted;
        let is_reconfigured = port.is_connected && is_due && self.choose_signal(settings)?;
        if is_reconfigured {
            // An authentication may not have outlasted that.
            port = self.poll(settings)?;
        }
        let stream = &mut self.stream;
        if let Some((buffer, video)) = next.cloned().zip(stream.video.clone()) {
            (stream.last, stream.is_saved) = (Some(Picture { buffer, video, orientation: stream.orientation }), false);
        }
        self.follow_hdcp(settings, &port);

        let stream = &mut self.stream;
        let may_show = port.is_connected && stream.fits && !stream.is_stale && stream.guard.state().allows_pictures();
        let is_current = |picture: &&Picture| Some(&picture.video) == stream.video.as_ref();
        match stream.last.as_ref().filter(|_| may_show).filter(is_current) {
            Some(picture) if next.is_some() || is_reconfigured || !stream.is_showing => {
                stream.is_showing = true;
                self.backend.show(picture)
            }
            // A picture of earlier caps stays until its successor comes, unless another signal would show it wrongly.
            _ if may_show && !is_reconfigured => Ok(()),
            _ => self.blank(),
        }
    }

    fn blank(&mut self) -> Result<(), gst::ErrorMessage> {
        if std::mem::take(&mut self.stream.is_showing) { self.backend.blank() } else { Ok(()) }
    }

    fn poll(&mut self, settings: &Settings) -> Result<Port, gst::ErrorMessage> {
        let port = self.backend.poll(settings.simulation())?;
        self.news.extend(self.backend.take_keys().into_iter().map(News::Key));
        let is_same =
            self.edid.as_ref().is_some_and(|edid| edid.is_some() == port.is_connected) && *settings == self.settings;
        if is_same && !port.was_reset {
            return Ok(port);
        }
        self.stream.chosen_for = None;
        if std::mem::replace(&mut self.settings, settings.clone()).edid != settings.edid {
            self.named_edid = settings.edid.as_deref().map(load).transpose()?;
        }
        let bytes = self.named_edid.clone().or(port.edid.clone()).map_or_else(|| load(DEFAULT_BUILTIN), Ok)?;
        let display = Display::parse(&bytes).unwrap_or_else(Display::unknown);
        let edid = port.is_connected.then_some(bytes);
        let earlier = self.edid.replace(edid.clone());
        if earlier.as_ref() != Some(&edid) {
            self.news.extend(display.warnings.iter().filter(|_| port.is_connected).cloned().map(News::Warning));
            self.news.push(News::Plugged(edid));
            self.news.extend(earlier.map(|_| News::Report(report::hotplug(port.is_connected.then_some(&display)))));
            self.stream.is_stale = true;
        }
        self.stream.is_stale |= port.was_reset;
        let mut transmitter = self.backend.transmitter(&display);
        transmitter.limit(settings.max_tmds_mhz, settings.max_frl_gbps);
        let screen = Screen {
            display,
            transmitter,
            preferences: settings.preferences(),
            importable: self.backend.importable_formats(),
        };
        let mut shared = self.screen.locked();
        // With nothing plugged in, the stream goes on as it is.
        if shared.is_none() || (port.is_connected && shared.as_ref() != Some(&screen)) {
            self.news.extend(shared.replace(screen).map(|_| News::Screen));
        }
        Ok(port)
    }

    /// Whether the backend has been configured anew.
    fn choose_signal(&mut self, settings: &Settings) -> Result<bool, gst::ErrorMessage> {
        let stream = &self.stream;
        let Some((video, screen)) = stream.video.as_ref().zip(self.screen.locked().clone()) else { return Ok(false) };
        let plan = screen.plan(video.caps.structure(0));
        let range = video.caps.structure(0).and_then(DynamicRange::of_caps).unwrap_or(DynamicRange::Sdr);
        let fitting = negotiation::output_for(&plan, range).ok();
        let output = fitting.unwrap_or(plan.sdr);
        let color = if output.hdr == Some(HdrType::Hdr10) { video.color } else { ColorInfo::default() };
        let signal = Signal { output, color, hdcp: stream.needed_hdcp(settings) };
        if stream.signal.is_some_and(|earlier| earlier.hdcp > signal.hdcp) {
            self.blank()?;
        }
        let stream = &mut self.stream;
        stream.fits = fitting.is_some();
        let is_new = (stream.signal.replace(signal) != Some(signal)) | std::mem::take(&mut stream.is_stale);
        if is_new {
            self.backend.configure(&signal)?;
            let latency = if output.mode.interlaced { plan.display.interlaced_latency } else { plan.display.latency };
            let lag = latency.video_ms.zip(latency.audio_ms).map_or(0, |(video, audio)| video.saturating_sub(audio));
            self.news.push(News::Lag(gst::ClockTime::from_mseconds(lag.into())));
        }
        let report = report::output(self.backend.name(), &self.backend_reason, &plan, &output);
        if stream.fits && stream.report.replace(report.clone()).as_ref() != Some(&report) {
            self.news.push(News::Report(report));
        }
        Ok(is_new)
    }

    fn follow_hdcp(&mut self, settings: &Settings, port: &Port) {
        let (required, patience) =
            (self.stream.needed_hdcp(settings), Duration::from_millis(settings.hdcp_timeout.into()));
        if let Some(state) =
            self.stream.guard.observe(required, port.is_connected.then_some(port.hdcp), Instant::now(), patience)
        {
            self.news.push(News::Report(report::hdcp(state, required, port.hdcp)));
        }
    }

    /// Once the link has taken too long.
    pub fn hdcp_failure(&self) -> Option<gst::ErrorMessage> {
        let (required, seconds) =
            (self.stream.needed_hdcp(&self.settings), f64::from(self.settings.hdcp_timeout) / 1000.0);
        let name = self.backend.name();
        let failure = || {
            gst::error_msg!(
                gst::ResourceError::NotAuthorized,
                (
                    "the video needs HDCP {}, and the link of the {} backend has not authenticated for that in {} s",
                    required,
                    name,
                    seconds
                )
            )
        };
        (self.hdcp() == HdcpState::Failed).then(failure)
    }

    /// The screen, if it has changed since it was last asked for. Only the virtual one gives protected pictures away.
    pub fn take_snapshot(&mut self) -> Option<(Option<Picture>, Output)> {
        let is_open = self.backend.name() == "virtual" || self.hdcp() == HdcpState::NotRequired;
        let stream = &mut self.stream;
        let signal = stream.signal.filter(|_| !std::mem::replace(&mut stream.is_saved, true))?;
        Some((stream.last.clone().filter(|_| stream.is_showing && is_open), signal.output))
    }

    pub fn stop(&mut self) {
        self.backend.restore();
        self.stream = Stream::default();
    }
}

impl Stream {
    pub fn needed_hdcp(&self, settings: &Settings) -> Hdcp {
        let size = |video: &Arc<Video>| (video.info.width(), video.info.height());
        self.video.as_ref().map_or(Hdcp::None, |video| Hdcp::needed(settings.hdcp.into(), self.protection, size(video)))
    }
}
