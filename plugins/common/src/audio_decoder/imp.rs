use std::collections::BTreeMap;
use std::sync::Mutex;

use gst::glib;
use gst_audio::prelude::*;
use gst_audio::subclass::prelude::*;
use tenfoot_codec::{AudioBackend, AudioSetting, Error, Pcm, SampleFormat, Unavailable};

use super::{AudioCodecSpec, Request, conceal, format, trim};
use crate::sandbox::Sandbox;
use crate::{ClassWithSpec, Locked, Warnings};

#[derive(Default)]
struct State {
    backend: Option<Box<dyn AudioBackend>>,
    output: Option<gst_audio::AudioInfo>,
    warnings: Warnings,
    /// Whether any sound has come out.
    has_started: bool,
    /// The frames still to be cut from the start. A decoder may give a packet's sound with a later one.
    uncut: u64,
    /// The last sound, for concealing a loss with.
    last: Option<Pcm>,
    /// The backend's sample format, and the one that goes out.
    conversion: Option<(SampleFormat, SampleFormat)>,
    /// The rate that the stream counts in, if that may not be the one that comes out.
    coded_rate: Option<u32>,
}

/// Apart from the state, so that the application never waits for a packet.
#[derive(Default)]
pub(super) struct Controls {
    pub settings: BTreeMap<AudioSetting, i32>,
    pub have_changed: bool,
    pub loudness: Option<u8>,
}

pub struct AudioDecoder {
    spec: &'static AudioCodecSpec,
    sandbox: Sandbox,
    state: Mutex<State>,
    pub(super) controls: Mutex<Controls>,
}

#[glib::object_subclass]
impl ObjectSubclass for AudioDecoder {
    const NAME: &'static str = "TvAudioDecoder";
    const ABSTRACT: bool = true;
    // Each plugin that links this library registers its own copy.
    const ALLOW_NAME_CONFLICT: bool = true;
    type Type = super::AudioDecoder;
    type ParentType = gst_audio::AudioDecoder;
    type Class = ClassWithSpec<Self, AudioCodecSpec>;

    fn with_class(class: &Self::Class) -> Self {
        Self { spec: class.spec(), sandbox: Sandbox::default(), state: Mutex::default(), controls: Mutex::default() }
    }
}

impl ObjectImpl for AudioDecoder {
    crate::sandbox_properties!();

    fn constructed(&self) {
        self.parent_constructed();
        let decoder = self.obj();
        decoder.set_needs_format(true);
        decoder.set_drainable(false);
        // Matroska rounds its times to a millisecond, which is no gap in the sound.
        decoder.set_tolerance(gst::ClockTime::from_mseconds(2));
        decoder.set_use_default_pad_acceptcaps(true);
        decoder.sink_pad().set_pad_flags(gst::PadFlags::ACCEPT_TEMPLATE);
    }
}

impl GstObjectImpl for AudioDecoder {}
impl ElementImpl for AudioDecoder {}

impl AudioDecoderImpl for AudioDecoder {
    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.state.locked() = State::default();
        Ok(())
    }

    fn set_format(&self, caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        let fields = caps.structure(0).ok_or_else(|| gst::loggable_error!(gst::CAT_RUST, "empty caps"))?;
        let wanted = self.obj().src_pad().peer_query_caps(None);
        let backend = match (self.spec.open)(Request { format: fields, wanted: &wanted, sandbox: &self.sandbox }) {
            Err(error @ (Error::Unsupported(_) | Error::Corrupt(_))) => {
                crate::post_codec_error(&*self.obj(), self.spec.name, &error);
                return Err(gst::loggable_error!(gst::CAT_RUST, "{error}"));
            }
            opened => opened.unwrap_or_else(|error| Box::new(Unavailable(error))),
        };
        let mut state = self.state.locked();
        (state.backend, state.last) = (Some(backend), None);
        state.coded_rate = (fields.name() == "audio/x-opus").then_some(48_000);
        self.controls.locked().have_changed = true;
        Ok(())
    }

    fn caps(&self, filter: Option<&gst::Caps>) -> gst::Caps {
        // The default would demand downstream's rate and channels of the stream, whose header need not tell them.
        crate::filtered(self.obj().sink_pad().pad_template_caps(), filter)
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        // With no sound yet, the base class would send the segment before the caps.
        let is_too_early = event.type_() == gst::EventType::SegmentDone && !self.obj().src_pad().has_current_caps();
        is_too_early || self.parent_sink_event(event)
    }

    fn flush(&self, hard: bool) {
        // A soft flush comes with every gap in time, across which the sound itself often goes on.
        if hard {
            let mut state = self.state.locked();
            state.backend.iter_mut().for_each(|backend| backend.reset());
            (state.last, state.uncut) = (None, 0);
        }
    }

    fn handle_frame(&self, packet: Option<&gst::Buffer>) -> Result<gst::FlowSuccess, gst::FlowError> {
        let Some(packet) = packet else { return Ok(gst::FlowSuccess::Ok) };
        let decoder = self.obj();
        let bytes = packet.map_readable().map_err(|_| gst::FlowError::Error)?;
        let mut state = self.state.locked();
        let decoded = self.decode(state.backend.as_deref_mut().ok_or(gst::FlowError::NotNegotiated)?, &bytes);
        let converted = decoded.and_then(|pcm| {
            let sound = pcm.clone().map(|pcm| self.to_buffer(&mut state, pcm)).transpose()?;
            state.last = pcm.or(state.last.take());
            Ok(sound)
        });
        let sound = match converted {
            Ok(sound) => sound,
            Err(Error::Corrupt(cause) | Error::Lost(cause)) => {
                self.conceal(&mut state, packet, &cause)?.and_then(|pcm| self.to_buffer(&mut state, pcm).ok())
            }
            Err(error) => {
                crate::post_codec_error(&*decoder, self.spec.name, &error);
                return Err(gst::FlowError::Error);
            }
        };
        if let (None, Some(meta)) = (&sound, packet.meta::<gst_audio::AudioClippingMeta>())
            && let (gst::GenericFormattedValue::Default(Some(frames)), None) = (meta.start(), state.coded_rate)
        {
            state.uncut = state.uncut.saturating_add(*frames);
        }
        let (info, buffer) =
            sound.map(|(info, sound)| (info.clone(), self.trim(&mut state, packet, sound, &info))).unzip();
        let changed = info.filter(|info| state.output.as_ref() != Some(info));
        if changed.is_some() {
            state.output.clone_from(&changed);
        }
        drop(state);
        if let Some(info) = changed {
            decoder.set_output_format(&info)?;
        }
        decoder.finish_frame(buffer.flatten(), 1)
    }
}

impl AudioDecoder {
    fn decode(&self, backend: &mut dyn AudioBackend, packet: &[u8]) -> Result<Option<Pcm>, Error> {
        let changed = {
            let mut controls = self.controls.locked();
            std::mem::take(&mut controls.have_changed).then(|| controls.settings.clone())
        };
        changed.into_iter().flatten().try_for_each(|(setting, value)| backend.set(setting, value))?;
        let sound = backend.decode(packet)?;
        self.controls.locked().loudness = backend.loudness();
        Ok(sound.filter(|pcm| !pcm.data.is_empty()))
    }

    fn to_buffer(&self, state: &mut State, pcm: Pcm) -> Result<(gst_audio::AudioInfo, gst::Buffer), Error> {
        let pad = self.obj().src_pad().clone();
        let known = state.conversion.filter(|&(own, _)| own == pcm.format && !pad.needs_reconfigure());
        let (_, wanted) = *state
            .conversion
            .insert(known.unwrap_or_else(|| (pcm.format, format::choose(pcm.format, &pad.peer_query_caps(None)))));
        format::to_buffer(pcm.into_format(wanted))
    }

    /// Warns, and gives sound in place of the packet unless there has been none yet.
    fn conceal(&self, state: &mut State, packet: &gst::Buffer, cause: &str) -> Result<Option<Pcm>, gst::FlowError> {
        let decoder = self.obj();
        let stand_in = state.last.as_mut().map(|last| {
            state.backend.as_mut().and_then(|backend| backend.conceal()).unwrap_or_else(|| conceal::fade_out(last))
        });
        let (place, remedy) = (
            crate::place(&decoder.input_segment(), packet.pts()),
            if stand_in.is_some() { "concealed" } else { "left out" },
        );
        let warning = format!("a damaged {} frame at {place} is {remedy}: {cause}", self.spec.name);
        state.warnings.post(&*decoder, gst::StreamError::Decode, &warning);
        gst_audio::audio_decoder_error!(decoder, 1, gst::StreamError::Decode, ("{}", warning))?;
        Ok(stand_in)
    }

    fn trim(
        &self,
        state: &mut State,
        packet: &gst::Buffer,
        sound: gst::Buffer,
        info: &gst_audio::AudioInfo,
    ) -> Option<gst::Buffer> {
        let is_first = !std::mem::replace(&mut state.has_started, true);
        // A segment that starts after the first packet cuts the priming off already.
        let segment_start =
            || self.obj().input_segment().downcast_ref::<gst::ClockTime>().and_then(|segment| segment.start());
        let is_left_to_us = is_first && packet.pts().is_none_or(|pts| Some(pts) >= segment_start());
        let priming = state.backend.as_ref().filter(|_| is_left_to_us).map_or(0, |backend| backend.priming());
        let stated = trim::stated(packet, state.coded_rate.unwrap_or(info.rate()), info.rate());
        let (start, end) = stated.unwrap_or((priming.into(), 0));
        trim::apply(sound, info, (start.saturating_add(std::mem::take(&mut state.uncut)), end))
    }
}
