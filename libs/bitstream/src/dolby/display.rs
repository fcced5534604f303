//! The display management part of an RPU: what the composed signal means, and the levels of metadata about it.

use super::Header;
use crate::{BitReader, BitWriter, Error, Result};

/// The levels that compressed metadata leaves out while they stay the same.
const STATIC_LEVELS: [u8; 5] = [6, 10, 32, 254, 255];
/// The code of ST 2084 in place of a gamma.
const PQ: u16 = u16::MAX;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Display {
    ids: [u32; 2],
    scene_refresh: u32,
    pub coding: SignalCoding,
    /// Those of content mapping 2.9 and, if it is there, of 4.0.
    blocks: Vec<Vec<Block>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Block {
    level: u8,
    payload: Vec<u8>,
}

/// How the composed signal codes light: a matrix, a transfer function, and a matrix to LMS.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SignalCoding {
    /// Row by row, in 2⁻¹³.
    pub matrix: [i16; 9],
    /// Taken off before the matrix, in 2⁻¹⁶ codes of the signal.
    pub offsets: [u32; 3],
    /// Row by row, in 2⁻¹⁴.
    pub to_lms: [i16; 9],
    transfer: [u16; 3],
    transfer_extra: u32,
    pub depth: u8,
    /// The colour space, chroma format and range, which the matrices already express.
    labels: u32,
    /// Of the mastering display, as 12-bit PQ codes.
    pub min_pq: u16,
    pub max_pq: u16,
    diagonal: u32,
}

/// Level 1: the darkest, brightest and average pixel of a scene, as 12-bit PQ codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Brightness {
    pub min_pq: u16,
    pub max_pq: u16,
    pub average_pq: u16,
}

/// Levels 2 and 8: a colourist's changes for one target display. 2048 is no change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Trim {
    /// In level 2 the target's peak as a 12-bit PQ code, and in level 8 its index.
    pub target: u16,
    pub slope: u16,
    pub offset: u16,
    pub power: u16,
    pub chroma_weight: u16,
    pub saturation_gain: u16,
}

/// Level 5: the black bars, in pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ActiveArea {
    pub left: u16,
    pub right: u16,
    pub top: u16,
    pub bottom: u16,
}

/// Level 6: HDR10's static metadata, in cd/m² but for the minimum, which is in 0.0001 cd/m². 0 is unknown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StaticLevels {
    pub mastering_max: u16,
    pub mastering_min: u16,
    pub max_content: u16,
    pub max_frame_average: u16,
}

impl SignalCoding {
    /// BT.2020 Y'CbCr in PQ and limited range, as profiles 7 and 8 have it.
    pub const YCBCR: Self = Self {
        matrix: [9574, 0, 13802, 9574, -1540, -5348, 9574, 17610, 0],
        offsets: [1 << 24, 1 << 27, 1 << 27],
        to_lms: [7222, 8771, 390, 2654, 12430, 1300, 0, 422, 15962],
        transfer: [PQ, 0, 0],
        transfer_extra: 0,
        depth: 12,
        labels: 1,
        min_pq: 62,
        max_pq: 3079,
        diagonal: 42,
    };

    /// IPT in PQ, as profile 5 has it.
    pub const IPT: Self = Self {
        matrix: [8192, 799, 1681, 8192, -933, 1091, 8192, 267, -5545],
        offsets: [0, 1 << 27, 1 << 27],
        to_lms: [17081, -349, -349, -349, 17081, -349, -349, -349, 17081],
        labels: 0x21,
        ..Self::YCBCR
    };

    /// γ, a and b of BT.1886's a·(V + b)^γ in cd/m², which profile 4 has in place of PQ.
    pub fn gamma(&self) -> Option<[f64; 3]> {
        let [gamma, gain, lift] = self.transfer.map(f64::from);
        (self.transfer[0] != PQ).then_some([gamma / 16384.0, gain / 4.0, lift / 65536.0])
    }

    fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        Ok(Self {
            matrix: fields(bits, [16; 9])?.map(u16::cast_signed),
            offsets: [bits.bits(32)?, bits.bits(32)?, bits.bits(32)?],
            to_lms: fields(bits, [16; 9])?.map(u16::cast_signed),
            transfer: fields(bits, [16; 3])?,
            transfer_extra: bits.bits(32)?,
            depth: Some(bits.bits(5)? as u8)
                .filter(|depth| (8..=16).contains(depth))
                .ok_or(Error::Invalid("bit depth"))?,
            labels: bits.bits(6)?,
            min_pq: bits.bits(12)? as u16,
            max_pq: bits.bits(12)? as u16,
            diagonal: bits.bits(10)?,
        })
    }

    fn write(&self, bits: &mut BitWriter) {
        self.matrix.into_iter().for_each(|weight| bits.bits(16, weight.cast_unsigned().into()));
        self.offsets.into_iter().for_each(|offset| bits.bits(32, offset));
        self.to_lms.into_iter().for_each(|weight| bits.bits(16, weight.cast_unsigned().into()));
        self.transfer.into_iter().for_each(|code| bits.bits(16, code.into()));
        bits.bits(32, self.transfer_extra);
        bits.bits(5, self.depth.into());
        bits.bits(6, self.labels);
        bits.bits(12, self.min_pq.into());
        bits.bits(12, self.max_pq.into());
        bits.bits(10, self.diagonal);
    }
}

impl Display {
    pub fn starts_scene(&self) -> bool {
        self.scene_refresh != 0
    }

    pub fn brightness(&self) -> Option<Brightness> {
        self.level(1, [12; 3]).next().map(|[min_pq, max_pq, average_pq]| Brightness { min_pq, max_pq, average_pq })
    }

    pub(super) fn raise_peak(&mut self, max_pq: u16) {
        let Some(level) = self.brightness() else { return };
        let mut bits = BitWriter::default();
        [level.min_pq, level.max_pq.max(max_pq), level.average_pq]
            .into_iter()
            .for_each(|code| bits.bits(12, code.into()));
        let payload = bits.into_bytes();
        self.blocks
            .iter_mut()
            .flatten()
            .filter(|block| block.level == 1)
            .for_each(|block| block.payload.clone_from(&payload));
        self.coding.max_pq = self.coding.max_pq.max(max_pq);
    }

    /// Level 2.
    pub fn trims(&self) -> impl Iterator<Item = Trim> {
        self.level(2, [12; 6]).map(Trim::new)
    }

    /// Level 8.
    pub fn indexed_trims(&self) -> impl Iterator<Item = Trim> {
        self.level(8, [8, 12, 12, 12, 12, 12]).map(Trim::new)
    }

    pub fn active_area(&self) -> Option<ActiveArea> {
        self.level(5, [13; 4]).next().map(|[left, right, top, bottom]| ActiveArea { left, right, top, bottom })
    }

    pub fn static_levels(&self) -> Option<StaticLevels> {
        let [mastering_max, mastering_min, max_content, max_frame_average] = self.level(6, [16; 4]).next()?;
        Some(StaticLevels { mastering_max, mastering_min, max_content, max_frame_average })
    }

    /// The first fields of each block of a level that is long enough for them.
    fn level<const N: usize>(&self, level: u8, widths: [u32; N]) -> impl Iterator<Item = [u16; N]> {
        let blocks = self.blocks.iter().flatten().filter(move |block| block.level == level);
        blocks.filter_map(move |block| fields(&mut BitReader::new(&block.payload), widths).ok())
    }

    pub(super) fn read(bits: &mut BitReader<'_>, header: &Header, earlier: Option<&Self>) -> Result<Self> {
        let ids = [bits.ue_max(15, "metadata id")?, bits.ue_max(15, "metadata id")?];
        let scene_refresh = bits.ue()?;
        let reused = if header.is_display_compressed {
            Some(earlier.ok_or(Error::Invalid("reference to an earlier RPU"))?)
        } else {
            None
        };
        let coding = reused.map_or_else(|| SignalCoding::read(bits), |earlier| Ok(earlier.coding))?;
        let mut blocks = vec![read_blocks(bits)?];
        // Anything shorter is padding.
        if bits.remaining() >= 16 {
            blocks.push(read_blocks(bits)?);
        }
        for (version, earlier) in reused.iter().flat_map(|earlier| earlier.blocks.iter().enumerate()) {
            blocks.resize(blocks.len().max(version + 1), Vec::new());
            let is_left_out =
                |level| STATIC_LEVELS.contains(&level) && blocks[version].iter().all(|own| own.level != level);
            let kept: Vec<_> = earlier.iter().filter(|block| is_left_out(block.level)).cloned().collect();
            blocks[version].extend(kept);
        }
        blocks.truncate(if blocks.last().is_some_and(Vec::is_empty) { 1 } else { 2 });
        Ok(Self { ids, scene_refresh, coding, blocks })
    }

    pub(super) fn write(&self, bits: &mut BitWriter) {
        self.ids.into_iter().chain([self.scene_refresh]).for_each(|code| bits.ue(code));
        self.coding.write(bits);
        for blocks in &self.blocks {
            bits.ue(blocks.len() as u32);
            bits.align();
            for Block { level, payload } in blocks {
                bits.ue(payload.len() as u32);
                [level].into_iter().chain(payload).for_each(|&byte| bits.bits(8, byte.into()));
            }
        }
    }
}

impl Trim {
    fn new([target, slope, offset, power, chroma_weight, saturation_gain]: [u16; 6]) -> Self {
        Self { target, slope, offset, power, chroma_weight, saturation_gain }
    }
}

fn read_blocks(bits: &mut BitReader<'_>) -> Result<Vec<Block>> {
    let count = bits.ue_max(255, "number of metadata blocks")?;
    bits.align();
    let block = |_| {
        let (len, level) = (bits.ue()?, bits.u8()?);
        Ok(Block { level, payload: (0..len).map(|_| bits.u8()).collect::<Result<_>>()? })
    };
    (0..count).map(block).collect()
}

fn fields<const N: usize>(bits: &mut BitReader<'_>, widths: [u32; N]) -> Result<[u16; N]> {
    let mut values = [0; N];
    for (value, width) in values.iter_mut().zip(widths) {
        *value = bits.bits(width)? as u16;
    }
    Ok(values)
}
