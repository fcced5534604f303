//! Reading packets in order, and giving out the tracks and samples in them.

use super::clock;
use super::packet::{self, Packet, Search};
use super::psi::ProgramMap;
use super::seek::Point;
use super::stream::Stream;
use super::{MpegTs, Phase};
use crate::framer::Cut;
use crate::landing::leading_track;
use crate::{
    Access, Edit, Error, ErrorKind, Event, Input, Media, Nanos, Payload, SECOND, Sample, Stop, TrackKind, limits,
    to_nanos,
};

/// How long the tracks wait for one that has not shown its format.
const PATIENCE: Nanos = 2 * SECOND;
/// How much of a file is searched for packets before it is taken for something else.
const MAX_LEADING_JUNK: u64 = 1 << 20;

/// Samples that wait for the tracks to be announced.
#[derive(Default)]
pub(super) struct Waiting {
    samples: Vec<Sample>,
    bytes: usize,
    /// Of all that has come, also of what cannot be decoded.
    span: Option<(Nanos, Nanos)>,
}

impl MpegTs {
    /// The next packet and its offset, passing over junk. None at the end of the stream.
    pub(super) fn next_packet<'a>(&mut self, input: &Input<'a>) -> Result<Option<(Packet<'a>, u64)>, Stop> {
        loop {
            if let Some(stride) = self.stride.filter(|_| !self.is_lost) {
                let offset = self.position;
                let Some(bytes) = input.read_at_least(offset, packet::LEN)?.first_chunk() else { return Ok(None) };
                if let Some(packet) = Packet::parse(bytes) {
                    self.position += stride as u64;
                    return Ok(Some((packet, offset)));
                }
                self.is_lost = true;
                self.warn(Error::malformed(
                    offset,
                    "there is no packet where one should start; playback goes on at the next",
                ));
            }
            let found = packet::search(input, self.position, self.stride)?;
            if self.stride.is_none()
                && (matches!(found, Search::End) || self.position > MAX_LEADING_JUNK && input.access != Access::Timed)
            {
                let foreign = Error::new(ErrorKind::Foreign, 0, "this is not an MPEG transport stream");
                return Err(if input.length == Some(0) { Error::empty() } else { foreign }.into());
            }
            match found {
                Search::Found { offset, stride } => {
                    (self.position, self.stride, self.is_lost) = (offset, Some(stride), false)
                }
                Search::GoOnAt(offset) => self.position = offset,
                Search::End => return Ok(None),
            }
        }
    }

    fn warn(&mut self, warning: Error) {
        if matches!(self.phase, Phase::Playing) {
            self.pending.push_back(Event::Warning(warning));
        }
    }

    /// Takes in the next packet. False at the end of the stream, after all that was held back.
    pub(super) fn read_packet(&mut self, input: &Input<'_>) -> Result<bool, Stop> {
        let Some((packet, offset)) = self.next_packet(input)? else {
            // A recording may stop at any packet, but not inside one.
            let is_cut = !self.is_lost && input.length > Some(self.position);
            self.finish_streams(is_cut);
            if is_cut {
                self.truncation
                    .get_or_insert_with(|| Error::truncated(input.length.unwrap_or(self.position), "inside a packet"));
            }
            return Ok(false);
        };
        if packet.has_error {
            return Ok(true);
        }
        if let Some(stamp) = packet.clock.filter(|_| packet.pid == self.map.clock_pid) {
            self.clock.expects_break |= packet.is_discontinuous;
            if input.access == Access::Timed && !self.clock.expects_break {
                self.pending.push_back(Event::Clock(to_nanos(self.clock.near(stamp).time, clock::RATE)));
            }
        }
        let Some(track) = self.streams.iter().position(|stream| stream.entry.pid == packet.pid) else {
            match self.programs.read(&packet, offset) {
                Ok(Some(map)) if map != self.map => self.change_program(map),
                Ok(_) => {}
                Err(error) => self.warn(error.so("this program map is ignored")),
            }
            return Ok(true);
        };
        let epoch = self.clock.epoch;
        let news = self.streams[track].read(&packet, &mut self.clock, &mut self.cuts);
        if let Some(damage) = news.damage {
            self.warn(Error::malformed(offset, format!("the stream on PID {:#x} {damage}", packet.pid)));
        }
        if let Some(anchor) = news.stamp.filter(|_| input.access.can_seek()) {
            self.index.observe(Point { offset, anchor }, track == self.lead, epoch != self.clock.epoch);
        }
        if !self.cuts.is_empty() {
            // What came before a loss is not after it.
            let is_lost_now = news.damage.is_some() && std::mem::take(&mut self.streams[track].is_after_loss);
            self.take_cuts(track);
            self.streams[track].is_after_loss |= is_lost_now;
        }
        Ok(true)
    }

    /// Gives out what the streams hold back, but for the last of each if it `is_cut`.
    pub(super) fn finish_streams(&mut self, is_cut: bool) {
        for track in 0..self.streams.len() {
            self.streams[track].finish(&mut self.cuts);
            if is_cut && self.streams[track].entry.kind == TrackKind::Video {
                self.cuts.pop();
            }
            self.streams[track].is_after_loss = false;
            self.take_cuts(track);
        }
    }

    fn change_program(&mut self, map: ProgramMap) {
        let goes_on = |stream: &Stream| {
            map.entries.iter().any(|entry| (entry.pid, &entry.codec) == (stream.entry.pid, &stream.entry.codec))
        };
        for track in 0..self.streams.len() {
            if !goes_on(&self.streams[track]) {
                self.streams[track].finish(&mut self.cuts);
                self.take_cuts(track);
            }
        }
        if self.waiting.as_ref().is_some_and(|waiting| !waiting.samples.is_empty()) {
            self.announce();
        }
        let mut earlier = std::mem::take(&mut self.streams);
        earlier.retain(goes_on);
        // With no stream left to see it, this may be another recording, on another clock.
        self.clock.expects_break |= earlier.is_empty();
        for entry in &map.entries {
            let kept =
                earlier.iter().position(|stream| stream.entry.pid == entry.pid).map(|index| earlier.swap_remove(index));
            let mut stream = kept.unwrap_or_else(|| Stream::new(entry.clone()));
            (stream.track.language, stream.track.is_default) = (entry.language.clone(), entry.is_main);
            if let Media::Video(video) = &mut stream.track.format.media {
                video.dolby_vision.clone_from(&entry.dolby_vision);
            }
            self.streams.push(stream);
        }
        self.lead = leading_track(self.streams.iter().map(|stream| &stream.track)).unwrap_or(0);
        (self.map, self.waiting) = (map, Some(Waiting::default()));
    }

    fn take_cuts(&mut self, track: usize) {
        let mut cuts = std::mem::take(&mut self.cuts);
        cuts.drain(..).for_each(|cut| self.take_cut(track, cut));
        self.cuts = cuts;
    }

    fn take_cut(&mut self, track: usize, mut cut: Cut) {
        let stream = &mut self.streams[track];
        let has_changed = stream.describe(&mut cut);
        if has_changed && self.waiting.is_none() {
            self.pending.push_back(Event::Format { track, format: Box::new(stream.track.format.clone()) });
        }
        let Cut { bytes, times, duration, is_key, .. } = cut;
        if let Phase::Seeking(seek) = &mut self.phase {
            return times.pts.filter(|_| track == self.lead).map_or((), |pts| seek.search.observe(pts, is_key));
        }
        let len = bytes.len();
        let is_admitted = len > 0 && stream.gate.admits(&stream.track.format, times.pts, duration, is_key);
        let is_after_loss = is_admitted && std::mem::take(&mut stream.is_after_loss);
        let dts = times.dts.filter(|_| stream.entry.kind == TrackKind::Video);
        let sample = is_admitted.then(|| Sample {
            dts,
            duration,
            is_after_loss,
            ..Sample::new(track, times.pts, is_key, Payload::Owned(bytes))
        });
        let Some(waiting) = &mut self.waiting else { return self.pending.extend(sample.map(Event::Sample)) };

        waiting.samples.extend(sample);
        waiting.bytes += len + size_of::<Sample>();
        if let Some(pts) = times.pts.filter(|_| stream.entry.kind != TrackKind::Subtitle) {
            waiting.span = Some(waiting.span.map_or((pts, pts), |(first, last)| (first.min(pts), last.max(pts))));
        }
        let has_started = |(track, stream): (usize, &Stream)| {
            stream.entry.kind == TrackKind::Subtitle
                || (stream.is_described && waiting.samples.iter().any(|sample| sample.track == track))
        };
        let is_overdue = waiting.span.is_some_and(|(first, last)| last - first > PATIENCE)
            || waiting.bytes as u64 > limits::QUEUED_BYTES.max;
        if is_overdue || (is_key && self.streams.iter().enumerate().all(has_started)) {
            self.announce();
        }
    }

    /// Gives out the tracks, and the samples that have waited for them.
    pub(super) fn announce(&mut self) {
        let Some(Waiting { samples, span, .. }) = self.waiting.take() else { return };
        let is_continuous = |sample: &&Sample| self.streams[sample.track].entry.kind != TrackKind::Subtitle;
        let first =
            samples.iter().filter(is_continuous).filter_map(|sample| sample.pts).min().or(span.map(|(_, last)| last));
        let origin = *self.origin.get_or_insert(first.or(samples.first().and_then(|sample| sample.pts)).unwrap_or(0));
        self.pending.push_back(Event::Tracks(self.streams.iter().map(|stream| stream.track.clone()).collect()));
        let edit = Edit { media_start: origin, ..Edit::default() };
        self.pending.extend((0..self.streams.len()).map(|track| Event::Edit { track, edit }));
        self.pending.extend(samples.into_iter().map(Event::Sample));
    }
}
