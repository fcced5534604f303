//! DVD's subpicture units.

use std::time::Duration;

use super::{MAX_PIXELS, Page, Picture, word};

/// A subtitle has two: one to show it, and one to hide it.
const MAX_SEQUENCES: usize = 256;

pub struct VobSub {
    size: Option<[u16; 2]>,
    /// As 0xRRGGBB.
    palette: Vec<u32>,
}

#[derive(Default)]
struct Controls {
    /// Four bits for each of the four kinds of pixel.
    colours: u16,
    alphas: u16,
    /// The first and last column, and the first and last row.
    edges: Option<[u16; 4]>,
    /// Where the runs of the even and the odd rows start.
    fields: [u16; 2],
    duration: Option<Duration>,
}

impl VobSub {
    pub(super) fn new(index: &str) -> Self {
        let value = |name| index.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_default().trim();
        let size = value("size:")
            .split_once('x')
            .and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
        let palette = value("palette:").split(',').map_while(|colour| u32::from_str_radix(colour.trim(), 16).ok());
        Self { size, palette: palette.take(16).collect() }
    }

    pub(super) fn read(&self, unit: &[u8]) -> Option<Page> {
        let Controls { colours, alphas, edges, fields, duration } = Controls::read(unit)?;
        let mut page = Page { size: self.size, pictures: Vec::new(), duration };
        let Some([left, right, top, bottom]) = edges else { return Some(page) };
        let area = [left, top, right.checked_sub(left)? + 1, bottom.checked_sub(top)? + 1];
        let [width, height] = [area[2], area[3]].map(usize::from);
        let colours = [0, 1, 2, 3].map(|kind| {
            let [colour, alpha] = [colours, alphas].map(|nibbles| (nibbles >> (4 * kind)) as u8 & 15);
            // With no palette, the pattern is white and its outline black.
            let rgb = self.palette.get(usize::from(colour)).copied().unwrap_or(if kind == 1 { 0xFF_FFFF } else { 0 });
            (rgb | u32::from(alpha * 17) << 24).to_le_bytes()
        });
        let mut pixels = (width * height <= MAX_PIXELS).then(|| vec![[0; 4]; width * height])?;
        let mut places = fields.map(|offset| 2 * usize::from(offset));
        for (index, mut row) in pixels.chunks_mut(width).enumerate() {
            let place = &mut places[index % 2];
            while !row.is_empty() {
                let mut code = 0;
                // The more zeros a code starts with, the more nibbles it has.
                for least in [0x4, 0x10, 0x40, 0] {
                    code = code << 4 | usize::from(unit.get(*place / 2)? >> (4 - *place % 2 * 4) & 15);
                    *place += 1;
                    if code >= least {
                        break;
                    }
                }
                let len = if code < 4 { row.len() } else { (code >> 2).min(row.len()) };
                row.split_off_mut(..len)?.fill(colours[code & 3]);
            }
            *place = place.next_multiple_of(2);
        }
        page.pictures.push(Picture { area, bgra: pixels.into_flattened() });
        Some(page)
    }
}

impl Controls {
    fn read(unit: &[u8]) -> Option<Self> {
        let (mut controls, mut at) = (Self::default(), usize::from(word(unit, 2)?));
        for _ in 0..MAX_SEQUENCES {
            let delay = Duration::from_micros(u64::from(word(unit, at)?) * 1024 * 1000 / 90);
            let (next, mut commands) = (usize::from(word(unit, at + 2)?), unit.get(at + 4..)?);
            loop {
                let len = match *commands.split_off_first()? {
                    0 | 1 => 0,
                    2 => {
                        controls.duration = Some(delay);
                        0
                    }
                    3 => {
                        controls.colours = word(commands, 0)?;
                        2
                    }
                    4 => {
                        controls.alphas = word(commands, 0)?;
                        2
                    }
                    5 => {
                        let edge = |index: usize| Some(word(commands, index * 3 / 2)? >> (4 - index % 2 * 4) & 0xFFF);
                        controls.edges = Some([edge(0)?, edge(1)?, edge(2)?, edge(3)?]);
                        6
                    }
                    6 => {
                        controls.fields = [word(commands, 0)?, word(commands, 2)?];
                        4
                    }
                    7 => word(commands, 0)?.into(),
                    _ => break,
                };
                commands = commands.get(len..)?;
            }
            if next <= std::mem::replace(&mut at, next) {
                break;
            }
        }
        Some(controls)
    }
}
