//! Nokia's RTTTL and RTX: `name:d=4,o=5,b=120:8e,8d#,p,2a.4`.

use crate::melody::{self, Melody, Step, Style, Typed};
use crate::{Error, Score};

const ENDLESS: u32 = 15;

struct Controls {
    duration: u32,
    octave: u32,
    /// None is without end.
    times: Option<u32>,
    steps: Vec<Step>,
}

fn duration(text: &mut Typed<'_>) -> Result<u32, Error> {
    text.expect("a duration of 1, 2, 4, 8, 16, 32 or 64", |&parts| parts.is_power_of_two() && parts <= 64)
}

fn octave(text: &mut Typed<'_>) -> Result<u32, Error> {
    text.expect("an octave from 0 to 8", |&octave| octave <= 8)
}

impl Controls {
    fn new() -> Self {
        Self { duration: 4, octave: 6, times: Some(1), steps: Vec::new() }
    }

    fn read_all(&mut self, mut text: Typed<'_>, has_notes: bool) -> Result<(), Error> {
        while text.peek().is_some() {
            if text.skip(",") || text.skip(";") {
                continue;
            }
            if !self.read_control(&mut text)? {
                if !has_notes {
                    return Err(text.error("d=, o=, b=, s= or l="));
                }
                self.read_note(&mut text)?;
            }
            if text.peek().is_some_and(|next| !matches!(next, ',' | ';')) {
                return Err(text.error("a comma"));
            }
        }
        Ok(())
    }

    fn read_control(&mut self, text: &mut Typed<'_>) -> Result<bool, Error> {
        let style = |letter| {
            [('n', Style::Natural), ('c', Style::Continuous), ('s', Style::Staccato)]
                .into_iter()
                .find(|style| style.0 == letter)
        };
        if text.skip("d=") {
            self.duration = duration(text)?;
        } else if text.skip("o=") || text.skip("o") {
            self.octave = octave(text)?;
        } else if text.skip("b=") {
            self.steps
                .push(Step::BeatsPerMinute(text.expect("a tempo from 1 to 900", |tempo| (1..=900).contains(tempo))?));
        } else if text.skip("l=") {
            let repeats = text.expect("a count of repeats up to 15", |&count| count <= ENDLESS)?;
            self.times = (repeats != ENDLESS).then_some(repeats + 1);
        } else if text.skip("s=") || text.skip("s") {
            self.steps.push(Step::Style(text.take(style).ok_or_else(|| text.error("a style of N, C or S"))?.1));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// The dot is typed on either side of the octave, and some put the sharp first.
    fn read_note(&mut self, text: &mut Typed<'_>) -> Result<(), Error> {
        let has_number = |text: &Typed<'_>| text.peek().is_some_and(|next| next.is_ascii_digit());
        let parts = if has_number(text) { duration(text)? } else { self.duration };
        let (mut is_dotted, mut is_sharp) = (text.skip("."), text.skip("#"));
        let letter = text
            .take(|letter| matches!(letter, 'a'..='h' | 'p').then_some(letter))
            .ok_or_else(|| text.error("a note from A to H, or P,"))?;
        is_sharp |= text.skip("#") || text.skip("_");
        is_dotted |= text.skip(".");
        let number = match letter {
            _ if !has_number(text) => self.octave,
            'b' => text.expect("an octave from 0 to 8", |number| matches!(number, 0..=8 | 25..=900))?,
            _ => octave(text)?,
        };
        is_dotted |= text.skip(".");
        let note = Step::Note(
            melody::key(letter, is_sharp.into(), number),
            if is_dotted { 1.5 } else { 1.0 } / f64::from(parts),
        );
        // RTX changes the tempo with what would be a B in no octave.
        self.steps.push(if number > 8 { Step::BeatsPerMinute(number) } else { note });
        Ok(())
    }
}

/// Where the controls and the notes start. The name may have colons of its own.
fn sections(text: &str) -> Option<(usize, usize)> {
    let second = text.rfind(':')?;
    Some((text[..second].rfind(':')? + 1, second + 1))
}

/// A mistake after the first control does not hide what the text is.
pub(crate) fn recognises(text: &str) -> bool {
    let Some((controls, notes)) = sections(text) else { return false };
    let mut start = Typed::new(text, controls..notes - 1);
    let has_short_name =
        text[..controls].trim().lines().count() == 1 && controls < 256 && !text[..controls].contains('\0');
    let has_control = ["d=", "o=", "b=", "s=", "l="].iter().any(|control| start.skip(control));
    has_short_name && (has_control || (start.peek().is_none() && text[notes..].contains(',') && parse(text).is_ok()))
}

pub(crate) fn parse(text: &str) -> Result<Score, Error> {
    let (first, second) =
        sections(text).ok_or_else(|| Error("it does not have the three parts name:controls:notes".into()))?;
    let (mut controls, mut melody) = (Controls::new(), Melody::new(&text[..first - 1], 63));
    controls.read_all(Typed::new(text, first..second - 1), false)?;
    melody.repeat(&std::mem::take(&mut controls.steps), Some(1));
    controls.read_all(Typed::new(text, second..text.trim_end_matches(['\0', '\x1A']).len()), true)?;
    melody.repeat(&controls.steps, controls.times);
    melody.finish()
}
