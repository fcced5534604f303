//! `tvavcodecenc`, which `tvvideoenc` uses for H.263 and MPEG-4, and `tenfoot` for its clips of MPEG-2.
//!
//! GStreamer 1.22's `avenc_h263` and `avenc_mpeg4` give libavcodec a time base that it takes for the frame rate, so they
//! code at the coarsest quantiser whatever the bitrate, and its `avenc_mpeg2video` does not open.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use gst::glib;
use gst_video::prelude::*;
use gst_video::subclass::prelude::*;
use gst_video::video_codec_state::Readable;
use gst_video::{VideoCodecFrame, VideoCodecFrameFlags, VideoCodecState};
use tenfoot_bitstream::{VideoCodec, mpeg4};
use tenfoot_codec_avcodec::{EncoderConfig, VideoEncoder};
use tenfoot_gst::Locked;

use crate::quantiser::Quantiser;

pub const NAME: &str = "tvavcodecenc";

struct State {
    encoder: VideoEncoder,
    quantiser: Quantiser,
    input: VideoCodecState<'static, Readable>,
    /// Until the first frame, which has MPEG-4's configuration.
    unsent_format: Option<gst::Structure>,
}

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = Element)]
pub struct Imp {
    #[property(
        get,
        set,
        minimum = 1000,
        default = 384_000,
        construct,
        mutable_playing,
        nick = "Bitrate",
        blurb = "In bit/s"
    )]
    bitrate: AtomicU32,
    #[property(
        get,
        set,
        mutable_playing,
        nick = "Coarse",
        blurb = "Code frames as coarsely as can be, whatever the bitrate"
    )]
    coarse: AtomicBool,
    state: Mutex<Option<State>>,
}

glib::wrapper! {
    pub struct Element(ObjectSubclass<Imp>) @extends gst_video::VideoEncoder, gst::Element, gst::Object;
}

#[glib::object_subclass]
impl ObjectSubclass for Imp {
    const NAME: &'static str = "TvAvcodecEnc";
    type Type = Element;
    type ParentType = gst_video::VideoEncoder;
}

#[glib::derived_properties]
impl ObjectImpl for Imp {}
impl GstObjectImpl for Imp {}

impl ElementImpl for Imp {
    tenfoot_gst::describe_element!(
        "Tenfoot H.263, MPEG-2 and MPEG-4 encoder",
        "Codec/Encoder/Video",
        "Encodes at a steady bitrate for tvvideoenc",
        tenfoot_gst::filter_templates(
            &gst_video::VideoCapsBuilder::new()
                .format(gst_video::VideoFormat::I420)
                .width_range(1..=8190)
                .height_range(1..=8190)
                .build(),
            &crate::caps::of_libavcodec()
        )
    );
}

impl VideoEncoderImpl for Imp {
    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.state.locked() = None;
        Ok(())
    }

    fn set_format(&self, input: &VideoCodecState<'static, Readable>) -> Result<(), gst::LoggableError> {
        let refused = |cause: &dyn std::fmt::Display| gst::loggable_error!(gst::CAT_RUST, "{cause}");
        let allowed = self.obj().src_pad().allowed_caps().unwrap_or_else(crate::caps::of_libavcodec);
        let mut format = allowed.structure(0).ok_or_else(|| refused(&"downstream takes neither codec"))?.to_owned();
        format.fixate();
        let info = input.info();
        let frame_rate = if info.fps().numer() > 0 { info.fps().into() } else { (30, 1) };
        let encoder = VideoEncoder::open(&EncoderConfig {
            codec: tenfoot_gst::video_codec(&format).unwrap_or(VideoCodec::Mpeg4),
            size: (info.width() as u16, info.height() as u16),
            frame_rate,
            pixel_aspect: info.par().into(),
        });
        let encoder = encoder.map_err(|error| refused(&error))?;
        let quantiser = Quantiser::new(f64::from(frame_rate.0) / f64::from(frame_rate.1));
        *self.state.locked() = Some(State { encoder, quantiser, input: input.clone(), unsent_format: Some(format) });
        Ok(())
    }

    fn handle_frame(&self, mut frame: VideoCodecFrame) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut guard = self.state.locked();
        let state = guard.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let (bitrate, is_coarse) = (self.bitrate.load(Ordering::Relaxed).into(), self.coarse.load(Ordering::Relaxed));
        let (bytes, is_key) = state.encode(&frame, bitrate, is_coarse).map_err(|cause| {
            tenfoot_gst::post_error(&*self.obj(), gst::StreamError::Encode, cause);
            gst::FlowError::Error
        })?;
        if let Some(mut format) = state.unsent_format.take() {
            let ends_header = |code: &[u8]| matches!(code, [0, 0, 1, mpeg4::GROUP | mpeg4::PICTURE]);
            let len = bytes.windows(4).position(ends_header).filter(|_| format.get("mpegversion") == Ok(4));
            format.set_if_some("codec_data", len.map(|len| gst::Buffer::from_slice(bytes[..len].to_vec())));
            self.obj().set_output_state(format.into(), Some(&state.input))?;
        }
        drop(guard);
        if is_key {
            frame.set_flags(VideoCodecFrameFlags::SYNC_POINT);
        }
        frame.set_output_buffer(gst::Buffer::from_mut_slice(bytes));
        self.obj().finish_frame(frame)
    }
}

impl State {
    fn encode(
        &mut self,
        frame: &VideoCodecFrame,
        bitrate: f64,
        is_coarse: bool,
    ) -> Result<(Vec<u8>, bool), Box<dyn std::error::Error>> {
        let buffer = frame.input_buffer().ok_or("a frame has no picture")?;
        let picture = gst_video::VideoFrameRef::from_buffer_ref_readable(buffer, self.input.info())?;
        let plane = |index: u32| {
            let stride = picture.comp_stride(index).try_into()?;
            Ok::<_, Box<dyn std::error::Error>>((picture.plane_data(index)?, stride))
        };
        let wants_key = frame.flags().contains(VideoCodecFrameFlags::FORCE_KEYFRAME);
        let quantiser = self.quantiser.choose(bitrate, wants_key, is_coarse);
        let (bytes, is_key) = self.encoder.encode([plane(0)?, plane(1)?, plane(2)?], quantiser, wants_key)?;
        self.quantiser.observe(bitrate, 8.0 * bytes.len() as f64, is_key);
        Ok((bytes, is_key))
    }
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), NAME, gst::Rank::NONE, Element::static_type())
}
