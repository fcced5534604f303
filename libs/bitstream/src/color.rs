//! The colour description and HDR10 static metadata, in the units of ITU-T H.273 and ST 2086.

use crate::{BitReader, Error, Result};

/// H.273's code for "not stated".
pub const UNSPECIFIED: u8 = 2;
pub const TRANSFER_PQ: u8 = 16;
pub const TRANSFER_HLG: u8 = 18;

/// H.273 code points.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct ColorDescription {
    pub primaries: u8,
    pub transfer: u8,
    pub matrix: u8,
    pub full_range: Option<bool>,
}

impl Default for ColorDescription {
    fn default() -> Self {
        Self { primaries: UNSPECIFIED, transfer: UNSPECIFIED, matrix: UNSPECIFIED, full_range: None }
    }
}

impl ColorDescription {
    /// Takes from `fallback` whatever this one does not state.
    pub fn or(self, fallback: Self) -> Self {
        // Primaries and transfer 0 are reserved, and written by encoders that mean "not stated".
        let stated = |code, other| if code == UNSPECIFIED || code == 0 { other } else { code };
        Self {
            primaries: stated(self.primaries, fallback.primaries),
            transfer: stated(self.transfer, fallback.transfer),
            matrix: if self.matrix == UNSPECIFIED { fallback.matrix } else { self.matrix },
            full_range: self.full_range.or(fallback.full_range),
        }
    }
}

/// The display that the content was graded on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MasteringDisplay {
    /// x and y of red, green and blue, in 0.00002.
    pub primaries: [[u16; 2]; 3],
    pub white_point: [u16; 2],
    /// In 0.0001 cd/m².
    pub max_luminance: u32,
    /// In 0.0001 cd/m².
    pub min_luminance: u32,
}

impl MasteringDisplay {
    /// Reads the layout of the SEI message and MP4's `mdcv`: green, blue, red.
    pub fn parse_sei(payload: &[u8]) -> Result<Self> {
        let mut display = Self::parse_fields(payload)?;
        display.primaries.rotate_right(1);
        Ok(display)
    }

    /// Reads the layout of AV1's metadata OBU and MP4's `SmDm`: red, green, blue, in binary fixed point.
    pub fn parse_fixed_point(payload: &[u8]) -> Result<Self> {
        let raw = Self::parse_fields(payload)?;
        let rescale = |value: u32, unit: u64, bits: u32| (u64::from(value) * unit + (1 << (bits - 1))) >> bits;
        let point = |xy: [u16; 2]| xy.map(|value| rescale(value.into(), 50_000, 16) as u16);
        let luminance = |value, bits| u32::try_from(rescale(value, 10_000, bits)).unwrap_or(u32::MAX);
        Ok(Self {
            primaries: raw.primaries.map(point),
            white_point: point(raw.white_point),
            max_luminance: luminance(raw.max_luminance, 8),
            min_luminance: luminance(raw.min_luminance, 14),
        })
    }

    /// Whether its primaries are red, green and blue in that order, and its peak is that of a display.
    pub fn is_plausible(&self) -> bool {
        let [red, green, blue] = self.primaries;
        red[0] > green[0].max(blue[0]) && green[1] > red[1].max(blue[1]) && self.max_luminance >= 50 * 10_000
    }

    pub(crate) fn to_sei(mut self) -> Vec<u8> {
        self.primaries.rotate_left(1);
        self.to_fields()
    }

    pub(crate) fn to_fixed_point(self) -> Vec<u8> {
        let rescale = |value: u32, unit: f64, bits: u32| (f64::from(value) / unit * f64::from(1 << bits)).round();
        let point = |xy: [u16; 2]| xy.map(|value| rescale(value.into(), 50_000.0, 16) as u16);
        let raw = Self {
            primaries: self.primaries.map(point),
            white_point: point(self.white_point),
            max_luminance: rescale(self.max_luminance, 10_000.0, 8) as u32,
            min_luminance: rescale(self.min_luminance, 10_000.0, 14) as u32,
        };
        raw.to_fields()
    }

    fn to_fields(self) -> Vec<u8> {
        let points = self.primaries.into_iter().chain([self.white_point]).flatten().flat_map(u16::to_be_bytes);
        points.chain([self.max_luminance, self.min_luminance].into_iter().flat_map(u32::to_be_bytes)).collect()
    }

    fn parse_fields(payload: &[u8]) -> Result<Self> {
        let mut bits = BitReader::new(payload);
        let mut point = || Ok([bits.u16()?, bits.u16()?]);
        Ok(Self {
            primaries: [point()?, point()?, point()?],
            white_point: point()?,
            max_luminance: bits.bits(32)?,
            min_luminance: bits.bits(32)?,
        })
    }
}

/// MaxCLL and MaxFALL in cd/m², where 0 means unknown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ContentLight {
    pub max_content: u16,
    pub max_frame_average: u16,
}

impl ContentLight {
    pub fn parse(payload: &[u8]) -> Result<Self> {
        let mut bits = BitReader::new(payload);
        Ok(Self { max_content: bits.u16()?, max_frame_average: bits.u16()? })
    }

    pub(crate) fn to_bytes(self) -> Vec<u8> {
        [self.max_content, self.max_frame_average].map(u16::to_be_bytes).concat()
    }
}

/// All that a container or a bitstream says about a stream's colours.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ColorInfo {
    pub description: ColorDescription,
    pub mastering: Option<MasteringDisplay>,
    pub content_light: Option<ContentLight>,
}

impl ColorInfo {
    /// Reads Android's `KEY_HDR_STATIC_INFO`, in which zeros mean "not stated".
    pub fn parse_android(info: &[u8]) -> Result<Self> {
        let Ok([0, fields @ ..]) = <&[u8; 25]>::try_from(info) else {
            return Err(Error::Invalid("length or descriptor id"));
        };
        let field = |index: usize| u16::from_le_bytes(fields.as_chunks().0[index]);
        let point = |index: usize| [field(2 * index), field(2 * index + 1)];
        let mastering = MasteringDisplay {
            primaries: [0, 1, 2].map(point),
            white_point: point(3),
            max_luminance: u32::from(field(8)) * 10_000,
            min_luminance: field(9).into(),
        };
        let content_light = Some(ContentLight { max_content: field(10), max_frame_average: field(11) });
        Ok(Self { mastering: (field(8) > 0).then_some(mastering), content_light, ..Self::default() }
            .or(Self::default()))
    }

    /// Takes from `fallback` whatever this one does not state.
    pub fn or(self, fallback: Self) -> Self {
        let stated_light = self.content_light.filter(|light| light.max_content > 0 || light.max_frame_average > 0);
        Self {
            description: self.description.or(fallback.description),
            mastering: self.mastering.or(fallback.mastering),
            content_light: stated_light.or(fallback.content_light),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn payload(points: [u16; 8], max: u32, min: u32) -> Vec<u8> {
        points.iter().flat_map(|p| p.to_be_bytes()).chain(max.to_be_bytes()).chain(min.to_be_bytes()).collect()
    }

    #[test]
    fn sei_primaries_come_out_as_red_green_blue() {
        let display = MasteringDisplay::parse_sei(&payload([3, 4, 5, 6, 1, 2, 7, 8], 9, 10)).unwrap();
        assert_eq!(display.primaries, [[1, 2], [3, 4], [5, 6]]);
        assert_eq!((display.white_point, display.max_luminance, display.min_luminance), ([7, 8], 9, 10));
    }

    #[test]
    fn fixed_point_is_rounded_to_st2086_units() {
        let display = MasteringDisplay::parse_fixed_point(&payload([46399, 19137, 0, 0, 0, 0, 0, 0], 256_000, 82));
        let display = display.unwrap();
        assert_eq!(
            (display.primaries[0], display.max_luminance, display.min_luminance),
            ([35400, 14600], 10_000_000, 50)
        );
    }

    #[test]
    fn each_unstated_field_falls_back_on_its_own() {
        let bitstream = ColorDescription { transfer: TRANSFER_HLG, primaries: 0, ..Default::default() };
        let container = ColorDescription { primaries: 9, transfer: 14, matrix: 9, full_range: Some(false) };
        assert_eq!(bitstream.or(container), ColorDescription { transfer: TRANSFER_HLG, ..container });
    }
}
