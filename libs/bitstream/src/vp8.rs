//! VP8 key frame headers.

use crate::{Error, Result, Sequence};

/// Describes the stream if `frame` is a key frame.
pub fn parse_key_frame(frame: &[u8]) -> Result<Option<Sequence>> {
    let &tag = frame.first().ok_or(Error::Short)?;
    if tag & 1 == 1 {
        return Ok(None);
    }
    let Some(&[0x9D, 0x01, 0x2A, w0, w1, h0, h1]) = frame.get(3..10) else {
        return Err(Error::Invalid("VP8 start code"));
    };
    // The two bits above each size ask for upscaling, which decoders leave to the display.
    let side = |bytes| u32::from(u16::from_le_bytes(bytes) & 0x3FFF);
    Ok(Some(Sequence {
        profile: ["0", "1", "2", "3"].get(usize::from(tag >> 1 & 7)).copied(),
        width: side([w0, w1]),
        height: side([h0, h1]),
        bit_depth: 8,
        ..Sequence::default()
    }))
}
