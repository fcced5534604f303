//! IrDA's iMelody.

use crate::melody::{self, MAX_VOLUME, Melody, Step, Style, Typed};
use crate::{Error, Score};

/// The commands for a phone's lights and vibrator.
const SILENT: [&str; 6] = ["ledon", "ledoff", "vibeon", "vibeoff", "backon", "backoff"];

pub(crate) fn recognises(text: &str) -> bool {
    Typed::new(text, 0..text.len()).skip("begin:imelody")
}

/// Each field's name and the range of its value. A line without a name continues the field before it.
fn fields(text: &str) -> Vec<(String, std::ops::Range<usize>)> {
    let (mut fields, mut start) = (Vec::<(String, std::ops::Range<usize>)>::new(), 0);
    for line in text.split_inclusive('\n') {
        let end = start + line.len();
        // A colon also makes a note double-dotted, but follows a digit there.
        match line
            .split_once(':')
            .filter(|(name, _)| name.trim().len() > 2 && name.trim().chars().all(|letter| letter.is_ascii_alphabetic()))
        {
            Some((name, _)) => fields.push((name.trim().to_ascii_lowercase(), start + name.len() + 1..end)),
            None => fields.last_mut().into_iter().for_each(|field| field.1.end = end),
        }
        start = end;
    }
    fields
}

/// After its V.
fn volume(text: &mut Typed<'_>) -> Result<Step, Error> {
    let change = text.take(|sign| [('+', 1), ('-', -1)].into_iter().find(|change| change.0 == sign));
    match change {
        Some((_, change)) => Ok(Step::VolumeChange(change)),
        None => Ok(Step::Volume(text.expect("a volume from 0 to 15", |&volume| volume <= MAX_VOLUME.into())? as u8)),
    }
}

fn note(text: &mut Typed<'_>, octave: u32) -> Result<Step, Error> {
    let accidental = i8::from(text.skip("#")) - i8::from(text.skip("&"));
    let letter = text
        .take(|letter| matches!(letter, 'a'..='g' | 'r').then_some(letter))
        .ok_or_else(|| text.error("a note from A to G, or R,"))?;
    let halvings = text.take(|digit| digit.to_digit(6)).ok_or_else(|| text.error("a duration from 0 to 5"))?;
    let stretch =
        text.take(|mark| [('.', 1.5), (':', 1.75), (';', 2.0 / 3.0)].into_iter().find(|stretch| stretch.0 == mark));
    Ok(Step::Note(
        melody::key(letter, accidental, octave),
        stretch.map_or(1.0, |stretch| stretch.1) / f64::from(1 << halvings),
    ))
}

fn read_melody(text: &mut Typed<'_>, melody: &mut Melody) -> Result<(), Error> {
    let (mut octave, mut steps, mut is_in_repeat, mut times) = (4, Vec::new(), false, Some(1));
    while text.peek().is_some() {
        if SILENT.iter().any(|command| text.skip(command)) {
            continue;
        }
        if text.skip("*") {
            octave = text.take(|digit| digit.to_digit(9)).ok_or_else(|| text.error("an octave from 0 to 8"))?;
        } else if text.skip("v") {
            steps.push(volume(text)?);
        } else if is_in_repeat && text.skip("@") {
            times = Some(text.expect("a count of repeats", |_| true)?).filter(|&count| count > 0);
        } else if text.skip(if is_in_repeat { ")" } else { "(" }) {
            melody.repeat(&std::mem::take(&mut steps), times);
            (is_in_repeat, times) = (!is_in_repeat, Some(1));
        } else {
            steps.push(note(text, octave)?);
        }
    }
    melody.repeat(&steps, Some(1));
    if is_in_repeat { Err(text.error("a closing bracket")) } else { Ok(()) }
}

pub(crate) fn parse(text: &str) -> Result<Score, Error> {
    let fields = fields(text);
    let value = |name| fields.iter().find(|field| field.0 == name).map(|field| field.1.clone());
    let mut melody = Melody::new(value("name").map_or("", |range| &text[range]), 120);
    let typed = |name| value(name).map(|range| Typed::new(text, range));
    if let Some(mut beat) = typed("beat") {
        melody.play(Step::BeatsPerMinute(beat.expect("a tempo from 1 to 900", |tempo| (1..=900).contains(tempo))?));
    }
    if let Some(mut style) = typed("style") {
        style.skip("s");
        let index = style.expect("a style from S0 to S2", |&index| index <= 2)?;
        melody.play(Step::Style([Style::Natural, Style::Continuous, Style::Staccato][index as usize]));
    }
    if let Some(mut level) = typed("volume") {
        level.skip("v");
        melody.play(volume(&mut level)?);
    }
    read_melody(&mut typed("melody").ok_or_else(|| Error("it has no MELODY line".into()))?, &mut melody)?;
    melody.finish()
}
