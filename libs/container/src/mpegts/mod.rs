//! MPEG transport streams, as files and live.

mod clock;
mod packet;
mod pes;
mod programs;
mod psi;
mod reading;
mod seek;
mod stream;

use std::collections::VecDeque;

use clock::ProgramClock;
use programs::Programs;
use psi::ProgramMap;
use reading::Waiting;
use seek::{Index, Seek, Survey};
use stream::Stream;

use crate::framer::Cut;
use crate::landing::Gate;
use crate::{Break, Container, Error, Event, Input, Nanos, SECOND, Snap, Stop};

#[derive(Debug, Clone, Copy, Default)]
enum Phase {
    #[default]
    Playing,
    Surveying,
    Seeking(Seek),
}

/// Its timeline starts with the first sample, also after a [restart](Container::restart).
#[derive(Default)]
pub struct MpegTs {
    phase: Phase,
    /// The next packet.
    position: u64,
    /// From one packet to the next, once packets have been found.
    stride: Option<usize>,
    /// Whether the next packet must be searched for.
    is_lost: bool,
    pending: VecDeque<Event>,
    programs: Programs,
    map: ProgramMap,
    streams: Vec<Stream>,
    /// The stream whose key frames seeks go by.
    lead: usize,
    /// Present while the tracks are not announced as they now are.
    waiting: Option<Waiting>,
    /// Kept for its allocation.
    cuts: Vec<Cut>,
    clock: ProgramClock,
    /// The media times of the start and the end of the timeline.
    origin: Option<Nanos>,
    end_time: Option<Nanos>,
    index: Index,
    survey: Survey,
    is_surveyed: bool,
    truncation: Option<Error>,
}

impl MpegTs {
    /// Plays the program of this number, or else the first that is in the stream.
    pub fn new(program: Option<u16>) -> Self {
        Self { programs: Programs::new(program), ..Self::default() }
    }

    fn end(&mut self, input: &Input<'_>) -> Result<Event, Stop> {
        if self.streams.is_empty() {
            return Err(Error::malformed(input.length.unwrap_or(self.position), self.programs.lack()).into());
        }
        self.announce();
        match (self.pending.pop_front(), &self.truncation) {
            (Some(event), _) => Ok(event),
            (None, Some(error)) => Err(error.clone().into()),
            (None, None) => Ok(Event::End),
        }
    }
}

impl Container for MpegTs {
    fn next(&mut self, input: &Input<'_>) -> Result<Event, Stop> {
        loop {
            // The duration is known by the time that the tracks are given out.
            if let Some(length) =
                input.length.filter(|_| self.origin.is_some() && !self.is_surveyed && input.access.can_seek())
            {
                self.is_surveyed = true;
                self.start_survey(length, input.access);
            }
            if let Some(event) = self.pending.pop_front_if(|_| !matches!(self.phase, Phase::Surveying)) {
                return Ok(event);
            }
            match self.phase {
                Phase::Surveying => self.continue_survey(input)?,
                Phase::Seeking(seek) => self.continue_seek(input, seek)?,
                Phase::Playing => {
                    let mut has_more = true;
                    while has_more && self.pending.is_empty() {
                        has_more = self.read_packet(input)?;
                    }
                    if !has_more && self.pending.is_empty() {
                        return self.end(input);
                    }
                }
            }
        }
    }

    fn seek(&mut self, target: Nanos, snap: Snap) {
        if let Some(origin) = self.origin.filter(|_| !matches!(self.phase, Phase::Surveying)) {
            self.pending.retain(|event| !matches!(event, Event::Sample(_)));
            self.waiting = self.waiting.take().map(|_| Waiting::default());
            self.phase = Phase::Seeking(Seek::new(target.saturating_add(origin), snap));
        }
    }

    fn restart(&mut self, offset: u64, cause: Break) {
        if self.origin.is_some() && cause == Break::NextPiece {
            self.finish_streams(false);
        } else {
            self.pending.retain(|event| !matches!(event, Event::Sample(_)));
        }
        self.streams.iter_mut().for_each(|stream| stream.jump(Gate::until(Nanos::MIN)));
        self.programs.interrupt();
        self.clock.resume(None);
        (self.position, self.is_lost, self.truncation, self.origin) = (offset, true, None, None);
        self.waiting = (!self.streams.is_empty()).then(Waiting::default);
    }

    fn programs(&self) -> Option<(u16, Vec<u16>)> {
        self.programs.numbers()
    }

    fn duration(&self) -> Option<Nanos> {
        Some((self.end_time? - self.origin?).max(0))
    }

    fn max_skew(&self) -> Nanos {
        2 * SECOND
    }
}
