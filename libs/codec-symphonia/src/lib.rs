//! Audio decoder backends on Symphonia.

#![forbid(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};
use tenfoot_bitstream::audio_frame::{Frame, FrameKind};
use tenfoot_codec::{AudioBackend, Error, Pcm, SampleFormat, Speaker};

pub struct Decoder {
    decoder: Box<dyn AudioDecoder>,
    format: SampleFormat,
}

impl Decoder {
    pub fn flac(stream_info: &[u8]) -> Result<Self, Error> {
        let bits = stream_info.get(12..14).map(|field| (u16::from_be_bytes([field[0], field[1]]) >> 4 & 31) as u8 + 1);
        Self::open(CODEC_ID_FLAC, stream_info, lossless_format(bits))
    }

    /// Takes the ALACSpecificConfig, or the atom around it.
    pub fn alac(config: &[u8]) -> Result<Self, Error> {
        let config = if config.get(4..8) == Some(b"alac") { config.get(12..).unwrap_or_default() } else { config };
        Self::open(CODEC_ID_ALAC, config, lossless_format(config.get(5).copied()))
    }

    pub fn vorbis(identification: &[u8], setup: &[u8]) -> Result<Self, Error> {
        Self::open(CODEC_ID_VORBIS, &[identification, setup].concat(), SampleFormat::F32)
    }

    fn open(codec: AudioCodecId, config: &[u8], format: SampleFormat) -> Result<Self, Error> {
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec(codec).with_extra_data(config.into());
        let make = || symphonia::default::get_codecs().make_audio_decoder(&parameters, &AudioDecoderOptions::default());
        let decoder =
            guarded(make).map_err(|cause| Error::Unsupported(format!("its configuration is refused ({cause})")))?;
        Ok(Self { decoder, format })
    }
}

/// Symphonia asserts on some damaged input, which must cost no more than an error does.
fn guarded<T>(call: impl FnOnce() -> symphonia::core::errors::Result<T>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(call)).map_err(|_| "invalid data".to_owned())?.map_err(|error| error.to_string())
}

fn lossless_format(bits: Option<u8>) -> SampleFormat {
    if bits > Some(16) { SampleFormat::S32 } else { SampleFormat::S16 }
}

impl AudioBackend for Decoder {
    fn decode(&mut self, packet: &[u8]) -> Result<Option<Pcm>, Error> {
        // Stock demuxers also send the headers as packets.
        let is_header = match self.decoder.codec_params().codec {
            CODEC_ID_VORBIS => packet.first().is_none_or(|kind| kind & 1 == 1),
            CODEC_ID_FLAC => packet.first() != Some(&0xFF),
            _ => false,
        };
        if is_header {
            return Ok(None);
        }
        let decode = || {
            let sound = self.decoder.decode_ref(&PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, packet))?;
            let mut data = Vec::new();
            match self.format {
                SampleFormat::S16 => sound.copy_bytes_to_vec_interleaved_as::<i16>(&mut data),
                SampleFormat::S32 => sound.copy_bytes_to_vec_interleaved_as::<i32>(&mut data),
                SampleFormat::F32 => sound.copy_bytes_to_vec_interleaved_as::<f32>(&mut data),
            }
            let channels = sound.spec().channels();
            let mask = if let Channels::Positioned(positions) = channels { positions.bits() } else { 0 };
            Ok(Pcm {
                format: self.format,
                rate: sound.spec().rate(),
                speakers: Speaker::from_mask(mask, channels.count()),
                data,
            })
        };
        guarded(decode).map(Some).map_err(Error::Corrupt)
    }

    fn reset(&mut self) {
        self.decoder.reset();
    }
}

/// Layers 1 to 3. It goes by each frame's header, since containers mislabel the layer and broadcasts change the format.
pub struct MpegAudioDecoder {
    current: Option<(Frame, Decoder)>,
    lenient: Option<Box<dyn AudioBackend>>,
}

impl MpegAudioDecoder {
    /// Layer 2 frames that Symphonia refuses go to `lenient`. Encoders do use bit rates that the standard bars for mono.
    pub fn new(lenient: Option<Box<dyn AudioBackend>>) -> Self {
        Self { current: None, lenient }
    }
}

impl AudioBackend for MpegAudioDecoder {
    fn decode(&mut self, mut packet: &[u8]) -> Result<Option<Pcm>, Error> {
        let mut sound = None;
        while let Some(frame) = Frame::parse(FrameKind::Mpeg { layer: 3 }, packet, None) {
            let format = Frame { len: 0, ..frame };
            let decoder = match self.current.take().filter(|(current, _)| *current == format) {
                Some((_, decoder)) => decoder,
                None => {
                    let FrameKind::Mpeg { layer } = frame.kind else { break };
                    Decoder::open(
                        [CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3][usize::from(layer) - 1],
                        &[],
                        SampleFormat::F32,
                    )?
                }
            };
            let bytes = packet.split_off(..frame.len).ok_or(Error::Corrupt("a frame ends early".into()))?;
            let decoded = match (self.current.insert((format, decoder)).1.decode(bytes), &mut self.lenient) {
                (Err(_), Some(lenient)) if frame.kind == (FrameKind::Mpeg { layer: 2 }) => lenient.decode(bytes),
                (decoded, _) => decoded,
            };
            if let Some(decoded) = decoded? {
                decoded.append_to(&mut sound);
            }
        }
        sound.map(Some).ok_or(Error::Corrupt("no frame header, or one of a free-format stream".into()))
    }

    fn reset(&mut self) {
        self.current = None;
        self.lenient.iter_mut().for_each(|lenient| lenient.reset());
    }
}
