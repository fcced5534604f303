//! `tvaacenc`

mod caps;

use std::sync::Mutex;
use std::sync::atomic::{AtomicI32, AtomicU32, Ordering};

use gst::glib;
use gst_audio::prelude::*;
use gst_audio::subclass::prelude::*;
use gst_audio::{AudioClippingMeta, AudioInfo};
use tenfoot_codec::Error;
use tenfoot_codec_fdk::{AacEncoder, EncoderConfig, Framing};
use tenfoot_gst::Locked;

type Flow = Result<gst::FlowSuccess, gst::FlowError>;

struct Stream {
    config: EncoderConfig,
    encoder: AacEncoder,
    /// In samples of one channel: what is left of the delay, and what has gone in and not come out.
    delay_left: u32,
    owed: u32,
}

impl Stream {
    fn open(config: EncoderConfig) -> Result<Self, Error> {
        AacEncoder::open(config).map(|encoder| Self { config, delay_left: encoder.delay(), encoder, owed: 0 })
    }

    /// Encodes up to a frame of samples. Gives how many of all so far are in the buffer, whose meta marks the rest.
    fn encode(&mut self, bytes: &[u8]) -> Result<(gst::Buffer, u32), Error> {
        let (len, channels) = (self.encoder.frame_len(), self.config.channels);
        let mut samples: Vec<_> = bytes.as_chunks().0.iter().copied().map(i16::from_ne_bytes).collect();
        self.owed += samples.len() as u32 / channels;
        samples.resize((len * channels) as usize, 0);
        let mut frame = gst::Buffer::from_mut_slice(self.encoder.encode(&samples)?);
        let start = self.delay_left.min(len);
        let kept = self.owed.min(len - start);
        (self.delay_left, self.owed) = (self.delay_left - start, self.owed - kept);
        if kept < len {
            let [start, end] =
                [start, len - start - kept].map(|samples| gst::format::Default::from_u64(samples.into()));
            AudioClippingMeta::add(frame.make_mut(), start, end);
        }
        Ok((frame, kept))
    }
}

#[derive(glib::Properties)]
#[properties(wrapper_type = AacEnc)]
pub struct Imp {
    #[property(
        get,
        set,
        maximum = 2_000_000,
        mutable_ready,
        nick = "Bitrate",
        blurb = "In bit/s (0 = what suits the profile, rate and channels)"
    )]
    bitrate: AtomicU32,
    #[property(get, set, minimum = -1, maximum = 127, default = -1, mutable_ready, nick = "Reference level",
        blurb = "The programme's loudness to state for decoders, in steps of -0.25 LKFS (-1 = none)")]
    reference_level: AtomicI32,
    #[property(get, nick = "Delay", blurb = "How many samples a decoder gives before the first that went in")]
    delay: AtomicU32,
    stream: Mutex<Option<Stream>>,
}

glib::wrapper! {
    pub struct AacEnc(ObjectSubclass<Imp>) @extends gst_audio::AudioEncoder, gst::Element, gst::Object;
}

#[glib::object_subclass]
impl ObjectSubclass for Imp {
    const NAME: &'static str = "TvAacEnc";
    type Type = AacEnc;
    type ParentType = gst_audio::AudioEncoder;

    fn new() -> Self {
        Self { bitrate: 0.into(), reference_level: (-1).into(), delay: 0.into(), stream: Mutex::default() }
    }
}

#[glib::derived_properties]
impl ObjectImpl for Imp {}

impl GstObjectImpl for Imp {}

impl ElementImpl for Imp {
    tenfoot_gst::describe_element!(
        tenfoot_gst::codec_metadata(
            "Tenfoot AAC encoder",
            "Codec/Encoder/Audio",
            "Encodes AAC LC, HE, HEv2 and ELD, as downstream's caps ask",
            crate::LIBRARY
        ),
        tenfoot_gst::filter_templates(&caps::raw(), &caps::coded())
    );
}

impl AudioEncoderImpl for Imp {
    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.stream.locked() = None;
        Ok(())
    }

    fn set_format(&self, info: &AudioInfo) -> Result<(), gst::LoggableError> {
        let element = self.obj();
        let (stream, mut caps) = self.open(info).map_err(|error| {
            let _ = self.fail(&error);
            gst::loggable_error!(gst::CAT_RUST, "{error}")
        })?;
        let (len, delay) = (stream.encoder.frame_len(), stream.encoder.delay());
        let config =
            (stream.config.framing == Framing::Raw).then(|| gst::Buffer::from_slice(stream.encoder.config().to_vec()));
        caps.make_mut().set_if_some("codec_data", config);
        self.delay.store(delay, Ordering::Relaxed);
        *self.stream.locked() = Some(stream);
        element.set_frame_samples_min(len as i32);
        element.set_frame_samples_max(len as i32);
        element.set_frame_max(1);
        let latency = gst::ClockTime::SECOND * u64::from(len + delay) / u64::from(info.rate());
        element.set_latency(latency, latency);
        element.set_output_format(&caps).map_err(|_| gst::loggable_error!(gst::CAT_RUST, "the caps are refused"))
    }

    fn flush(&self) {
        let mut stream = self.stream.locked();
        *stream = stream.take().and_then(|stream| Stream::open(stream.config).ok());
    }

    fn handle_frame(&self, samples: Option<&gst::Buffer>) -> Flow {
        let Some(samples) = samples else { return self.drain() };
        self.encode(&samples.map_readable().map_err(|_| gst::FlowError::Error)?)
    }
}

impl Imp {
    fn fail(&self, error: &Error) -> gst::FlowError {
        tenfoot_gst::post_error(&*self.obj(), gst::StreamError::Encode, format_args!("cannot encode AAC: {error}"));
        gst::FlowError::Error
    }

    fn open(&self, info: &AudioInfo) -> Result<(Stream, gst::Caps), Error> {
        let (rate, channels) = (info.rate(), info.channels());
        let sound =
            gst::Caps::builder("audio/mpeg").field("rate", rate as i32).field("channels", channels as i32).build();
        let mut caps = self
            .obj()
            .src_pad()
            .peer_query_caps(Some(&caps::coded().intersect_with_mode(&sound, gst::CapsIntersectMode::First)));
        let refused =
            || Error::Unsupported(format!("no profile that downstream takes has {channels} channels at {rate} Hz"));
        caps.structure(0).ok_or_else(refused)?;
        caps.fixate();
        let is_named = |field, name| caps.structure(0).is_some_and(|format| format.get(field) == Ok(name));
        let profile = caps::PROFILES.into_iter().find(|profile| is_named("profile", profile.0)).ok_or_else(refused)?.1;
        let framing =
            caps::FRAMINGS.into_iter().find(|framing| is_named("stream-format", framing.0)).ok_or_else(refused)?.1;
        let (bitrate, reference_level) =
            (self.bitrate.load(Ordering::Relaxed), self.reference_level.load(Ordering::Relaxed).try_into().ok());
        Ok((Stream::open(EncoderConfig { profile, framing, rate, channels, bitrate, reference_level })?, caps))
    }

    fn encode(&self, bytes: &[u8]) -> Flow {
        let encoded = self.stream.locked().as_mut().ok_or(gst::FlowError::NotNegotiated)?.encode(bytes);
        let (frame, samples) = encoded.map_err(|error| self.fail(&error))?;
        self.obj().finish_frame(Some(frame), samples as i32)
    }

    /// Silence pushes the last sound out. Anything after that starts with the delay again.
    fn drain(&self) -> Flow {
        while self.stream.locked().as_ref().is_some_and(|stream| stream.owed > 0) {
            self.encode(&[])?;
        }
        self.flush();
        Ok(gst::FlowSuccess::Ok)
    }
}
