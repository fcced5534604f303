use std::sync::{Arc, Mutex};

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, QueryViewMut, glib};
use tenfoot_gst::{Locked, Warnings};

use super::device::Device;
use super::display::Sources;
use super::routing::{CODED, Gain, Router};

struct Settings {
    audio_sink: Option<gst::Element>,
    device: Option<String>,
    passthrough: bool,
}

#[derive(glib::Properties)]
#[properties(wrapper_type = super::HdmiAudioSink)]
pub struct HdmiAudioSink {
    #[property(name = "audio-sink", get, set, nullable, type = Option<gst::Element>, member = audio_sink, nick = "Audio sink",
        blurb = "A sink whose samples reach the display unchanged; read on leaving the NULL state")]
    #[property(name = "device", get, set, nullable, type = Option<String>, member = device, nick = "Device",
        blurb = "Without an audio-sink, the ALSA device of the HDMI port, such as hdmi:CARD=PCH (NULL = find one)")]
    #[property(name = "passthrough", get, set, type = bool, member = passthrough, default = true, mutable_playing,
        nick = "Passthrough", blurb = "Leave decoding to a display that takes the format")]
    settings: Mutex<Settings>,
    #[property(name = "edid", get, set, nullable, type = Option<String>, member = name, mutable_playing, nick = "EDID",
        blurb = "The display, as in tvhdmisink (NULL = that of a tvhdmisink in the pipeline, or else the connected one)")]
    sources: Mutex<Sources>,
    #[property(name = "volume", get = |sink: &Self| sink.gain.locked().volume, set = Self::set_volume, type = f64, minimum = 0.0,
        maximum = 10.0, default = 1.0, mutable_playing, nick = "Volume", blurb = "The master volume, which acts only on PCM")]
    #[property(name = "mute", get = |sink: &Self| sink.gain.locked().mute, set = Self::set_mute, type = bool, mutable_playing,
        nick = "Mute", blurb = "Silences PCM, and not what is passed through")]
    gain: Arc<Mutex<Gain>>,
    pad: gst::GhostPad,
    /// Locked only by the streaming thread, and when that has stopped.
    router: Mutex<Option<Router>>,
    warnings: Mutex<Warnings>,
}

#[glib::object_subclass]
impl ObjectSubclass for HdmiAudioSink {
    const NAME: &'static str = "TvHdmiAudioSink";
    type Type = super::HdmiAudioSink;
    type ParentType = gst::Bin;

    fn with_class(class: &Self::Class) -> Self {
        let pad = gst::GhostPad::builder_from_template(&class.pad_template("sink").expect("the element has it"))
            .chain_function(|_, parent, buffer| {
                Self::catch_panic_pad_function(parent, || Err(gst::FlowError::Error), |sink| sink.chain(buffer))
            })
            .chain_list_function(|_, parent, list| {
                let play =
                    |sink: &Self| list.iter_owned().try_fold(gst::FlowSuccess::Ok, |_, buffer| sink.chain(buffer));
                Self::catch_panic_pad_function(parent, || Err(gst::FlowError::Error), play)
            })
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |sink| sink.sink_event(event))
            })
            .query_function(|_, parent, query| {
                Self::catch_panic_pad_function(parent, || false, |sink| sink.sink_query(query))
            })
            .build();
        let settings = Mutex::new(Settings { audio_sink: None, device: None, passthrough: true });
        let (sources, gain, router, warnings) = Default::default();
        Self { settings, sources, gain, pad, router, warnings }
    }
}

#[glib::derived_properties]
impl ObjectImpl for HdmiAudioSink {
    fn constructed(&self) {
        self.parent_constructed();
        let element = self.obj();
        element.add_pad(&self.pad).expect("it is the only one");
        // It is a sink before it has one inside.
        element.set_suppressed_flags(gst::ElementFlags::SINK | gst::ElementFlags::SOURCE);
        element.set_element_flags(gst::ElementFlags::SINK);
    }
}

impl GstObjectImpl for HdmiAudioSink {}
impl BinImpl for HdmiAudioSink {}

fn template() -> gst::Caps {
    let framed = |name| gst::Structure::builder(name).field_if("framed", true, name != "audio/x-true-hd").build();
    [gst::Structure::new_empty("audio/x-raw")].into_iter().chain(CODED.map(|(name, _)| framed(name))).collect()
}

impl ElementImpl for HdmiAudioSink {
    tenfoot_gst::describe_element!(
        "Tenfoot HDMI audio sink",
        "Sink/Audio",
        "Passes AC-3, E-AC-3, DTS and TrueHD through to a display that takes them, and plays the rest as PCM",
        vec![tenfoot_gst::always_template("sink", gst::PadDirection::Sink, &template())]
    );

    fn set_context(&self, context: &gst::Context) {
        if context.context_type() == tenfoot_gst::edid::CONTEXT {
            self.sources.locked().shared =
                Some(context.structure().get::<glib::Bytes>("edid").ok().map(|edid| edid.to_vec()));
        }
        self.parent_set_context(context);
    }

    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        if transition == gst::StateChange::NullToReady {
            *self.router.locked() =
                Some(self.open().map_err(|cause| self.fail(cause)).map_err(|_| gst::StateChangeError)?);
        }
        let outcome = self.parent_change_state(transition);
        match transition {
            gst::StateChange::PausedToReady => {
                *self.warnings.locked() = Warnings::default();
                self.with_router(Router::reset).map_err(|_| gst::StateChangeError)?;
            }
            gst::StateChange::NullToReady if outcome.is_ok() => {}
            gst::StateChange::NullToReady | gst::StateChange::ReadyToNull => *self.router.locked() = None,
            _ => {}
        }
        outcome
    }
}

impl HdmiAudioSink {
    fn set_volume(&self, volume: f64) {
        let mut gain = self.gain.locked();
        gain.volume = volume;
        gain.apply();
    }

    fn set_mute(&self, mute: bool) {
        let mut gain = self.gain.locked();
        gain.mute = mute;
        gain.apply();
    }

    fn fail(&self, cause: glib::BoolError) -> gst::FlowError {
        tenfoot_gst::post_error(&*self.obj(), gst::ResourceError::Settings, cause.message);
        gst::FlowError::Error
    }

    fn open(&self) -> Result<Router, glib::BoolError> {
        let settings = self.settings.locked();
        let (given, name) = (settings.audio_sink.clone(), settings.device.clone());
        drop(settings);
        let device = given
            .map(|sink| Ok(Device::given(sink)))
            .or(name.map(|name| Device::alsa(&name)))
            .unwrap_or_else(Device::find)?;
        let mut router = Router::new(self.obj().upcast_ref(), &self.pad, device, &self.gain)?;
        self.follow_display(&mut router)?;
        router.abilities.expire();
        Ok(router)
    }

    fn follow_display(&self, router: &mut Router) -> Result<(), glib::BoolError> {
        if router.abilities.update(|| self.sources.locked().clone()).map_err(|cause| glib::bool_error!("{cause}"))? {
            router.display_changed();
        }
        Ok(())
    }

    fn with_router<T>(&self, act: impl FnOnce(&mut Router) -> Result<T, glib::BoolError>) -> Result<T, gst::FlowError> {
        let outcome = act(self.router.locked().as_mut().ok_or(gst::FlowError::Flushing)?);
        outcome.map_err(|cause| self.fail(cause))
    }

    fn chain(&self, buffer: gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let passthrough = self.settings.locked().passthrough;
        let warn = &mut |cause| self.warnings.locked().post(&*self.obj(), gst::StreamError::Decode, cause);
        self.with_router(|router| self.follow_display(router).and_then(|()| router.play(buffer, passthrough, warn)))?
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        let goes_on = !event.is_serialized()
            || match self.with_router(|router| {
                match event.view() {
                    EventView::Caps(caps) => {
                        return self.follow_display(router).and_then(|()| router.set_caps(&caps.caps_owned()));
                    }
                    EventView::Segment(segment) => router.set_segment(segment.segment()),
                    EventView::Eos(_) | EventView::Gap(_) | EventView::SegmentDone(_) => router.drain(),
                    EventView::FlushStop(_) => drop(router.finish()),
                    _ => {}
                }
                Ok(true)
            }) {
                Ok(goes_on) => goes_on,
                Err(_) => return false,
            };
        !goes_on || gst::Pad::event_default(&self.pad, Some(&*self.obj()), event)
    }

    fn sink_query(&self, query: &mut gst::QueryRef) -> bool {
        match query.view_mut() {
            QueryViewMut::Caps(query) => {
                query.set_result(&tenfoot_gst::filtered(self.pad.pad_template_caps(), query.filter_owned().as_ref()))
            }
            QueryViewMut::AcceptCaps(query) => {
                query.set_result(query.caps().can_intersect(&self.pad.pad_template_caps()))
            }
            QueryViewMut::Allocation(_) if self.with_router(|router| Ok(router.is_pcm())) != Ok(true) => return false,
            _ => return gst::Pad::query_default(&self.pad, Some(&*self.obj()), query),
        }
        true
    }
}
