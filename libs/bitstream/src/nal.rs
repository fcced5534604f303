//! The framing of H.264 and H.265 NAL units.

use std::borrow::Cow;

use memchr::memmem;

use crate::{Error, Result, VideoCodec, h265};

const START_CODE: [u8; 3] = [0, 0, 1];

/// How NAL units are told apart in an access unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    /// Annex B.
    StartCodes,
    /// A big-endian length of this many bytes, as in MP4 and Matroska.
    Lengths(usize),
}

/// The offset of the first `00 00 01`.
pub fn find_start_code(data: &[u8]) -> Option<usize> {
    static FINDER: std::sync::LazyLock<memmem::Finder<'_>> =
        std::sync::LazyLock::new(|| memmem::Finder::new(&START_CODE));
    FINDER.find(data)
}

/// What follows each start code, to the end of `data`.
pub(crate) fn after_start_codes(mut data: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        data = &data[find_start_code(data)? + START_CODE.len()..];
        Some(data)
    })
}

/// The units of `data`, without their framing. Empty ones are left out, and an error ends the iteration.
pub fn units(mut data: &[u8], framing: Framing) -> impl Iterator<Item = Result<&[u8]>> {
    let next = move || match framing {
        Framing::StartCodes => {
            let rest = &data[find_start_code(data)? + START_CODE.len()..];
            let unit;
            (unit, data) = rest.split_at(find_start_code(rest).unwrap_or(rest.len()));
            Some(Ok(&unit[..unit.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]))
        }
        Framing::Lengths(size) => {
            let (prefix, rest) = data.split_at_checked(size)?;
            let length = prefix.iter().fold(0, |length, &byte| length << 8 | usize::from(byte));
            let split = rest.split_at_checked(length);
            data = split.map_or(&[], |(_, rest)| rest);
            Some(split.map(|(unit, _)| unit).ok_or(Error::Invalid("NAL unit length")))
        }
    };
    std::iter::from_fn(next).filter(|unit| !matches!(unit, Ok([])))
}

/// Removes emulation prevention bytes.
pub fn unescape(unit: &[u8]) -> Cow<'_, [u8]> {
    let mut plain = Vec::new();
    let mut copied = 0;
    for at in memmem::find_iter(unit, &[0, 0, 3]) {
        plain.extend_from_slice(&unit[copied..at + 2]);
        copied = at + 3;
    }
    if copied == 0 {
        return Cow::Borrowed(unit);
    }
    plain.extend_from_slice(&unit[copied..]);
    Cow::Owned(plain)
}

/// Adds emulation prevention bytes.
pub fn escape(plain: &[u8]) -> Vec<u8> {
    let mut unit = Vec::with_capacity(plain.len() + 16);
    for &byte in plain {
        if byte <= 3 && unit.ends_with(&[0, 0]) {
            unit.push(3);
        }
        unit.push(byte);
    }
    unit
}

/// An `avcC` or `hvcC` record.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DecoderConfig<'a> {
    pub framing: Framing,
    /// Parameter sets, and in H.265 also SEI.
    pub units: Vec<&'a [u8]>,
}

impl<'a> DecoderConfig<'a> {
    pub fn parse(codec: VideoCodec, record: &'a [u8]) -> Result<Self> {
        match codec {
            VideoCodec::H264 => Self::parse_avcc(record),
            VideoCodec::H265 => Self::parse_hvcc(record),
            _ => Err(Error::Invalid("codec for NAL units")),
        }
    }

    pub fn parse_avcc(record: &'a [u8]) -> Result<Self> {
        let ([.., length_size, sps_count], mut rest) = split_array::<6>(record)?;
        let mut config = Self::with_length_size(length_size);
        rest = config.read_units(rest, (sps_count & 31).into())?;
        let ([pps_count], rest) = split_array(rest)?;
        config.read_units(rest, pps_count.into())?;
        Ok(config)
    }

    pub fn parse_hvcc(record: &'a [u8]) -> Result<Self> {
        let ([.., length_size, arrays], mut rest) = split_array::<23>(record)?;
        let mut config = Self::with_length_size(length_size);
        for _ in 0..arrays {
            let ([_kind, high, low], units) = split_array(rest)?;
            rest = config.read_units(units, u16::from_be_bytes([high, low]))?;
        }
        Ok(config)
    }

    /// An `hvcC` of these units, with the other fields of the one that was parsed.
    pub(crate) fn to_hvcc(&self, parsed: &[u8]) -> Vec<u8> {
        let units: Vec<_> = self.units.iter().filter(|unit| unit.len() <= u16::MAX.into()).collect();
        let arrays = units.chunk_by(|a, b| h265::unit_type(a[0]) == h265::unit_type(b[0]));
        let arrays: Vec<_> = arrays.flat_map(|array| array.chunks(u16::MAX.into())).take(u8::MAX.into()).collect();
        let mut record = [&parsed[..22], &[arrays.len() as u8]].concat();
        for array in arrays {
            record.push(h265::unit_type(array[0][0]));
            record.extend((array.len() as u16).to_be_bytes());
            for unit in array {
                record.extend((unit.len() as u16).to_be_bytes().iter().chain(**unit));
            }
        }
        record
    }

    fn with_length_size(field: u8) -> Self {
        Self { framing: Framing::Lengths(usize::from(field & 3) + 1), units: Vec::new() }
    }

    fn read_units(&mut self, mut data: &'a [u8], count: u16) -> Result<&'a [u8]> {
        for _ in 0..count {
            let (length, rest) = split_array(data)?;
            let unit;
            (unit, data) = rest.split_at_checked(u16::from_be_bytes(length).into()).ok_or(Error::Short)?;
            self.units.extend(Some(unit).filter(|unit| !unit.is_empty()));
        }
        Ok(data)
    }
}

fn split_array<const N: usize>(data: &[u8]) -> Result<([u8; N], &[u8])> {
    data.split_first_chunk().map(|(head, rest)| (*head, rest)).ok_or(Error::Short)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn start_codes_of_three_and_four_bytes_split_alike() {
        let data = [9, 0, 0, 0, 1, 5, 6, 0, 0, 1, 0, 0, 0, 1, 7, 0];
        let found: Vec<_> = units(&data, Framing::StartCodes).collect();
        assert_eq!(found, [Ok(&[5, 6][..]), Ok(&[7][..])]);
    }

    #[test]
    fn a_length_past_the_end_is_an_error() {
        let found: Vec<_> = units(&[0, 1, 5, 0, 9, 6], Framing::Lengths(2)).collect();
        assert_eq!(found, [Ok(&[5][..]), Err(Error::Invalid("NAL unit length"))]);
    }

    #[test]
    fn unescapes_adjacent_sequences() {
        assert_eq!(*unescape(&[1, 0, 0, 3, 0, 0, 3, 3, 0, 3]), [1, 0, 0, 0, 0, 3, 0, 3]);
        assert_eq!(escape(&[1, 0, 0, 0, 0, 3, 0, 3]), [1, 0, 0, 3, 0, 0, 3, 3, 0, 3]);
    }
}
