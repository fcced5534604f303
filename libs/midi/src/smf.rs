//! Standard MIDI files of types 0 and 1.

use std::time::Duration;

use crate::reader::Reader;
use crate::{Error, Event, Score};

const MAX_EVENTS: usize = 2_000_000;
const MAX_DURATION: Duration = Duration::from_hours(6);
const MAX_TITLE_LEN: usize = 256;

enum Item {
    Message(Vec<u8>),
    /// In microseconds a beat.
    Tempo(u32),
    TrackEnd,
}

#[derive(Default)]
struct Tracks {
    /// With their ticks.
    items: Vec<(u64, Item)>,
    title: Option<String>,
}

impl Tracks {
    fn read(&mut self, mut track: Reader<'_>, is_first: bool) -> Result<(), Error> {
        let (mut ticks, mut running) = (0, None);
        while !track.rest.is_empty() {
            if self.items.len() >= MAX_EVENTS {
                return Err(track.error(format_args!("it has more than the limit of {MAX_EVENTS} events")));
            }
            ticks += track.number()? as u64;
            let status = match track.rest.first() {
                Some(..0x80) => running.ok_or_else(|| track.error("an event has no status"))?,
                _ => track.u8()?,
            };
            let item = match status {
                0xFF => match (track.u8()?, track.counted()?.rest) {
                    (0x2F, _) => break,
                    (0x51, &[high, middle, low]) => Item::Tempo(u32::from_be_bytes([0, high, middle, low])),
                    (0x03, name) if is_first && self.title.is_none() => {
                        self.title = Some(tenfoot_bitstream::text::decode(&name[..name.len().min(MAX_TITLE_LEN)]));
                        continue;
                    }
                    _ => continue,
                },
                0xF0 => Item::Message([&[status], track.counted()?.rest].concat()),
                0xF7 => Item::Message(track.counted()?.rest.to_vec()),
                0xF1.. => return Err(track.error(format_args!("{status:#04X} is not an event"))),
                _ => {
                    running = Some(status);
                    let data = track.take(if matches!(status, 0xC0..0xE0) { 1 } else { 2 })?.rest;
                    Item::Message([status].into_iter().chain(data.iter().map(|&byte| byte.min(0x7F))).collect())
                }
            };
            self.items.push((ticks, item));
        }
        self.items.push((ticks, Item::TrackEnd));
        Ok(())
    }

    fn into_score(mut self, division: [u8; 2]) -> Score {
        self.items.sort_by_key(|item| item.0);
        let seconds_per_tick = |tempo: u32| match division {
            [..0x80, _] => f64::from(tempo) / 1e6 / f64::from(u16::from_be_bytes(division)),
            [0xE3, ticks] => 1.001 / 30.0 / f64::from(ticks),
            [frames, ticks] => 1.0 / (f64::from(frames.wrapping_neg()) * f64::from(ticks)),
        };
        let mut score = Score { title: self.title.filter(|title| !title.trim().is_empty()), ..Score::default() };
        let (mut tempo, mut last, mut seconds) = (500_000, 0, 0.0);
        for (ticks, item) in self.items {
            seconds += (ticks - std::mem::replace(&mut last, ticks)) as f64 * seconds_per_tick(tempo);
            if seconds > MAX_DURATION.as_secs_f64() {
                score.cut_short = Some("it is longer than the limit of 6 hours".into());
                break;
            }
            score.duration = Duration::from_secs_f64(seconds);
            match item {
                Item::Message(message) => score.events.push(Event { at: score.duration, message }),
                Item::Tempo(new) => tempo = new,
                Item::TrackEnd => {}
            }
        }
        score
    }
}

pub(crate) fn parse(mut file: Reader<'_>) -> Result<Score, Error> {
    file.take(4)?;
    let len = u32::from_be_bytes(file.array()?);
    let mut header = file.take(len as usize)?;
    let [kind, count] = [header.array()?, header.array()?].map(u16::from_be_bytes);
    let division = header.array()?;
    if kind > 1 {
        return Err(header.error(format_args!("it is a MIDI file of type {kind}, and only 0 and 1 are played")));
    }
    if matches!(division, [0 | 0x80.., 0]) {
        return Err(header.error("its time has no ticks"));
    }
    let (mut tracks, mut found, mut damage) = (Tracks::default(), 0, None);
    while found < count {
        let (Ok(name), Ok(len)) = (file.array(), file.array()) else {
            damage.get_or_insert(file.error(format_args!("it ends after {found} of its {count} tracks")));
            break;
        };
        let len = u32::from_be_bytes(len) as usize;
        let chunk = file.take_at_most(len);
        if &name == b"MTrk" {
            let is_cut = (chunk.rest.len() < len && !chunk.rest.ends_with(&[0xFF, 0x2F, 0]))
                .then(|| file.error("it ends early"));
            damage = damage.or(tracks.read(chunk, found == 0).err()).or(is_cut);
            found += 1;
        }
    }
    match (tracks.into_score(division), damage) {
        (score, Some(error)) if score.events.is_empty() => Err(error),
        (score, damage) => Ok(Score { damage, ..score }),
    }
}

pub(crate) fn parse_riff(whole: &[u8]) -> Result<Score, Error> {
    let mut file = Reader::new(whole);
    file.take(12)?;
    let (mut score, mut instruments) = (None, None);
    while let (start, Ok(name), Ok(len)) = (file.offset, file.array(), file.array()) {
        let chunk = file.take_at_most((u32::from_le_bytes(len) as usize).saturating_add(1) & !1);
        match &name {
            b"data" if score.is_none() && chunk.rest.starts_with(b"MThd") => score = Some(parse(chunk)?),
            _ if crate::is_dls(&whole[start..]) => instruments = Some(&whole[start..file.offset]),
            _ => {}
        }
    }
    Ok(Score {
        instruments: instruments.map(<[u8]>::to_vec),
        ..score.ok_or_else(|| file.error("it has no MIDI data"))?
    })
}
