use std::sync::Mutex;

use gst::glib;
use gst_audio::prelude::*;
use gst_audio::subclass::prelude::*;
use tenfoot_codec::{AudioBackend, Error};

use super::{AudioCodecSpec, format, trim};
use crate::{ClassWithSpec, Locked, Warnings};

#[derive(Default)]
struct State {
    backend: Option<Box<dyn AudioBackend>>,
    output: Option<gst_audio::AudioInfo>,
    warnings: Warnings,
    /// Whether any sound has come out.
    has_started: bool,
}

pub struct AudioDecoder {
    spec: &'static AudioCodecSpec,
    state: Mutex<State>,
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
        Self { spec: class.spec(), state: Mutex::default() }
    }
}

impl ObjectImpl for AudioDecoder {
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
        let backend = (self.spec.open)(fields).map_err(|error| {
            crate::post_codec_error(&*self.obj(), self.spec.name, &error);
            gst::loggable_error!(gst::CAT_RUST, "{error}")
        })?;
        self.state.locked().backend = Some(backend);
        Ok(())
    }

    fn flush(&self, hard: bool) {
        // A soft flush comes with every gap in time, across which the sound itself often goes on.
        if let Some(backend) = self.state.locked().backend.as_mut().filter(|_| hard) {
            backend.reset();
        }
    }

    fn handle_frame(&self, packet: Option<&gst::Buffer>) -> Result<gst::FlowSuccess, gst::FlowError> {
        let Some(packet) = packet else { return Ok(gst::FlowSuccess::Ok) };
        let decoder = self.obj();
        let bytes = packet.map_readable().map_err(|_| gst::FlowError::Error)?;
        let mut state = self.state.locked();
        let decoded = state.backend.as_mut().ok_or(gst::FlowError::NotNegotiated)?.decode(&bytes);
        let sound =
            match decoded.and_then(|pcm| pcm.filter(|pcm| !pcm.data.is_empty()).map(format::to_buffer).transpose()) {
                Ok(sound) => sound,
                Err(Error::Corrupt(cause)) => {
                    let warning = format!(
                        "a damaged {} frame at {} is left out: {cause}",
                        self.spec.name,
                        crate::place(&decoder.input_segment(), packet.pts())
                    );
                    state.warnings.post(&*decoder, gst::StreamError::Decode, &warning);
                    gst_audio::audio_decoder_error!(decoder, 1, gst::StreamError::Decode, ("{}", warning))?;
                    None
                }
                Err(error) => {
                    crate::post_codec_error(&*decoder, self.spec.name, &error);
                    return Err(gst::FlowError::Error);
                }
            };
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
        trim::apply(sound, info, trim::stated(packet, info.rate()).unwrap_or((priming.into(), 0)))
    }
}
