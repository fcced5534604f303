//! Stream collections and selection, as `playbin3` has them.

use std::sync::Arc;

use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_gst::Locked;

use super::branch::Kind;
use super::flags::Flags;
use super::item::Item;
use super::report;
use super::selection::{self, Choice, TYPES};
use super::session::Session;
use crate::subtitles::external;

const FLAGS: [Flags; 3] = [Flags::VIDEO, Flags::AUDIO, Flags::TEXT];
const TEXT: usize = 2;

impl Session {
    /// True for a message from an item that the application is not to get as it is.
    pub fn takes(self: &Arc<Self>, message: &gst::Message) -> bool {
        use gst::MessageType as Type;
        if !matches!(message.type_(), Type::StreamCollection | Type::StreamsSelected | Type::Buffering) {
            return false;
        }
        let Some((source, item)) = message.src().and_then(|source| Some((source, self.item_of(source)?))) else {
            return true;
        };
        if let gst::MessageView::StreamCollection(announcement) = message.view()
            && !super::parser::is_premature(source, &announcement.stream_collection())
        {
            item.set_collection(source, announcement.stream_collection());
            self.load_subtitles(&item);
            self.choose(&item);
        }
        message.type_() != Type::Buffering || !self.is_current(&item)
    }

    pub fn change_suburi(self: &Arc<Self>) {
        let (Some(playbin), Some(item)) = (self.playbin(), self.current()) else { return };
        let mut settings = playbin.imp().settings.locked();
        if !settings.is_uri_new && !self.is_asking_for_more() {
            settings.is_suburi_new = false;
            item.state.locked().suburi.clone_from(&settings.suburi);
            drop(settings);
            let session = Arc::clone(self);
            playbin.call_async(move |_| {
                if session.load_subtitles(&item) {
                    session.choose(&item)
                }
            });
        }
    }

    /// False if the item has its subtitle file already. One that cannot be read does not stop the film.
    fn load_subtitles(&self, item: &Arc<Item>) -> bool {
        let mut state = item.state.locked();
        let uri = state.suburi.clone().filter(|uri| !uri.is_empty());
        if std::mem::replace(&mut state.loaded_suburi, uri.clone()) == uri {
            return false;
        }
        state.own_streams.retain(|stream| stream.stream_id().is_none_or(|id| !id.starts_with(external::ID_PREFIX)));
        drop(state);
        let (Some(uri), Some(playbin)) = (uri, self.playbin()) else { return true };
        let is_wanted = || self.item_of(item.bin.upcast_ref()).is_some();
        let warning =
            match external::load(&uri, self.settings().subtitle_encoding.as_deref(), &item.subtitles, is_wanted) {
                Ok((stream, warning)) => {
                    item.add_stream(stream.clone());
                    item.state.locked().choices[TEXT] =
                        Some(Choice { stream, reason: "it is the subtitle file that was given" });
                    warning
                }
                Err(error) => Some(format!("they are not shown: {error}")),
            };
        if let Some(warning) = warning {
            gst::element_warning!(playbin, gst::StreamError::Decode, ("the subtitles {}: {}", uri, warning));
        }
        true
    }

    /// Brings the choices in step with the streams that the item now has, and announces both.
    pub fn choose(self: &Arc<Self>, item: &Arc<Item>) {
        let (Some(playbin), Some(streams)) = (self.playbin(), item.streams().filter(|_| self.is_current(item))) else {
            return;
        };
        let settings = self.settings();
        if settings.flags.contains(Flags::VIDEO)
            && streams.iter().any(|stream| stream.stream_type() == gst::StreamType::VIDEO)
        {
            // The audio sink must know the display before its first frame.
            let display = self.open_video_sink().and_then(|sink| sink.context(tenfoot_gst::edid::CONTEXT));
            display.iter().for_each(|display| playbin.set_context(display));
        }
        let defaults = selection::select(&streams, settings.dolby_vision, self.device.as_ref(), || self.screen());
        let mut state = item.state.locked();
        let is_first = state.collection.is_none();
        let had_video = state.choices[0].as_ref().map(|choice| choice.stream.clone());
        for (index, default) in defaults.choices.into_iter().enumerate() {
            let goes_on =
                |choice: &Choice| streams.iter().any(|stream| stream.stream_id() == choice.stream.stream_id());
            let is_off = state.is_off[index] || !settings.flags.contains(FLAGS[index]);
            state.choices[index] = state.choices[index].take().filter(goes_on).or(default).filter(|_| !is_off);
        }
        let has_new_video = state.choices[0].as_ref().map(|choice| &choice.stream) != had_video.as_ref();
        let collection = state
            .collection
            .insert(gst::StreamCollection::builder(None).streams(streams.iter().cloned()).build())
            .clone();
        let (choices, revision) = (state.choices.clone(), state.revision);
        drop(state);
        item.subtitles.forget(|id| streams.iter().all(|stream| stream.stream_id().as_deref() != Some(id)));
        defaults.reports.into_iter().filter(|_| has_new_video).for_each(|report| playbin.report(report));
        let _ = playbin.post_message(gst::message::StreamCollection::builder(&collection).src(&playbin).build());
        if is_first {
            self.report_missing(&streams, &choices);
        }
        // The application may have answered that message at once.
        if item.state.locked().revision == revision {
            self.apply_choices(item, gst::Seqnum::next());
        }
    }

    fn report_missing(&self, streams: &[gst::Stream], choices: &[Option<Choice>; 3]) {
        let Some(playbin) = self.playbin() else { return };
        let is_lacking = |stream: &&gst::Stream| {
            (0..TEXT).any(|index| stream.stream_type() == TYPES[index] && choices[index].is_none())
                && !selection::can_play(stream)
        };
        let plays = choices[..TEXT].iter().any(Option::is_some);
        let lacking =
            streams.iter().filter(is_lacking).filter_map(|stream| stream.caps()).filter(|caps| caps.is_fixed());
        let causes =
            lacking.map(|caps| match caps.structure(0).and_then(|format| format.get::<&str>("codec-id").ok()) {
                // No plugin would help, since the demuxer has no caps for it.
                Some(id) => format!("the codec {id:?} is not supported"),
                None => {
                    let missing = gst_pbutils::MissingPluginMessage::builder_for_decoder(&caps).src(&playbin);
                    let _ = playbin.post_message(missing.build());
                    format!("no decoder of {} is installed", gst_pbutils::pb_utils_get_codec_description(&caps))
                }
            });
        if plays {
            causes.for_each(|cause| gst::element_warning!(playbin, gst::StreamError::CodecNotFound, ("{}", cause)));
        } else {
            let causes: Vec<_> =
                ["it has no video or sound that can be played".into()].into_iter().chain(causes).collect();
            tenfoot_gst::post_error(&playbin, gst::StreamError::CodecNotFound, causes.join("; "));
        }
    }

    /// False if a stream is unknown or cannot be played, or if there would be neither video nor sound.
    pub fn select(self: &Arc<Self>, request: &gst::event::SelectStreams) -> bool {
        let Some((streams, item)) = self.current().and_then(|item| Some((item.streams()?, item))) else { return false };
        let find = |id: &gst::glib::GStringPtr| {
            streams.iter().find(|stream| stream.stream_id().as_deref() == Some(id.as_str()))
        };
        let wanted = request
            .streams()
            .iter()
            .map(|id| find(id).filter(|stream| selection::can_play(stream)))
            .collect::<Option<Vec<_>>>();
        let of_type = |kind| wanted.iter().flatten().find(|stream| stream.stream_type() == kind).copied();
        let wanted = TYPES.map(of_type);
        if wanted[..TEXT].iter().all(Option::is_none) {
            return false;
        }
        let mut state = item.state.locked();
        for (index, stream) in wanted.into_iter().enumerate() {
            let kept = state.choices[index].take().filter(|choice| Some(&choice.stream) == stream);
            state.is_off[index] = stream.is_none() && streams.iter().any(|stream| stream.stream_type() == TYPES[index]);
            state.choices[index] =
                kept.or(stream.map(|stream| Choice { stream: stream.clone(), reason: "it was asked for" }));
        }
        drop(state);
        self.apply_choices(&item, request.seqnum());
        true
    }

    pub fn change_flags(self: &Arc<Self>, changed: Flags) {
        if let Some(item) = self.current().filter(|_| FLAGS.iter().any(|&flag| changed.contains(flag))) {
            item.state
                .locked()
                .is_off
                .iter_mut()
                .zip(FLAGS)
                .for_each(|(is_off, flag)| *is_off &= !changed.contains(flag));
            self.choose(&item);
        }
    }

    fn apply_choices(self: &Arc<Self>, item: &Arc<Item>, seqnum: gst::Seqnum) {
        let mut state = item.state.locked();
        state.revision += 1;
        let (choices, selector) = (state.choices.clone(), state.selector.clone());
        let (Some(collection), Some(playbin)) = (state.collection.clone(), self.playbin()) else { return };
        drop(state);
        let ids = choices.each_ref().map(|choice| choice.as_ref()?.stream.stream_id());
        if let Err(error) = Kind::ALL
            .into_iter()
            .filter(|&kind| ids[kind as usize].is_some())
            .try_for_each(|kind| self.open_branch(kind).map(drop))
        {
            return self.fail(&error);
        }
        self.reroute(item, [ids[0].clone(), ids[1].clone()], &collection);
        self.end_idle_lanes();
        self.remove_placeholder();
        if let Some(selector) = selector {
            let its = ids.iter().flatten().map(|id| id.as_str()).filter(|id| !item.is_own_stream(id));
            selector.send_event(gst::event::SelectStreams::new(its));
        }
        if std::mem::replace(&mut *item.subtitles.shown.locked(), ids[TEXT].clone()) != ids[TEXT] {
            let caps = choices[TEXT].as_ref().and_then(|choice| choice.stream.caps());
            playbin.report(report::track("text", choices[TEXT].as_ref()).field_if_some("coded-caps", caps).build());
        }
        let selected = gst::message::StreamsSelected::builder(&collection)
            .streams(choices.iter().flatten().map(|choice| &choice.stream));
        let _ = playbin.post_message(selected.src(&playbin).seqnum(seqnum).build());
    }
}
