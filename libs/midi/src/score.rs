use std::time::Duration;

use crate::Error;

pub(crate) const NOTE_OFF: u8 = 0x80;
pub(crate) const NOTE_ON: u8 = 0x90;
pub(crate) const CONTROLLER: u8 = 0xB0;
pub(crate) const PROGRAM: u8 = 0xC0;
const DRUMS: u8 = 9;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    pub at: Duration,
    /// As on a MIDI cable, with its status byte.
    pub message: Vec<u8>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Score {
    pub title: Option<String>,
    /// In order of time.
    pub events: Vec<Event>,
    pub duration: Duration,
    /// A DLS collection that came with it.
    pub instruments: Option<Vec<u8>>,
    /// Why it is shorter than the file asks for.
    pub cut_short: Option<String>,
    /// Damage, before which the events are good.
    pub damage: Option<Error>,
}

impl Score {
    /// The index of the first event from `time` on, and the messages that bring a synthesiser to its state there.
    pub fn chase(&self, time: Duration) -> (usize, Vec<&[u8]>) {
        let first = self.events.partition_point(|event| event.at < time);
        let (mut settings, mut held) = (Vec::new(), std::collections::BTreeMap::new());
        for Event { message, .. } in &self.events[..first] {
            match message[..] {
                [status, key, 1..=255] if status & 0xF0 == NOTE_ON => _ = held.insert((status & 15, key), &message[..]),
                [status @ 0x80..=0x9F, key, _] => _ = held.remove(&(status & 15, key)),
                // All sound off, all notes off, and the mode changes that imply it.
                [status, 120 | 123..=127, _] if status & 0xF0 == CONTROLLER => {
                    held.retain(|&(channel, _), _| channel != status & 15)
                }
                _ => settings.push(&message[..]),
            }
        }
        // A drum that was struck is over, whenever its key is let go.
        settings.extend(held.into_iter().filter(|&((channel, _), _)| channel != DRUMS).map(|(_, message)| message));
        (first, settings)
    }
}
