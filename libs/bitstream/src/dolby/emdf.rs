//! The EMDF wrapper that an RPU has in AV1.

use super::rpu::{MAX_RPU_LEN, PREFIX};
use crate::{BitReader, Error, Result};

/// The country, provider and provider-oriented codes of the ITU-T T.35 message.
pub(crate) const T35_HEADER: [u8; 7] = [0xB5, 0x00, 0x3B, 0x00, 0x00, 0x08, 0x00];
/// The 27 bits from the version to the payload's configuration, which are the same for every RPU.
const CONTAINER: u32 = 0x01BE_6841;

/// The RPU in what follows [`T35_HEADER`], as it would be in a NAL unit.
pub(crate) fn unwrap(wrapped: &[u8]) -> Result<Vec<u8>> {
    let bits = &mut BitReader::new(wrapped);
    if bits.bits(27)? != CONTAINER {
        return Err(Error::Invalid("EMDF header"));
    }
    let mut len = bits.bits(8)? as usize;
    while bits.flag()? {
        len = ((len + 1) << 8) + bits.bits(8)? as usize;
        if len > MAX_RPU_LEN {
            return Err(Error::Invalid("EMDF payload size"));
        }
    }
    std::iter::once(Ok(PREFIX)).chain((0..len).map(|_| bits.u8())).collect()
}
