use std::fmt;

use display_types::VideoMode;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ycbcr420 {
    No,
    Allowed,
    Only,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mode {
    /// With any pixel repetition.
    pub width: u32,
    pub height: u32,
    /// The field rate if it is interlaced.
    pub refresh_hz: f64,
    pub interlaced: bool,
    pub pixel_clock_khz: u32,
    /// Its number in CTA-861, if the EDID lists it by that.
    pub vic: Option<u8>,
    pub ycbcr420: Ycbcr420,
}

impl Mode {
    /// 640x480 at 60 Hz, which every display must take.
    pub(crate) const SAFE: Self = Self {
        width: 640,
        height: 480,
        refresh_hz: 60.0,
        interlaced: false,
        pixel_clock_khz: 25_175,
        vic: Some(1),
        ycbcr420: Ycbcr420::No,
    };

    pub(crate) fn from_vic(vic: u8) -> Option<Self> {
        Some(Self { vic: Some(vic), ..Self::from_table(&display_types::cea861::vic_to_mode(vic)?)? })
    }

    /// A VESA timing. Outside the DMT list its clock is estimated with the blanking of CVT.
    pub(crate) fn from_vesa(width: u32, height: u32, hz: u32) -> Self {
        let mut listed = (1..=0x58).filter_map(|id| Self::from_table(&display_types::cea861::dmt_to_mode(id)?));
        let same = |mode: &Self| {
            (mode.width, mode.height, mode.refresh_hz.round() as u32, mode.interlaced) == (width, height, hz, false)
        };
        let estimate = Self {
            width,
            height,
            refresh_hz: hz.into(),
            pixel_clock_khz: width * height / 720 * hz,
            vic: None,
            ..Self::SAFE
        };
        listed.find(same).unwrap_or(estimate)
    }

    fn from_table(mode: &VideoMode) -> Option<Self> {
        Some(Self {
            width: mode.width.into(),
            height: mode.height.into(),
            refresh_hz: mode.refresh_rate?.as_f64(),
            interlaced: mode.interlaced,
            pixel_clock_khz: mode.pixel_clock_khz?,
            vic: None,
            ycbcr420: Ycbcr420::No,
        })
    }

    /// Padding and text have passed for timings.
    pub(crate) fn if_plausible(self) -> Option<Self> {
        let has_size = [self.width, self.height].iter().all(|side| (64..=16_384).contains(side));
        (has_size && self.pixel_clock_khz >= 10_000 && (5.0..=1000.0).contains(&self.refresh_hz)).then_some(self)
    }

    /// A CTA mode at a multiple of 6 Hz also runs a thousandth slower, as 24 does at 23.976.
    pub(crate) fn fractional_twin(&self) -> Option<Self> {
        let has_twin = self.vic.is_some() && self.refresh_hz % 6.0 == 0.0;
        has_twin.then(|| Self { refresh_hz: self.refresh_hz / 1.001, ..*self })
    }

    /// The width of the screen over its height. Only standard definition has pixels that are not square.
    pub fn shape(&self) -> f64 {
        const NARROW_VICS: [u8; 22] =
            [2, 6, 8, 10, 12, 14, 17, 21, 23, 25, 27, 29, 35, 37, 42, 44, 48, 50, 52, 54, 56, 58];
        match self.vic {
            Some(vic) if NARROW_VICS.contains(&vic) => 4.0 / 3.0,
            _ if self.height <= 576 && self.width.is_multiple_of(720) && self.height != 400 => 16.0 / 9.0,
            _ => f64::from(self.width) / f64::from(self.height),
        }
    }

    /// Whether it runs at `hz` but for rounding, which tells 59.94 from 60.
    pub fn is_at(&self, hz: f64) -> bool {
        (self.refresh_hz / hz - 1.0).abs() < 4e-4
    }

    /// Whether both are one mode, as an EDID and a driver list it.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.width, self.height, self.interlaced) == (other.width, other.height, other.interlaced)
            && self.is_at(other.refresh_hz)
    }

    /// Whether it is a standard-definition mode that sends each pixel several times.
    pub(crate) fn repeats_pixels(&self) -> bool {
        self.height <= 576 && self.width >= 1440 && self.width.is_multiple_of(720)
    }

    /// Whether it runs at about `hz`, which takes in 59.94 for 60.
    pub(crate) fn runs_at(&self, hz: f64) -> bool {
        (hz / 1.001 - 0.5..=hz + 0.5).contains(&self.refresh_hz)
    }
}

/// As in `1920x1080p60`.
impl fmt::Display for Mode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scan = if self.interlaced { 'i' } else { 'p' };
        write!(formatter, "{}x{}{scan}{}", self.width, self.height, self.refresh_hz.round())
    }
}
