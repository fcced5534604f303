//! What the ringtone formats share: one note at a time on one instrument, and their text.

use std::time::Duration;

use crate::score::{CONTROLLER, NOTE_OFF, NOTE_ON, PROGRAM};
use crate::{Error, Event, Score};

/// The instrument that Android plays them on.
const SQUARE_LEAD: u8 = 80;
const CHANNEL_VOLUME: u8 = 7;
const MAX_DURATION: Duration = Duration::from_mins(10);
/// Counts what makes no sound too, which repeats can also multiply.
const MAX_STEPS: usize = 200_000;
pub(crate) const MAX_VOLUME: u8 = 15;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Style {
    Natural,
    Continuous,
    Staccato,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Step {
    /// A MIDI key or a rest, with its length in whole notes.
    Note(Option<u8>, f64),
    BeatsPerMinute(u32),
    Style(Style),
    Volume(u8),
    VolumeChange(i8),
}

pub(crate) struct Melody {
    score: Score,
    steps: usize,
    beats_per_minute: u32,
    style: Style,
    volume: u8,
}

impl Melody {
    pub fn new(title: &str, beats_per_minute: u32) -> Self {
        let set_up = [vec![PROGRAM, SQUARE_LEAD], vec![CONTROLLER, CHANNEL_VOLUME, 127]];
        let events = set_up.map(|message| Event { at: Duration::ZERO, message }).into();
        let title = Some(title.trim().to_owned()).filter(|title| !title.is_empty());
        Self {
            score: Score { title, events, ..Score::default() },
            steps: 0,
            beats_per_minute,
            style: Style::Natural,
            volume: 7,
        }
    }

    fn is_full(&self) -> bool {
        self.steps >= MAX_STEPS || self.score.duration >= MAX_DURATION
    }

    /// Plays `steps` this many times. None is without end.
    pub fn repeat(&mut self, steps: &[Step], times: Option<u32>) {
        if times.is_none() {
            self.score.cut_short = Some("it repeats without end, and is repeated once".into());
        }
        for &step in steps.iter().cycle().take(steps.len().saturating_mul(times.unwrap_or(2) as usize)) {
            if self.is_full() {
                return self.score.cut_short = Some("it is longer than the limit of 10 minutes for a ringtone".into());
            }
            self.play(step);
        }
    }

    pub fn play(&mut self, step: Step) {
        self.steps += 1;
        match step {
            Step::BeatsPerMinute(tempo) => self.beats_per_minute = tempo,
            Step::Style(style) => self.style = style,
            Step::Volume(volume) => self.volume = volume,
            Step::VolumeChange(change) => self.volume = self.volume.saturating_add_signed(change).min(MAX_VOLUME),
            Step::Note(key, wholes) => {
                let length = Duration::from_secs_f64(wholes * 240.0 / f64::from(self.beats_per_minute));
                let sounds = match self.style {
                    Style::Natural => length - length / 16,
                    Style::Continuous => length,
                    Style::Staccato => length / 2,
                };
                let at = self.score.duration;
                if let Some(key) = key.filter(|_| self.volume > 0) {
                    self.score.events.push(Event { at, message: vec![NOTE_ON, key, 67 + 4 * self.volume] });
                    self.score.events.push(Event { at: at + sounds, message: vec![NOTE_OFF, key, 0] });
                }
                self.score.duration += length;
            }
        }
    }

    pub fn finish(self) -> Result<Score, Error> {
        if self.score.duration.is_zero() { Err(Error("it has no notes".into())) } else { Ok(self.score) }
    }
}

/// The MIDI key of a note, where the A of octave 4 is 440 Hz. H is the German B.
pub(crate) fn key(letter: char, accidental: i8, octave: u32) -> Option<u8> {
    let semitone = [9, 11, 0, 2, 4, 5, 7, 11].get((letter as usize).checked_sub('a' as usize)?)?;
    (12 * (u8::try_from(octave).ok().filter(|&octave| octave <= 8)? + 1) + semitone).checked_add_signed(accidental)
}

/// Typed text in lower case and without its white space, which knows each character's line and column.
pub(crate) struct Typed<'a> {
    whole: &'a str,
    rest: &'a str,
    end: usize,
}

impl<'a> Typed<'a> {
    pub fn new(whole: &'a str, range: std::ops::Range<usize>) -> Self {
        Self { whole, end: range.end, rest: whole[range].trim_start() }
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next().map(|character| character.to_ascii_lowercase())
    }

    /// Moves past the next character if `read` makes something of it.
    pub fn take<T>(&mut self, read: impl FnOnce(char) -> Option<T>) -> Option<T> {
        let character = self.peek()?;
        read(character).inspect(|_| self.rest = self.rest[character.len_utf8()..].trim_start())
    }

    /// Moves past `word` if that is next.
    pub fn skip(&mut self, word: &str) -> bool {
        let before = self.rest;
        let is_there = word.chars().all(|wanted| self.take(|character| (character == wanted).then_some(())).is_some());
        self.rest = if is_there { self.rest } else { before };
        is_there
    }

    pub fn digit(&mut self) -> Option<u32> {
        self.take(|character| character.to_digit(10))
    }

    pub fn number(&mut self) -> Option<u32> {
        std::iter::from_fn(|| self.digit()).reduce(|number, digit| number.saturating_mul(10).saturating_add(digit))
    }

    /// A number that `is_valid`, or an error that says `what` was expected.
    pub fn expect(&mut self, what: &str, is_valid: impl FnOnce(&u32) -> bool) -> Result<u32, Error> {
        let before = self.rest;
        self.number().filter(is_valid).ok_or_else(|| Self { rest: before, ..*self }.error(what))
    }

    pub fn error(&self, expected: &str) -> Error {
        let before = &self.whole[..self.end - self.rest.len()];
        let (line, column) =
            (before.split('\n').count(), before.rsplit('\n').next().unwrap_or_default().chars().count() + 1);
        Error(format!("line {line}, column {column}: {expected} is expected"))
    }
}
