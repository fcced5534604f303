//! What sound a display takes, and how compressed sound is sent to it.

mod iec61937;
mod mat;

use std::time::{Duration, Instant};

pub use iec61937::{Burst, Carrier, PackError, Packer};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum AudioFormat {
    Lpcm,
    Ac3,
    Eac3,
    Dts,
    DtsHd,
    /// Dolby TrueHD's carriage.
    Mat,
    Aac,
}

impl AudioFormat {
    pub fn id(self) -> &'static str {
        match self {
            Self::Lpcm => "lpcm",
            Self::Ac3 => "ac3",
            Self::Eac3 => "eac3",
            Self::Dts => "dts",
            Self::DtsHd => "dts-hd",
            Self::Mat => "mat",
            Self::Aac => "aac",
        }
    }
}

/// One of CTA-861's short audio descriptors.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AudioDescriptor {
    pub format: AudioFormat,
    pub max_channels: u32,
    pub rates: Vec<u32>,
    /// Only PCM states any.
    pub bit_depths: Vec<u32>,
}

impl AudioDescriptor {
    /// What any display with sound takes.
    pub fn basic() -> Self {
        Self { format: AudioFormat::Lpcm, max_channels: 2, rates: vec![32_000, 44_100, 48_000], bit_depths: vec![16] }
    }

    pub(crate) fn parse(&[kind, rates, detail]: &[u8; 3]) -> Option<Self> {
        let format = match kind >> 3 & 15 {
            1 => AudioFormat::Lpcm,
            2 => AudioFormat::Ac3,
            6 => AudioFormat::Aac,
            7 => AudioFormat::Dts,
            10 => AudioFormat::Eac3,
            11 => AudioFormat::DtsHd,
            12 => AudioFormat::Mat,
            _ => return None,
        };
        Some(Self {
            format,
            max_channels: u32::from(kind & 7) + 1,
            rates: flagged(rates, &[32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000]),
            bit_depths: flagged(if format == AudioFormat::Lpcm { detail } else { 0 }, &[16, 20, 24]),
        })
    }

    /// Whether it covers a compressed stream of this sample rate.
    pub fn takes(&self, format: AudioFormat, rate: u32) -> bool {
        // For these two, many list only the rate of the link, which is four times that of the sound.
        let lists_link_rate = matches!(format, AudioFormat::DtsHd | AudioFormat::Mat);
        self.format == format
            && self.rates.iter().any(|&own| own == rate || (lists_link_rate && own.is_multiple_of(rate)))
    }
}

/// The `values` whose bits are set, from the lowest.
pub(crate) fn flagged<T: Copy>(bits: u8, values: &[T]) -> Vec<T> {
    values.iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1).map(|(_, &value)| value).collect()
}

/// A display's descriptors, kept steady through a change of mode, in which some give an EDID without any.
#[derive(Debug, Clone, Default)]
pub struct SteadyAudio {
    held: Option<Vec<AudioDescriptor>>,
    /// Since when some of those have been missing.
    missing_since: Option<Instant>,
}

impl SteadyAudio {
    const GRACE: Duration = Duration::from_millis(500);

    /// None until a display has been seen.
    pub fn descriptors(&self) -> Option<&[AudioDescriptor]> {
        self.held.as_deref()
    }

    /// Takes in what is `listed` at `now`, and says whether the descriptors have changed. They last while nothing is plugged in.
    pub fn observe(&mut self, listed: Option<&[AudioDescriptor]>, now: Instant) -> bool {
        let Some(listed) = listed.filter(|&listed| self.descriptors() != Some(listed)) else {
            self.missing_since = None;
            return false;
        };
        let lacks_some = self.held.iter().flatten().any(|held| !listed.contains(held));
        if lacks_some && now - *self.missing_since.get_or_insert(now) < Self::GRACE {
            return false;
        }
        *self = Self { held: Some(listed.to_vec()), missing_since: None };
        true
    }
}
