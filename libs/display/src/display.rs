use std::collections::BTreeSet;

use crate::{AudioDescriptor, AudioFormat, LinkLimits, Mode};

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

/// What a Dolby Vision vendor block says. Luminances are in cd/m².
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DolbyVisionSink {
    pub version: u8,
    pub max_luminance: f64,
    pub min_luminance: f64,
    /// The interfaces: with the display doing the mapping, and with the source doing it.
    pub standard: bool,
    pub low_latency: bool,
    pub takes_2160p60: bool,
}

/// From a display's input to its screen and to its speakers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Latency {
    pub video_ms: Option<u32>,
    pub audio_ms: Option<u32>,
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
    pub dolby_vision: Option<DolbyVisionSink>,
    /// The version of the HDR10+ application that it takes.
    pub hdr10_plus_version: Option<u8>,
    /// Those beyond BT.601 and BT.709, as `bt2020-rgb`.
    pub colorimetries: Vec<&'static str>,
    pub audio: Vec<AudioDescriptor>,
    /// By their names in CTA-861, as `FL/FR`.
    pub speakers: Vec<&'static str>,
    pub latency: Latency,
    pub interlaced_latency: Latency,
    /// Defects of the EDID that did not stop it being read.
    pub warnings: Vec<String>,
}

impl Display {
    /// One that gives no usable EDID, for this `cause`.
    pub fn unknown(cause: impl std::fmt::Display) -> Self {
        let warnings = vec![format!("the display gives no usable EDID ({cause}), so it gets a safe mode")];
        Self { name: Some("Unknown display".into()), warnings, ..Self::default() }
    }

    pub fn audio_formats(&self) -> BTreeSet<AudioFormat> {
        self.audio.iter().map(|descriptor| descriptor.format).collect()
    }

    /// Its name, or else its maker's id.
    pub fn label(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.manufacturer)
    }
}
