//! Closed captions as ATSC A/53 carries them in video.

use memchr::memmem;

/// In SEI and metadata OBUs.
pub(crate) const T35_HEADER: [u8; 8] = *b"\xB5\x00\x31GA94\x03";
const MPEG2_HEADER: [u8; 9] = *b"\0\0\x01\xB2GA94\x03";
const IS_TO_BE_PROCESSED: u8 = 0x40;
const MAX_TRIPLETS: u8 = 31;

/// The triplets of a `cc_data` structure. One that is cut short has none.
pub(crate) fn triplets(cc_data: &[u8]) -> &[u8] {
    match cc_data {
        [flags, _, rest @ ..] if flags & IS_TO_BE_PROCESSED != 0 => {
            rest.get(..3 * usize::from(flags & MAX_TRIPLETS)).unwrap_or_default()
        }
        _ => &[],
    }
}

/// A T.35 message of as many of these triplets as one holds.
pub(crate) fn to_t35(triplets: &[u8]) -> Vec<u8> {
    let count = (triplets.len() / 3).min(MAX_TRIPLETS.into());
    [&T35_HEADER[..], &[IS_TO_BE_PROCESSED | count as u8, 0xFF], &triplets[..3 * count], &[0xFF]].concat()
}

/// The triplets in the user data of an MPEG-2 frame. Each of its two fields may have some.
pub(crate) fn in_mpeg2(frame: &[u8]) -> impl Iterator<Item = &[u8]> {
    memmem::find_iter(frame, &MPEG2_HEADER).map(|at| triplets(&frame[at + MPEG2_HEADER.len()..]))
}
