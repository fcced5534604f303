use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use gst::glib;
use gst_video::prelude::*;
use gst_video::subclass::prelude::*;
use gst_video::{VideoCodecFrame, VideoCodecState, VideoInfo, video_codec_state::Readable};
use tenfoot_bitstream::color::ColorInfo;
use tenfoot_bitstream::dolby::Rpu;
use tenfoot_bitstream::{Inspector, MetadataTracker, Ratio, VideoCodec, layers};
use tenfoot_codec::{Error, Picture, VideoConfig};
use tenfoot_gst::{ClassWithSpec, Locked, Warnings, color, dolby, meta};

use super::composing::{DolbyStage, Downstream, Treatment};
use super::enhancement::{self, Enhancement};
use super::format::{FrameFacts, OutputFormat};
use super::stream::{Decoded, Pending, Stream};
use super::{CAT, VideoCodecSpec, output};

/// A frame that has not come out after this many later ones never will: it was hidden, a lone field, or lost.
const LONGEST_WAIT: u32 = 64;
const MAX_THREADS: u32 = 16;

type Flow = Result<gst::FlowSuccess, gst::FlowError>;

#[derive(glib::Properties)]
#[properties(wrapper_type = super::VideoDecoder)]
pub struct VideoDecoder {
    spec: &'static VideoCodecSpec,
    #[property(get, set, maximum = MAX_THREADS, mutable_ready, nick = "Maximum threads", blurb = "How many cores to decode on (0 = all)")]
    max_threads: AtomicU32,
    container_color: Mutex<ColorInfo>,
    downstream_takes_strides: AtomicBool,
    /// Unlike the source pad's own flag, which the base class clears whenever it negotiates.
    is_relinked: AtomicBool,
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
            max_threads: AtomicU32::default(),
            container_color: Mutex::default(),
            downstream_takes_strides: AtomicBool::default(),
            is_relinked: AtomicBool::default(),
            stream: Mutex::default(),
        }
    }
}

#[glib::derived_properties]
impl ObjectImpl for VideoDecoder {
    fn constructed(&self) {
        self.parent_constructed();
        let decoder = self.obj();
        decoder.set_needs_format(true);
        decoder.set_use_default_pad_acceptcaps(true);
        decoder.sink_pad().set_pad_flags(gst::PadFlags::ACCEPT_TEMPLATE);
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
        tenfoot_gst::filtered(self.obj().sink_pad().pad_template_caps(), filter)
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
                tenfoot_gst::post_codec_error(&*self.obj(), self.spec.name, &error);
                gst::loggable_error!(CAT, "{error}")
            })?),
        };
        stream.input = input.clone();
        stream.container.pixel_aspect = tenfoot_gst::ratio(format, "pixel-aspect-ratio");
        stream.container.frame_rate = tenfoot_gst::ratio(format, "framerate");
        stream.container.record = dolby::read_record(format);
        Ok(())
    }

    fn handle_frame(&self, frame: VideoCodecFrame) -> Flow {
        let (id, pts, buffer) = (frame.system_frame_number(), frame.pts().or(frame.dts()), frame.input_buffer_owned());
        drop(frame);
        let unit = buffer.and_then(|buffer| buffer.into_mapped_buffer_readable().ok()).ok_or(gst::FlowError::Error)?;
        let mut stream = self.stream.locked();
        let stream = stream.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let container_color = *self.container_color.locked();
        let decoded = stream.decode(id, unit.buffer(), &unit, container_color);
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
        self.drain()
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
        let (base_config, enhancement_config) = layers::split_config(codec, &codec_data);
        let mut inspector = Inspector::new(codec);
        if let Err(error) = inspector.read_config(&base_config) {
            gst::warning!(CAT, imp = self, "codec_data: {error}");
        }
        let threads = match self.max_threads.load(Ordering::Relaxed) {
            0 => glib::num_processors().min(MAX_THREADS),
            threads => threads,
        };
        let dolby_stage = || {
            let renderer = tenfoot_gst_pixels::renderer(threads).map_err(Error::Failed)?;
            Ok(DolbyStage {
                enhancement: Enhancement::new(enhancement_config, threads),
                downstream: Downstream::default(),
                renderer,
            })
        };
        let low_latency = tenfoot_gst::is_live(self.obj().sink_pad());
        Ok(Stream {
            backend: super::open_backend(codec, &VideoConfig { codec_data: base_config, threads, low_latency })?,
            inspector,
            tracker: MetadataTracker::default(),
            dolby: (format.name() == dolby::MEDIA_TYPE).then(dolby_stage).transpose()?,
            codec_data,
            input: input.clone(),
            container: FrameFacts::default(),
            pending: VecDeque::new(),
            output: None,
            delay: None,
            warnings: Warnings::default(),
        })
    }

    fn fail(&self, error: &Error) -> gst::FlowError {
        tenfoot_gst::post_codec_error(&*self.obj(), self.spec.name, error);
        gst::FlowError::Error
    }

    fn drain_stream(&self, stream: &mut Stream) -> Flow {
        let decoded = stream.drain();
        let flow = self.deliver(stream, decoded, None);
        self.release_frames(stream, |_| true);
        flow
    }

    /// Pushes the pictures, then acts on how decoding went at about `pts`.
    fn deliver(
        &self,
        stream: &mut Stream,
        Decoded { pictures, outcome, warnings }: Decoded,
        pts: Option<gst::ClockTime>,
    ) -> Flow {
        warnings.iter().for_each(|cause| _ = self.warn(stream, pts, cause));
        pictures.into_iter().try_for_each(|layers| self.push_picture(stream, layers).map(drop))?;
        match outcome {
            Ok(()) => Ok(gst::FlowSuccess::Ok),
            Err(Error::Corrupt(cause)) => self.report_damage(stream, pts, &cause),
            Err(error) => Err(self.fail(&error)),
        }
    }

    fn warn(&self, stream: &mut Stream, pts: Option<gst::ClockTime>, cause: &str) -> String {
        let place = tenfoot_gst::place(&self.obj().input_segment(), pts);
        let warning = format!("the {} stream is damaged near {place}: {cause}", self.spec.name);
        stream.warnings.post(&*self.obj(), gst::StreamError::Decode, &warning);
        warning
    }

    fn report_damage(&self, stream: &mut Stream, pts: Option<gst::ClockTime>, cause: &str) -> Flow {
        let warning = self.warn(stream, pts, cause);
        gst_video::video_decoder_error!(self.obj(), 1, gst::StreamError::Decode, ("{}", warning))
    }

    /// Gives up on the oldest frames for as long as `is_lost` holds.
    fn release_frames(&self, stream: &mut Stream, is_lost: impl Fn(u32) -> bool) {
        let decoder = self.obj();
        while let Some(Pending { id, .. }) = stream.pending.pop_front_if(|pending| is_lost(pending.id)) {
            if let Some(frame) = decoder.frame(id as i32) {
                decoder.release_frame(frame);
            }
        }
    }

    fn push_picture(&self, stream: &mut Stream, (picture, mut layer): (Picture, Option<Picture>)) -> Flow {
        let decoder = self.obj();
        let waiting = stream.take_pending(picture.id).zip(decoder.frame(picture.id as i32));
        let Some((Pending { facts, metadata, .. }, mut frame)) = waiting else {
            gst::debug!(CAT, imp = self, "dropping a second picture from frame {}", picture.id);
            return Ok(gst::FlowSuccess::Ok);
        };
        if picture.is_damaged {
            self.report_damage(stream, frame.pts(), "part of a frame is concealed")?;
        }
        if layer.take_if(|layer| !enhancement::fits(layer, &picture)).is_some() {
            self.warn(stream, frame.pts(), "its enhancement layer is of another shape; the frame goes without");
        }
        let (treatment, info) = self.agree_on(stream, &picture, facts, metadata.rpu.as_deref())?;
        let failed = |error: glib::BoolError| self.fail(&Error::Failed(error.to_string()));
        if let (Treatment::Composed(composer), Some(dolby)) = (treatment, &mut stream.dolby) {
            if self.is_before_segment(&frame) {
                decoder.release_frame(frame);
                return Ok(gst::FlowSuccess::Ok);
            }
            if decoder.is_qos() && decoder.max_decode_time(&frame) < 0 {
                return decoder.drop_frame(frame);
            }
            decoder.allocate_output_frame(&mut frame, None)?;
            let output = frame.output_buffer_mut().ok_or(gst::FlowError::Error)?;
            dolby.compose(composer, (&picture, layer.as_ref()), output, &info).map_err(failed)?;
        } else {
            let buffer = output::wrap(&picture, &info).map_err(failed)?;
            if self.downstream_takes_strides.load(Ordering::Relaxed) {
                frame.set_output_buffer(buffer);
            } else {
                decoder.allocate_output_frame(&mut frame, None)?;
                output::copy(&buffer, frame.output_buffer_mut().ok_or(gst::FlowError::Error)?, &info)
                    .map_err(failed)?;
            }
        }
        let output = frame.output_buffer_mut().ok_or(gst::FlowError::Error)?;
        output::set_flags(output, &picture);
        meta::set(output, &metadata);
        drop((picture, layer));
        decoder.finish_frame(frame)
    }

    /// Negotiates the caps for a picture, and says what must be done to it for them.
    fn agree_on(
        &self,
        stream: &mut Stream,
        picture: &Picture,
        facts: FrameFacts,
        rpu: Option<&Rpu>,
    ) -> Result<(Treatment, VideoInfo), gst::FlowError> {
        let mut attempt = || {
            // A new peer must be asked what it takes before a buffer is made for it, not when that is pushed.
            let (is_relinked, mut facts) = (self.is_relinked.swap(false, Ordering::Relaxed), facts);
            let treatment = stream.dolby.as_mut().map_or(Treatment::AsItIs, |dolby| {
                if is_relinked || stream.output.is_none() {
                    dolby.downstream = Downstream::new(&self.obj().src_pad().peer_query_caps(None));
                }
                dolby.treatment(picture, rpu, &mut facts)
            });
            let format =
                OutputFormat::new(picture, facts, &treatment, stream.output.as_ref().map(|(format, _)| format));
            Ok((treatment, self.negotiate_for(stream, format, is_relinked)?))
        };
        // A decoding bin links its pad only once that has caps.
        let first = attempt()?;
        if self.is_relinked.load(Ordering::Relaxed) { attempt() } else { Ok(first) }
    }

    /// Whether the frame was decoded only on the way to the target of a seek.
    fn is_before_segment(&self, frame: &VideoCodecFrame<'_>) -> bool {
        let segment = self.obj().input_segment();
        let start = segment
            .downcast_ref::<gst::ClockTime>()
            .filter(|segment| segment.rate() > 0.0)
            .and_then(|segment| segment.start());
        let is_of_this_segment = segment == self.obj().output_segment();
        is_of_this_segment && frame.pts().opt_add(frame.duration()).is_some_and(|end| Some(end) <= start)
    }

    fn negotiate_for(
        &self,
        stream: &mut Stream,
        format: OutputFormat,
        is_relinked: bool,
    ) -> Result<VideoInfo, gst::FlowError> {
        let decoder = self.obj();
        let delay = stream.backend.delay();
        if stream.delay.replace(delay) != Some(delay) {
            let rate = format.frame_rate().map_or(25.0, Ratio::to_f64);
            let latency = gst::ClockTime::from_seconds_f64(f64::from(delay) / rate.max(1.0));
            decoder.set_latency(latency, latency);
        }
        if let Some((_, info)) = stream.output.as_ref().filter(|(current, _)| *current == format && !is_relinked) {
            return Ok(info.clone());
        }
        let unusable = || self.fail(&Error::Unsupported(format!("{:?} has no raw video format", format.picture)));
        let (info, caps) = format.to_caps().ok_or_else(unusable)?;
        let mut state = decoder.set_output_state(info.format(), info.width(), info.height(), Some(&stream.input))?;
        state.set_info(info.clone());
        state.set_caps(&caps);
        stream.output = None;
        if decoder.negotiate(state).is_err() {
            let is_flushing = decoder.src_pad().pad_flags().contains(gst::PadFlags::FLUSHING);
            return Err(if is_flushing { gst::FlowError::Flushing } else { gst::FlowError::NotNegotiated });
        }
        stream.output = Some((format, info.clone()));
        Ok(info)
    }
}
