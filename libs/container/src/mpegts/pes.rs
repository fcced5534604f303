//! The headers of PES packets.

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Header {
    pub len: usize,
    /// None if it runs until the next packet.
    pub payload_len: Option<usize>,
    /// In ticks of 90 kHz, and 33 bits.
    pub pts: Option<u64>,
    pub dts: Option<u64>,
    /// Blu-ray tells two streams on one PID apart by this.
    pub id_extension: Option<u8>,
}

pub(super) enum Parsed {
    Header(Header),
    NeedMore,
    Invalid,
}

pub(super) fn parse(bytes: &[u8]) -> Parsed {
    let &[a, b, c, _id, len_high, len_low, marker, flags, fields_len, ref rest @ ..] = bytes else {
        return Parsed::NeedMore;
    };
    if [a, b, c] != [0, 0, 1] || marker >> 6 != 2 {
        return Parsed::Invalid;
    }
    let Some(fields) = rest.get(..usize::from(fields_len)) else { return Parsed::NeedMore };
    let time = |index: usize| {
        let [a, b, c, d, e] = fields.as_chunks().0.get(index)?.map(u64::from);
        Some((a >> 1 & 7) << 30 | b << 22 | (c >> 1) << 15 | d << 7 | e >> 1)
    };
    Parsed::Header(Header {
        len: 9 + fields.len(),
        payload_len: usize::from(u16::from_be_bytes([len_high, len_low])).checked_sub(3 + fields.len()),
        pts: time(0).filter(|_| flags & 0x80 != 0),
        dts: time(1).filter(|_| flags & 0xC0 == 0xC0),
        id_extension: match fields.get([0, 0, 5, 10][usize::from(flags >> 6)]..) {
            Some(&[extension, _, id, ..]) if flags & 0x3F == 1 && extension & 0xF1 == 1 => Some(id),
            _ => None,
        },
    })
}
