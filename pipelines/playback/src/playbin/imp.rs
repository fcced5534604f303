use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex};

use gst::glib::subclass::Signal;
use gst::glib::{self, BoolError};
use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_gst::{Locked, autoplug, profile};

use super::flags::Flags;
use super::layers::Layers;
use super::session::Session;
use crate::overlay::{Pip, Place};

pub const ABOUT_TO_FINISH: &str = "about-to-finish";
pub const SOURCE_SETUP: &str = "source-setup";
const ELEMENT_SETUP: &str = "element-setup";

#[derive(Clone, Default)]
pub struct Settings {
    pub uri: Option<String>,
    pub suburi: Option<String>,
    /// Whether each has been set since an item last took it.
    pub is_uri_new: bool,
    pub is_suburi_new: bool,
    instant_uri: bool,
    pub flags: Flags,
    pub volume: f64,
    pub mute: bool,
    pub video_sink: Option<gst::Element>,
    pub audio_sink: Option<gst::Element>,
    pub video_filter: Option<gst::Element>,
    pub audio_filter: Option<gst::Element>,
    pub subtitle_encoding: Option<String>,
    pub subtitle_font: Option<String>,
    pub text_offset: i64,
    pub osd_text: Option<String>,
    pub buffer_size: i32,
    pub buffer_duration: i64,
    pub connection_speed: u64,
    pub program_number: i32,
    pip_uri: Option<String>,
    pub dolby_vision: Layers,
    pub keys: Option<String>,
    pub profile: Option<String>,
    pub video_decoders: Option<String>,
    pub software_only: bool,
    image_duration: u64,
    sandbox: bool,
}

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = super::PlayBin)]
pub struct PlayBin {
    #[property(name = "uri", get, set = Self::set_uri, nullable, type = Option<String>, member = uri, mutable_playing, nick = "URI",
        blurb = "What to play; while playing, what to play next")]
    #[property(name = "current-uri", get = Self::current_uri, type = Option<String>, nick = "Current URI", blurb = "What is playing")]
    #[property(name = "instant-uri", get, set, type = bool, member = instant_uri, mutable_playing, nick = "Instant URI",
        blurb = "Change to a new uri at once, keeping the sinks open")]
    #[property(name = "suburi", get, set = Self::set_suburi, nullable, type = Option<String>, member = suburi, mutable_playing,
        nick = "Subtitle URI", blurb = "A file of SRT, WebVTT or SSA to show")]
    #[property(name = "current-suburi", get = Self::current_suburi, type = Option<String>, nick = "Current subtitle URI",
        blurb = "The subtitle file of what is playing")]
    #[property(name = "flags", get, set = Self::set_flags, type = Flags, member = flags, default = Flags::default(), mutable_playing,
        nick = "Flags", blurb = "What is played, as in playbin3")]
    #[property(name = "volume", get, set, type = f64, member = volume, minimum = 0.0, maximum = 10.0, default = 1.0, construct,
        mutable_playing, nick = "Volume", blurb = "Of PCM, where 1 is unchanged; it never acts on passthrough")]
    #[property(name = "mute", get, set, type = bool, member = mute, mutable_playing, nick = "Mute", blurb = "Silence PCM")]
    #[property(name = "video-sink", get, set, nullable, type = Option<gst::Element>, member = video_sink, mutable_ready,
        nick = "Video sink", blurb = "Where pictures go; its caps decide what is tone mapped (NULL = tvhdmisink)")]
    #[property(name = "audio-sink", get, set, nullable, type = Option<gst::Element>, member = audio_sink, mutable_ready,
        nick = "Audio sink", blurb = "Where sound goes (NULL = tvhdmiaudiosink)")]
    #[property(name = "video-filter", get, set, nullable, type = Option<gst::Element>, member = video_filter, mutable_ready,
        nick = "Video filter", blurb = "Comes before the tone mapper")]
    #[property(name = "audio-filter", get, set, nullable, type = Option<gst::Element>, member = audio_filter, mutable_ready,
        nick = "Audio filter", blurb = "Gets the PCM; with one, nothing is passed through")]
    #[property(name = "subtitle-encoding", get, set, nullable, type = Option<String>, member = subtitle_encoding, mutable_playing,
        nick = "Subtitle encoding", blurb = "Of a subtitle file that is not Unicode (NULL = Windows-1252)")]
    #[property(name = "subtitle-font-desc", get, set, nullable, type = Option<String>, member = subtitle_font, mutable_playing,
        nick = "Subtitle font", blurb = "In Pango's words, for a picture 640 wide (NULL = Sans Bold 14)")]
    #[property(name = "text-offset", get, set, type = i64, member = text_offset, mutable_playing, nick = "Text offset",
        blurb = "How much later subtitles are shown, in nanoseconds")]
    #[property(name = "osd-text", get, set, nullable, type = Option<String>, member = osd_text, mutable_playing, nick = "On-screen text",
        blurb = "Plain text to show at the top left of the video")]
    #[property(name = "buffer-size", get, set, type = i32, member = buffer_size, minimum = -1, default = -1, construct, mutable_ready,
        nick = "Buffer size", blurb = "How much of a network stream is buffered, in bytes (-1 = the default)")]
    #[property(name = "buffer-duration", get, set, type = i64, member = buffer_duration, minimum = -1, default = -1, construct,
        mutable_ready, nick = "Buffer duration", blurb = "How much of a network stream is buffered, in nanoseconds (-1 = the default)")]
    #[property(name = "connection-speed", get, set, type = u64, member = connection_speed, maximum = u64::MAX / 1000, mutable_ready,
        nick = "Connection speed", blurb = "In kbit/s, for the choice among an adaptive stream's variants (0 = measure it)")]
    #[property(name = "program-number", get, set = Self::set_program, type = i32, member = program_number, minimum = -1,
        maximum = 65535, default = -1, construct, mutable_playing, nick = "Program number",
        blurb = "The TV program of a transport stream (-1 = the first that is in it)")]
    #[property(name = "pip-uri", get, set = Self::set_pip_uri, nullable, type = Option<String>, member = pip_uri, mutable_playing,
        nick = "Picture-in-picture URI", blurb = "A second video to show over the first, without its sound")]
    #[property(name = "dolby-vision", get, set, type = Layers, member = dolby_vision, default, mutable_ready,
        nick = "Dolby Vision", blurb = "Which track of Dolby Vision to play")]
    #[property(name = "keys", set, nullable, type = Option<String>, member = keys, mutable_ready, nick = "Keys",
        blurb = "For each tvclearkeydecrypt: pairs of id:key in hex between commas, or a W3C Clear Key licence")]
    #[property(name = "profile", get, set, nullable, type = Option<String>, member = profile, mutable_ready, nick = "Profile",
        blurb = "The video that may play: tv-hd, tv-uhd, or the path of a device's own TOML file (NULL = all that decodes)")]
    #[property(name = "video-decoders", get, set, nullable, type = Option<String>, member = video_decoders, mutable_ready,
        nick = "Video decoders", blurb = "The names of decoders to try before any other, between commas")]
    #[property(name = "software-only", get, set, type = bool, member = software_only, mutable_ready, nick = "Software only",
        blurb = "Leave out the hardware decoders")]
    #[property(name = "image-duration", get, set, type = u64, member = image_duration, minimum = 1, maximum = u32::MAX as u64 * 1_000_000,
        default = 5_000_000_000, construct, mutable_ready, nick = "Image duration", blurb = "How long a photo is shown, in nanoseconds")]
    #[property(name = "sandbox", get, set, type = bool, member = sandbox, default = true, construct, mutable_ready, nick = "Sandbox",
        blurb = "Run Tenfoot's decoders' C code in confined processes")]
    pub(super) settings: Mutex<Settings>,
    #[property(name = "pip-x", get, set, type = f64, member = x, minimum = 0.0, maximum = 1.0, default = 0.95, construct,
        mutable_playing, nick = "Picture-in-picture X", blurb = "From 0 at the left edge to 1 at the right")]
    #[property(name = "pip-y", get, set, type = f64, member = y, minimum = 0.0, maximum = 1.0, default = 0.08, construct,
        mutable_playing, nick = "Picture-in-picture Y", blurb = "From 0 at the top edge to 1 at the bottom")]
    #[property(name = "pip-width", get, set, type = f64, member = width, minimum = 0.01, maximum = 1.0, default = 0.25, construct,
        mutable_playing, nick = "Picture-in-picture width", blurb = "As a share of the main picture's")]
    pub(super) pip_place: Mutex<Place>,
    pub(super) pip: Mutex<Option<Arc<Pip>>>,
    /// From PAUSED on.
    session: Mutex<Option<Arc<Session>>>,
    /// From the start of the change to PLAYING.
    pub(super) is_playing: AtomicBool,
}

#[glib::object_subclass]
impl ObjectSubclass for PlayBin {
    const NAME: &'static str = "TvPlayBin";
    type Type = super::PlayBin;
    type ParentType = gst::Pipeline;
    type Interfaces = (gst_audio::StreamVolume,);
}

#[glib::derived_properties]
impl ObjectImpl for PlayBin {
    fn signals() -> &'static [Signal] {
        static SIGNALS: LazyLock<[Signal; 3]> = LazyLock::new(|| {
            let with_element = |name| Signal::builder(name).param_types([gst::Element::static_type()]).build();
            [Signal::builder(ABOUT_TO_FINISH).build(), with_element(SOURCE_SETUP), with_element(ELEMENT_SETUP)]
        });
        &*SIGNALS
    }

    fn constructed(&self) {
        self.parent_constructed();
        self.obj().set_bin_flags(gst::BinFlags::STREAMS_AWARE);
        self.obj().connect_deep_element_added(|playbin, _, element| playbin.imp().set_up(element));
        for name in ["volume", "mute"] {
            self.obj().connect_notify(Some(name), |playbin, _| {
                playbin.imp().session().iter().for_each(|session| session.apply_volume())
            });
        }
    }
}

impl GstObjectImpl for PlayBin {}
impl PipelineImpl for PlayBin {}

impl ElementImpl for PlayBin {
    tenfoot_gst::describe_element!(
        "Tenfoot player",
        "Generic/Bin/Player",
        "Plays a URI the way a TV does, on Tenfoot's elements where they apply",
        Vec::new()
    );

    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        use gst::StateChange::*;
        match transition {
            ReadyToPaused => self.open().map_err(|error| {
                self.obj().fail(&error);
                self.close();
                gst::StateChangeError
            })?,
            PausedToPlaying | PlayingToPaused => {
                if let (PausedToPlaying, Some(session)) = (transition, self.session()) {
                    session.prepare_to_play();
                }
                self.is_playing.store(transition == PausedToPlaying, Ordering::Relaxed);
                self.pip.locked().clone().iter().for_each(|pip| _ = pip.player.set_state(transition.next()));
            }
            _ => {}
        }
        // After an error in the preroll, the way down starts from READY.
        let is_stopping = transition.next() <= gst::State::Ready;
        self.session().iter().filter(|_| is_stopping).for_each(|session| session.interrupt());
        let outcome = self.parent_change_state(transition);
        if is_stopping || (transition == ReadyToPaused && outcome.is_err()) {
            self.close();
        } else if transition.next() == gst::State::Paused {
            self.session().iter().for_each(|session| session.preroll_held_lanes());
        }
        outcome
    }

    fn send_event(&self, event: gst::Event) -> bool {
        match (event.view(), self.session()) {
            (gst::EventView::SelectStreams(request), Some(session)) => session.select(request),
            (gst::EventView::Seek(_), Some(session)) => session.seek(&event),
            _ => self.parent_send_event(event),
        }
    }
}

impl BinImpl for PlayBin {
    fn handle_message(&self, message: gst::Message) {
        if message.type_() == gst::MessageType::Latency {
            self.obj().call_async(|playbin| _ = playbin.recalculate_latency());
        }
        if !self.session().is_some_and(|session| session.takes(&message)) {
            self.parent_handle_message(message);
        }
    }
}

impl PlayBin {
    fn session(&self) -> Option<Arc<Session>> {
        self.session.locked().clone()
    }

    fn open(&self) -> Result<(), BoolError> {
        self.close();
        let Settings { profile, video_decoders, software_only, .. } = self.settings.locked().clone();
        let unusable = |cause: String| glib::bool_error!("{cause}");
        autoplug::Wishes::new(video_decoders.as_deref(), software_only).check().map_err(unusable)?;
        let device =
            profile.as_deref().filter(|name| !name.is_empty()).map(profile::load).transpose().map_err(unusable)?;
        let session = Session::new(&self.obj(), device);
        *self.session.locked() = Some(Arc::clone(&session));
        session.open()?;
        self.open_pip();
        Ok(())
    }

    fn close(&self) {
        self.is_playing.store(false, Ordering::Relaxed);
        self.session().iter().for_each(|session| session.close());
        let (_session, _pip) = (self.session.locked().take(), self.pip.locked().take());
    }

    /// For each element that is plugged, also inside the audio sink.
    fn set_up(&self, element: &gst::Element) {
        let Settings { sandbox, image_duration, program_number, .. } = *self.settings.locked();
        if !sandbox {
            tenfoot_gst::sandbox::turn_off(element);
        }
        match super::report::factory_name(element).as_deref() {
            Some("tvimagedec") => element.set_property("image-duration", image_duration),
            Some("tvtsdemux") => element.set_property("program-number", program_number),
            _ => {}
        }
        self.obj().emit_by_name::<()>(ELEMENT_SETUP, &[element]);
    }

    fn current_uri(&self) -> Option<String> {
        Some(self.session()?.current()?.uri.clone())
    }

    fn current_suburi(&self) -> Option<String> {
        self.session()?.current()?.state.locked().suburi.clone()
    }

    fn set_uri(&self, uri: Option<String>) {
        let mut settings = self.settings.locked();
        (settings.is_uri_new, settings.uri) = (uri.is_some(), uri);
        let is_instant = settings.instant_uri && settings.is_uri_new;
        drop(settings);
        // From about-to-finish, it is the next one all the same.
        self.session()
            .iter()
            .filter(|session| is_instant && !session.is_asking_for_more())
            .for_each(|session| session.change_uri());
    }

    fn set_suburi(&self, suburi: Option<String>) {
        let mut settings = self.settings.locked();
        (settings.suburi, settings.is_suburi_new) = (suburi, true);
        drop(settings);
        self.session().iter().for_each(|session| session.change_suburi());
    }

    fn set_flags(&self, flags: Flags) {
        let changed = std::mem::replace(&mut self.settings.locked().flags, flags) ^ flags;
        self.session().iter().for_each(|session| session.change_flags(changed));
    }

    fn set_program(&self, number: i32) {
        let earlier = std::mem::replace(&mut self.settings.locked().program_number, number);
        self.session().iter().filter(|_| earlier != number).for_each(|session| session.change_program());
    }

    fn set_pip_uri(&self, uri: Option<String>) {
        self.settings.locked().pip_uri = uri;
        self.session().iter().for_each(|_| self.open_pip());
    }

    fn open_pip(&self) {
        let Settings { pip_uri, keys, .. } = self.settings.locked().clone();
        let pip =
            pip_uri.filter(|uri| !uri.is_empty()).map(|uri| Pip::new(&self.obj(), &uri, keys.as_deref())).transpose();
        let pip = pip.inspect_err(|error| self.obj().fail(error)).unwrap_or_default().map(Arc::new);
        let earlier = std::mem::replace(&mut *self.pip.locked(), pip.clone());
        drop(earlier);
        let state = if self.is_playing.load(Ordering::Relaxed) { gst::State::Playing } else { gst::State::Paused };
        // A failure is on its bus too.
        pip.iter().for_each(|pip| _ = pip.player.set_state(state));
    }
}
