use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{LazyLock, Mutex};

use gst::glib;
use gst_video::prelude::*;
use gst_video::subclass::prelude::*;
use gst_video::{VideoCodecFrame, VideoCodecState, video_codec_state::Readable};
use tenfoot_bitstream::color::ColorInfo;
use tenfoot_bitstream::{Inspector, MetadataTracker, VideoCodec, layers};
use tenfoot_codec::{Error, VideoConfig};
use tenfoot_gst::sandbox::Sandbox;
use tenfoot_gst::{ClassWithSpec, Locked, Warnings, color, dolby};
use tenfoot_sandbox::Launcher;

use super::composing::{DolbyStage, Downstream};
use super::enhancement::Enhancement;
use super::stream::{Stated, Stream};
use super::{CAT, VideoCodecSpec, caps, output};

/// A frame that has not come out after this many later ones never will: it was hidden, a lone field, or lost.
const LONGEST_WAIT: u32 = 64;
const MAX_THREADS: u32 = 16;

pub type Flow = Result<gst::FlowSuccess, gst::FlowError>;

#[derive(glib::Properties)]
#[properties(wrapper_type = super::VideoDecoder)]
pub struct VideoDecoder {
    pub(super) spec: &'static VideoCodecSpec,
    decodable: gst::Caps,
    sandbox: Sandbox,
    #[property(get, set, maximum = MAX_THREADS, mutable_ready, nick = "Maximum threads", blurb = "How many cores to decode on (0 = all)")]
    max_threads: AtomicU32,
    container_color: Mutex<ColorInfo>,
    pub(super) downstream_takes_strides: AtomicBool,
    /// Unlike the source pad's own flag, which the base class clears whenever it negotiates.
    pub(super) is_relinked: AtomicBool,
    stream: Mutex<Option<Stream>>,
}

#[glib::object_subclass]
impl ObjectSubclass for VideoDecoder {
    const NAME: &'static str = "TvVideoDecoder";
    const ABSTRACT: bool = true;
    type Type = super::VideoDecoder;
    type ParentType = gst_video::VideoDecoder;
    type Class = ClassWithSpec<Self, VideoCodecSpec>;

    fn class_init(class: &mut Self::Class) {
        class.upcast_ref_mut::<gst_video::VideoDecoder>().as_mut().transform_meta = Some(output::copies_meta);
    }

    fn with_class(class: &Self::Class) -> Self {
        Self {
            spec: class.spec(),
            decodable: caps::decodable(class.spec().0),
            sandbox: Sandbox::default(),
            max_threads: AtomicU32::default(),
            container_color: Mutex::default(),
            downstream_takes_strides: AtomicBool::default(),
            is_relinked: AtomicBool::default(),
            stream: Mutex::default(),
        }
    }
}

impl ObjectImpl for VideoDecoder {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: LazyLock<Vec<glib::ParamSpec>> =
            LazyLock::new(|| [VideoDecoder::derived_properties(), &Sandbox::properties()].concat());
        &PROPERTIES
    }

    fn set_property(&self, id: usize, value: &glib::Value, property: &glib::ParamSpec) {
        if !self.sandbox.set_property(value, property) {
            self.derived_set_property(id, value, property);
        }
    }

    fn property(&self, id: usize, property: &glib::ParamSpec) -> glib::Value {
        self.sandbox.property(property).unwrap_or_else(|| self.derived_property(id, property))
    }

    fn constructed(&self) {
        self.parent_constructed();
        let decoder = self.obj();
        decoder.set_needs_format(true);
        decoder.set_use_default_pad_acceptcaps(true);
        decoder.sink_pad().set_pad_flags(gst::PadFlags::ACCEPT_INTERSECT);
        decoder.sink_pad().add_probe(gst::PadProbeType::EVENT_DOWNSTREAM, |pad, probed| {
            if let (Some(decoder), Some(event)) =
                (pad.parent().and_downcast::<super::VideoDecoder>(), probed.event_mut())
            {
                decoder.imp().take_container_color(event);
            }
            gst::PadProbeReturn::Ok
        });
    }
}

impl GstObjectImpl for VideoDecoder {}
impl ElementImpl for VideoDecoder {}

impl VideoDecoderImpl for VideoDecoder {
    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.stream.locked() = None;
        Ok(())
    }

    fn caps(&self, filter: Option<&gst::Caps>) -> gst::Caps {
        // The default would pass downstream's colorimetry on as a demand, which a container need not state.
        tenfoot_gst::filtered(self.decodable.clone(), filter)
    }

    fn set_format(&self, input: &VideoCodecState<'static, Readable>) -> Result<(), gst::LoggableError> {
        let format = input.caps().and_then(|caps| caps.structure(0));
        let (format, codec) = format
            .zip(format.and_then(tenfoot_gst::video_codec))
            .ok_or_else(|| gst::loggable_error!(CAT, "no codec"))?;
        let codec_data = tenfoot_gst::codec_data(format);
        let mut guard = self.stream.locked();
        if let Some(mut old) =
            guard.take_if(|old| (old.inspector.syntax().codec, &old.codec_data) != (codec, &codec_data))
        {
            // The next frame meets the same flow again.
            let _ = self.drain_stream(&mut old);
        }
        let stream = match &mut *guard {
            Some(stream) => stream,
            None => guard.insert(self.open(input, format, codec).map_err(|error| {
                tenfoot_gst::post_codec_error(&*self.obj(), self.spec.name(), &error);
                gst::loggable_error!(CAT, "{error}")
            })?),
        };
        stream.input = input.clone();
        stream.stated = Stated::new(format);
        Ok(())
    }

    fn handle_frame(&self, frame: VideoCodecFrame) -> Flow {
        let (id, pts, buffer) = (frame.system_frame_number(), frame.pts().or(frame.dts()), frame.input_buffer_owned());
        let spare_at = frame.pts().filter(|_| self.is_late(&frame) || self.is_before_segment(&frame));
        drop(frame);
        let unit = buffer.and_then(|buffer| buffer.into_mapped_buffer_readable().ok()).ok_or(gst::FlowError::Error)?;
        let mut stream = self.stream.locked();
        let stream = stream.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let container_color = *self.container_color.locked();
        let decoded = stream.decode(id, unit.buffer(), &unit, container_color, spare_at);
        let flow = self.deliver(stream, decoded, pts);
        self.release_frames(stream, |waiting| id.wrapping_sub(waiting) > LONGEST_WAIT);
        flow
    }

    fn src_event(&self, event: gst::Event) -> bool {
        self.is_relinked.fetch_or(event.type_() == gst::EventType::Reconfigure, Ordering::Relaxed);
        self.parent_src_event(event)
    }

    fn drain(&self) -> Flow {
        self.stream.locked().as_mut().map_or(Ok(gst::FlowSuccess::Ok), |stream| self.drain_stream(stream))
    }

    fn finish(&self) -> Flow {
        let flow = self.drain();
        let oversize = self.stream.locked().as_mut().and_then(|stream| stream.oversize.take());
        oversize.map_or(flow, |error| Err(self.fail(&error)))
    }

    fn flush(&self) -> bool {
        self.stream.locked().iter_mut().for_each(Stream::reset);
        true
    }

    fn decide_allocation(&self, query: &mut gst::query::Allocation) -> Result<(), gst::LoggableError> {
        let takes_strides = query.find_allocation_meta::<gst_video::VideoMeta>().is_some();
        self.downstream_takes_strides.store(takes_strides, Ordering::Relaxed);
        // An offered pool would allocate its frames for nothing.
        while takes_strides && query.allocation_pools().next().is_some() {
            query.remove_nth_allocation_pool(0);
        }
        self.parent_decide_allocation(query)
    }
}

impl VideoDecoder {
    /// Keeps the container's static metadata off the sink pad, from where the base class would copy it over the bitstream's.
    fn take_container_color(&self, event: &mut gst::Event) {
        let gst::EventView::Caps(caps) = event.view() else { return };
        let mut caps = caps.caps_owned();
        if let Some(format) = caps.make_mut().structure_mut(0) {
            *self.container_color.locked() = color::read(format);
            format.remove_fields([color::MASTERING_DISPLAY, color::CONTENT_LIGHT]);
        }
        *event = gst::event::Caps::builder(&caps).seqnum(event.seqnum()).build();
    }

    fn open(
        &self,
        input: &VideoCodecState<'static, Readable>,
        format: &gst::StructureRef,
        codec: VideoCodec,
    ) -> Result<Stream, Error> {
        let codec_data = tenfoot_gst::codec_data(format);
        let side = |name| format.get::<i32>(name).map_or(0, i32::unsigned_abs);
        tenfoot_codec::check_size(side("width"), side("height"))?;
        let (base_config, enhancement_config) = layers::split_config(codec, &codec_data);
        let mut inspector = Inspector::new(codec);
        if let Err(error) = inspector.read_config(&base_config) {
            gst::warning!(CAT, imp = self, "codec_data: {error}");
        }
        inspector.sequence().map_or(Ok(()), |sequence| tenfoot_codec::check_size(sequence.width, sequence.height))?;
        let threads = match self.max_threads.load(Ordering::Relaxed) {
            0 => glib::num_processors().min(MAX_THREADS),
            threads => threads,
        };
        let launcher = self.sandbox.launcher("tenfoot-codec-video", codec != VideoCodec::Av1);
        // The property gives the base layer's process.
        let of_enhancement = launcher.clone().map(|launcher| Launcher { process_id: Default::default(), ..launcher });
        let dolby_stage = || {
            let renderer = tenfoot_gst_pixels::renderer(threads).map_err(Error::Failed)?;
            Ok(DolbyStage {
                enhancement: Enhancement::new(enhancement_config, threads, of_enhancement.clone()),
                downstream: Downstream::default(),
                renderer,
            })
        };
        let low_latency = tenfoot_gst::is_live(self.obj().sink_pad());
        Ok(Stream {
            backend: super::open_backend(
                launcher,
                codec,
                &VideoConfig { codec_data: base_config, threads, low_latency },
            )?,
            inspector,
            tracker: MetadataTracker::default(),
            dolby: (format.name() == dolby::MEDIA_TYPE).then(dolby_stage).transpose()?,
            codec_data,
            input: input.clone(),
            stated: Stated::default(),
            skipped: Vec::new(),
            oversize: None,
            is_damaged: false,
            awaits_key_frame: false,
            first_shown: None,
            pending: VecDeque::new(),
            output: None,
            latency: None,
            warnings: Warnings::default(),
        })
    }
}
