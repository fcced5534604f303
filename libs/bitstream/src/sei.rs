//! Supplemental enhancement information, which H.264 and H.265 frame alike.

use crate::{Error, Result, VideoCodec, h264, h265, nal};

pub(crate) const T35: usize = 4;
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

/// A NAL unit of these types and payloads.
pub(crate) fn unit(codec: VideoCodec, messages: &[(usize, &[u8])]) -> Vec<u8> {
    let mut plain = if codec == VideoCodec::H264 { vec![h264::SEI] } else { vec![h265::PREFIX_SEI << 1, 1] };
    for &(kind, payload) in messages {
        for number in [kind, payload.len()] {
            plain.extend(std::iter::repeat_n(255, number / 255).chain([(number % 255) as u8]));
        }
        plain.extend(payload);
    }
    plain.push(0x80);
    nal::escape(&plain)
}
