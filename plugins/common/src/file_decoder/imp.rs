use std::sync::Mutex;

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, FlowError, QueryViewMut, glib};
use tenfoot_codec::Error;

use super::playing::{Playing, Shared};
use super::{FileCodecSpec, Output, Stop};
use crate::{ClassWithSpec, Locked, Warnings};

#[derive(Default)]
struct Input {
    file: Vec<u8>,
    /// Whether each buffer is a file of its own, as in Motion JPEG. Upstream then has the times and does the seeking.
    is_packetised: bool,
    /// The events that must follow the caps.
    held: Vec<gst::Event>,
    warnings: Warnings,
}

pub struct FileDecoder {
    pub(super) spec: &'static FileCodecSpec,
    pub(super) sandbox: crate::sandbox::Sandbox,
    sinkpad: gst::Pad,
    pub(super) srcpad: gst::Pad,
    input: Mutex<Input>,
    /// Locked by the source pad's task, and by a seek once that has paused.
    pub(super) playing: Mutex<Option<Playing>>,
    pub(super) shared: Mutex<Option<Shared>>,
}

#[glib::object_subclass]
impl ObjectSubclass for FileDecoder {
    const NAME: &'static str = "TvFileDecoder";
    const ABSTRACT: bool = true;
    // Each plugin that links this library registers its own copy.
    const ALLOW_NAME_CONFLICT: bool = true;
    type Type = super::FileDecoder;
    type ParentType = gst::Element;
    type Class = ClassWithSpec<Self, FileCodecSpec>;

    fn with_class(class: &Self::Class) -> Self {
        let pad = |name| gst::Pad::builder_from_template(&class.pad_template(name).expect("each subclass has it"));
        let sinkpad = pad("sink")
            .chain_function(|_, parent, buffer| {
                Self::catch_panic_pad_function(parent, || Err(FlowError::Error), |decoder| decoder.chain(buffer))
            })
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |decoder| decoder.sink_event(event))
            })
            .flags(gst::PadFlags::ACCEPT_TEMPLATE | gst::PadFlags::ACCEPT_INTERSECT)
            .build();
        let srcpad = pad("src")
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |decoder| decoder.src_event(event))
            })
            .query_function(|_, parent, query| {
                Self::catch_panic_pad_function(parent, || false, |decoder| decoder.src_query(query))
            })
            .activatemode_function(
                |pad, _, _, is_active| if is_active { Ok(()) } else { pad.stop_task().map_err(Into::into) },
            )
            .flags(gst::PadFlags::FIXED_CAPS)
            .build();
        let (sandbox, input, playing, shared) = Default::default();
        Self { spec: class.spec(), sandbox, sinkpad, srcpad, input, playing, shared }
    }
}

impl ObjectImpl for FileDecoder {
    crate::sandbox_properties!();

    fn constructed(&self) {
        self.parent_constructed();
        [&self.sinkpad, &self.srcpad].into_iter().for_each(|pad| self.obj().add_pad(pad).expect("their names differ"));
    }
}

impl GstObjectImpl for FileDecoder {}

impl ElementImpl for FileDecoder {
    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        let success = self.parent_change_state(transition)?;
        if transition == gst::StateChange::PausedToReady {
            (*self.input.locked(), *self.playing.locked(), *self.shared.locked()) = Default::default();
        }
        Ok(success)
    }
}

impl FileDecoder {
    pub(super) fn fail(&self, error: &Error) -> FlowError {
        crate::post_codec_error(&*self.obj(), self.spec.name, error);
        FlowError::Error
    }

    fn chain(&self, buffer: gst::Buffer) -> Result<gst::FlowSuccess, FlowError> {
        let mut input = self.input.locked();
        let bytes = buffer.map_readable().map_err(|_| FlowError::Error)?;
        if input.file.len() + bytes.len() > self.spec.max_len {
            input.file = Vec::new();
            return Err(
                self.fail(&Error::Unsupported(format!("it is over the limit of {} MiB", self.spec.max_len >> 20)))
            );
        }
        if !input.is_packetised {
            input.file.extend_from_slice(&bytes);
            return Ok(gst::FlowSuccess::Ok);
        }
        let rendition = (self.spec.open)(&self.obj(), bytes.to_vec()).map_err(Stop::from);
        match rendition.and_then(|mut rendition| rendition.next(&mut Output { pad: &self.srcpad })) {
            Ok(None) => Ok(gst::FlowSuccess::Ok),
            Ok(Some(mut frame)) => {
                input.held.drain(..).for_each(|event| _ = self.srcpad.push_event(event));
                let _ = buffer.copy_into(frame.make_mut(), gst::BufferCopyFlags::TIMESTAMPS, ..);
                self.srcpad.push(frame)
            }
            Err(Stop::Failed(Error::Corrupt(cause))) => {
                let warning = format!("a damaged frame at {:.3} is left out: {cause}", buffer.pts().display());
                input.warnings.post(&*self.obj(), gst::StreamError::Decode, warning);
                Ok(gst::FlowSuccess::Ok)
            }
            Err(Stop::Failed(error)) => Err(self.fail(&error)),
            Err(Stop::Flow(flow)) => Err(flow),
        }
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        if !event.is_serialized() {
            return self.shared.locked().is_some() || self.srcpad.push_event(event);
        }
        let mut input = self.input.locked();
        match event.view() {
            EventView::StreamStart(_) => return self.srcpad.push_event(event),
            EventView::Caps(caps) => {
                input.is_packetised |= caps.caps().iter().any(|format| crate::ratio(format, "framerate").is_some());
                return true;
            }
            EventView::Segment(segment) if segment.segment().format() == gst::Format::Time => {
                input.is_packetised = true
            }
            EventView::Segment(_) if input.is_packetised => {
                input.held.push(gst::event::Segment::new(&gst::FormattedSegment::<gst::ClockTime>::new()));
                return true;
            }
            EventView::Segment(_) => return true,
            EventView::FlushStop(_) if self.shared.locked().is_some() => return true,
            EventView::FlushStop(_) => {
                (input.file, input.held) = Default::default();
                return self.srcpad.push_event(event);
            }
            EventView::Eos(_) if !input.is_packetised => return self.start(std::mem::take(&mut *input)),
            EventView::Eos(_) if !self.srcpad.has_current_caps() => {
                _ = self.fail(&Error::Corrupt("none of its frames decodes".into()))
            }
            _ => {}
        }
        if event.is_sticky() && event.type_() != gst::EventType::Eos && !self.srcpad.has_current_caps() {
            input.held.push(event);
            return true;
        }
        self.srcpad.push_event(event)
    }

    fn start(&self, input: Input) -> bool {
        match (self.spec.open)(&self.obj(), input.file) {
            Ok(rendition) => self.play(Playing::new(rendition, input.held)),
            Err(error) => {
                let _ = self.fail(&error);
                self.srcpad.push_event(gst::event::Eos::new())
            }
        }
    }

    fn src_event(&self, event: gst::Event) -> bool {
        let is_playing = self.shared.locked().is_some();
        match event.view() {
            EventView::Seek(seek) if is_playing => self.seek(seek),
            _ => self.sinkpad.push_event(event),
        }
    }

    fn src_query(&self, query: &mut gst::QueryRef) -> bool {
        let shared = *self.shared.locked();
        match (query.view_mut(), shared) {
            (QueryViewMut::Duration(query), Some(shared)) if query.format() == gst::Format::Time => {
                query.set(shared.duration)
            }
            (QueryViewMut::Position(query), Some(shared)) if query.format() == gst::Format::Time => {
                query.set(shared.position)
            }
            (QueryViewMut::Seeking(query), Some(shared)) if query.format() == gst::Format::Time => {
                query.set(true, gst::ClockTime::ZERO, shared.duration);
            }
            _ => return gst::Pad::query_default(&self.srcpad, Some(&*self.obj()), query),
        }
        true
    }
}
