//! Following the tables to the map of one program.

use super::packet::Packet;
use super::psi::{self, ProgramMap, Sections};
use crate::Error;

/// A full table could list tens of thousands, and a satellite multiplex has a few dozen.
const MAX_PROGRAMS: usize = 256;

struct Program {
    number: u16,
    pid: u16,
    /// How often its map has come with something to play.
    sightings: u8,
}

#[derive(Default)]
pub(super) struct Programs {
    /// The caller's choice.
    wanted: Option<u16>,
    chosen: Option<u16>,
    listed: Vec<Program>,
    sections: Vec<(u16, Sections)>,
}

impl Programs {
    pub fn new(wanted: Option<u16>) -> Self {
        Self { wanted, chosen: wanted, ..Self::default() }
    }

    /// Drops half-read sections.
    pub fn interrupt(&mut self) {
        self.sections.clear();
    }

    /// The chosen one's, and all.
    pub fn numbers(&self) -> Option<(u16, Vec<u16>)> {
        Some((self.chosen?, self.listed.iter().map(|program| program.number).collect()))
    }

    /// Why nothing has been found.
    pub fn lack(&self) -> String {
        let numbers: Vec<_> = self.listed.iter().map(|program| program.number.to_string()).collect();
        match self.wanted {
            _ if numbers.is_empty() => "the stream has no program table".into(),
            Some(wanted) => {
                format!("the stream has nothing to play in program {wanted}; it lists {}", numbers.join(", "))
            }
            None => "the stream has no program with audio or video".into(),
        }
    }

    /// The chosen program's map, if this packet completes it.
    pub fn read(&mut self, packet: &Packet<'_>, offset: u64) -> Result<Option<ProgramMap>, Error> {
        let is_table = packet.pid == 0 || self.listed.iter().any(|program| program.pid == packet.pid);
        let Some(payload) = packet.payload.filter(|_| is_table) else { return Ok(None) };
        let index = self.sections.iter().position(|(pid, _)| *pid == packet.pid).unwrap_or_else(|| {
            self.sections.push((packet.pid, Sections::default()));
            self.sections.len() - 1
        });
        let mut map = None;
        for section in self.sections[index].1.push(packet.starts_unit, payload) {
            let (number, body) = psi::split(&section);
            match section[0] {
                psi::PROGRAM_LIST if packet.pid == 0 => self.read_list(body, section[6], section[7]),
                psi::PROGRAM_MAP if self.chosen.is_none_or(|chosen| chosen == number) => {
                    map = Some(ProgramMap::read(body, offset)?)
                        .filter(|map| !map.entries.is_empty() && self.choose(number));
                }
                _ => {}
            }
        }
        Ok(map)
    }

    fn read_list(&mut self, body: &[u8], section: u8, last_section: u8) {
        let mut earlier = std::mem::take(&mut self.listed);
        let mut program = |(number, pid)| {
            let known = earlier.iter().position(|program| program.number == number).map(|index| earlier.remove(index));
            Program { number, pid, sightings: known.map_or(0, |program| program.sightings) }
        };
        self.listed = psi::read_programs(body).map(&mut program).collect();
        if last_section > 0 {
            let at = if section == 0 { self.listed.len() } else { 0 };
            self.listed.splice(at..at, earlier);
        }
        self.listed.truncate(MAX_PROGRAMS);
        self.sections.retain(|(pid, _)| *pid == 0 || self.listed.iter().any(|program| program.pid == *pid));
        if !self.listed.iter().any(|program| Some(program.number) == self.chosen) {
            self.chosen = self.wanted;
        }
    }

    /// Takes the first listed program that is really there: a recording keeps the list of the whole multiplex.
    fn choose(&mut self, number: u16) -> bool {
        let Some(index) = self.listed.iter().position(|program| program.number == number) else { return false };
        let sightings = self.listed[index].sightings.saturating_add(1);
        self.listed[index].sightings = sightings;
        if index == 0 || (sightings > 1 && self.listed[..index].iter().all(|program| program.sightings == 0)) {
            self.chosen.get_or_insert(number);
        }
        self.chosen == Some(number)
    }
}
