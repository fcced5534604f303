//! WebM's encryption: AES-CTR, with a header before each frame.

use tenfoot_cenc::{Encryption, KeyId, Scheme, Subsample};

use crate::Error;
use crate::reader::Reader;

const IS_ENCRYPTED: u8 = 1;
const IS_PARTITIONED: u8 = 2;

/// Takes the header off `frame`.
pub(super) fn read_header(frame: &mut Reader<'_>, key_id: &[u8]) -> Result<Option<Encryption>, Error> {
    let signal = frame.u8()?;
    if signal & IS_ENCRYPTED == 0 {
        return Ok(None);
    }
    let iv = frame.take(8)?.rest().to_vec();
    let mut subsamples = Vec::new();
    if signal & IS_PARTITIONED != 0 {
        let count = frame.u8()?;
        let mut ends = (0..count).map(|_| frame.u32()).collect::<Result<Vec<_>, _>>()?;
        ends.resize((ends.len() + 1).next_multiple_of(2), frame.rest().len() as u32);
        if !ends.is_sorted() {
            return Err(frame.malformed("the partitions of an encrypted frame do not fit it"));
        }
        // Clear and encrypted ones take turns.
        let mut start = 0;
        for &[middle, end] in ends.as_chunks().0 {
            let (whole, rest) = ((middle - start) / u32::from(u16::MAX), (middle - start) % u32::from(u16::MAX));
            subsamples.extend((0..whole).map(|_| Subsample { clear: u16::MAX, protected: 0 }));
            subsamples.push(Subsample { clear: rest as u16, protected: end - middle });
            start = end;
        }
    }
    Ok(Some(Encryption { scheme: Scheme::Cenc, key_id: KeyId(key_id.to_vec()), iv, pattern: [0; 2], subsamples }))
}
