//! The headers of audio frames that carry their own sync word and length.

use crate::{BitReader, Error, Result, aac, latm};

/// Any header can be read from this many bytes.
pub const HEADER_LEN: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FrameKind {
    Adts,
    Loas,
    Mpeg { layer: u8 },
    Ac3,
    Eac3,
    Dts,
    TrueHd,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Frame {
    pub kind: FrameKind,
    pub len: usize,
    /// 0 for what the header leaves out.
    pub rate: u32,
    pub channels: u32,
    pub samples: u32,
    /// Whether it extends the frame before it instead of following it in time.
    pub is_extension: bool,
}

impl Frame {
    /// Reads a frame of the family of `kind`. Some headers lean on the `previous` one that was no extension.
    pub fn parse(kind: FrameKind, bytes: &[u8], previous: Option<&Self>) -> Option<Self> {
        let bits = &mut BitReader::new(bytes);
        let frame = match kind {
            FrameKind::Adts => adts(bits),
            FrameKind::Loas => loas(bits, previous),
            FrameKind::Mpeg { .. } => mpeg(bits),
            FrameKind::Ac3 | FrameKind::Eac3 => ac3(bits),
            FrameKind::Dts => dts(bits, previous),
            FrameKind::TrueHd => true_hd(bits, previous),
        };
        frame.ok().filter(|frame| frame.len >= 4)
    }

    fn new(kind: FrameKind, len: u32, rate: u32, channels: u32, samples: u32) -> Self {
        Self { kind, len: len as usize, rate, channels, samples, is_extension: false }
    }
}

const DTS_EXTENSION_SYNC: u32 = 0x6458_2025;
const NO_FRAME: Error = Error::Invalid("audio frame");

fn expect(bits: &mut BitReader<'_>, count: u32, sync: u32) -> Result<()> {
    if bits.bits(count)? == sync { Ok(()) } else { Err(NO_FRAME) }
}

fn look_up(table: &[u32], index: u32) -> Result<u32> {
    table.get(index as usize).copied().filter(|&value| value > 0).ok_or(NO_FRAME)
}

fn adts(bits: &mut BitReader<'_>) -> Result<Frame> {
    expect(bits, 12, 0xFFF)?;
    bits.skip(1)?;
    expect(bits, 2, 0)?;
    bits.skip(3)?;
    let rate = look_up(&aac::RATES, bits.bits(4)?)?;
    bits.skip(1)?;
    let channels = aac::channel_count(bits.bits(3)?).unwrap_or(0);
    bits.skip(4)?;
    let len = bits.bits(13)?;
    bits.skip(11)?;
    Ok(Frame::new(FrameKind::Adts, len, rate, channels, 1024 * (bits.bits(2)? + 1)))
}

fn loas(bits: &mut BitReader<'_>, previous: Option<&Frame>) -> Result<Frame> {
    expect(bits, 11, 0x2B7)?;
    let len = bits.bits(13)? + 3;
    if bits.flag()? {
        return Ok(Frame { len: len as usize, ..previous.copied().unwrap_or(Frame::new(FrameKind::Loas, 0, 0, 0, 0)) });
    }
    let has_lengths = bits.flag()?;
    if has_lengths {
        bits.skip(1)?;
        latm::read_value(bits)?;
    }
    bits.skip(1)?;
    let frames = bits.bits(6)? + 1;
    bits.skip(4 + 3)?;
    if has_lengths {
        latm::read_value(bits)?;
    }
    let config = aac::Config::read(bits)?;
    let samples = match config.object_type {
        1..=4 => 1024,
        5 | 29 => 2048,
        _ => 0,
    };
    Ok(Frame::new(FrameKind::Loas, len, config.rate, config.channels.unwrap_or(0), samples * frames))
}

fn mpeg(bits: &mut BitReader<'_>) -> Result<Frame> {
    #[rustfmt::skip]
    const KILOBITS: [[u32; 15]; 5] = [
        [0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
        [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
        [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
        [0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
        [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
    ];
    expect(bits, 11, 0x7FF)?;
    let rate_divisor = look_up(&[4, 0, 2, 1], bits.bits(2)?)?;
    let layer = look_up(&[0, 3, 2, 1], bits.bits(2)?)?;
    bits.skip(1)?;
    let table = if rate_divisor == 1 { layer - 1 } else { 2 + layer.min(2) };
    let bitrate = 1000 * look_up(&KILOBITS[table as usize], bits.bits(4)?)?;
    let rate = look_up(&[44100, 48000, 32000], bits.bits(2)?)? / rate_divisor;
    let padding = bits.bits(1)?;
    bits.skip(1)?;
    let channels = if bits.bits(2)? == 3 { 1 } else { 2 };
    let (samples, slot) = match layer {
        1 => (384, 4),
        3 if rate_divisor > 1 => (576, 1),
        _ => (1152, 1),
    };
    let len = (samples / 8 / slot * bitrate / rate + padding) * slot;
    Ok(Frame::new(FrameKind::Mpeg { layer: layer as u8 }, len, rate, channels, samples))
}

/// The channels of an AC-3 coding mode, without the LFE.
pub fn ac3_channels(mode: u32) -> u32 {
    [2, 1, 2, 3, 3, 4, 4, 5][mode as usize & 7]
}

fn ac3(bits: &mut BitReader<'_>) -> Result<Frame> {
    const RATES: [u32; 3] = [48000, 44100, 32000];
    const KILOBITS: [u32; 19] =
        [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
    expect(bits, 16, 0x0B77)?;
    let mut ahead = bits.clone();
    ahead.skip(24)?;
    match ahead.bits(5)? {
        0..=10 => {
            bits.skip(16)?;
            let (rate, size_code) = (look_up(&RATES, bits.bits(2)?)?, bits.bits(6)?);
            let words =
                look_up(&KILOBITS, size_code / 2)? * 96_000 / rate + if rate == 44100 { size_code % 2 } else { 0 };
            bits.skip(8)?;
            let mode = bits.bits(3)?;
            let mix_levels = [mode & 1 == 1 && mode != 1, mode & 4 != 0, mode == 2];
            bits.skip(2 * mix_levels.into_iter().filter(|&is_there| is_there).count())?;
            Ok(Frame::new(FrameKind::Ac3, 2 * words, rate, ac3_channels(mode) + bits.bits(1)?, 1536))
        }
        11..=16 => {
            let (stream_type, substream, words) = (bits.bits(2)?, bits.bits(3)?, bits.bits(11)? + 1);
            let (rate, blocks) = match bits.bits(2)? {
                3 => (look_up(&RATES, bits.bits(2)?)? / 2, 6),
                code => (RATES[code as usize], look_up(&[1, 2, 3, 6], bits.bits(2)?)?),
            };
            let channels = ac3_channels(bits.bits(3)?) + bits.bits(1)?;
            Ok(Frame {
                is_extension: stream_type == 1 || substream > 0,
                ..Frame::new(FrameKind::Eac3, 2 * words, rate, channels, 256 * blocks)
            })
        }
        _ => Err(NO_FRAME),
    }
}

fn dts(bits: &mut BitReader<'_>, previous: Option<&Frame>) -> Result<Frame> {
    match bits.bits(32)? {
        0x7FFE_8001 => {
            bits.skip(7)?;
            let (blocks, len) = (bits.bits(7)? + 1, bits.bits(14)? + 1);
            let channels = look_up(&[1, 2, 2, 2, 2, 3, 3, 4, 4, 5, 6, 6, 6, 7, 8, 8], bits.bits(6)?)?;
            let rate =
                look_up(&[0, 8000, 16000, 32000, 0, 0, 11025, 22050, 44100, 0, 0, 12000, 24000, 48000], bits.bits(4)?)?;
            bits.skip(15)?;
            Ok(Frame::new(FrameKind::Dts, len, rate, channels + bits.bits(2)?.min(1), 32 * blocks))
        }
        DTS_EXTENSION_SYNC => {
            bits.skip(8)?;
            let (index, more_bits) = (bits.bits(2)?, 4 * bits.bits(1)?);
            bits.skip(8 + more_bits as usize)?;
            let len = bits.bits(16 + more_bits)? + 1;
            let (rate, samples) = match bits.flag()? {
                true => (look_up(&[32000, 44100, 48000], bits.bits(2)?)?, 512 * (bits.bits(3)? + 1)),
                false => previous.map_or((0, 0), |previous| (previous.rate, previous.samples)),
            };
            // Only a core states its channels, and without one, as in DTS Express, these are the frames.
            let is_extension = index > 0 || previous.is_some_and(|previous| previous.channels > 0);
            Ok(Frame { is_extension, ..Frame::new(FrameKind::Dts, len, rate, 0, samples) })
        }
        _ => Err(NO_FRAME),
    }
}

/// Only every so many frames have a sync word, and the others follow on from them.
fn true_hd(bits: &mut BitReader<'_>, previous: Option<&Frame>) -> Result<Frame> {
    let len = 2 * (bits.bits(32)? >> 16 & 0xFFF);
    if bits.bits(32)? != 0xF872_6FBA {
        return previous.map(|previous| Frame { len: len as usize, ..*previous }).ok_or(NO_FRAME);
    }
    let code = bits.bits(4)?;
    bits.skip(8)?;
    let (up_to_six, _, up_to_eight) = (bits.bits(5)?, bits.skip(2)?, bits.bits(13)?);
    // A bit for each group of speakers, some of which are pairs.
    let groups = if up_to_eight == 0 { up_to_six } else { up_to_eight };
    let channels = groups.count_ones() + (groups & 0b0_0110_0111_1001).count_ones();
    let rate = if code & 8 == 0 { 48000 } else { 44100 } << (code & 3);
    Ok(Frame::new(FrameKind::TrueHd, len, rate, channels, 40 << (code & 3)))
}

/// Whether a DTS frame has a core, and not only extension substreams as DTS Express does.
pub fn has_dts_core(frame: &[u8]) -> bool {
    !frame.starts_with(&DTS_EXTENSION_SYNC.to_be_bytes())
}
