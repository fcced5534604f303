//! MPEG-1 and MPEG-2 video sequence headers.

use crate::nal::after_start_codes;
use crate::{BitReader, Chroma, Ratio, Result, Sequence};

pub const PICTURE: u8 = 0x00;
pub const SEQUENCE_HEADER: u8 = 0xB3;
pub const EXTENSION: u8 = 0xB5;
pub const GROUP: u8 = 0xB8;

const FRAME_RATES: [(u64, u64); 9] =
    [(0, 0), (24000, 1001), (24, 1), (25, 1), (30000, 1001), (30, 1), (50, 1), (60000, 1001), (60, 1)];

/// Describes the stream if `picture` starts with a sequence header. An MPEG-1 stream has no profile.
pub fn parse_sequence(picture: &[u8]) -> Result<Option<Sequence>> {
    let mut found = None;
    let mut aspect = 0;
    for header in after_start_codes(picture) {
        let bits = &mut BitReader::new(header);
        match (bits.u8()?, &mut found) {
            (SEQUENCE_HEADER, _) => {
                let (width, height) = (bits.bits(12)?, bits.bits(12)?);
                aspect = bits.bits(4)?;
                let (frames, seconds) = FRAME_RATES.get(bits.bits(4)? as usize).copied().unwrap_or_default();
                let frame_rate = Ratio::new(frames, seconds);
                found = Some(Sequence { width, height, frame_rate, bit_depth: 8, ..Sequence::default() });
            }
            (EXTENSION, Some(sequence)) => read_extension(bits, aspect, sequence)?,
            (PICTURE, _) => break,
            _ => {}
        }
    }
    Ok(found)
}

fn read_extension(bits: &mut BitReader<'_>, aspect: u32, sequence: &mut Sequence) -> Result<()> {
    match bits.bits(4)? {
        1 => {
            let (profile, level) = (bits.bits(4)?, bits.bits(4)?);
            let profiles = [(1, "high"), (2, "spatial"), (3, "snr"), (4, "main"), (5, "simple"), (8, "4:2:2")];
            let levels = [(4, "high"), (6, "high-1440"), (8, "main"), (10, "low"), (2, "high"), (5, "main")];
            sequence.profile = profiles.iter().find(|entry| entry.0 == profile).map(|entry| entry.1);
            sequence.level = levels.iter().find(|entry| entry.0 == level).map(|entry| entry.1.into());
            sequence.interlaced = !bits.flag()?;
            sequence.chroma = Chroma::from_idc(bits.bits(2)?);
            sequence.width |= bits.bits(2)? << 12;
            sequence.height |= bits.bits(2)? << 12;
            bits.skip(12 + 1 + 8 + 1)?;
            let (more, fewer) = (u64::from(bits.bits(2)?) + 1, u64::from(bits.bits(5)?) + 1);
            let scale = |rate: Ratio| Ratio::new(u64::from(rate.numerator) * more, u64::from(rate.denominator) * fewer);
            sequence.frame_rate = sequence.frame_rate.and_then(scale);
            let (width, height) = (u64::from(sequence.width), u64::from(sequence.height));
            sequence.pixel_aspect = match aspect {
                2 => Ratio::new(4 * height, 3 * width),
                3 => Ratio::new(16 * height, 9 * width),
                4 => Ratio::new(221 * height, 100 * width),
                _ => Ratio::new(1, 1),
            };
        }
        2 => {
            bits.skip(3)?;
            if bits.flag()? {
                let color = &mut sequence.color;
                (color.primaries, color.transfer, color.matrix) = (bits.u8()?, bits.u8()?, bits.u8()?);
            }
        }
        _ => {}
    }
    Ok(())
}
