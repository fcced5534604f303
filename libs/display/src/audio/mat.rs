//! TrueHD in MAT frames.
//!
//! Each unit states when it must reach the decoder, and that time is its place in the stream of bursts. A large unit
//! states an earlier one. Units run on past the three codes of a frame, and into the next frame.

pub(super) const PERIOD: usize = 61_440;
const LEN: usize = PERIOD - 16;
/// Of the stream, for a unit of 1/1200 s.
const UNIT_BYTES: u32 = 2560;

#[rustfmt::skip]
const CODES: [(usize, &[u8]); 3] = [
    (0, &[0x07, 0x9E, 0, 0x03, 0x84, 0x01, 0x01, 0x01, 0x80, 0, 0x56, 0xA5, 0x3B, 0xF4, 0x81, 0x83, 0x49, 0x80, 0x77, 0xE0]),
    (30_708, &[0xC3, 0xC1, 0x42, 0x49, 0x3B, 0xFA, 0x82, 0x83, 0x49, 0x80, 0x77, 0xE0]),
    (LEN - 16, &[0xC3, 0xC2, 0xC0, 0xC4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x97, 0x11]),
];

#[derive(Debug, Clone, Copy)]
struct Timing {
    /// When it goes into the decoder, and when its sound comes out, in samples.
    input: u16,
    output: Option<u16>,
    /// Where it was due.
    place: u64,
}

#[derive(Debug, Default)]
pub(super) struct Mat {
    frame: Vec<u8>,
    /// Of that frame in the stream.
    start: u64,
    last: Option<Timing>,
}

impl Mat {
    /// Takes a unit of `samples`, and gives the frames that are complete.
    pub fn push(&mut self, unit: &[u8], samples: u32) -> Vec<Vec<u8>> {
        let timing = self.time(unit, samples as u16);
        self.last = Some(timing);
        let mut complete = Vec::new();
        while self.position() < timing.place {
            let room = self.room(&mut complete).min(timing.place.saturating_sub(self.position()) as usize);
            self.frame.resize(self.frame.len() + room, 0);
        }
        let mut rest = unit;
        while !rest.is_empty() {
            let room = self.room(&mut complete).min(rest.len());
            self.frame.extend(rest.split_off(..room).unwrap_or_default());
        }
        complete
    }

    /// Pads the last frame, if anything is in it.
    pub fn finish(&mut self) -> Option<Vec<u8>> {
        let mut complete = Vec::new();
        while !self.frame.is_empty() && complete.is_empty() {
            let room = self.room(&mut complete);
            self.frame.resize(self.frame.len() + room, 0);
        }
        *self = Self::default();
        complete.pop()
    }

    fn position(&self) -> u64 {
        self.start + self.frame.len() as u64
    }

    /// Writes the codes that are due, and gives the room before the next.
    fn room(&mut self, complete: &mut Vec<Vec<u8>>) -> usize {
        loop {
            match CODES.iter().find(|(at, _)| *at >= self.frame.len()) {
                Some((at, code)) if *at == self.frame.len() => self.frame.extend(*code),
                Some((at, _)) => return at - self.frame.len(),
                None => {
                    complete.push(std::mem::replace(&mut self.frame, Vec::with_capacity(LEN)));
                    self.start += PERIOD as u64;
                }
            }
        }
    }

    fn time(&self, unit: &[u8], samples: u16) -> Timing {
        let (input, stated) = (u16::from_be_bytes([unit[2], unit[3]]), output_time(unit));
        let Some(last) = self.last else { return Timing { input, output: stated, place: 0 } };
        let expected = last.output.map(|output| output.wrapping_add(samples));
        // At a branch point both clocks jump. The sound follows on, so only the change in their distance counts.
        let jump = stated.zip(expected).map_or(0, |(stated, expected)| stated.wrapping_sub(expected));
        let step = input.wrapping_sub(last.input).wrapping_sub(jump).cast_signed();
        let bytes = i64::from(step) * i64::from(UNIT_BYTES / u32::from(samples));
        // The decoder's buffer holds 75 ms, so a larger step is damage or a bare cut.
        let bytes = if bytes.abs() > 4 * PERIOD as i64 { UNIT_BYTES.into() } else { bytes };
        // Units that come late make up for it from the padding after them, for as long as that could help.
        let place = last.place.saturating_add_signed(bytes).max(self.position().saturating_sub(4 * PERIOD as u64));
        Timing { input, output: stated.or(expected), place }
    }
}

/// From the restart header of the first substream, which follows a major sync.
fn output_time(unit: &[u8]) -> Option<u16> {
    let sync = unit.get(4..32).filter(|sync| sync.starts_with(&[0xF8, 0x72, 0x6F, 0xBA]))?;
    let extension = if sync[25] & 1 == 1 { 2 + 2 * usize::from(sync[26] >> 4) } else { 0 };
    let mut rest = unit.get(32 + extension..)?;
    for _ in 0..sync[16] >> 4 {
        rest = rest.get(if rest.first()? & 0x80 == 0 { 2 } else { 4 }..)?;
    }
    let &[0xF1, 0xEA | 0xEB, high, low, ..] = rest else { return None };
    Some(u16::from_be_bytes([high, low]))
}
