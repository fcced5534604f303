use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use gst::glib;
use gst_video::prelude::*;
use gst_video::subclass::prelude::*;
use gst_video::{VideoCodecFrame, VideoCodecState, VideoInfo, video_codec_state::Readable};
use tenfoot_bitstream::color::ColorInfo;
use tenfoot_bitstream::{Inspector, Ratio};
use tenfoot_codec::{Error, Picture, VideoBackend, VideoConfig};
use tenfoot_gst::{ClassWithSpec, Locked, Warnings, color};

use super::format::{FrameFacts, OutputFormat};
use super::{CAT, VideoCodecSpec, output};

/// A frame that has not come out after this many later ones never will: it was hidden, a lone field, or lost.
const LONGEST_WAIT: u32 = 64;
const MAX_THREADS: u32 = 16;

type Flow = Result<gst::FlowSuccess, gst::FlowError>;

struct Stream {
    backend: Box<dyn VideoBackend>,
    inspector: Inspector,
    codec_data: Vec<u8>,
    input: VideoCodecState<'static, Readable>,
    /// What the caps say.
    container: FrameFacts,
    /// The frames inside the backend, in decoding order.
    pending: VecDeque<(u32, FrameFacts)>,
    output: Option<(OutputFormat, VideoInfo)>,
    delay: Option<u32>,
    warnings: Warnings,
}

#[derive(glib::Properties)]
#[properties(wrapper_type = super::VideoDecoder)]
pub struct VideoDecoder {
    spec: &'static VideoCodecSpec,
    #[property(get, set, maximum = MAX_THREADS, mutable_ready, nick = "Maximum threads", blurb = "How many cores to decode on (0 = all)")]
    max_threads: AtomicU32,
    container_color: Mutex<ColorInfo>,
    downstream_takes_strides: AtomicBool,
    stream: Mutex<Option<Stream>>,
}

#[glib::object_subclass]
impl ObjectSubclass for VideoDecoder {
    const NAME: &'static str = "TvVideoDecoder";
    const ABSTRACT: bool = true;
    type Type = super::VideoDecoder;
    type ParentType = gst_video::VideoDecoder;
    type Class = ClassWithSpec<Self, VideoCodecSpec>;

    fn with_class(class: &Self::Class) -> Self {
        Self {
            spec: class.spec(),
            max_threads: AtomicU32::default(),
            container_color: Mutex::default(),
            downstream_takes_strides: AtomicBool::default(),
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
        let template = self.obj().sink_pad().pad_template_caps();
        filter.map_or_else(
            || template.clone(),
            |filter| filter.intersect_with_mode(&template, gst::CapsIntersectMode::First),
        )
    }

    fn set_format(&self, input: &VideoCodecState<'static, Readable>) -> Result<(), gst::LoggableError> {
        let format =
            input.caps().and_then(|caps| caps.structure(0)).ok_or_else(|| gst::loggable_error!(CAT, "empty caps"))?;
        let ratio = |field| {
            let fraction = format.get::<gst::Fraction>(field).ok()?;
            Ratio::new(fraction.numer().try_into().ok()?, fraction.denom().try_into().ok()?)
        };
        let container = FrameFacts {
            pixel_aspect: ratio("pixel-aspect-ratio"),
            frame_rate: ratio("framerate"),
            ..FrameFacts::default()
        };
        let has_start_codes = format.get::<&str>("stream-format") == Ok("byte-stream");
        let codec_data = if has_start_codes { Vec::new() } else { tenfoot_gst::codec_data(format) };

        let mut stream = self.stream.locked();
        match &mut *stream {
            Some(stream) if stream.codec_data == codec_data => {
                (stream.input, stream.container) = (input.clone(), container)
            }
            _ => {
                // The next frame meets the same flow again.
                let _ = stream.as_mut().map(|old| self.drain_stream(old));
                *stream = None;
                *stream = Some(self.open(input, container, codec_data).map_err(|error| {
                    tenfoot_gst::post_codec_error(&*self.obj(), self.spec.name, &error);
                    gst::loggable_error!(CAT, "{error}")
                })?);
            }
        }
        Ok(())
    }

    fn handle_frame(&self, frame: VideoCodecFrame) -> Flow {
        let (id, pts, unit) = (frame.system_frame_number(), frame.pts(), frame.input_buffer_owned());
        drop(frame);
        let unit = unit.and_then(|unit| unit.into_mapped_buffer_readable().ok()).ok_or(gst::FlowError::Error)?;
        let mut stream = self.stream.locked();
        let stream = stream.as_mut().ok_or(gst::FlowError::NotNegotiated)?;

        // The backend reports the same damage, with what it cost.
        if let Err(error) = stream.inspector.read_frame(&unit) {
            gst::debug!(CAT, imp = self, "frame {id}: {error}");
        }
        let sequence = stream.inspector.sequence();
        let mut pictures = Vec::new();
        let facts = FrameFacts {
            color: stream.inspector.color().or(*self.container_color.locked()),
            frame_rate: stream.container.frame_rate.or(sequence.and_then(|sequence| sequence.frame_rate)),
            may_be_interlaced: sequence.is_none_or(|sequence| sequence.interlaced),
            ..stream.container
        };
        stream.pending.push_back((id, facts));
        let outcome =
            match sequence.map_or(Ok(()), |sequence| tenfoot_codec::check_size(sequence.width, sequence.height)) {
                Ok(()) => stream.backend.decode(&unit, id, &mut pictures),
                Err(error) => stream.backend.drain(&mut pictures).and(Err(error)),
            };
        let flow = self.deliver(stream, pictures, outcome, pts);
        self.release_frames(stream, |waiting| id.wrapping_sub(waiting) > LONGEST_WAIT);
        flow
    }

    fn drain(&self) -> Flow {
        self.stream.locked().as_mut().map_or(Ok(gst::FlowSuccess::Ok), |stream| self.drain_stream(stream))
    }

    fn finish(&self) -> Flow {
        self.drain()
    }

    fn flush(&self) -> bool {
        if let Some(stream) = &mut *self.stream.locked() {
            stream.backend.reset();
            stream.pending.clear();
        }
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
        container: FrameFacts,
        codec_data: Vec<u8>,
    ) -> Result<Stream, Error> {
        let mut inspector = Inspector::new(self.spec.codec);
        if let Err(error) = inspector.read_config(&codec_data) {
            gst::warning!(CAT, imp = self, "codec_data: {error}");
        }
        let threads = match self.max_threads.load(Ordering::Relaxed) {
            0 => glib::num_processors().min(MAX_THREADS),
            threads => threads,
        };
        let mut latency = gst::query::Latency::new();
        let low_latency = self.obj().sink_pad().peer_query(&mut latency) && latency.result().0;
        let config = VideoConfig { codec_data, threads, low_latency };
        Ok(Stream {
            backend: self.spec.open(&config)?,
            inspector,
            codec_data: config.codec_data,
            input: input.clone(),
            container,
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
        let mut pictures = Vec::new();
        let outcome = stream.backend.drain(&mut pictures);
        let flow = self.deliver(stream, pictures, outcome, None);
        self.release_frames(stream, |_| true);
        flow
    }

    /// Pushes the pictures, then acts on how decoding went at about `pts`.
    fn deliver(
        &self,
        stream: &mut Stream,
        pictures: Vec<Picture>,
        outcome: Result<(), Error>,
        pts: Option<gst::ClockTime>,
    ) -> Flow {
        pictures.into_iter().try_for_each(|picture| self.push_picture(stream, picture).map(drop))?;
        match outcome {
            Ok(()) => Ok(gst::FlowSuccess::Ok),
            Err(Error::Corrupt(cause)) => self.report_damage(stream, pts, &cause),
            Err(error) => Err(self.fail(&error)),
        }
    }

    fn report_damage(&self, stream: &mut Stream, pts: Option<gst::ClockTime>, cause: &str) -> Flow {
        let place = tenfoot_gst::place(&self.obj().input_segment(), pts);
        let warning = format!("the {} stream is damaged near {place}: {cause}", self.spec.name);
        stream.warnings.post(&*self.obj(), gst::StreamError::Decode, &warning);
        gst_video::video_decoder_error!(self.obj(), 1, gst::StreamError::Decode, ("{}", warning))
    }

    /// Gives up on the oldest frames for as long as `is_lost` holds.
    fn release_frames(&self, stream: &mut Stream, is_lost: impl Fn(u32) -> bool) {
        let decoder = self.obj();
        while let Some(&(id, _)) = stream.pending.front().filter(|(id, _)| is_lost(*id)) {
            stream.pending.pop_front();
            if let Some(frame) = decoder.frame(id as i32) {
                decoder.release_frame(frame);
            }
        }
    }

    fn push_picture(&self, stream: &mut Stream, picture: Picture) -> Flow {
        let decoder = self.obj();
        let waiting =
            stream.pending.iter().position(|(id, _)| *id == picture.id).and_then(|index| stream.pending.remove(index));
        let Some((facts, mut frame)) = waiting.and_then(|(id, facts)| Some((facts, decoder.frame(id as i32)?))) else {
            gst::debug!(CAT, imp = self, "dropping a second picture from frame {}", picture.id);
            return Ok(gst::FlowSuccess::Ok);
        };
        if picture.is_damaged {
            self.report_damage(stream, frame.pts(), "part of a frame is concealed")?;
        }
        let info = self.negotiate_for(stream, &picture, facts)?;
        let failed = |error: glib::BoolError| self.fail(&Error::Failed(error.to_string()));
        let buffer = output::wrap(&picture, &info).map_err(failed)?;
        if self.downstream_takes_strides.load(Ordering::Relaxed) {
            frame.set_output_buffer(buffer);
        } else {
            decoder.allocate_output_frame(&mut frame, None)?;
            output::copy(&buffer, frame.output_buffer_mut().ok_or(gst::FlowError::Error)?, &info).map_err(failed)?;
        }
        output::set_flags(frame.output_buffer_mut().ok_or(gst::FlowError::Error)?, &picture);
        drop(picture);
        decoder.finish_frame(frame)
    }

    fn negotiate_for(
        &self,
        stream: &mut Stream,
        picture: &Picture,
        facts: FrameFacts,
    ) -> Result<VideoInfo, gst::FlowError> {
        let decoder = self.obj();
        let format = OutputFormat::new(picture, facts, stream.output.as_ref().map(|(format, _)| format));
        let delay = stream.backend.delay();
        if stream.delay.replace(delay) != Some(delay) {
            let rate = facts.frame_rate.map_or(25.0, Ratio::to_f64);
            let latency = gst::ClockTime::from_seconds_f64(f64::from(delay) / rate.max(1.0));
            decoder.set_latency(latency, latency);
        }
        // A new peer must be asked about strides before a buffer is made for it, not when that is pushed.
        let is_relinked = decoder.src_pad().needs_reconfigure();
        if let Some((_, info)) = stream.output.as_ref().filter(|(current, _)| *current == format && !is_relinked) {
            return Ok(info.clone());
        }
        let unusable = || self.fail(&Error::Unsupported(format!("{:?} has no raw video format", picture.format)));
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
