//! What is known of a video stream.

use std::fmt;
use std::str::FromStr;

use tenfoot_bitstream::VideoCodec;

use crate::Codec;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    pub fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    pub fn macroblocks(self) -> u64 {
        u64::from(self.width.div_ceil(16)) * u64::from(self.height.div_ceil(16))
    }

    /// The largest pictures within this limit: it in whole macroblocks, so that 1080 admits 1088, and that upright.
    pub fn bounds(self) -> [Self; 2] {
        let [width, height] = [self.width, self.height].map(|side| side.div_ceil(16).saturating_mul(16));
        [Self::new(width, height), Self::new(height, width)]
    }

    pub fn admits(self, picture: Self) -> bool {
        self.bounds().iter().any(|bound| picture.width <= bound.width && picture.height <= bound.height)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}x{}", self.width, self.height)
    }
}

impl FromStr for Size {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (width, height) = text.split_once(['x', 'X', '×']).ok_or(())?;
        let side = |text: &str| text.trim().parse::<u16>().ok().filter(|&side| side > 0).map(u32::from).ok_or(());
        Ok(Self::new(side(width)?, side(height)?))
    }
}

/// What is None is not known, and is not held against the stream.
#[derive(Debug, Clone, PartialEq)]
pub struct Stream {
    pub codec: VideoCodec,
    pub profile: Option<String>,
    pub tier: Option<String>,
    pub level: Option<String>,
    pub bit_depth: Option<u8>,
    pub size: Option<Size>,
    pub frame_rate: Option<f64>,
    /// Its profile and level.
    pub dolby_vision: Option<(u8, u8)>,
}

impl Stream {
    pub fn new(codec: VideoCodec) -> Self {
        let (profile, tier, level, bit_depth, size, frame_rate, dolby_vision) = Default::default();
        Self { codec, profile, tier, level, bit_depth, size, frame_rate, dolby_vision }
    }
}

impl fmt::Display for Stream {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((profile, level)) = self.dolby_vision {
            write!(formatter, "Dolby Vision profile {profile} level {level} in ")?;
        }
        formatter.write_str(Codec::of(self.codec).name)?;
        let parts = [
            self.profile.as_ref().map(|profile| format!(" profile {profile}")),
            self.level.as_ref().map(|level| format!(", level {level}")),
            self.tier.as_ref().map(|tier| format!(", {tier} tier")),
            self.bit_depth.map(|depth| format!(", {depth}-bit")),
            self.size.map(|size| format!(", {size}")),
            self.frame_rate.map(|rate| format!(", {} frames/s", (rate * 1000.0).round() / 1000.0)),
        ];
        parts.iter().flatten().try_for_each(|part| formatter.write_str(part))
    }
}
