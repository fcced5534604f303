//! What fits through the cable.

use std::fmt;

use crate::{Display, HdrType, Mode, Ycbcr420};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Rgb,
    Ycbcr444,
    Ycbcr422,
    Ycbcr420,
}

impl Encoding {
    pub fn id(self) -> &'static str {
        match self {
            Self::Rgb => "rgb",
            Self::Ycbcr444 => "444",
            Self::Ycbcr422 => "422",
            Self::Ycbcr420 => "420",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LinkFormat {
    pub encoding: Encoding,
    pub bit_depth: u8,
}

impl LinkFormat {
    const fn new(encoding: Encoding, bit_depth: u8) -> Self {
        Self { encoding, bit_depth }
    }

    /// Best first.
    pub(crate) const SDR: [Self; 2] = [Self::new(Encoding::Rgb, 8), Self::new(Encoding::Ycbcr420, 8)];

    /// Best first. Eight bits would band, so chroma goes before depth does.
    pub(crate) const HDR: [Self; 7] = [
        Self::new(Encoding::Rgb, 10),
        Self::new(Encoding::Rgb, 12),
        Self::new(Encoding::Ycbcr444, 10),
        Self::new(Encoding::Ycbcr444, 12),
        Self::new(Encoding::Ycbcr422, 12),
        Self::new(Encoding::Ycbcr420, 10),
        Self::new(Encoding::Ycbcr420, 12),
    ];

    fn bits_per_pixel(self) -> u64 {
        let depth = u64::from(self.bit_depth);
        match self.encoding {
            Encoding::Rgb | Encoding::Ycbcr444 => 3 * depth,
            Encoding::Ycbcr422 => 2 * depth,
            Encoding::Ycbcr420 => 3 * depth / 2,
        }
    }
}

impl fmt::Display for LinkFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let encoding = match self.encoding {
            Encoding::Rgb => "RGB",
            Encoding::Ycbcr444 => "4:4:4",
            Encoding::Ycbcr422 => "4:2:2",
            Encoding::Ycbcr420 => "4:2:0",
        };
        write!(formatter, "{}-bit {encoding}", self.bit_depth)
    }
}

/// What one end of a link can do. Eight-bit RGB is always possible.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct LinkLimits {
    /// None if it is not stated, and only the modes set a limit.
    pub max_tmds_mhz: Option<u32>,
    /// Of all lanes of HDMI 2.1's fixed rate link, or 0.
    pub max_frl_gbps: u32,
    pub ycbcr444: bool,
    pub ycbcr422: bool,
    /// The depths above 8 bits.
    pub deep_rgb: Vec<u8>,
    /// Whether those hold for 4:4:4 too.
    pub deep_444: bool,
    pub deep_420: Vec<u8>,
}

impl LinkLimits {
    pub(crate) fn carries(&self, mode: &Mode, format: LinkFormat) -> bool {
        let is_depth_in = |depths: &[u8]| format.bit_depth == 8 || depths.contains(&format.bit_depth);
        let is_supported = match format.encoding {
            Encoding::Ycbcr420 => mode.ycbcr420 != Ycbcr420::No && is_depth_in(&self.deep_420),
            _ if mode.ycbcr420 == Ycbcr420::Only => false,
            Encoding::Rgb => is_depth_in(&self.deep_rgb),
            Encoding::Ycbcr444 => self.ycbcr444 && is_depth_in(if self.deep_444 { &self.deep_rgb } else { &[] }),
            Encoding::Ycbcr422 => self.ycbcr422,
        };
        let kbps = u64::from(mode.pixel_clock_khz) * format.bits_per_pixel();
        // A TMDS character holds 24 bits. FRL codes 16 bits in 18, and packets and error correction take 3% more.
        let fits_tmds = self.max_tmds_mhz.is_none_or(|mhz| kbps <= u64::from(mhz) * 1000 * 24);
        is_supported && (fits_tmds || kbps <= u64::from(self.max_frl_gbps) * 970_000 * 16 / 18)
    }
}

/// What an output can really send.
#[derive(Debug, Clone, PartialEq)]
pub struct Transmitter {
    /// Completes "… cannot signal HDR10".
    pub name: &'static str,
    pub link: LinkLimits,
    pub hdr_types: Vec<HdrType>,
    /// The only modes that it sends to this display, if it does not send any.
    pub modes: Option<Vec<Mode>>,
}

impl Transmitter {
    /// An HDMI 2.1 port that signals HDR10 and HLG.
    pub fn hdmi_2_1(name: &'static str) -> Self {
        let link = LinkLimits {
            max_tmds_mhz: Some(600),
            max_frl_gbps: 48,
            ycbcr444: true,
            ycbcr422: true,
            deep_rgb: vec![10, 12],
            deep_444: true,
            deep_420: vec![10, 12],
        };
        Self { name, link, hdr_types: vec![HdrType::Hdr10, HdrType::Hlg], modes: None }
    }

    /// Keeps to the `modes` that a driver lists for `display`. If it leaves out all above some clock, that is its limit.
    pub fn with_modes(mut self, display: &Display, modes: Vec<Mode>) -> Self {
        let needs_420 = |mode: &Mode| {
            let is_halved = |own: &Mode| own.ycbcr420 != Ycbcr420::No && !display.link.carries(own, LinkFormat::SDR[0]);
            display.modes.iter().any(|own| own.pixel_clock_khz.abs_diff(mode.pixel_clock_khz) < 1000 && is_halved(own))
        };
        let highest = modes.iter().map(|mode| mode.pixel_clock_khz >> u32::from(needs_420(mode))).max().unwrap_or(0);
        let is_left_out =
            |mode: &Mode| mode.pixel_clock_khz > highest + 1000 && display.link.carries(mode, LinkFormat::SDR[0]);
        if display.modes.iter().any(is_left_out) {
            self.limit(
                highest.div_ceil(1000).max(165),
                if highest > 600_000 { highest * 28 / 1_000_000 + 1 } else { 0 },
            );
        }
        // Nothing else shows that a port has FRL.
        self.link.max_frl_gbps *= u32::from(highest > 600_000);
        Self { modes: Some(modes), ..self }
    }

    /// Lowers its limits. A port that lacks HDMI 2.0's speed has no FRL.
    pub fn limit(&mut self, tmds_mhz: u32, frl_gbps: u32) {
        self.link.max_tmds_mhz = self.link.max_tmds_mhz.into_iter().chain([tmds_mhz]).min();
        self.link.max_frl_gbps = self.link.max_frl_gbps.min(if tmds_mhz < 600 { 0 } else { frl_gbps });
    }

    pub(crate) fn carries(&self, mode: &Mode, format: LinkFormat) -> bool {
        self.link.carries(mode, format)
            && self.modes.as_ref().is_none_or(|modes| modes.iter().any(|own| own.is_like(mode)))
    }
}
