//! The ringing tones of Nokia's Smart Messaging, as sent over the air.

use tenfoot_bitstream::{BitReader, Error as BitError};

use crate::melody::{Melody, Step, Style};
use crate::{Error, Score};

const RINGING_TONE: u8 = 0x4A;
const UNICODE: u8 = 0x44;
const SOUND: u8 = 0x1D;
const ENDLESS: u32 = 15;
#[rustfmt::skip]
const TEMPOS: [u32; 32] = [
    25, 28, 31, 35, 40, 45, 50, 56, 63, 70, 80, 90, 100, 112, 125, 140,
    160, 180, 200, 225, 250, 285, 320, 355, 400, 450, 500, 565, 635, 715, 800, 900,
];

pub(crate) fn recognises(start: &[u8]) -> bool {
    matches!(start, [2, RINGING_TONE, sound, ..] | [3, RINGING_TONE, UNICODE, sound, ..] if *sound == SOUND << 1)
}

pub(crate) fn parse(file: &[u8]) -> Result<Score, Error> {
    let bits = &mut BitReader::new(file);
    let melody = read_song(bits, file.get(2) == Some(&UNICODE));
    melody
        .map_err(|error| {
            Error(format!(
                "{} (at byte {})",
                if error == BitError::Short { "it ends early".into() } else { error.to_string() },
                bits.position() / 8
            ))
        })?
        .finish()
}

fn read_song(bits: &mut BitReader<'_>, is_unicode: bool) -> Result<Melody, BitError> {
    bits.skip(if is_unicode { 24 + 7 } else { 16 + 7 })?;
    let title_len = match bits.bits(3)? {
        1 => bits.bits(4)?,
        2 => 0,
        _ => return Err(BitError::Unsupported("type of song")),
    };
    let character =
        |_| Ok(char::from_u32(bits.bits(if is_unicode { 16 } else { 8 })?).unwrap_or(char::REPLACEMENT_CHARACTER));
    let mut melody = Melody::new(&(0..title_len).map(character).collect::<Result<String, _>>()?, 63);
    // The A of the second scale is 880 Hz.
    let (mut patterns, mut lowest_c) = (<[Option<Vec<Step>>; 4]>::default(), 72);
    for _ in 0..bits.u8()? {
        if bits.bits(3)? != 0 {
            return Err(BitError::Invalid("pattern header"));
        }
        let (pattern, repeats, count) = (&mut patterns[bits.bits(2)? as usize], bits.bits(4)?, bits.u8()?);
        if count > 0 {
            *pattern = Some(
                (0..count)
                    .filter_map(|_| read_instruction(bits, &mut lowest_c).transpose())
                    .collect::<Result<_, _>>()?,
            );
        }
        let steps = pattern.as_ref().ok_or(BitError::Invalid("reference to a pattern"))?;
        melody.repeat(steps, (repeats != ENDLESS).then_some(repeats + 1));
    }
    Ok(melody)
}

fn read_instruction(bits: &mut BitReader<'_>, lowest_c: &mut u8) -> Result<Option<Step>, BitError> {
    Ok(Some(match bits.bits(3)? {
        1 => match (bits.bits(4)? as u8, bits.bits(3)?, bits.bits(2)?) {
            (note @ ..=12, halvings @ ..=5, stretch) => {
                let length = [1.0, 1.5, 1.75, 2.0 / 3.0][stretch as usize] / f64::from(1 << halvings);
                Step::Note(note.checked_sub(1).map(|semitone| *lowest_c + semitone), length)
            }
            _ => return Err(BitError::Invalid("note")),
        },
        2 => {
            *lowest_c = 60 + 12 * bits.bits(2)? as u8;
            return Ok(None);
        }
        3 => Step::Style([Style::Natural, Style::Continuous, Style::Staccato, Style::Natural][bits.bits(2)? as usize]),
        4 => Step::BeatsPerMinute(TEMPOS[bits.bits(5)? as usize]),
        5 => Step::Volume(bits.bits(4)? as u8),
        _ => return Err(BitError::Invalid("instruction")),
    }))
}
