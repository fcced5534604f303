use std::sync::Mutex;

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_gst::{Locked, autoplug, dolby, profile};
use tenfoot_requirements::DeviceProfile;

use super::branch::{self, Kind};
use super::layers::{Layers, Screen};
use super::report::{factory_name, report_track};
use super::selection;
use crate::decodebin;

/// The property in which `tvhdmisink` has the kinds of HDR that its display declares.
const DISPLAY_TYPES: &str = "display-hdr-types";

#[derive(Clone, Default)]
struct Settings {
    uri: Option<String>,
    video_sink: Option<gst::Element>,
    audio_sink: Option<gst::Element>,
    dolby_vision: Layers,
    keys: Option<String>,
    profile: Option<String>,
    video_decoders: Option<String>,
    software_only: bool,
    image_duration: u64,
    sandbox: bool,
}

#[derive(Default)]
struct State {
    source: Option<gst::Element>,
    /// The video sink, while it has been asked about the display and is not yet in a branch.
    opened_sink: Option<gst::Element>,
    branches: Vec<(Kind, Vec<gst::Element>)>,
}

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = super::PlayBin)]
pub struct PlayBin {
    #[property(name = "uri", get, set, nullable, type = Option<String>, member = uri, mutable_ready, nick = "URI", blurb = "What to play")]
    #[property(name = "video-sink", get, set, nullable, type = Option<gst::Element>, member = video_sink, mutable_ready,
        nick = "Video sink", blurb = "Where pictures go; its caps decide what is tone mapped (NULL = tvhdmisink)")]
    #[property(name = "audio-sink", get, set, nullable, type = Option<gst::Element>, member = audio_sink, mutable_ready,
        nick = "Audio sink", blurb = "Where sound goes (NULL = the default device, or nowhere if there is none)")]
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
    settings: Mutex<Settings>,
    device: Mutex<Option<DeviceProfile>>,
    state: Mutex<State>,
    passed_over: Mutex<Vec<glib::GString>>,
}

#[glib::object_subclass]
impl ObjectSubclass for PlayBin {
    const NAME: &'static str = "TvPlayBin";
    type Type = super::PlayBin;
    type ParentType = gst::Pipeline;
}

#[glib::derived_properties]
impl ObjectImpl for PlayBin {
    fn constructed(&self) {
        self.parent_constructed();
        // The audio sink has decoders of its own.
        self.obj().connect_deep_element_added(|playbin, _, element| {
            let Settings { sandbox, image_duration, .. } = *playbin.imp().settings.locked();
            if !sandbox {
                tenfoot_gst::sandbox::turn_off(element);
            }
            if factory_name(element).is_some_and(|name| name == "tvimagedec") {
                element.set_property("image-duration", image_duration);
            }
        });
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
        if transition == gst::StateChange::ReadyToPaused {
            self.add_source().map_err(|error| {
                self.fail(&error);
                gst::StateChangeError
            })?;
        }
        let outcome = self.parent_change_state(transition);
        // After an error in the preroll, the way down starts from READY.
        if transition.next() <= gst::State::Ready || (transition == gst::StateChange::ReadyToPaused && outcome.is_err())
        {
            self.remove_elements();
        }
        outcome
    }
}

impl BinImpl for PlayBin {
    fn handle_message(&self, message: gst::Message) {
        if let gst::MessageView::StreamCollection(announcement) = message.view() {
            let wish = self.settings.locked().dolby_vision;
            let collection = announcement.stream_collection();
            // The audio sink must know the display before its first frame.
            if collection.iter().any(|stream| stream.stream_type() == gst::StreamType::VIDEO) {
                let display = self.open_video_sink().and_then(|sink| sink.context(tenfoot_gst::edid::CONTEXT));
                display.iter().for_each(|display| self.obj().set_context(display));
            }
            let selection = {
                let device = self.device.locked().clone();
                selection::select(&collection, wish, device.as_ref(), || self.screen())
            };
            *self.passed_over.locked() = selection.passed_over;
            for report in selection.reports {
                self.parent_handle_message(gst::message::Element::builder(report).src(&*self.obj()).build());
            }
        }
        self.parent_handle_message(message);
    }
}

impl PlayBin {
    fn fail(&self, cause: &dyn std::fmt::Display) {
        tenfoot_gst::post_error(&*self.obj(), gst::CoreError::Failed, cause);
    }

    /// Opens the video sink, which only then knows its display. One that does not open fails again in its branch.
    fn open_video_sink(&self) -> Option<gst::Element> {
        let state = self.state.locked();
        let playing = state.branches.iter().find(|branch| branch.0 == Kind::Video).and_then(|branch| branch.1.last());
        let known = playing.or(state.opened_sink.as_ref()).cloned();
        drop(state);
        known.or_else(|| {
            let sink = self.settings.locked().video_sink.clone().or_else(|| branch::make("tvhdmisink").ok())?;
            // On its bus, what it has to say about the display reaches the application.
            sink.set_bus(self.obj().bus().as_ref());
            let _ = sink.set_state(gst::State::Ready);
            Some(self.state.locked().opened_sink.insert(sink).clone())
        })
    }

    fn screen(&self) -> Screen {
        let sink = self.open_video_sink();
        let pad = sink.as_ref().and_then(|sink| sink.static_pad("sink"));
        let caps = pad.map_or_else(gst::Caps::new_any, |pad| pad.query_caps(None));
        let declared = sink.filter(|sink| sink.has_property_with_type(DISPLAY_TYPES, Vec::<String>::static_type()));
        let takes_dolby_vision = caps.iter_with_features().any(|(_, features)| dolby::is_uncomposed(features))
            || declared
                .is_some_and(|sink| sink.property::<Vec<String>>(DISPLAY_TYPES).contains(&"dolby-vision".into()));
        Screen { caps, takes_dolby_vision }
    }

    fn add_source(&self) -> Result<(), glib::BoolError> {
        let uri = self.settings.locked().uri.clone().ok_or_else(|| glib::bool_error!("no URI is set"))?;
        let source = branch::make("uridecodebin")?;
        source.set_property("uri", uri);
        self.prepare_decoding(&source)?;
        source.connect_closure(
            "autoplug-continue",
            false,
            glib::closure!(|source: gst::Element, pad: gst::Pad, caps: gst::Caps| {
                owner(&source).is_none_or(|playbin| {
                    let audio_sink = playbin.imp().settings.locked().audio_sink.clone();
                    !playbin.imp().is_passed_over(&pad)
                        && playbin.imp().refuse_unknown_codec(&pad).is_none()
                        && !branch::takes_coded(audio_sink.as_ref(), &caps)
                })
            }),
        );
        source.connect_pad_added(|source, pad| {
            if let Some(playbin) = owner(source)
                && let Err(error) = playbin.imp().play_pad(source, pad)
            {
                playbin.imp().fail(&error);
            }
        });
        source
            .connect_no_more_pads(|source| owner(source).iter().for_each(|playbin| playbin.imp().end_idle_branches()));
        self.obj().add(&source)?;
        self.state.locked().source = Some(source);
        Ok(())
    }

    /// Gives the settings to the elements that `source` plugs.
    fn prepare_decoding(&self, source: &gst::Element) -> Result<(), glib::BoolError> {
        let Settings { keys, profile, video_decoders, software_only, .. } = self.settings.locked().clone();
        let unusable = |cause: String| glib::bool_error!("{cause}");
        autoplug::Wishes::new(video_decoders.as_deref(), software_only).check().map_err(unusable)?;
        *self.device.locked() =
            profile.as_deref().filter(|name| !name.is_empty()).map(profile::load).transpose().map_err(unusable)?;
        autoplug::prefer_tenfoot(source, gst::ElementFactory::find(decodebin::NAME));
        let bin = source.downcast_ref::<gst::Bin>().ok_or_else(|| glib::bool_error!("uridecodebin is no bin"))?;
        bin.connect_deep_element_added(move |_, _, element| match factory_name(element).as_deref() {
            Some("tvclearkeydecrypt") if keys.is_some() => element.set_property("keys", &keys),
            Some(decodebin::NAME) => {
                element.set_properties(&[
                    ("profile", &profile),
                    ("decoders", &video_decoders),
                    ("software-only", &software_only),
                ]);
            }
            _ => {}
        });
        Ok(())
    }

    /// The profile filter sees only the codecs of its table. Video of another is refused here, before it is decoded.
    fn refuse_unknown_codec(&self, pad: &gst::Pad) -> Option<()> {
        let (device, caps) = (self.device.locked().clone()?, pad.current_caps()?);
        let format = caps.structure(0).filter(|format| tenfoot_gst::video_codec(format).is_none())?;
        let refusal = profile::check(&device, format).err().filter(|_| autoplug::decoder_for(&caps).is_some())?;
        tenfoot_gst::post_error(&*self.obj(), gst::StreamError::Format, refusal);
        Some(())
    }

    /// After a change of tracks, a sink that has lost its stream would wait for the end for ever.
    fn end_idle_branches(&self) {
        let entries: Vec<_> =
            self.state.locked().branches.iter().filter_map(|(_, elements)| elements[0].static_pad("sink")).collect();
        if !entries.iter().any(|entry| entry.is_linked()) {
            let cause = "it has no video or sound that can be played";
            tenfoot_gst::post_error(&*self.obj(), gst::StreamError::CodecNotFound, cause);
        }
        for idle in entries.iter().filter(|entry| !entry.is_linked()) {
            idle.send_event(gst::event::Eos::new());
        }
    }

    fn is_passed_over(&self, pad: &gst::Pad) -> bool {
        pad.stream_id().is_some_and(|id| self.passed_over.locked().contains(&id))
    }

    /// Links a decoded stream to its branch, unless another has it.
    fn play_pad(&self, source: &gst::Element, pad: &gst::Pad) -> Result<(), glib::BoolError> {
        let caps = pad.current_caps().unwrap_or_else(|| pad.query_caps(None));
        let Some(kind) = Kind::of(&caps).filter(|_| !self.is_passed_over(pad)) else { return Ok(()) };
        let existing =
            self.state.locked().branches.iter().find(|branch| branch.0 == kind).map(|branch| branch.1.clone());
        let elements = existing.map_or_else(|| self.add_branch(kind), Ok)?;
        let (Some(entry), Some(sink)) = (elements[0].static_pad("sink"), elements.last()) else { return Ok(()) };
        if entry.is_linked() {
            return Ok(());
        }
        let (source, sink) = (source.downgrade(), factory_name(sink));
        pad.add_probe(gst::PadProbeType::EVENT_DOWNSTREAM, move |pad, probed| {
            if let (Some(gst::EventView::Caps(decoded)), Some(source)) =
                (probed.event().map(|event| event.view()), source.upgrade())
            {
                report_track(&source, kind, pad, decoded.caps_owned(), sink.as_deref());
            }
            gst::PadProbeReturn::Ok
        });
        pad.link(&entry).map_err(|_| glib::bool_error!("the {} sink does not take {caps}", kind.name()))?;
        Ok(())
    }

    fn add_branch(&self, kind: Kind) -> Result<Vec<gst::Element>, glib::BoolError> {
        let settings = self.settings.locked();
        let sink = if kind == Kind::Video { settings.video_sink.clone() } else { settings.audio_sink.clone() };
        drop(settings);
        let opened = self.state.locked().opened_sink.take_if(|_| kind == Kind::Video);
        let elements = branch::elements(kind, opened.or(sink))?;
        self.obj().add_many(&elements)?;
        self.state.locked().branches.push((kind, elements.clone()));
        gst::Element::link_many(&elements)
            .map_err(|_| glib::bool_error!("the {0} sink does not take raw {0}", kind.name()))?;
        elements.iter().rev().try_for_each(|element| element.sync_state_with_parent())?;
        Ok(elements)
    }

    fn remove_elements(&self) {
        // The source goes first: until it has stopped, it may add a branch.
        let source = self.state.locked().source.take();
        let remove = |element: gst::Element| {
            // Going down does not fail, and the element is this bin's.
            let _ = element.set_state(gst::State::Null);
            let _ = self.obj().remove(&element);
        };
        source.into_iter().for_each(remove);
        let branches = std::mem::take(&mut self.state.locked().branches);
        branches.into_iter().flat_map(|(_, elements)| elements).for_each(remove);
        let unused = self.state.locked().opened_sink.take();
        unused.into_iter().for_each(|sink| _ = sink.set_state(gst::State::Null));
        self.passed_over.locked().clear();
    }
}

pub fn owner(source: &gst::Element) -> Option<super::PlayBin> {
    source.parent().and_downcast()
}
