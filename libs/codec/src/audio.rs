use crate::Error;

/// In native byte order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SampleFormat {
    S16,
    S32,
    F32,
}

macro_rules! speakers {
    ($($name:ident)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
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

pub trait AudioBackend: Send {
    /// All the sound in one packet of whole frames. None while the decoder is still warming up.
    fn decode(&mut self, packet: &[u8]) -> Result<Option<Pcm>, Error>;

    /// Forgets the earlier packets, as after a seek.
    fn reset(&mut self);

    /// The frames at the start that the stream itself marks as the encoder's delay.
    fn priming(&self) -> u32 {
        0
    }
}
