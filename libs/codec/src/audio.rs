use crate::Error;

/// In native byte order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum SampleFormat {
    S16,
    S32,
    F32,
}

impl SampleFormat {
    /// Rounds and clips samples that go from -1 to 1.
    pub fn encode(self, samples: impl Iterator<Item = f64>) -> Vec<u8> {
        match self {
            Self::S16 => samples.flat_map(|sample| ((sample * 32768.0).round() as i16).to_ne_bytes()).collect(),
            Self::S32 => samples.flat_map(|sample| ((sample * 2_147_483_648.0).round() as i32).to_ne_bytes()).collect(),
            Self::F32 => samples.flat_map(|sample| (sample as f32).to_ne_bytes()).collect(),
        }
    }
}

macro_rules! speakers {
    ($($name:ident)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum Speaker {
            $($name,)*
            Unknown,
        }

        impl Speaker {
            const IN_MASK_ORDER: &[Self] = &[$(Self::$name),*];
        }
    };
}

speakers! {
    FrontLeft FrontRight FrontCenter LowFrequency RearLeft RearRight FrontLeftOfCenter FrontRightOfCenter RearCenter
    SideLeft SideRight TopCenter TopFrontLeft TopFrontCenter TopFrontRight TopRearLeft TopRearCenter TopRearRight
}

impl Speaker {
    /// The speakers of `channels` that are ordered as in a WAVE channel mask.
    pub fn from_mask(mask: u64, channels: usize) -> Vec<Self> {
        let mask = if mask == 0 && channels == 2 { 0b11 } else { mask };
        let named = (0..)
            .zip(Self::IN_MASK_ORDER.iter().copied())
            .filter(|(bit, _)| mask >> bit & 1 == 1)
            .map(|(_, speaker)| speaker);
        named.chain(std::iter::repeat(Self::Unknown)).take(channels).collect()
    }
}

/// Decoded sound, interleaved.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pcm {
    pub format: SampleFormat,
    pub rate: u32,
    /// One for each channel.
    pub speakers: Vec<Speaker>,
    pub data: Vec<u8>,
}

impl Pcm {
    pub fn to_floats(&self) -> Vec<f64> {
        let (pairs, words) = (self.data.as_chunks().0.iter(), self.data.as_chunks().0.iter());
        match self.format {
            SampleFormat::S16 => pairs.map(|&bytes| f64::from(i16::from_ne_bytes(bytes)) / 32768.0).collect(),
            SampleFormat::S32 => words.map(|&bytes| f64::from(i32::from_ne_bytes(bytes)) / 2_147_483_648.0).collect(),
            SampleFormat::F32 => words.map(|&bytes| f32::from_ne_bytes(bytes).into()).collect(),
        }
    }

    pub fn into_format(self, format: SampleFormat) -> Self {
        if format == self.format {
            self
        } else {
            Self { format, data: format.encode(self.to_floats().into_iter()), ..self }
        }
    }

    /// Adds this frame to the earlier ones of its packet. After a change of format it replaces them.
    pub fn append_to(self, packet: &mut Option<Self>) {
        match packet {
            Some(earlier)
                if (earlier.format, earlier.rate, &earlier.speakers) == (self.format, self.rate, &self.speakers) =>
            {
                earlier.data.extend(self.data);
            }
            _ => *packet = Some(self),
        }
    }
}

/// Android's keys for loudness and dynamic range, whose values these take.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub enum AudioSetting {
    TargetLevel,
    EncodedTargetLevel,
    Boost,
    Attenuation,
    HeavyCompression,
    Effect,
    AlbumMode,
    MaxChannels,
}

pub trait AudioBackend: Send {
    /// All the sound in one packet of whole frames. None while the decoder is still warming up.
    fn decode(&mut self, packet: &[u8]) -> Result<Option<Pcm>, Error>;

    /// Forgets the earlier packets, as after a seek.
    fn reset(&mut self);

    /// Sound in place of a lost packet, if the codec can make any.
    fn conceal(&mut self) -> Option<Pcm> {
        None
    }

    /// A codec ignores those that it does not have.
    fn set(&mut self, _setting: AudioSetting, _value: i32) -> Result<(), Error> {
        Ok(())
    }

    /// Of the last sound, in steps of -0.25 LKFS, if the stream's metadata tells.
    fn loudness(&self) -> Option<u8> {
        None
    }

    /// The frames at the start that the stream itself marks as the encoder's delay.
    fn priming(&self) -> u32 {
        0
    }
}
