//! The Opus decoder backend on libopus.

#![forbid(unsafe_code)]

use tenfoot_codec::Speaker::{self, *};
use tenfoot_codec::{AudioBackend, Error, Pcm, SampleFormat};

/// Those that it decodes to. A stream counts its samples in the first.
pub const RATES: [u32; 5] = [48_000, 24_000, 16_000, 12_000, 8000];
/// 120 ms.
const LONGEST_PACKET: usize = 5760;

/// The fields of an `OpusHead` that decoding needs.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct OpusConfig {
    /// One of [`RATES`].
    pub rate: u32,
    pub family: u8,
    pub streams: u8,
    pub coupled_streams: u8,
    /// One entry for each channel.
    pub mapping: Vec<u8>,
    /// In 1/256 dB.
    pub gain: i16,
    /// The samples at the start that are the encoder's delay.
    pub pre_skip: u16,
}

pub struct OpusDecoder {
    decoder: opus::MSDecoder,
    speakers: Vec<Speaker>,
    samples: Vec<f32>,
    rate: u32,
    pre_skip: u16,
    /// The length of the last packet.
    frames: usize,
}

impl OpusDecoder {
    pub fn open(config: &OpusConfig) -> Result<Self, Error> {
        let refused = |error| Error::Unsupported(format!("its channel layout is refused ({error})"));
        let mut decoder = opus::MSDecoder::new(config.rate, config.streams, config.coupled_streams, &config.mapping)
            .map_err(refused)?;
        decoder.set_gain(config.gain.into()).map_err(refused)?;
        let channels = config.mapping.len();
        // Families 0 and 1 have the order of Vorbis.
        let speakers = match channels {
            _ if config.family > 1 => vec![Unknown; channels],
            1 => vec![FrontCenter],
            2 => vec![FrontLeft, FrontRight],
            3 => vec![FrontLeft, FrontCenter, FrontRight],
            4 => vec![FrontLeft, FrontRight, RearLeft, RearRight],
            5 => vec![FrontLeft, FrontCenter, FrontRight, RearLeft, RearRight],
            6 => vec![FrontLeft, FrontCenter, FrontRight, RearLeft, RearRight, LowFrequency],
            7 => vec![FrontLeft, FrontCenter, FrontRight, SideLeft, SideRight, RearCenter, LowFrequency],
            8 => vec![FrontLeft, FrontCenter, FrontRight, SideLeft, SideRight, RearLeft, RearRight, LowFrequency],
            _ => vec![Unknown; channels],
        };
        Ok(Self {
            decoder,
            speakers,
            samples: vec![0.0; LONGEST_PACKET * channels],
            rate: config.rate,
            pre_skip: config.pre_skip,
            frames: 0,
        })
    }

    /// An empty packet is a lost one, as long as there is `room` for.
    fn run(&mut self, packet: &[u8], room: usize) -> Result<Pcm, Error> {
        let decoded = self.decoder.decode_float(packet, &mut self.samples[..room * self.speakers.len()], false);
        self.frames = decoded.map_err(|error| Error::Corrupt(error.description().into()))?;
        let data = bytemuck::cast_slice(&self.samples[..self.frames * self.speakers.len()]).to_vec();
        Ok(Pcm { format: SampleFormat::F32, rate: self.rate, speakers: self.speakers.clone(), data })
    }
}

impl AudioBackend for OpusDecoder {
    fn decode(&mut self, packet: &[u8]) -> Result<Option<Pcm>, Error> {
        // Stock demuxers also send the headers as packets.
        if packet.is_empty() || packet.starts_with(b"OpusHead") || packet.starts_with(b"OpusTags") {
            return Ok(None);
        }
        self.run(packet, LONGEST_PACKET).map(Some)
    }

    fn conceal(&mut self) -> Option<Pcm> {
        self.run(&[], self.frames).ok()
    }

    fn reset(&mut self) {
        // It fails only for a request that libopus does not know.
        let _ = self.decoder.reset_state();
    }

    fn priming(&self) -> u32 {
        u32::from(self.pre_skip) / (RATES[0] / self.rate)
    }
}
