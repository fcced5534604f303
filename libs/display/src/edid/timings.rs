//! The three ways in which a base block lists modes.

use crate::{Mode, Ycbcr420};

/// By bit, from the highest of the first byte. The interlaced one is left out as 0.
#[rustfmt::skip]
const ESTABLISHED: [(u32, u32, u32); 17] = [
    (720, 400, 70), (720, 400, 88), (640, 480, 60), (640, 480, 67), (640, 480, 72), (640, 480, 75), (800, 600, 56), (800, 600, 60),
    (800, 600, 72), (800, 600, 75), (832, 624, 75), (0, 0, 0), (1024, 768, 60), (1024, 768, 70), (1024, 768, 75), (1280, 1024, 75),
    (1152, 870, 75),
];

pub(super) fn established(bits: &[u8]) -> impl Iterator<Item = Mode> {
    let listed = ESTABLISHED
        .iter()
        .enumerate()
        .filter(|(index, timing)| timing.0 > 0 && bits[index / 8] & 0x80 >> (index % 8) != 0);
    listed.map(|(_, &(width, height, hz))| Mode::from_vesa(width, height, hz))
}

pub(super) fn standard(codes: &[u8], revision: u8) -> impl Iterator<Item = Mode> {
    // Unused slots should be 01 01, and are also found as 00 00 and as spaces.
    let used = codes.as_chunks().0.iter().filter(|&&code| code[0] > 1 && code != *b"  ");
    used.map(move |&[size, shape_and_rate]| {
        let width = (u32::from(size) + 31) * 8;
        let (across, down) =
            [if revision < 3 { (1, 1) } else { (16, 10) }, (4, 3), (5, 4), (16, 9)][usize::from(shape_and_rate >> 6)];
        Mode::from_vesa(width, width * down / across, u32::from(shape_and_rate & 63) + 60)
    })
}

pub(super) fn detailed(descriptor: &[u8; 18]) -> Option<Mode> {
    let pixel_clock_khz = u32::from(u16::from_le_bytes([descriptor[0], descriptor[1]])) * 10;
    let active_and_total = |at: usize| {
        let [active, blank, high] = [0, 1, 2].map(|index| u32::from(descriptor[at + index]));
        let active = active | (high >> 4) << 8;
        (active, active + (blank | (high & 15) << 8))
    };
    let ((width, line), (height, lines)) = (active_and_total(2), active_and_total(5));
    let interlaced = descriptor[17] & 0x80 != 0;
    let lines = f64::from(lines) + if interlaced { 0.5 } else { 0.0 };
    Mode {
        width,
        height: if interlaced { 2 * height } else { height },
        refresh_hz: f64::from(pixel_clock_khz) * 1000.0 / (f64::from(line) * lines),
        interlaced,
        pixel_clock_khz,
        vic: None,
        ycbcr420: Ycbcr420::No,
    }
    .if_plausible()
}
