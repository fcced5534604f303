//! DisplayID extension blocks, which list the timings that are too large for a base block.

use super::{BLOCK_LEN, Block, cta};
use crate::{Mode, Ycbcr420};

const TIMINGS_IN_10_KHZ: u8 = 0x03;
const TIMINGS_IN_KHZ: u8 = 0x22;
const CTA_BLOCKS: u8 = 0x81;
const TIMING_LEN: usize = 20;

/// The tag, revision and payload of each data block.
fn data_blocks(block: &Block) -> impl Iterator<Item = (u8, u8, &[u8])> {
    let mut rest = &block[5..(5 + usize::from(block[2])).min(BLOCK_LEN - 2)];
    std::iter::from_fn(move || {
        let &[tag, revision, len] = rest.split_off(..3)? else { return None };
        Some((tag, revision, rest.split_off(..usize::from(len))?))
    })
}

pub(super) fn cta_blocks(block: &Block) -> impl Iterator<Item = (u8, &[u8])> {
    data_blocks(block).filter(|&(tag, ..)| tag == CTA_BLOCKS).flat_map(|(.., payload)| cta::split_blocks(payload))
}

pub(super) fn timings(block: &Block) -> impl Iterator<Item = Mode> {
    data_blocks(block).flat_map(|(tag, revision, payload)| {
        let (payload, khz, extra) = match tag {
            TIMINGS_IN_10_KHZ => (payload, 10, 0),
            TIMINGS_IN_KHZ => (payload, 1, usize::from(revision >> 4 & 7)),
            _ => (&[][..], 0, 0),
        };
        payload.chunks_exact(TIMING_LEN + extra).filter_map(move |descriptor| timing(descriptor, khz))
    })
}

/// A timing of type I or VII, whose clock counts in steps of `khz`.
pub(super) fn timing(descriptor: &[u8], khz: u32) -> Option<Mode> {
    let descriptor = descriptor.get(..TIMING_LEN)?;
    let number =
        |at: usize, len: usize| descriptor[at..at + len].iter().rfold(0, |sum, &byte| sum << 8 | u32::from(byte)) + 1;
    let (pixel_clock_khz, width, height) = (khz * number(0, 3), number(4, 2), number(12, 2));
    let interlaced = descriptor[3] & 0x10 != 0;
    let pixels = f64::from(width + number(6, 2)) * f64::from(height + number(14, 2));
    let refresh_hz = f64::from(pixel_clock_khz) * if interlaced { 2000.0 } else { 1000.0 } / pixels;
    Mode { width, height, refresh_hz, interlaced, pixel_clock_khz, vic: None, ycbcr420: Ycbcr420::No }.if_plausible()
}
