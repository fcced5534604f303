//! Transport packets, and finding them.

use crate::{Input, Stop};

pub(super) const LEN: usize = 188;
const SYNC: u8 = 0x47;
/// Plain, with Blu-ray's time stamp before each, and with Reed-Solomon bytes after each.
const STRIDES: [usize; 3] = [188, 192, 204];
/// This many sync bytes in a row are no accident.
const CONFIRMATIONS: usize = 5;

pub(super) struct Packet<'a> {
    pub pid: u16,
    pub starts_unit: bool,
    pub has_error: bool,
    pub is_scrambled: bool,
    pub counter: u8,
    /// Whether the counter or the clock may jump here.
    pub is_discontinuous: bool,
    /// In ticks of 90 kHz.
    pub clock: Option<u64>,
    pub payload: Option<&'a [u8]>,
}

impl<'a> Packet<'a> {
    /// None without a sync byte.
    pub fn parse(bytes: &'a [u8; LEN]) -> Option<Self> {
        let [SYNC, high, low, control, ref rest @ ..] = *bytes else { return None };
        let field_len = if control & 0x20 != 0 { 1 + usize::from(rest[0]) } else { 0 };
        let field = rest.get(1..field_len).unwrap_or_default();
        let clock = match *field {
            [flags, a, b, c, d, e, ..] if flags & 0x10 != 0 => Some(u64::from_be_bytes([0, 0, 0, a, b, c, d, e]) >> 7),
            _ => None,
        };
        Some(Self {
            pid: u16::from_be_bytes([high & 0x1F, low]),
            starts_unit: high & 0x40 != 0,
            has_error: high & 0x80 != 0,
            is_scrambled: control & 0xC0 != 0,
            counter: control & 15,
            is_discontinuous: field.first().is_some_and(|flags| flags & 0x80 != 0),
            clock,
            payload: bytes.get(4 + field_len..).filter(|_| control & 0x10 != 0),
        })
    }
}

/// What a look for packets has found.
pub(super) enum Search {
    Found { offset: u64, stride: usize },
    GoOnAt(u64),
    End,
}

/// Looks for a row of packets from `start` on. A row that the end of the stream cuts short must have a `known` stride.
pub(super) fn search(input: &Input<'_>, start: u64, known: Option<usize>) -> Result<Search, Stop> {
    const SPAN: usize = CONFIRMATIONS * 204;
    let bytes = input.read_at_least(start, SPAN)?;
    let is_last = bytes.len() < SPAN;
    let Some(last) = bytes.len().checked_sub(if is_last { LEN } else { SPAN }) else { return Ok(Search::End) };
    for at in memchr::memchr_iter(SYNC, &bytes[..=last]) {
        let is_row = |stride: &usize| {
            let mut syncs = bytes[at..].iter().step_by(*stride).take(CONFIRMATIONS);
            (syncs.len() > 2 || known == Some(*stride)) && syncs.all(|&byte| byte == SYNC)
        };
        if let Some(stride) = known.into_iter().chain(STRIDES).find(is_row) {
            // The time stamp before a packet can be 0x47 for many packets in a row, but the true sync byte follows it.
            let is_stamp = |skip: &usize| {
                stride == 192 && bytes[at + skip..].iter().step_by(stride).take(CONFIRMATIONS).all(|&byte| byte == SYNC)
            };
            return Ok(Search::Found {
                offset: start + (at + [4, 3].into_iter().find(is_stamp).unwrap_or(0)) as u64,
                stride,
            });
        }
    }
    Ok(if is_last { Search::End } else { Search::GoOnAt(start + last as u64 + 1) })
}
