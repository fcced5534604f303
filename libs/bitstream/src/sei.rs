//! Supplemental enhancement information, which H.264 and H.265 frame alike.

use crate::{Error, Result};

pub(crate) const MASTERING_DISPLAY: usize = 137;
pub(crate) const CONTENT_LIGHT: usize = 144;
pub(crate) const ALTERNATIVE_TRANSFER: usize = 147;

/// The type and payload of each message in an unescaped SEI unit, from after its NAL header.
pub(crate) fn messages(mut data: &[u8]) -> impl Iterator<Item = Result<(usize, &[u8])>> {
    std::iter::from_fn(move || {
        if let [] | [_] | [0x80, 0, ..] = data {
            return None; // only trailing bits are left
        }
        let message = split_message(data);
        data = message.map_or(&[], |(.., rest)| rest);
        Some(message.map(|(kind, payload, _)| (kind, payload)).ok_or(Error::Invalid("SEI message size")))
    })
}

fn split_message(data: &[u8]) -> Option<(usize, &[u8], &[u8])> {
    let (kind, data) = split_number(data)?;
    let (size, data) = split_number(data)?;
    let (payload, rest) = data.split_at_checked(size)?;
    Some((kind, payload, rest))
}

fn split_number(data: &[u8]) -> Option<(usize, &[u8])> {
    let last = data.iter().position(|&byte| byte != 255)?;
    Some((255 * last + usize::from(data[last]), &data[last + 1..]))
}
