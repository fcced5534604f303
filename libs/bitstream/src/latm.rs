//! LATM, the framing of AAC in broadcasts.

use crate::{BitReader, Error, Result};

const UNUSUAL: Error = Error::Invalid("LATM multiplex");

/// Takes plain AAC frames out of a multiplex that has one of them in each element, which is the form in use.
#[derive(Debug, Default)]
pub struct Unwrapper {
    /// Empty until one has come.
    config: Vec<u8>,
}

impl Unwrapper {
    /// The AudioSpecificConfig of the last frame.
    pub fn config(&self) -> &[u8] {
        &self.config
    }

    /// The AAC in a LOAS frame. None before the first configuration, and an error for any other form of multiplex.
    pub fn unwrap(&mut self, frame: &[u8]) -> Result<Option<Vec<u8>>> {
        let bits = &mut BitReader::new(frame);
        bits.skip(24)?;
        if !bits.flag()? {
            self.config = read_mux_config(bits)?;
        }
        if self.config.is_empty() {
            return Ok(None);
        }
        let mut len = 0;
        loop {
            let part = bits.u8()?;
            len += usize::from(part);
            if part != 255 {
                return copy_bits(bits, 8 * len).map(Some);
            }
        }
    }
}

pub(crate) fn read_value(bits: &mut BitReader<'_>) -> Result<u32> {
    let bytes = bits.bits(2)? + 1;
    bits.bits(8 * bytes)
}

fn copy_bits(bits: &mut BitReader<'_>, count: usize) -> Result<Vec<u8>> {
    let byte = |start: usize| {
        let width = (count - start).min(8) as u32;
        Ok((bits.bits(width)? << (8 - width)) as u8)
    };
    (0..count).step_by(8).map(byte).collect()
}

fn read_mux_config(bits: &mut BitReader<'_>) -> Result<Vec<u8>> {
    let has_lengths = bits.flag()?;
    if has_lengths {
        bits.skip(1)?;
        read_value(bits)?;
    }
    // The same framing for all, one frame, one program and one layer.
    if bits.bits(14)? != 1 << 13 {
        return Err(UNUSUAL);
    }
    let config_len = if has_lengths { read_value(bits)? as usize } else { measure_config(bits.clone())? };
    let config = copy_bits(bits, config_len)?;
    if bits.bits(3)? != 0 {
        return Err(UNUSUAL);
    }
    bits.skip(8)?;
    if bits.flag()? {
        // The length of other data, which follows the frame.
        if has_lengths {
            read_value(bits)?;
        } else {
            while bits.bits(9)? >> 8 == 1 {}
        }
    }
    bits.skip_if_flagged(8)?;
    Ok(config)
}

/// The bits in an AudioSpecificConfig of AAC LC, with or without SBR, that names its channels by number.
fn measure_config(mut bits: BitReader<'_>) -> Result<usize> {
    let start = bits.position();
    let config = crate::aac::Config::read(&mut bits)?;
    let core = if matches!(config.object_type, 5 | 29) { bits.bits(5)? } else { config.object_type.into() };
    if core != 2 || config.channels.is_none() {
        return Err(UNUSUAL);
    }
    bits.skip(1)?;
    bits.skip_if_flagged(14)?;
    bits.skip_if_flagged(1)?;
    Ok(bits.position() - start)
}
