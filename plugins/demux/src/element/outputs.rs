//! The set of source pads: exposing and replacing them, and choosing among them.

use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_container::{Edit, Metadata, Nanos, Track, TrackKind};
use tenfoot_gst::Locked;

use super::imp::Demux;
use super::navigator::Navigator;
use super::output::Output;
use super::tags;

#[derive(Default)]
pub struct Outputs {
    /// In the order of the container's tracks.
    pub tracks: Vec<Output>,
    pub flow: gst_base::UniqueFlowCombiner,
    pub systems: super::protection::Systems,
    collection: Option<gst::StreamCollection>,
    group: Option<gst::GroupId>,
    /// How many pads of each kind there have been.
    pad_counts: [u32; 3],
}

impl Outputs {
    pub fn has_video(&self) -> bool {
        self.tracks.iter().any(|output| output.kind == TrackKind::Video && output.is_selected)
    }

    pub fn reset(&mut self) {
        self.tracks.iter_mut().for_each(Output::reset);
        self.flow.reset();
    }

    pub fn add_protection(&mut self, event: &gst::Event) {
        if self.systems.add(event) {
            self.tracks.iter_mut().for_each(|output| output.queue_protection(event));
        }
    }

    /// Gives each track a pad, keeping those whose streams go on.
    pub fn expose(&mut self, demux: &Demux, tracks: &[Track], navigator: &Navigator) {
        let element = demux.obj();
        let mut kept = self.continued(tracks);
        let is_unchanged = kept.iter().all(Option::is_some) && self.tracks.is_empty();
        // A bin that does not follow stream collections needs all pads replaced at once.
        let parent = element.parent().and_downcast::<gst::Bin>();
        if !is_unchanged && !parent.is_some_and(|bin| bin.bin_flags().contains(gst::BinFlags::STREAMS_AWARE)) {
            self.tracks.extend(kept.iter_mut().filter_map(Option::take));
        }
        if kept.iter().all(Option::is_none) {
            let upstream = demux.sinkpad.sticky_event::<gst::event::StreamStart>(0).and_then(|start| start.group_id());
            self.group = Some(upstream.filter(|_| self.group.is_none()).unwrap_or_else(gst::GroupId::next));
        }
        let ended = std::mem::take(&mut self.tracks);
        for (kept, track) in kept.into_iter().zip(tracks) {
            let mut output = kept.unwrap_or_else(|| self.create(demux, track, tracks));
            output.id = track.id;
            output.set_edit(Edit::default());
            output.set_format(&track.format, &self.systems);
            let tags = tags::of_track(track, &crate::caps::of_track(track.id, &track.format));
            output.stream.set_tags(Some(&tags));
            output.queue_event(gst::event::Tag::new(tags));
            self.tracks.push(output);
        }
        if is_unchanged {
            return;
        }
        let streams = self.tracks.iter().map(|output| output.stream.clone());
        let collection = gst::StreamCollection::builder(demux.sinkpad.stream_id().as_deref()).streams(streams).build();
        demux.shared.locked().collection = Some(collection.clone());
        let _ = element.post_message(gst::message::StreamCollection::builder(&collection).src(&*element).build());
        for output in &self.tracks {
            let event = gst::event::StreamCollection::new(&collection);
            output.pad.push_event(event);
            if output.pad.parent().is_none() {
                element.add_pad(&output.pad).expect("pad names are counted");
                self.flow.add_pad(&output.pad);
            }
        }
        self.collection = Some(collection);
        element.no_more_pads();
        for mut output in ended {
            output.push_eos(navigator);
            self.flow.remove_pad(&output.pad);
            remove_pad(element.upcast_ref(), &output.pad);
        }
    }

    /// Takes out, for each track, the output that it continues.
    fn continued(&mut self, tracks: &[Track]) -> Vec<Option<Output>> {
        // Renditions of an adaptive stream may number their tracks differently.
        let goes_by_order = self.tracks.len() == tracks.len();
        let media_type = |caps: gst::Caps| {
            let format = caps.structure(0).map(tenfoot_gst::protection::decrypted)?;
            Some((format.name().to_owned(), format.get::<i32>("mpegversion").ok()))
        };
        let take = |track: &Track| {
            let wanted = media_type(crate::caps::of_track(track.id, &track.format));
            let fits = |output: &Output| {
                !output.is_eos
                    && output.is_protected() == track.format.protection.is_some()
                    && output.stream.caps().and_then(media_type) == wanted
            };
            let same_id = self.tracks.iter().position(|output| output.id == track.id && fits(output));
            let is_orphan = |output: &Output| tracks.iter().all(|track| track.id != output.id);
            let index = same_id
                .or_else(|| self.tracks.iter().position(|output| goes_by_order && is_orphan(output) && fits(output)))?;
            Some(self.tracks.remove(index))
        };
        tracks.iter().map(take).collect()
    }

    fn create(&mut self, demux: &Demux, track: &Track, tracks: &[Track]) -> Output {
        let kind = track.format.kind();
        let (prefix, stream_type, mut flags) = match kind {
            TrackKind::Video => ("video", gst::StreamType::VIDEO, gst::StreamFlags::empty()),
            TrackKind::Audio => ("audio", gst::StreamType::AUDIO, gst::StreamFlags::empty()),
            TrackKind::Subtitle => ("subtitle", gst::StreamType::TEXT, gst::StreamFlags::SPARSE),
        };
        let first_default = tracks.iter().find(|other| other.is_default && other.format.kind() == kind);
        flags.set(gst::StreamFlags::SELECT, first_default.is_some_and(|first| std::ptr::eq(first, track)));

        let serial: u32 = self.pad_counts.iter().sum();
        let count = &mut self.pad_counts[kind as usize];
        let pad = demux.new_source_pad(prefix, *count);
        *count += 1;
        let id = pad.create_stream_id(&*demux.obj(), Some(&format!("{serial:03}")));
        let stream = gst::Stream::new(Some(&id), None, stream_type, flags);
        let start = gst::event::StreamStart::builder(&id).flags(flags).stream(stream.clone());
        pad.push_event(start.group_id_if_some(self.group).build());
        Output::new(pad, stream, track)
    }

    pub fn announce(&mut self, demux: &Demux, metadata: &Metadata, duration: Option<Nanos>) {
        let tags = gst::event::Tag::new(tags::global(demux.kind().name, metadata));
        let toc = tags::toc(metadata, duration);
        for output in &mut self.tracks {
            output.queue_event(tags.clone());
            toc.iter().for_each(|toc| output.queue_event(gst::event::Toc::new(toc, false)));
        }
        demux.shared.locked().toc = toc;
    }

    /// Lets only these streams have samples. The others get gaps.
    pub fn select(&mut self, demux: &Demux, request: &gst::event::SelectStreams) {
        let ids = request.streams();
        for output in &mut self.tracks {
            output.is_selected = output.stream.stream_id().is_some_and(|id| ids.iter().any(|wanted| **wanted == *id));
        }
        if let Some(collection) = &self.collection {
            let selected = self.tracks.iter().filter(|output| output.is_selected).map(|output| &output.stream);
            let message = gst::message::StreamsSelected::builder(collection).streams(selected);
            let _ = demux.obj().post_message(message.src(&*demux.obj()).seqnum(request.seqnum()).build());
        }
    }
}

pub fn remove_pad(element: &gst::Element, pad: &gst::Pad) {
    // Both fail only if the application has taken the pad away already.
    let _ = pad.set_active(false);
    let _ = element.remove_pad(pad);
}
