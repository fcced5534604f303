//! The MPEG-4 AudioSpecificConfig.

use crate::{BitReader, Error, Result};

pub(crate) const RATES: [u32; 13] =
    [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
const SBR: u32 = 5;
const PARAMETRIC_STEREO: u32 = 29;

/// What the configuration states. Implicit SBR and parametric stereo show only in decoding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Config {
    pub object_type: u8,
    pub rate: u32,
    /// None where a program config element or the codec's own configuration lists them.
    pub channels: Option<u32>,
}

impl Config {
    pub fn parse(config: &[u8]) -> Result<Self> {
        Self::read(&mut BitReader::new(config))
    }

    pub(crate) fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        let object_type = match bits.bits(5)? {
            31 => 32 + bits.bits(6)?,
            short => short,
        };
        let mut rate = read_rate(bits)?;
        let mut channels = channel_count(bits.bits(4)?);
        if matches!(object_type, SBR | PARAMETRIC_STEREO) {
            rate = read_rate(bits)?;
        }
        if object_type == PARAMETRIC_STEREO {
            channels = Some(2);
        }
        Ok(Self { object_type: object_type as u8, rate, channels })
    }

    /// The configuration of a plain stream with 1024 samples a frame.
    pub fn to_bytes(&self) -> Vec<u8> {
        let nearest_rate = (0..RATES.len()).min_by_key(|&index| RATES[index].abs_diff(self.rate)).unwrap_or(0);
        let channels = (1..=7).find(|&configuration| channel_count(configuration) == self.channels).unwrap_or(0);
        (u16::from(self.object_type & 31) << 11 | (nearest_rate as u16) << 7 | (channels as u16) << 3)
            .to_be_bytes()
            .to_vec()
    }

    /// The profile's name in GStreamer's caps.
    pub fn profile(&self) -> Option<&'static str> {
        Some(match self.object_type {
            1 => "main",
            2 => "lc",
            3 => "ssr",
            4 => "ltp",
            5 => "he-aac-v1",
            29 => "he-aac-v2",
            23 => "ld",
            39 => "eld",
            42 => "usac",
            _ => return None,
        })
    }
}

pub(crate) fn channel_count(configuration: u32) -> Option<u32> {
    match configuration {
        1..=6 => Some(configuration),
        11 => Some(7),
        7 | 12 | 14 => Some(8),
        13 => Some(24),
        _ => None,
    }
}

fn read_rate(bits: &mut BitReader<'_>) -> Result<u32> {
    match bits.bits(4)? {
        15 => bits.bits(24),
        index => RATES.get(index as usize).copied().ok_or(Error::Invalid("AAC sampling rate")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn explicit_extensions_give_the_output_format() {
        assert_eq!(Config::parse(&[0x11, 0xB0]), Ok(Config { object_type: 2, rate: 48000, channels: Some(6) }));
        let he_v2 = Config::parse(&[0xEB, 0x09, 0x88, 0x00]);
        assert_eq!(he_v2, Ok(Config { object_type: 29, rate: 48000, channels: Some(2) }));
    }
}
