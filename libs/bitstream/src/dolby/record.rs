//! The configuration record, and the profiles and levels that it names.

use super::Rpu;
use crate::color::{ColorDescription, TRANSFER_HLG, TRANSFER_PQ};
use crate::{BitReader, BitWriter, Ratio, Result, VideoCodec};

/// Those that are read, with the codec of their layers.
pub const PROFILES: [(u8, VideoCodec); 6] = [
    (4, VideoCodec::H265),
    (5, VideoCodec::H265),
    (7, VideoCodec::H265),
    (8, VideoCodec::H265),
    (9, VideoCodec::H264),
    (10, VideoCodec::Av1),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Level {
    pub max_pixels_per_second: u64,
    pub max_width: u32,
}

/// From level 1 on.
pub const LEVELS: [Level; 13] = {
    const fn level(width: u64, height: u64, rate: u64, max_width: u32) -> Level {
        Level { max_pixels_per_second: width * height * rate, max_width }
    }
    [
        level(1280, 720, 24, 1280),
        level(1280, 720, 30, 1280),
        level(1920, 1080, 24, 1920),
        level(1920, 1080, 30, 2560),
        level(1920, 1080, 60, 3840),
        level(3840, 2160, 24, 3840),
        level(3840, 2160, 30, 3840),
        level(3840, 2160, 48, 3840),
        level(3840, 2160, 60, 3840),
        level(3840, 2160, 120, 3840),
        level(7680, 4320, 30, 7680),
        level(7680, 4320, 60, 7680),
        level(7680, 4320, 120, 7680),
    ]
};

impl Level {
    /// The number of the lowest level that covers such pictures, or of the highest if none does.
    ///
    /// An unknown rate counts as the lowest that the levels are made for.
    pub fn lowest_for(width: u32, height: u32, frame_rate: Option<Ratio>) -> u8 {
        let rate = f64::from(width) * f64::from(height) * frame_rate.map_or(24.0, Ratio::to_f64);
        let covers = |level: &Self| width <= level.max_width && rate <= level.max_pixels_per_second as f64;
        LEVELS.iter().position(covers).unwrap_or(LEVELS.len() - 1) as u8 + 1
    }
}

/// What a base layer is to a player that knows nothing of Dolby Vision.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BaseSignal {
    Hdr10,
    Sdr,
    Hlg,
}

impl BaseSignal {
    pub fn description(self) -> ColorDescription {
        let (primaries, transfer, matrix) = match self {
            Self::Hdr10 => (9, TRANSFER_PQ, 9),
            Self::Sdr => (1, 1, 1),
            Self::Hlg => (9, TRANSFER_HLG, 9),
        };
        ColorDescription { primaries, transfer, matrix, full_range: None }
    }
}

/// The content of `dvcC`, `dvvC` and `dvwC`, and of the descriptor in a transport stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Record {
    pub profile: u8,
    pub level: u8,
    pub has_rpu: bool,
    pub has_enhancement: bool,
    pub has_base: bool,
    pub compatibility_id: u8,
}

impl Record {
    pub fn parse(record: &[u8]) -> Result<Self> {
        let bits = &mut BitReader::new(record);
        let start = Self::read_start(bits)?;
        Ok(Self { compatibility_id: bits.bits(4).unwrap_or(0) as u8, ..start })
    }

    /// Also gives the PID of the base layer, if that is in another stream.
    pub fn parse_descriptor(descriptor: &[u8]) -> Result<(Self, Option<u16>)> {
        let bits = &mut BitReader::new(descriptor);
        let start = Self::read_start(bits)?;
        let base_pid = if start.has_base { None } else { Some(bits.u16()? >> 3) };
        Ok((Self { compatibility_id: bits.bits(4).unwrap_or(0) as u8, ..start }, base_pid))
    }

    fn read_start(bits: &mut BitReader<'_>) -> Result<Self> {
        bits.skip(16)?;
        Ok(Self {
            profile: bits.bits(7)? as u8,
            level: bits.bits(6)? as u8,
            has_rpu: bits.flag()?,
            has_enhancement: bits.flag()?,
            has_base: bits.flag()?,
            compatibility_id: 0,
        })
    }

    /// The record that a stream lacks, from one of its RPUs and its base layer's transfer function.
    pub fn infer(codec: VideoCodec, rpu: &Rpu, transfer: u8, level: u8) -> Self {
        let own_profile = rpu.header.profile();
        let profile = match codec {
            VideoCodec::H264 => 9,
            VideoCodec::Av1 => 10,
            _ => own_profile,
        };
        let compatibility_id = match (own_profile, transfer) {
            (5, _) => 0,
            (7, _) => 6,
            (8, TRANSFER_PQ) => 1,
            (8, TRANSFER_HLG) => 4,
            _ => 2,
        };
        let has_enhancement = matches!(profile, 4 | 7);
        Self { profile, level, has_rpu: true, has_enhancement, has_base: true, compatibility_id }
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let mut bits = BitWriter::default();
        bits.bits(16, 0x100);
        bits.bits(7, self.profile.into());
        bits.bits(6, self.level.into());
        [self.has_rpu, self.has_enhancement, self.has_base].into_iter().for_each(|flag| bits.flag(flag));
        bits.bits(4, self.compatibility_id.into());
        let mut bytes = bits.into_bytes();
        bytes.resize(24, 0);
        bytes
    }

    /// None for a profile that is not read.
    pub fn codec(self) -> Option<VideoCodec> {
        PROFILES.iter().find(|(profile, _)| *profile == self.profile).map(|&(_, codec)| codec)
    }

    /// None if the base layer is of no use by itself. Older records have no id where the profile allows only one.
    pub fn base_signal(self) -> Option<BaseSignal> {
        match (self.profile, self.compatibility_id) {
            (5, _) => None,
            (7, _) | (_, 1 | 6) => Some(BaseSignal::Hdr10),
            (4 | 9, _) | (_, 2) => Some(BaseSignal::Sdr),
            (_, 4) => Some(BaseSignal::Hlg),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_have_their_published_bytes() {
        for (bytes, profile, has_enhancement, base) in [
            ([1, 0, 0x0A, 0x35, 0x00], 5, false, None),
            ([1, 0, 0x0E, 0x37, 0x60], 7, true, Some(BaseSignal::Hdr10)),
            ([1, 0, 0x10, 0x35, 0x40], 8, false, Some(BaseSignal::Hlg)),
        ] {
            let record = Record::parse(&bytes).unwrap();
            assert_eq!((record.profile, record.level, record.has_enhancement), (profile, 6, has_enhancement));
            assert_eq!((record.base_signal(), &record.to_bytes()[..5]), (base, &bytes[..]));
        }
        assert!(Record::parse(&[1, 0, 0x0A]).is_err());
    }

    #[test]
    fn a_descriptor_names_the_base_layers_pid() {
        let (record, pid) = Record::parse_descriptor(&[1, 0, 0x0E, 0x36, 0x80, 0x8F, 0x60]).unwrap();
        assert_eq!((record.has_base, record.compatibility_id, pid), (false, 6, Some(0x1011)));
    }

    #[test]
    fn levels_go_by_pixel_rate_and_width() {
        let levels = [(1280, 720, 24), (3840, 1600, 0), (3840, 2160, 60), (2048, 200, 24), (9000, 9000, 1)];
        assert_eq!(
            levels.map(|(width, height, rate)| Level::lowest_for(width, height, Ratio::new(rate, 1))),
            [1, 6, 9, 4, 13]
        );
    }
}
