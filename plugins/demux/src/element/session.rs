//! The streaming thread's work: asking the container for events and acting on them.

use std::collections::VecDeque;

use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_container::{
    Access, Break, Container, Error, ErrorKind, Event, Metadata, Nanos, Need, Payload, Sample, Snap, Stop, TrackKind,
};
use tenfoot_gst::{Locked, Warnings};

use super::CAT;
use super::arrival::Arrival;
use super::imp::Demux;
use super::navigator::{Move, Navigator};
use super::output::{GAP_STEP, Output};
use super::outputs::Outputs;
use super::source::{Source, Supply};
use super::timeline::{TimeSegment, start_of};

/// Seeing to progress, gaps and ends for every sample would cost as much as demuxing it.
const TENDING_STEP: u64 = 100_000_000;

/// Why streaming does not go on.
pub enum Halt {
    /// In push mode, until the next buffer.
    Starved,
    Ended,
    Failed(Error),
    Flow(gst::FlowError),
}

pub struct Session {
    pub container: Box<dyn Container>,
    pub source: Source,
    pub outputs: Outputs,
    pub navigator: Navigator,
    /// Taken from the container outside the streaming thread, and not yet acted on.
    pub backlog: VecDeque<Event>,
    /// In push mode, what the container waits for.
    pub need: Option<Need>,
    pub is_finished: bool,
    pub arrival: Option<Arrival>,
    /// Those that the container was last told of.
    pub hinted_caps: Option<gst::Caps>,
    /// When progress, gaps and ends were last seen to.
    tended: Option<Nanos>,
    warnings: Warnings,
}

impl Session {
    pub fn new(container: Box<dyn Container>, source: Source, arrival: Option<Arrival>) -> Self {
        Self {
            container,
            source,
            outputs: Outputs::default(),
            navigator: Navigator::new(TimeSegment::new(), gst::Seqnum::next()),
            backlog: VecDeque::new(),
            need: None,
            is_finished: false,
            arrival,
            hinted_caps: None,
            tended: None,
            warnings: Warnings::default(),
        }
    }

    /// Acts on one event, or fetches what the container needs for it.
    pub fn step(&mut self, demux: &Demux) -> Result<(), Halt> {
        if let Some(need) = self.need {
            return self.fetch(demux, need);
        }
        match self.backlog.pop_front().map_or_else(|| self.container.next(&self.source.input()), Ok) {
            Ok(event) => self.handle(demux, event),
            Err(Stop::Need(need)) => self.fetch(demux, need),
            Err(Stop::Failed(_)) if self.navigator.is_reverse() => self.end_stretch(),
            Err(Stop::Failed(error)) => Err(Halt::Failed(error)),
        }
    }

    fn fetch(&mut self, demux: &Demux, need: Need) -> Result<(), Halt> {
        self.need = None;
        if self.source.access() == Access::Random {
            return self.source.pull(&demux.sinkpad, need).map_err(Halt::Flow);
        }
        match self.source.supply(need).map_err(Halt::Flow)? {
            Supply::Met => return Ok(()),
            Supply::Waiting => self.need = Some(need),
            Supply::Seek(offset) if self.source.access().can_seek() && demux.seek_upstream(offset) => {
                self.need = Some(need)
            }
            Supply::Seek(offset) => {
                let cause = "the file must be read out of order, and its source cannot seek".into();
                return Err(Halt::Failed(Error { kind: ErrorKind::Unsupported, offset, cause }));
            }
        }
        Err(Halt::Starved)
    }

    fn handle(&mut self, demux: &Demux, event: Event) -> Result<(), Halt> {
        match event {
            Event::Sample(sample) => return self.push_sample(demux, sample),
            Event::Tracks(tracks) => {
                gst::debug!(CAT, imp = demux, "tracks: {tracks:?}");
                self.publish_progress(demux, None);
                self.tended = None;
                self.container
                    .programs()
                    .iter()
                    .for_each(|(chosen, all)| crate::transport_stream::report(demux, *chosen, all));
                self.outputs.expose(demux, &tracks, &self.navigator);
                self.outputs.announce(demux, &Metadata::default(), None);
            }
            Event::Metadata(metadata) => self.outputs.announce(demux, &metadata, self.container.duration()),
            Event::Format { track, format } => self.outputs.tracks[track].set_format(&format, &self.outputs.systems),
            Event::InitData(data) => self.outputs.add_protection(&super::protection::event(data)),
            Event::Edit { track, edit } => {
                let placed =
                    self.arrival.as_mut().map(|arrival| arrival.place(edit, start_of(&self.navigator.segment)));
                self.outputs.tracks[track].set_edit(placed.unwrap_or(edit));
            }
            Event::Clock(time) => self.arrival.iter_mut().for_each(|arrival| arrival.observe_clock(time)),
            Event::TrackEnd { track } => self.outputs.tracks[track].is_done = true,
            Event::Landed(key) => self.landed(key),
            Event::Warning(warning) => self.warnings.post(&*demux.obj(), gst::StreamError::Demux, warning),
            Event::End => return self.end_stretch(),
        }
        Ok(())
    }

    pub fn go(&mut self, (target, snap): Move) {
        self.container.seek(target, snap);
        (self.need, self.tended) = (None, None);
        self.backlog.retain(|event| !matches!(event, Event::TrackEnd { .. }));
        self.outputs.tracks.iter_mut().for_each(|output| output.moved());
    }

    /// The bytes from `offset` on do not follow the earlier ones.
    pub fn restart_at(&mut self, offset: u64, cause: Break) {
        self.source.continue_at(offset);
        self.container.restart(offset, cause);
        self.arrival.iter_mut().for_each(Arrival::restart);
        self.need = None;
        self.outputs.tracks.iter_mut().for_each(|output| output.moved());
    }

    pub fn landed(&mut self, key: Option<Nanos>) {
        if let Some(next) = self.navigator.landed(key) {
            self.go(next);
        }
    }

    fn push_sample(&mut self, demux: &Demux, mut sample: Sample) -> Result<(), Halt> {
        if let Some(drift) = self.arrival.as_ref().map(Arrival::drift) {
            [sample.pts, sample.dts] = [sample.pts, sample.dts].map(|time| time.map(|time| time + drift));
        }
        let track = sample.track;
        let output = &mut self.outputs.tracks[track];
        let (kind, edit) = (output.kind, output.edit);
        let time = sample.dts.or(sample.pts).map(|time| edit.to_timeline(time));
        let has_moved = |time: Nanos| self.tended.is_none_or(|tended| time.abs_diff(tended) >= TENDING_STEP);
        if kind != TrackKind::Subtitle && time.is_some_and(has_moved) {
            self.tended = time;
            self.publish_progress(demux, time);
            self.end_finished_tracks(time);
            self.fill_gaps(time, track);
        } else if kind == TrackKind::Subtitle || time.is_none() {
            // There may be no other samples to do it.
            self.publish_progress(demux, time.filter(|_| self.tended.is_none()));
        }
        let output = &mut self.outputs.tracks[track];
        if !output.admits(&sample, &self.navigator) {
            return if self.is_stretch_done() { self.end_stretch() } else { Ok(()) };
        }
        let buffer = match &mut sample.payload {
            Payload::Range { offset, len } => {
                self.source.slice(*offset, *len).ok_or(Halt::Flow(gst::FlowError::Error))?
            }
            Payload::Owned(bytes) => gst::Buffer::from_mut_slice(std::mem::take(bytes)),
        };
        let flow = output.push(buffer, &sample, &self.navigator);
        self.outputs.flow.update_pad_flow(&output.pad, flow).map_err(Halt::Flow)?;

        let hops = kind == TrackKind::Video && self.navigator.shows_only_key_frames();
        match sample.time().filter(|_| hops) {
            Some(_) if self.navigator.is_reverse() => return self.end_stretch(),
            Some(pts) if self.source.access() == Access::Random => {
                self.go((self.navigator.next_key_after(edit.to_timeline(pts)), Snap::After));
            }
            _ => {}
        }
        Ok(())
    }

    /// Keeps what queries answer up to date, and takes in a choice of streams.
    fn publish_progress(&mut self, demux: &Demux, time: Option<Nanos>) {
        let duration = self.container.duration();
        let mut shared = demux.shared.locked();
        shared.position = time.map_or(shared.position, |time| time.max(start_of(&self.navigator.segment)));
        let has_changed = std::mem::replace(&mut shared.duration, duration) != duration;
        let selection = shared.selection.take();
        drop(shared);
        if has_changed {
            let _ = demux.obj().post_message(gst::message::DurationChanged::builder().src(&*demux.obj()).build());
        }
        if let Some(gst::EventView::SelectStreams(request)) = selection.as_ref().map(|event| event.view()) {
            self.outputs.select(demux, request);
        }
    }

    /// Keeps the tracks that have nothing at `time` moving, so that their sinks and mixers do not wait for them.
    fn fill_gaps(&mut self, time: Option<Nanos>, sample_track: usize) {
        let Some(time) = time.filter(|_| !self.navigator.is_reverse()) else { return };
        let (start, skew) = (start_of(&self.navigator.segment), self.container.max_skew());
        for (track, output) in self
            .outputs
            .tracks
            .iter_mut()
            .enumerate()
            .filter(|(_, output)| !(output.is_eos || output.is_done && output.has_played))
        {
            let has_pauses = output.has_pauses(&self.navigator);
            let starts_late = output.edit.start > time.max(start).saturating_add(GAP_STEP);
            let certain_until = if has_pauses { time } else { time.saturating_sub(skew) };
            let needs_preroll = output.position == Nanos::MIN && (has_pauses || starts_late);
            if (has_pauses || track != sample_track)
                && (needs_preroll || certain_until >= output.position.max(start).saturating_add(GAP_STEP))
            {
                output.push_gap(output.position, certain_until, &self.navigator);
                output.is_done |= certain_until >= self.navigator.bounds().1;
            }
        }
    }

    /// Lets the sinks of tracks that are done finish while the others play on.
    ///
    /// A track that ends at about `time` waits, since an error just after it could no longer wait for its sink.
    fn end_finished_tracks(&mut self, time: Option<Nanos>) {
        if self.navigator.is_reverse() || self.navigator.segment.flags().contains(gst::SegmentFlags::SEGMENT) {
            return;
        }
        let is_over = |output: &&mut Output| {
            output.is_done && !output.is_eos && Some(output.last_start.saturating_add(GAP_STEP / 2)) < time
        };
        for output in self.outputs.tracks.iter_mut().filter(is_over) {
            output.push_eos(&self.navigator);
            let _ = self.outputs.flow.update_pad_flow(&output.pad, Err(gst::FlowError::Eos));
        }
    }

    fn is_stretch_done(&self) -> bool {
        let tracks = &self.outputs.tracks;
        let is_continuous = |kind| kind != TrackKind::Subtitle || tracks.iter().all(|output| output.kind == kind);
        tracks.iter().all(|output| output.is_done || !is_continuous(output.kind))
    }

    /// Forwards this is the end. Backwards, reading goes on at the key frame before.
    fn end_stretch(&mut self) -> Result<(), Halt> {
        if self.navigator.is_reverse() {
            let (from, to) = self.navigator.bounds();
            for output in self.outputs.tracks.iter_mut().filter(|output| !output.has_played) {
                output.push_gap(from, to, &self.navigator);
            }
        }
        let previous = self.navigator.previous_stretch(self.outputs.has_video()).ok_or(Halt::Ended)?;
        self.go(previous);
        Ok(())
    }
}
