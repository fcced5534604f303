use crate::FrameSyntax;
use crate::color::ColorDescription;

/// A positive fraction in lowest terms whose parts fit an `i32`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ratio {
    pub numerator: u32,
    pub denominator: u32,
}

impl Ratio {
    pub fn new(numerator: u64, denominator: u64) -> Option<Self> {
        if numerator == 0 || denominator == 0 {
            return None;
        }
        let (mut divisor, mut rest) = (numerator, denominator);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let reduce = |part: u64| i32::try_from(part / divisor).ok().map(i32::cast_unsigned);
        Some(Self { numerator: reduce(numerator)?, denominator: reduce(denominator)? })
    }

    pub fn to_f64(self) -> f64 {
        f64::from(self.numerator) / f64::from(self.denominator)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Chroma {
    Monochrome,
    #[default]
    Yuv420,
    Yuv422,
    Yuv444,
}

impl Chroma {
    /// How much smaller a chroma plane is, across and down. A monochrome picture is stored as 4:2:0.
    pub fn plane_divisors(self) -> [u32; 2] {
        if self == Self::Monochrome { Self::Yuv420 } else { self }.subsampling().into()
    }

    pub(crate) fn from_idc(idc: u32) -> Self {
        match idc {
            0 => Self::Monochrome,
            1 => Self::Yuv420,
            2 => Self::Yuv422,
            _ => Self::Yuv444,
        }
    }

    /// Luma samples per chroma sample, across and down.
    pub(crate) fn subsampling(self) -> (u32, u32) {
        match self {
            Self::Yuv420 => (2, 2),
            Self::Yuv422 => (2, 1),
            Self::Monochrome | Self::Yuv444 => (1, 1),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Monochrome => "4:0:0",
            Self::Yuv420 => "4:2:0",
            Self::Yuv422 => "4:2:2",
            Self::Yuv444 => "4:4:4",
        }
    }
}

/// What a sequence header says about its pictures. Profiles, tiers and levels are named as in GStreamer's caps.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Sequence {
    pub profile: Option<&'static str>,
    pub tier: Option<&'static str>,
    pub level: Option<String>,
    /// After cropping.
    pub width: u32,
    pub height: u32,
    pub bit_depth: u8,
    pub chroma: Chroma,
    pub color: ColorDescription,
    pub pixel_aspect: Option<Ratio>,
    pub frame_rate: Option<Ratio>,
    /// Whether pictures may be coded as fields.
    pub interlaced: bool,
    pub frame_syntax: FrameSyntax,
}

/// Names level 40 "4" and level 41 "4.1".
pub fn level_name(tenths: u32) -> Option<String> {
    match (tenths / 10, tenths % 10) {
        (0, _) => None,
        (major, 0) => Some(major.to_string()),
        (major, minor) => Some(format!("{major}.{minor}")),
    }
}
