use std::sync::Mutex;

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, QueryViewMut, glib};
use tenfoot_gst::{Locked, Warnings, dolby, meta};

use super::caps::{self, Description};
use super::settings::{Keep, RdkCaps, Settings, Supplied};
use super::stream::{Parsed, Stream};

#[derive(Default)]
struct State {
    stream: Option<Stream>,
    /// What the source caps were made from. None until the first frame after new caps has been read.
    sent: Option<Description>,
    /// Sticky events that must follow those caps.
    held: Vec<gst::Event>,
    /// The application's metadata, and the settings that it was read from.
    supplied: (Supplied, Settings),
    warnings: Warnings,
}

#[derive(glib::Properties)]
#[properties(wrapper_type = super::HdrParse)]
pub struct HdrParse {
    #[property(name = "mastering-display-info", get, set, nullable, type = Option<String>, member = mastering_display_info,
        mutable_playing, nick = "Mastering display", blurb = "The application's mastering display, written as in caps")]
    #[property(name = "content-light-level", get, set, nullable, type = Option<String>, member = content_light_level,
        mutable_playing, nick = "Content light level", blurb = "The application's MaxCLL and MaxFALL, written as in caps")]
    #[property(name = "static-info", get, set, nullable, type = Option<gst::Buffer>, member = static_info, mutable_playing,
        nick = "Static info", blurb = "The same two in the 25 bytes of Android's KEY_HDR_STATIC_INFO")]
    #[property(name = "hdr10-plus", get, set, nullable, type = Option<gst::Buffer>, member = hdr10_plus, mutable_playing,
        nick = "HDR10+", blurb = "The application's ITU-T T.35 message for the next frames, from its country code on")]
    #[property(name = "only-supply", get, set, type = bool, member = only_supply, mutable_playing, nick = "Only supply",
        blurb = "Use the application's metadata only where the stream has none, instead of overriding the stream's")]
    #[property(name = "convert-profile-7", get, set, type = bool, member = convert_profile_7, mutable_ready,
        nick = "Convert profile 7", blurb = "Turn Dolby Vision profile 7 into 8.1, dropping its enhancement layer")]
    #[property(name = "keep", get, set, type = Keep, member = keep, default, mutable_ready, nick = "Keep",
        blurb = "The dynamic metadata to keep in a stream that has both kinds")]
    #[property(name = "rdk-caps", get, set, type = RdkCaps, member = rdk_caps, default, mutable_ready, nick = "RDK caps",
        blurb = "The caps fields by which RDK's sinks know Dolby Vision")]
    settings: Mutex<Settings>,
    sinkpad: gst::Pad,
    srcpad: gst::Pad,
    /// Locked only by the streaming thread, and when that has stopped.
    state: Mutex<State>,
}

#[glib::object_subclass]
impl ObjectSubclass for HdrParse {
    const NAME: &'static str = "TvHdrParse";
    type Type = super::HdrParse;
    type ParentType = gst::Element;

    fn with_class(class: &Self::Class) -> Self {
        let pad = |name| gst::Pad::builder_from_template(&class.pad_template(name).expect("the element has it"));
        let sinkpad = pad("sink")
            .chain_function(|_, parent, buffer| {
                Self::catch_panic_pad_function(parent, || Err(gst::FlowError::Error), |parse| parse.chain(buffer))
            })
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |parse| parse.sink_event(event))
            })
            .query_function(|_, parent, query| {
                Self::catch_panic_pad_function(parent, || false, |parse| parse.sink_query(query))
            })
            .flags(gst::PadFlags::ACCEPT_INTERSECT)
            .build();
        Self {
            settings: Mutex::default(),
            sinkpad,
            srcpad: pad("src").flags(gst::PadFlags::FIXED_CAPS).build(),
            state: Mutex::default(),
        }
    }
}

#[glib::derived_properties]
impl ObjectImpl for HdrParse {
    fn constructed(&self) {
        self.parent_constructed();
        [&self.sinkpad, &self.srcpad].into_iter().for_each(|pad| self.obj().add_pad(pad).expect("their names differ"));
    }
}

impl GstObjectImpl for HdrParse {}

impl ElementImpl for HdrParse {
    tenfoot_gst::describe_element!(
        "Tenfoot HDR parser",
        "Codec/Parser/Converter/Video",
        "Puts a stream's HDR metadata into caps and metas, for a decoder that knows nothing of it",
        tenfoot_gst::filter_templates(&caps::sink_template(), &caps::source_template())
    );

    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        let success = self.parent_change_state(transition)?;
        if transition == gst::StateChange::PausedToReady {
            *self.state.locked() = State::default();
        }
        Ok(success)
    }
}

impl HdrParse {
    fn sink_query(&self, query: &mut gst::QueryRef) -> bool {
        let QueryViewMut::Caps(query) = query.view_mut() else {
            return gst::Pad::query_default(&self.sinkpad, Some(&*self.obj()), query);
        };
        query.set_result(&tenfoot_gst::filtered(
            caps::accepted(&self.srcpad.peer_query_caps(None)),
            query.filter_owned().as_ref(),
        ));
        true
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        if event.is_serialized() {
            let mut state = self.state.locked();
            match event.view() {
                EventView::Caps(caps) => {
                    let format = caps.caps().structure(0);
                    let Some((format, codec)) = format.zip(format.and_then(tenfoot_gst::video_codec)) else {
                        return false;
                    };
                    (state.stream, state.sent) = (Some(Stream::new(format, codec, state.stream.take())), None);
                    return true;
                }
                EventView::FlushStop(_) => state.held.retain(|held| held.type_() != gst::EventType::Segment),
                EventView::Eos(_) | EventView::Gap(_) | EventView::SegmentDone(_) => {
                    self.start_without_frame(&mut state)
                }
                EventView::StreamStart(_) => {}
                _ if event.is_sticky() && state.stream.is_some() && state.sent.is_none() => {
                    state.held.push(event);
                    return true;
                }
                _ => {}
            }
        }
        gst::Pad::event_default(&self.sinkpad, Some(&*self.obj()), event)
    }

    fn start_without_frame(&self, state: &mut State) {
        if let Some(stream) = state.stream.as_ref().filter(|_| state.sent.is_none()) {
            let (color, record) = (tenfoot_gst::color::read(&stream.format), dolby::read_record(&stream.format));
            self.send_caps(state, Description { color, record, rdk_caps: RdkCaps::None });
        }
    }

    /// Downstream refuses caps that it does not take when the next buffer comes.
    fn send_caps(&self, state: &mut State, description: Description) {
        let Some(stream) = &state.stream else { return };
        let candidates = description.candidates(&stream.format, stream.inspector.syntax().codec);
        let chosen = candidates.iter().find(|caps| self.srcpad.peer_query_accept_caps(caps)).or(candidates.first());
        if let Some(caps) = chosen.filter(|&caps| self.srcpad.current_caps().as_ref() != Some(caps)) {
            self.srcpad.push_event(gst::event::Caps::new(caps));
        }
        state.held.drain(..).for_each(|event| _ = self.srcpad.push_event(event));
        state.sent = Some(description);
    }

    fn chain(&self, mut buffer: gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let settings = self.settings.locked().clone();
        let mut guard = self.state.locked();
        let state = &mut *guard;
        if state.supplied.1 != settings {
            let (supplied, faults) = settings.supplied();
            faults.iter().for_each(|fault| {
                state.warnings.post(&*self.obj(), gst::LibraryError::Settings, format_args!("{fault}; it is ignored"))
            });
            state.supplied = (supplied, settings);
        }
        let stream = state.stream.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let unit = buffer.map_readable().map_err(|_| gst::FlowError::Error)?;
        let Parsed { description, metadata, mut rewrite, damage } =
            stream.parse(&buffer, &unit, &state.supplied.1, &state.supplied.0);
        let (syntax, enhancement_sets) = (stream.inspector.syntax(), stream.enhancement_sets.clone());
        for damage in damage {
            let segment = self.sinkpad.sticky_event::<gst::event::Segment>(0).map(|event| event.segment().clone());
            let place = tenfoot_gst::place(&segment.unwrap_or_default(), buffer.pts().or(buffer.dts()));
            state.warnings.post(
                &*self.obj(),
                gst::StreamError::Decode,
                format_args!("the stream is damaged near {place}: {damage}"),
            );
        }
        // New caps make a decoder start again, which it can do only at a key frame.
        let is_key = !buffer.flags().contains(gst::BufferFlags::DELTA_UNIT);
        if state.sent.is_none() || (is_key && (self.srcpad.check_reconfigure() || state.sent != Some(description))) {
            self.send_caps(state, description);
        }
        drop(guard);
        let is_combined = |caps: gst::Caps| caps.iter().any(|format| format.name() == dolby::MEDIA_TYPE);
        // Only those caps have room for the enhancement layer's parameter sets.
        if is_key && !self.srcpad.current_caps().is_some_and(is_combined) {
            rewrite.enhancement_sets = enhancement_sets;
        }
        let changed = rewrite.apply(syntax, &unit);
        drop(unit);
        let fields = buffer.make_mut();
        changed.into_iter().for_each(|bytes| fields.replace_all_memory(gst::Memory::from_mut_slice(bytes)));
        meta::set(fields, &metadata);
        self.srcpad.push(buffer)
    }
}
