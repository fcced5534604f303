//! One URI, from its source to its coded streams.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Once, Weak};

use gst::glib::{self, BoolError};
use gst::prelude::*;
use tenfoot_gst::{Locked, autoplug, subtitle};

use super::branch::Kind;
use super::flags::Flags;
use super::imp::SOURCE_SETUP;
use super::input::Input;
use super::selection::Choice;
use super::session::Session;
use crate::subtitles::{self, Subtitles};
use crate::{make, pads};

/// For each track. The count grows while another track starves, and the bytes do not.
const QUEUED_FRAMES: u32 = 50;
const QUEUED_BYTES: u32 = 32 << 20;

#[derive(Default)]
pub struct State {
    /// The latest from each demuxer.
    collections: Vec<(gst::Object, gst::StreamCollection)>,
    /// The subtitle file and the captions.
    pub own_streams: Vec<gst::Stream>,
    /// As the application knows it.
    pub collection: Option<gst::StreamCollection>,
    /// An adaptive demuxer, which fetches only the streams that it is told to.
    pub selector: Option<gst::Element>,
    pub choices: [Option<Choice>; 3],
    /// The types that the application has turned off.
    pub is_off: [bool; 3],
    /// Counts the times that the choices have been applied.
    pub revision: u64,
    pub suburi: Option<String>,
    pub loaded_suburi: Option<String>,
    pub inputs: Vec<Arc<Input>>,
    subtitle_pads: Vec<gst::Pad>,
}

pub struct Item {
    pub uri: String,
    pub bin: gst::Bin,
    source: gst::Element,
    pub queue: gst::Element,
    pub subtitles: Arc<Subtitles>,
    pub session: Weak<Session>,
    pub is_live: AtomicBool,
    /// Asks the application what comes after it.
    pub finishing: Once,
    pub state: Mutex<State>,
}

impl Item {
    pub fn new(session: &Arc<Session>, uri: String, suburi: Option<String>) -> Result<Arc<Self>, BoolError> {
        let (bin, source, queue, settings) =
            (gst::Bin::new(), make("urisourcebin")?, make("multiqueue")?, session.settings());
        bin.set_bin_flags(gst::BinFlags::STREAMS_AWARE);
        source.set_properties(&[
            ("uri", &uri),
            ("use-buffering", &true),
            ("download", &settings.flags.contains(Flags::DOWNLOAD)),
            ("buffer-size", &settings.buffer_size),
            ("buffer-duration", &settings.buffer_duration),
            ("connection-speed", &settings.connection_speed),
        ]);
        // A track that is not played keeps pace with the one that is, so a switch goes on from the same time.
        queue.set_properties(&[
            ("sync-by-running-time", &true),
            ("unlinked-cache-time", &0u64),
            ("max-size-buffers", &QUEUED_FRAMES),
            ("max-size-bytes", &QUEUED_BYTES),
            ("max-size-time", &0u64),
        ]);
        bin.add_many([&source, &queue])?;
        let item = Arc::new(Self {
            uri,
            bin,
            source,
            queue,
            subtitles: Arc::default(),
            session: Arc::downgrade(session),
            is_live: false.into(),
            finishing: Once::new(),
            state: State { suburi, ..State::default() }.into(),
        });
        item.follow_source();
        Ok(item)
    }

    fn follow_source(self: &Arc<Self>) {
        let item = Arc::downgrade(self);
        self.source.connect(SOURCE_SETUP, false, move |arguments| {
            let (item, source) = (item.upgrade()?, arguments[1].get::<gst::Element>().ok()?);
            item.session.upgrade()?.playbin()?.emit_by_name::<()>(SOURCE_SETUP, &[&source]);
            if source.downcast_ref::<gst_base::BaseSrc>().is_some_and(gst_base::prelude::BaseSrcExt::is_live) {
                item.is_live.store(true, Ordering::Relaxed);
                // A sender does not wait.
                item.queue.set_property("max-size-buffers", 0u32);
            }
            None
        });
        if let Some(source) = self.source.downcast_ref::<gst::Bin>() {
            // An adaptive demuxer has one for each stream's segments, and takes one video track from it.
            source.connect_deep_element_added(|_, _, element| match super::report::factory_name(element).as_deref() {
                Some("parsebin") => super::parser::prefer_tenfoot(element),
                _ if element.has_property("dolby-vision-tracks") => {
                    element.set_property_from_str("dolby-vision-tracks", "combined")
                }
                _ => {}
            });
        }
        self.for_each_pad(&self.source, Self::demux);
    }

    /// Calls `plug` for each source pad of `element`, once its caps are known.
    fn for_each_pad(
        self: &Arc<Self>,
        element: &gst::Element,
        plug: fn(&Arc<Self>, &gst::Pad, &gst::Caps) -> Result<(), BoolError>,
    ) {
        let item = Arc::downgrade(self);
        let typed = move |pad: &gst::Pad, caps: &gst::Caps| {
            if let Some(item) = item.upgrade() {
                plug(&item, pad, caps)
                    .unwrap_or_else(|error| tenfoot_gst::post_error(&item.bin, gst::CoreError::Failed, error));
            }
        };
        element.connect_pad_added(move |_, pad| {
            if let Some(caps) = pad.current_caps() {
                return typed(pad, &caps);
            }
            let typed = typed.clone();
            pad.add_probe(gst::PadProbeType::EVENT_DOWNSTREAM, move |pad, probed| {
                let Some(gst::EventView::Caps(caps)) = probed.event().map(|event| event.view()) else {
                    return gst::PadProbeReturn::Ok;
                };
                typed(pad, &caps.caps_owned());
                gst::PadProbeReturn::Remove
            });
        });
    }

    /// Our demuxers are plugged directly: their tracks need no parser, and they can keep some pads while others change.
    fn demux(self: &Arc<Self>, pad: &gst::Pad, caps: &gst::Caps) -> Result<(), BoolError> {
        if self.state.locked().selector.is_some() {
            return self.expose(pad, caps);
        }
        let demuxers = gst::ElementFactory::factories_with_type(gst::ElementFactoryType::DEMUXER, gst::Rank::MARGINAL);
        let ours =
            demuxers.into_iter().find(|factory| autoplug::is_tenfoot(factory) && factory.can_sink_all_caps(caps));
        let demuxer = match ours {
            Some(factory) => factory.create().property_from_str("dolby-vision-tracks", "both").build()?,
            None => super::parser::new()?,
        };
        self.for_each_pad(&demuxer, Self::expose);
        self.append(pad, &demuxer)
    }

    /// Links `element` behind `pad`, and starts it.
    fn append(&self, pad: &gst::Pad, element: &gst::Element) -> Result<(), BoolError> {
        // The bin must not start it: that would wait for the stream lock which this thread holds.
        element.set_locked_state(true);
        self.bin.add(element)?;
        pads::link(
            pad,
            &element.static_pad("sink").ok_or_else(|| glib::bool_error!("{} has no sink pad", element.name()))?,
        )?;
        // It says itself why it does not start, unless that is because playback is stopping.
        let _ = element.set_state(gst::State::Paused);
        element.set_locked_state(false);
        Ok(())
    }

    fn expose(self: &Arc<Self>, pad: &gst::Pad, caps: &gst::Caps) -> Result<(), BoolError> {
        let Some(format) = caps.structure(0) else { return Ok(()) };
        if let Some(kind) = Kind::of(format) {
            let input = Input::new(self, kind)?;
            self.state.locked().inputs.push(Arc::clone(&input));
            return pads::link(pad, &input.queue_entry);
        }
        if !subtitle::can_show(format) {
            return Ok(());
        }
        let sink = subtitles::sink::pad(&self.subtitles);
        sink.set_active(true)?;
        let mut state = self.state.locked();
        state.subtitle_pads.retain(|earlier| earlier.is_linked());
        state.subtitle_pads.push(sink.clone());
        drop(state);
        let Some(parser) = subtitle::parser_for(format).map(make).transpose()? else {
            return pads::link(pad, &sink);
        };
        self.append(pad, &parser)?;
        pads::link(&pads::ends(&parser)?.1, &sink)
    }

    pub fn set_collection(&self, source: &gst::Object, collection: gst::StreamCollection) {
        let selector = source.downcast_ref::<gst::Element>().filter(|_| source.has_as_ancestor(&self.source));
        let mut state = self.state.locked();
        state.selector = selector.cloned().or(state.selector.take());
        state.collections.retain(|(earlier, _)| earlier != source);
        state.collections.push((source.clone(), collection));
        // The queues of a program that has ended each have a thread.
        let spent: Vec<_> = state.inputs.extract_if(.., |input| input.is_spent()).collect();
        drop(state);
        spent.iter().for_each(|input| self.queue.release_request_pad(&input.queue_entry));
    }

    /// False if it has that one already.
    pub fn add_stream(&self, stream: gst::Stream) -> bool {
        let is_new = !self.is_own_stream(&stream.stream_id().unwrap_or_default());
        self.state.locked().own_streams.extend(is_new.then_some(stream));
        is_new
    }

    pub fn is_own_stream(&self, id: &str) -> bool {
        self.state.locked().own_streams.iter().any(|stream| stream.stream_id().as_deref() == Some(id))
    }

    /// None until a demuxer has found some.
    pub fn streams(&self) -> Option<Vec<gst::Stream>> {
        let state = self.state.locked();
        let mut streams: Vec<gst::Stream> = Vec::new();
        for stream in state
            .collections
            .iter()
            .flat_map(|(_, collection)| collection.iter())
            .chain(state.own_streams.iter().cloned())
        {
            if streams.iter().all(|earlier| earlier.stream_id() != stream.stream_id()) {
                streams.push(stream);
            }
        }
        Some(streams).filter(|_| !state.collections.is_empty())
    }

    pub fn inputs(&self) -> Vec<Arc<Input>> {
        self.state.locked().inputs.clone()
    }
}
