use std::collections::BTreeSet;

use crate::{LinkLimits, Mode};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum HdrType {
    Hdr10,
    Hlg,
    Hdr10Plus,
    DolbyVision,
}

impl HdrType {
    /// For programs.
    pub fn id(self) -> &'static str {
        match self {
            Self::Hdr10 => "hdr10",
            Self::Hlg => "hlg",
            Self::Hdr10Plus => "hdr10-plus",
            Self::DolbyVision => "dolby-vision",
        }
    }

    /// For people.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hdr10 => "HDR10",
            Self::Hlg => "HLG",
            Self::Hdr10Plus => "HDR10+",
            Self::DolbyVision => "Dolby Vision",
        }
    }
}

/// Android's `Display.HdrCapabilities`. Luminances are in cd/m², and most TVs state none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct HdrCapabilities {
    pub types: BTreeSet<HdrType>,
    pub max_luminance: Option<f64>,
    pub max_average_luminance: Option<f64>,
    pub min_luminance: Option<f64>,
}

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

/// What an EDID declares.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Display {
    /// Printable ASCII.
    pub name: Option<String>,
    /// The three letters of its PNP id.
    pub manufacturer: String,
    pub modes: Vec<Mode>,
    /// Its first detailed timing, which is usually the panel's own.
    pub preferred_mode: Option<Mode>,
    pub link: LinkLimits,
    pub hdr: HdrCapabilities,
    pub audio_formats: BTreeSet<AudioFormat>,
    /// Defects of the EDID that did not stop it being read.
    pub warnings: Vec<String>,
}

impl Display {
    /// Its name, or else its maker's id.
    pub fn label(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.manufacturer)
    }
}
