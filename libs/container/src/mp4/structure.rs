//! Taking in the boxes that describe the movie: `moov`, `moof` and `sidx`.

use tenfoot_bitstream::audio_frame;

use super::fragment_index::{FragmentIndex, Point};
use super::scan::TopBox;
use super::stream::Stream;
use super::{MovieStart, Mp4, Phase, encryption, fragment, moov, playback};
use crate::reader::Reader;
use crate::{Access, Codec, Error, ErrorKind, Event, Input, Metadata, Nanos, Stop, limits};

impl Mp4 {
    pub(super) fn continue_opening(&mut self, input: &Input<'_>) -> Result<(), Stop> {
        let has_samples = self.streams.iter().any(|stream| stream.table.len() > 0);
        let wants_more = self.streams.is_empty() || (self.is_fragmented && !has_samples);
        let held = self.early_data.filter(|_| self.streams.is_empty());
        if wants_more && self.read_box(input).map_err(|stop| input.holding(held, stop))? {
            return Ok(());
        }
        if self.streams.is_empty() {
            let length = input.length.unwrap_or(self.position);
            return Err(Error::truncated(length, "before its index (the 'moov' box)").into());
        }
        self.confirm_dts(input)?;
        self.streams.iter_mut().for_each(Stream::measure_frame_rate);
        self.stride = playback::reading_stride(&self.streams, input.access);
        if !self.is_fragmented {
            self.duration = Some(self.end_time());
        } else if input.access != Access::Timed {
            self.move_origin_to_first_sample();
        }
        if self.is_fragmented && input.access == Access::Random {
            self.phase = Phase::Measuring { has_jumped: false };
        } else {
            self.start_playing();
        }
        Ok(())
    }

    /// Writers label DTS with no core as plain DTS, so only its first sample tells.
    fn confirm_dts(&mut self, input: &Input<'_>) -> Result<(), Stop> {
        let firsts = self.streams.iter().filter_map(|stream| Some(stream.table.get(0)?.offset));
        let needed_from = firsts.chain(self.is_fragmented.then_some(self.position)).min().unwrap_or(0);
        for stream in self.streams.iter_mut().filter(|stream| stream.is_unconfirmed) {
            let Some(first) = stream.table.get(0) else { continue };
            let is_reachable = input.access.can_seek()
                || needed_from >= input.offset && first.offset - needed_from < limits::HELD_BYTES.max / 2;
            let sync = || input.read_at_least(first.offset, 4).map_err(|stop| input.holding(Some(needed_from), stop));
            if is_reachable && !audio_frame::has_dts_core(sync()?) {
                stream
                    .formats()
                    .filter(|format| format.codec == Codec::Dts)
                    .for_each(|format| format.codec = Codec::DtsExpress);
            }
            stream.is_unconfirmed = false;
        }
        Ok(())
    }

    pub(super) fn continue_measuring(&mut self, input: &Input<'_>, has_jumped: bool) -> Result<(), Stop> {
        if !has_jumped {
            self.jump_before(input, Nanos::MAX)?;
            self.duration = None;
            self.phase = Phase::Measuring { has_jumped: true };
            return Ok(());
        }
        self.duration = self.duration.max(Some(self.end_time()));
        self.streams.iter_mut().for_each(Stream::clear);
        let has_more = self.read_box(input)?;
        // Damage is reported when playback comes to it.
        self.pending.clear();
        if !has_more {
            self.jump_before(input, Nanos::MIN)?;
            self.truncation = None;
            self.start_playing();
        }
        Ok(())
    }

    fn end_time(&self) -> Nanos {
        self.streams.iter().map(Stream::end_time).max().unwrap_or(0).max(0)
    }

    /// A recording of a live stream starts at any time.
    fn move_origin_to_first_sample(&mut self) {
        let firsts = || self.streams.iter().filter_map(|stream| Some((stream, stream.table.get(0)?)));
        if firsts().all(|(_, first)| first.dts > 0) {
            let origin = firsts()
                .map(|(stream, first)| stream.rough_time(first.pts, stream.timescale))
                .min()
                .unwrap_or(0)
                .max(0);
            self.streams.iter_mut().for_each(|stream| stream.origin = origin);
            self.index.shift(origin);
            self.duration = self.duration.map(|end| if end > origin { end - origin } else { end });
        }
    }

    fn start_playing(&mut self) {
        self.pending.extend(self.warnings.drain(..).map(Event::Warning));
        self.pending.extend(self.init_data.drain(..).map(Event::InitData));
        let exposed = self.streams.iter().filter(|stream| !stream.holds_chapters);
        self.pending.push_back(Event::Tracks(exposed.map(|stream| stream.track.clone()).collect()));
        if self.metadata != Metadata::default() {
            self.pending.push_back(Event::Metadata(self.metadata.clone()));
        }
        self.streams.iter_mut().for_each(|stream| stream.move_to(Nanos::MIN));
        self.phase = Phase::Playing;
    }

    /// Takes in the next top-level box. False at the end of the stream.
    pub(super) fn read_box(&mut self, input: &Input<'_>) -> Result<bool, Stop> {
        if self.is_lost {
            let found = input.search(self.position, b"moof\0\0\0\x10mfhd", 4)?;
            let (Ok(position) | Err(position)) = found;
            (self.position, self.is_lost) = (position, found.is_err());
            return Ok(true);
        }
        let top = match TopBox::at(input, self.position)? {
            None => return Ok(false),
            Some(Ok(top)) => top,
            Some(Err(error)) if self.is_fragmented => {
                self.pending.push_back(Event::Warning(error.so("playback goes on at the next fragment")));
                (self.position, self.is_lost) = (self.position + 1, true);
                return Ok(true);
            }
            Some(Err(error)) => return Err(error.into()),
        };
        match self.read_body(input, &top) {
            Ok(()) => self.position = top.end,
            Err(Stop::Failed(error)) if error.kind == ErrorKind::Truncated && self.is_fragmented => {
                self.truncation.get_or_insert(error);
                self.position = top.end;
            }
            Err(Stop::Failed(error)) if self.is_fragmented => {
                self.pending.push_back(Event::Warning(error.so("playback goes on at the next fragment")));
                (self.position, self.is_lost) = (top.start + 8, true);
            }
            Err(stop) => return Err(stop),
        }
        Ok(true)
    }

    fn read_body(&mut self, input: &Input<'_>, top: &TopBox) -> Result<(), Stop> {
        match &top.name {
            b"mdat" if self.streams.is_empty() => self.early_data = self.early_data.or(Some(top.start)),
            // A later one starts another rendition of an adaptive stream.
            b"moov" if self.streams.is_empty() || !input.access.can_seek() => self.read_moov(top.body(input)?, top)?,
            b"moof" if self.is_fragmented => {
                let is_protected = self.streams.iter().any(|stream| stream.track.format.protection.is_some());
                let body = top.body(input)?;
                let reach = if is_protected { encryption::reach(body, top.start) } else { 0 };
                let len = limits::INDEX_BYTES.check(reach, top.start)?;
                let window = Reader::new(input.read(top.start, len, "a fragment")?, top.start);
                self.read_moof(body, window, input.access)?;
            }
            b"moof" => {
                return Err(Error::malformed(top.start, "a fragment comes without its initialisation segment").into());
            }
            b"sidx" if self.is_fragmented && input.access.can_seek() => {
                match self.index.read_sidx(top.body(input)?, top.end, &self.streams) {
                    Ok(end) => self.duration = self.duration.max(Some(end)),
                    Err(error) => self.pending.push_back(Event::Warning(error.so("seeking goes without this index"))),
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn read_moov(&mut self, body: Reader<'_>, top: &TopBox) -> Result<(), Error> {
        let movie = moov::read(body, self.file_start, &mut self.warnings)?;
        let tables = movie.streams.iter().filter(|_| movie.is_fragmented).map(|stream| stream.table.clone()).collect();
        self.moov = MovieStart { end: top.end, tables };
        self.index = FragmentIndex::default();
        self.init_data = encryption::init_data(body, "isobmff/moov").collect();
        (self.streams, self.metadata) = (movie.streams, movie.metadata);
        (self.is_fragmented, self.duration) = (movie.is_fragmented, movie.declared_duration);
        self.phase = Phase::Opening;
        Ok(())
    }

    fn read_moof(&mut self, body: Reader<'_>, window: Reader<'_>, access: Access) -> Result<(), Error> {
        let is_playing = matches!(self.phase, Phase::Playing);
        let init_data = encryption::init_data(body, "isobmff/moof");
        match self.phase {
            Phase::Opening => {
                self.init_data.extend(init_data.take(limits::INIT_DATA.saturating_sub(self.init_data.len())))
            }
            Phase::Measuring { .. } => {}
            Phase::Seeking(_) | Phase::Playing => self.pending.extend(init_data.map(Event::InitData)),
        }
        let is_drained = is_playing && self.streams.iter().all(|stream| stream.upcoming().is_none());
        if is_drained {
            self.streams.iter_mut().for_each(Stream::clear);
        }
        let before: Vec<_> = self.streams.iter().map(|stream| (stream.table.len(), stream.table.next_dts)).collect();
        let outcome = fragment::read(body, window, &mut self.streams);
        if is_playing {
            self.streams.iter_mut().for_each(Stream::take_in_new_samples);
        }
        self.fragments_state_times = outcome?;
        let firsts = self.streams.iter().zip(&before).filter_map(|(stream, &(count, _))| {
            Some(stream.rough_time(stream.table.get(count)?.pts, stream.timescale))
        });
        if let Some(time) = firsts.max().filter(|_| access.can_seek()) {
            self.index.insert(Point {
                offset: window.offset(),
                time,
                decode_times: Some(before.iter().map(|&(_, dts)| dts).collect()),
            });
        }
        Ok(())
    }
}
