//! IEC 61937: compressed frames in bursts that pass for 16-bit PCM.

use tenfoot_bitstream::audio_frame::{Frame, FrameKind};

use super::mat::{self, Mat};
use super::{AudioDescriptor, AudioFormat};

const SYNC: [u16; 2] = [0xF872, 0x4E1F];
const HEADER_LEN: usize = 8;
const AC3_SAMPLES: u32 = 1536;
const DTS_HD_START: [u8; 10] = [1, 0, 0, 0, 0, 0, 0, 0, 0xFE, 0xFE];

/// The PCM stream that carries a format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Carrier {
    pub format: AudioFormat,
    pub rate: u32,
    pub channels: u32,
}

impl Carrier {
    /// The ways to send the stream that has this `packet` to a display with these descriptors, best first.
    ///
    /// None if the packet does not tell, as a TrueHD one without a major sync.
    pub fn candidates(kind: FrameKind, packet: &[u8], listed: &[AudioDescriptor]) -> Option<Vec<Self>> {
        let first = Frame::parse(kind, packet, None)?;
        let found: Vec<_> = frames(kind, packet, None).map_while(Result::ok).map(|(frame, _)| frame).collect();
        let plain = |format, factor: u32| Self { format, rate: factor * first.rate, channels: 2 };
        let fast = |format| Self {
            format,
            rate: if first.rate.is_multiple_of(11_025) { 176_400 } else { 192_000 },
            channels: 8,
        };
        let mut all = match kind {
            FrameKind::TrueHd => vec![fast(AudioFormat::Mat)],
            // One without a core states no channels.
            FrameKind::Dts if first.channels == 0 => Vec::new(),
            FrameKind::Dts if found.len() > 1 && found[1].is_extension => {
                vec![fast(AudioFormat::DtsHd), plain(AudioFormat::Dts, 1)]
            }
            FrameKind::Dts => vec![plain(AudioFormat::Dts, 1)],
            FrameKind::Eac3 => vec![plain(AudioFormat::Eac3, 4), plain(AudioFormat::Ac3, 1)],
            _ => vec![plain(AudioFormat::Ac3, 1)],
        };
        // Blu-ray's E-AC-3 has a core of AC-3.
        all.retain(|carrier| carrier.format != AudioFormat::Ac3 || first.kind == FrameKind::Ac3);
        all.retain(|carrier| listed.iter().any(|descriptor| descriptor.takes(carrier.format, first.rate)));
        Some(all)
    }

    pub fn bytes_per_second(self) -> u32 {
        2 * self.channels * self.rate
    }
}

/// One repetition period, in little-endian words.
pub type Burst = Vec<u8>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum PackError {
    #[error("a frame is damaged")]
    Damaged,
    #[error("its frames do not fit the bursts of IEC 61937")]
    Unfit,
}

fn frames(
    kind: FrameKind,
    mut packet: &[u8],
    mut previous: Option<Frame>,
) -> impl Iterator<Item = Result<(Frame, &[u8]), PackError>> {
    std::iter::from_fn(move || {
        // Some containers pad a frame.
        packet.iter().find(|&&byte| byte != 0)?;
        previous = Frame::parse(kind, packet, previous.as_ref());
        let frame =
            previous.and_then(|frame| Some((frame, packet.split_off(..frame.len).filter(|bytes| bytes.len() >= 4)?)));
        packet = if frame.is_some() { packet } else { &[] };
        Some(frame.ok_or(PackError::Damaged))
    })
}

/// `length` is in the unit of the data type.
fn burst(data_type: u16, length: usize, payload: &[u8], period: usize) -> Result<Burst, PackError> {
    let length = u16::try_from(length).ok().filter(|_| HEADER_LEN + payload.len() <= period).ok_or(PackError::Unfit)?;
    let header = [SYNC[0], SYNC[1], data_type, length].map(u16::to_be_bytes);
    Ok(swapped([header.as_flattened(), payload].concat(), period))
}

fn swapped(mut bytes: Vec<u8>, period: usize) -> Burst {
    bytes.resize(period, 0);
    bytes.as_chunks_mut::<2>().0.iter_mut().for_each(|word| word.reverse());
    bytes
}

/// Makes one stream's bursts.
#[derive(Debug)]
pub struct Packer {
    carrier: Carrier,
    previous: Option<Frame>,
    /// The frames of the next burst, and their samples.
    gathered: Vec<u8>,
    samples: u32,
    rate: u32,
    mat: Mat,
}

impl Packer {
    pub fn new(carrier: Carrier) -> Self {
        Self { carrier, previous: None, gathered: Vec::new(), samples: 0, rate: 0, mat: Mat::default() }
    }

    pub fn carrier(&self) -> Carrier {
        self.carrier
    }

    /// Whether any frame has been taken.
    pub fn has_started(&self) -> bool {
        self.previous.is_some()
    }

    /// Whether finishing now would give a burst with too few frames.
    pub fn is_within_burst(&self) -> bool {
        self.carrier.format == AudioFormat::Eac3 && (1..AC3_SAMPLES).contains(&self.samples)
    }

    /// Takes whole frames, and adds the `bursts` that they complete. Substreams may come in packets of their own.
    pub fn push(&mut self, packet: &[u8], bursts: &mut Vec<Burst>) -> Result<(), PackError> {
        let format = self.carrier.format;
        let kind = match format {
            AudioFormat::Mat => FrameKind::TrueHd,
            AudioFormat::Dts | AudioFormat::DtsHd => FrameKind::Dts,
            _ => FrameKind::Eac3,
        };
        for frame in frames(kind, packet, self.previous) {
            // TrueHD can only start at a major sync.
            if format == AudioFormat::Mat && self.previous.is_none() && frame.is_err() {
                break;
            }
            let (frame, bytes) = frame?;
            self.previous = Some(frame);
            if !frame.is_extension && std::mem::replace(&mut self.rate, frame.rate) != frame.rate {
                self.check_rate()?;
            }
            match format {
                AudioFormat::Mat => {
                    for payload in self.mat.push(bytes, frame.samples) {
                        bursts.push(burst(22, payload.len(), &payload, mat::PERIOD)?);
                    }
                }
                AudioFormat::Ac3 | AudioFormat::Dts if frame.is_extension => {}
                AudioFormat::Ac3 if frame.kind != FrameKind::Ac3 => return Err(PackError::Unfit),
                AudioFormat::Ac3 => bursts.push(burst(
                    1 | u16::from(bytes[5] & 7) << 8,
                    8 * bytes.len(),
                    bytes,
                    4 * AC3_SAMPLES as usize,
                )?),
                AudioFormat::Dts => bursts.push(dts_burst(bytes, frame.samples)?),
                _ => self.gather(frame, bytes, bursts)?,
            }
        }
        Ok(())
    }

    fn check_rate(&self) -> Result<(), PackError> {
        let fits = match self.carrier.format {
            AudioFormat::Ac3 | AudioFormat::Dts => self.carrier.rate == self.rate,
            AudioFormat::Eac3 => self.carrier.rate == 4 * self.rate,
            _ => self.carrier.rate.is_multiple_of(self.rate),
        };
        fits.then_some(()).ok_or(PackError::Unfit)
    }

    /// Only the next independent frame shows that no more substreams belong to a burst.
    fn gather(&mut self, frame: Frame, bytes: &[u8], bursts: &mut Vec<Burst>) -> Result<(), PackError> {
        if !frame.is_extension {
            if self.carrier.format == AudioFormat::DtsHd || self.samples >= AC3_SAMPLES {
                bursts.extend(self.finish()?);
            }
            self.samples += frame.samples;
        }
        if self.samples > 0 {
            self.gathered.extend(bytes);
        }
        (self.gathered.len() <= u16::MAX.into()).then_some(()).ok_or(PackError::Unfit)
    }

    /// The burst of what has been pushed and not given out.
    pub fn finish(&mut self) -> Result<Option<Burst>, PackError> {
        let (frames, samples) = (std::mem::take(&mut self.gathered), std::mem::take(&mut self.samples));
        match self.carrier.format {
            AudioFormat::Mat => {
                self.mat.finish().map(|payload| burst(22, payload.len(), &payload, mat::PERIOD)).transpose()
            }
            _ if frames.is_empty() => Ok(None),
            AudioFormat::Eac3 => burst(21, frames.len(), &frames, 16 * AC3_SAMPLES as usize).map(Some),
            _ => {
                let period = (self.carrier.bytes_per_second() / self.rate.max(1) * samples) as usize;
                let subtype = (0..6).find(|subtype| 2048 << subtype == period).ok_or(PackError::Unfit)?;
                let payload = [&DTS_HD_START[..], &(frames.len() as u16).to_be_bytes(), &frames].concat();
                // Some receivers want the header and this length to make whole rows of eight words.
                let length = (payload.len() + HEADER_LEN).next_multiple_of(16) - HEADER_LEN;
                burst(17 | subtype << 8, length, &payload, period).map(Some)
            }
        }
    }
}

fn dts_burst(core: &[u8], samples: u32) -> Result<Burst, PackError> {
    let data_type = (11..=13).find(|data_type| 512 << (data_type - 11) == samples).ok_or(PackError::Unfit)?;
    let period = 4 * samples as usize;
    // A frame of the full bit rate leaves no room for a header, and receivers find its own sync word.
    if core.len() == period {
        Ok(swapped(core.to_vec(), period))
    } else {
        burst(data_type, 8 * core.len().next_multiple_of(2), core, period)
    }
}
