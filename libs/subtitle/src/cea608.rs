//! The first channel of CEA-608 captions, as rows of text. Colours and places are not kept.

use crate::markup;

const ROWS: usize = 15;
const COLUMNS: usize = 32;
const SPECIAL: &str = "®°½¿™¢£♪à èâêîôû";
const EXTENDED: [&str; 2] = ["ÁÉÓÚÜü‘¡*’—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»", "ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤│ÅåØø┌┐└┘"];
/// The row, from 0, of each preamble's first byte. Its second byte may add one.
const PREAMBLE_ROWS: [usize; 8] = [10, 0, 2, 11, 13, 4, 6, 8];

type Screen = [[char; COLUMNS]; ROWS];
const BLANK: Screen = [[' '; COLUMNS]; ROWS];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mode {
    PopOn,
    PaintOn,
    RollUp(usize),
    /// Text that is not captions, or nothing known yet.
    Other,
}

pub struct Captions {
    shown: Screen,
    hidden: Screen,
    mode: Mode,
    is_first_channel: bool,
    row: usize,
    column: usize,
    /// Each control code is sent twice.
    last_control: Option<[u8; 2]>,
}

impl Default for Captions {
    fn default() -> Self {
        Self {
            shown: BLANK,
            hidden: BLANK,
            mode: Mode::Other,
            is_first_channel: true,
            row: ROWS - 1,
            column: 0,
            last_control: None,
        }
    }
}

impl Captions {
    /// Takes a frame's `cc_data` triplets. Gives the markup of the screen if that has changed.
    pub fn push(&mut self, triplets: &[u8]) -> Option<String> {
        const VALID_FIRST_FIELD: u8 = 4;
        let before = self.shown;
        for &[_, first, second] in triplets.as_chunks().0.iter().filter(|triplet| triplet[0] & 7 == VALID_FIRST_FIELD) {
            if [first, second].iter().all(|byte| byte.count_ones() % 2 == 1) {
                self.take_pair([first & 0x7F, second & 0x7F]);
            }
        }
        let rows = self.shown.iter().map(|row| String::from_iter(row).trim().to_owned()).filter(|row| !row.is_empty());
        (before != self.shown).then(|| markup::escape(&rows.collect::<Vec<_>>().join("\n")))
    }

    /// Whether captions have begun on the channel.
    pub fn are_present(&self) -> bool {
        self.mode != Mode::Other
    }

    fn take_pair(&mut self, pair: [u8; 2]) {
        match pair {
            [0, 0] => {}
            [0x10..=0x1F, _] if self.last_control.take() == Some(pair) => {}
            [first @ 0x10..=0x1F, second] => {
                (self.last_control, self.is_first_channel) = (Some(pair), first < 0x18);
                self.control(first, second);
            }
            _ => {
                self.last_control = None;
                pair.into_iter().filter(|&code| code >= 0x20).for_each(|code| self.write(basic(code)));
            }
        }
    }

    fn control(&mut self, first: u8, second: u8) {
        let nth = |set: &str, start: u8| set.chars().nth((second - start).into()).unwrap_or(' ');
        match (first, second) {
            (0x14, 0x20..=0x2F) => self.command(second),
            _ if self.mode == Mode::Other => {}
            (0x10..=0x17, 0x40..) => {
                let row = PREAMBLE_ROWS[usize::from(first & 7)] + usize::from(second >= 0x60);
                // Rolling text moves with its base row, and where it is makes no difference here.
                self.row = if matches!(self.mode, Mode::RollUp(_)) { ROWS - 1 } else { row };
                self.column = if second & 0x10 == 0 { 0 } else { usize::from(second & 0x0E) * 2 };
            }
            (0x11, 0x20..=0x2F) => self.write(' '),
            (0x11, 0x30..) => self.write(nth(SPECIAL, 0x30)),
            (0x12 | 0x13, 0x20..) => {
                // It replaces the plain letter that has come for older decoders.
                self.column = self.column.saturating_sub(1);
                self.write(nth(EXTENDED[usize::from(first & 1)], 0x20));
            }
            (0x17, 0x21..=0x23) => self.column = (self.column + usize::from(second & 3)).min(COLUMNS),
            _ => {}
        }
    }

    fn command(&mut self, code: u8) {
        let (row, column) = (self.row, self.column);
        match (code, self.mode) {
            (0x20, _) => self.mode = Mode::PopOn,
            (0x29, _) => self.mode = Mode::PaintOn,
            (0x2A | 0x2B, _) => self.mode = Mode::Other,
            (0x25..=0x27, earlier) => {
                if matches!(earlier, Mode::PopOn | Mode::PaintOn) {
                    (self.shown, self.hidden, self.column) = (BLANK, BLANK, 0);
                }
                (self.mode, self.row) = (Mode::RollUp(usize::from(code - 0x23)), ROWS - 1);
            }
            (0x2C, _) => self.shown = BLANK,
            (0x2E, _) => self.hidden = BLANK,
            (0x2F, _) => (self.shown, self.hidden, self.mode) = (self.hidden, self.shown, Mode::PopOn),
            (_, Mode::Other) => {}
            (0x21, _) if column > 0 => (self.screen()[row][column - 1], self.column) = (' ', column - 1),
            (0x24, _) => self.screen()[row][column..].fill(' '),
            (0x2D, Mode::RollUp(rows)) => {
                self.shown.rotate_left(1);
                self.shown[..ROWS - rows].fill(BLANK[0]);
                (self.shown[ROWS - 1], self.column) = (BLANK[0], 0);
            }
            _ => {}
        }
    }

    fn screen(&mut self) -> &mut Screen {
        if self.mode == Mode::PopOn { &mut self.hidden } else { &mut self.shown }
    }

    fn write(&mut self, character: char) {
        if self.is_first_channel && self.mode != Mode::Other {
            let (row, column) = (self.row, self.column.min(COLUMNS - 1));
            (self.screen()[row][column], self.column) = (character, column + 1);
        }
    }
}

/// ASCII, but for ten codes.
fn basic(code: u8) -> char {
    let place = b"*\\^_`{|}~\x7F".iter().position(|&other| other == code);
    place.and_then(|place| "áéíóúç÷Ññ█".chars().nth(place)).unwrap_or(code.into())
}
