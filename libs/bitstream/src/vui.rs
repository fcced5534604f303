//! The part of the video usability information that H.264 and H.265 share.

use crate::{BitReader, Ratio, Result, Sequence};

const EXTENDED_ASPECT: u8 = 255;
#[rustfmt::skip]
const ASPECTS: [(u16, u16); 17] = [
    (0, 0), (1, 1), (12, 11), (10, 11), (16, 11), (40, 33), (24, 11), (20, 11), (32, 11),
    (80, 33), (18, 11), (15, 11), (64, 33), (160, 99), (4, 3), (3, 2), (2, 1),
];

/// Reads from the aspect ratio to the chroma location.
pub(crate) fn read_shared(bits: &mut BitReader<'_>, sequence: &mut Sequence) -> Result<()> {
    if bits.flag()? {
        let (across, down) = match bits.u8()? {
            EXTENDED_ASPECT => (bits.u16()?, bits.u16()?),
            index => ASPECTS.get(usize::from(index)).copied().unwrap_or_default(),
        };
        sequence.pixel_aspect = Ratio::new(across.into(), down.into());
    }
    bits.skip_if_flagged(1)?; // overscan
    if bits.flag()? {
        bits.skip(3)?; // video_format
        let color = &mut sequence.color;
        color.full_range = Some(bits.flag()?);
        if bits.flag()? {
            (color.primaries, color.transfer, color.matrix) = (bits.u8()?, bits.u8()?, bits.u8()?);
        }
    }
    if bits.flag()? {
        bits.skip_codes(2)?; // chroma location
    }
    Ok(())
}

/// Reads the timing information, for a codec that counts `ticks_per_frame`.
pub(crate) fn read_frame_rate(bits: &mut BitReader<'_>, ticks_per_frame: u64) -> Result<Option<Ratio>> {
    if !bits.flag()? {
        return Ok(None);
    }
    let (tick, scale) = (bits.bits(32)?, bits.bits(32)?);
    Ok(Ratio::new(scale.into(), u64::from(tick) * ticks_per_frame))
}

/// Reads a cropping window in units of `across` and `down` samples, and applies it.
pub(crate) fn read_crop(bits: &mut BitReader<'_>, sequence: &mut Sequence, (across, down): (u32, u32)) -> Result<()> {
    if bits.flag()? {
        for (size, unit) in [(&mut sequence.width, across), (&mut sequence.height, down)] {
            let cropped = (u64::from(bits.ue()?) + u64::from(bits.ue()?)) * u64::from(unit);
            // Decoders ignore a window that leaves nothing.
            if cropped < u64::from(*size) {
                *size -= cropped as u32;
            }
        }
    }
    Ok(())
}
