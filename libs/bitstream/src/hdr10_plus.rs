//! HDR10+: the ITU-T T.35 message of SMPTE ST 2094-40.

use crate::{BitReader, BitWriter, Error, Result};

/// The country, provider and provider-oriented codes, and the application's identifier.
pub const T35_HEADER: [u8; 6] = [0xB5, 0x00, 0x3C, 0x00, 0x01, 0x04];
/// The longest message that the syntax allows has about 1,250 bytes.
pub const MAX_LEN: usize = 2048;
/// 10,000 cd/m² in the unit of the scene's statistics.
const MAX_LIGHT: u32 = 100_000;

/// What a message says about the whole picture. Its other two windows, which HDR10+ does not use, are passed over.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hdr10Plus {
    /// Of the display that the curve is made for, in cd/m².
    pub target_peak: u32,
    /// The brightest red, green and blue of the scene. All light here is in 0.1 cd/m².
    pub max_components: [u32; 3],
    /// The mean of each pixel's brightest component.
    pub average: u32,
    /// Percentages, and the light that this share of the pixels stays below.
    pub percentiles: Vec<(u8, u32)>,
    pub curve: Option<BezierCurve>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BezierCurve {
    /// Where the straight part ends, in and out, in 1/4095 of the scene's and the target's peak.
    pub knee: [u16; 2],
    /// The inner control points of the rest, in 1/1023.
    pub anchors: Vec<u16>,
}

impl Hdr10Plus {
    /// `message` starts at its country code.
    pub fn parse(message: &[u8]) -> Result<Self> {
        Self::locate(message).map(|(parsed, _)| parsed)
    }

    /// Also gives the bit at which `max_components` start.
    fn locate(message: &[u8]) -> Result<(Self, usize)> {
        let body = message.strip_prefix(&T35_HEADER).filter(|_| message.len() <= MAX_LEN);
        let bits = &mut BitReader::new(body.ok_or(Error::Invalid("HDR10+ header"))?);
        if bits.u8()? > 1 {
            return Err(Error::Unsupported("HDR10+ version"));
        }
        let other_windows = bits.bits(2)?.checked_sub(1).ok_or(Error::Invalid("number of windows"))?;
        bits.skip(153 * other_windows as usize)?;
        let target_peak = at_most(bits.bits(27)?, 10_000)?;
        skip_peak_table(bits)?;
        let statistics = 8 * T35_HEADER.len() + bits.position();
        let mut whole = Self { target_peak, ..Self::read_statistics(bits)? };
        (0..other_windows).try_for_each(|_| Self::read_statistics(bits).map(drop))?;
        skip_peak_table(bits)?;
        whole.curve = read_curve(bits)?;
        (0..other_windows).try_for_each(|_| read_curve(bits).map(drop))?;
        Ok((whole, statistics))
    }

    fn read_statistics(bits: &mut BitReader<'_>) -> Result<Self> {
        let mut light = || at_most(bits.bits(17)?, MAX_LIGHT);
        let (max_components, average) = ([light()?, light()?, light()?], light()?);
        let count = bits.bits(4)?;
        let percentile = |_| Ok((at_most(bits.bits(7)?, 100)? as u8, at_most(bits.bits(17)?, MAX_LIGHT)?));
        let percentiles = (0..count).map(percentile).collect::<Result<_>>()?;
        bits.skip(10)?; // the share of bright pixels
        Ok(Self { target_peak: 0, max_components, average, percentiles, curve: None })
    }
}

/// The message for a scene that has also got white of this `peak`, in 0.1 cd/m².
pub fn with_peak_at_least(message: &[u8], peak: u32) -> Result<Vec<u8>> {
    let (parsed, start) = Hdr10Plus::locate(message)?;
    // Zeros say that the peak is not known.
    let floor = if parsed.max_components == [0; 3] { 0 } else { peak.min(MAX_LIGHT) };
    let (mut old, mut new) = (BitReader::new(message), BitWriter::default());
    while old.remaining() > 0 {
        if old.position() == start {
            parsed.max_components.into_iter().for_each(|light| new.bits(17, light.max(floor)));
            old.skip(3 * 17)?;
        }
        new.flag(old.flag()?);
    }
    Ok(new.into_bytes())
}

fn at_most(value: u32, max: u32) -> Result<u32> {
    if value <= max { Ok(value) } else { Err(Error::Invalid("luminance")) }
}

fn skip_peak_table(bits: &mut BitReader<'_>) -> Result<()> {
    let cells = if bits.flag()? { bits.bits(5)? * bits.bits(5)? } else { 0 };
    bits.skip(4 * cells as usize)
}

fn read_curve(bits: &mut BitReader<'_>) -> Result<Option<BezierCurve>> {
    let mut curve = None;
    if bits.flag()? {
        let knee = [bits.bits(12)? as u16, bits.bits(12)? as u16];
        let anchors = (0..bits.bits(4)?).map(|_| Ok(bits.bits(10)? as u16)).collect::<Result<_>>()?;
        curve = Some(BezierCurve { knee, anchors });
    }
    bits.skip_if_flagged(6)?; // saturation
    Ok(curve)
}
