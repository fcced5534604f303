#![allow(unsafe_code)]

use std::ptr::NonNull;

use fdk_aac_sys as fdk;
use tenfoot_codec::{AudioBackend, AudioSetting, Error, Pcm, SampleFormat};

use crate::{Framing, speakers};

/// The longest frame, which is xHE-AAC's, of the most channels that FDK decodes.
const MAX_SAMPLES: usize = 4096 * 8;
const OK: fdk::AAC_DECODER_ERROR = fdk::AAC_DECODER_ERROR_AAC_DEC_OK;
const CONCEAL_WITH_NOISE: i32 = 1;
/// -24 LKFS, which leaves broadcast sound its headroom.
const USUAL_TARGET: u8 = 96;
const LOUDEST_TARGET: i32 = 40;

pub struct AacDecoder {
    handle: NonNull<fdk::AAC_DECODER_INSTANCE>,
    /// Whether a packet is one frame, and not a piece of a stream with its own framing.
    is_raw: bool,
    frame: Vec<i16>,
    next_flags: u32,
    target: Option<u8>,
    mixes_down: bool,
}

// SAFETY: an instance has no tie to a thread, and `&mut self` keeps to one call at a time.
unsafe impl Send for AacDecoder {}

impl AacDecoder {
    /// Raw frames take their AudioSpecificConfig.
    pub fn open(framing: Framing, config: &[u8]) -> Result<Self, Error> {
        let kind = match framing {
            Framing::Raw => fdk::TRANSPORT_TYPE_TT_MP4_RAW,
            Framing::Adts => fdk::TRANSPORT_TYPE_TT_MP4_ADTS,
            Framing::Loas => fdk::TRANSPORT_TYPE_TT_MP4_LOAS,
        };
        // SAFETY: it takes plain values.
        let handle =
            NonNull::new(unsafe { fdk::aacDecoder_Open(kind, 1) }).ok_or(Error::Failed("out of memory".into()))?;
        let mut decoder = Self {
            handle,
            is_raw: framing == Framing::Raw,
            frame: vec![0; MAX_SAMPLES],
            next_flags: 0,
            target: Some(USUAL_TARGET),
            mixes_down: false,
        };
        // The default concealment and the limiter each look ahead, which would put the sound behind its timestamps.
        decoder.set_parameter(fdk::AACDEC_PARAM_AAC_CONCEAL_METHOD, CONCEAL_WITH_NOISE)?;
        decoder.set_parameter(fdk::AACDEC_PARAM_AAC_PCM_LIMITER_ENABLE, 0)?;
        decoder.set_parameter(fdk::AACDEC_PARAM_AAC_PCM_LIMITER_ATTACK_TIME, 1)?;
        decoder.set_parameter(fdk::AACDEC_PARAM_AAC_PCM_MAX_OUTPUT_CHANNELS, -1)?;
        if decoder.is_raw {
            decoder.configure(config)?;
        }
        Ok(decoder)
    }

    fn set_parameter(&mut self, parameter: fdk::AACDEC_PARAM, value: i32) -> Result<(), Error> {
        // SAFETY: the handle is open.
        match unsafe { fdk::aacDecoder_SetParam(self.handle.as_ptr(), parameter, value) } {
            OK => Ok(()),
            code => Err(Error::Failed(format!("FDK refuses parameter {parameter:#x} (error {code:#x})"))),
        }
    }

    fn info(&self) -> &fdk::CStreamInfo {
        // SAFETY: an open handle owns its stream information, which changes only in calls that take `&mut self`.
        unsafe { &*fdk::aacDecoder_GetStreamInfo(self.handle.as_ptr()) }
    }

    fn configure(&mut self, config: &[u8]) -> Result<(), Error> {
        // FDK reads the configuration as a ring buffer of a size of its own choosing.
        const READ_AHEAD: usize = 1 << 16;
        let len =
            u16::try_from(config.len()).map_err(|_| Error::Unsupported("its configuration is over 64 KiB".into()))?;
        let mut padded = config.to_vec();
        padded.resize(READ_AHEAD, 0);
        // SAFETY: the handle is open, and there is one buffer and one length for its one layer.
        match unsafe { fdk::aacDecoder_ConfigRaw(self.handle.as_ptr(), &mut padded.as_mut_ptr(), &len.into()) } {
            OK => Ok(()),
            code => Err(Error::Unsupported(format!("FDK refuses its profile or configuration (error {code:#x})"))),
        }
    }

    /// Hands over as much as fits, and returns the rest.
    fn fill<'a>(&mut self, data: &'a [u8]) -> Result<&'a [u8], Error> {
        let len = u32::try_from(data.len()).unwrap_or(u32::MAX);
        let mut left = len;
        // SAFETY: the handle is open, and FDK only reads the `len` bytes, whatever the pointer's type says.
        match unsafe { fdk::aacDecoder_Fill(self.handle.as_ptr(), &mut data.as_ptr().cast_mut(), &len, &mut left) } {
            OK if left < len => Ok(&data[(len - left) as usize..]),
            _ => Err(Error::Corrupt("a frame is too long".into())),
        }
    }

    /// The next frame, or None if it is not all there.
    fn decode_frame(&mut self) -> Result<Option<Pcm>, Error> {
        let flags = std::mem::take(&mut self.next_flags);
        // SAFETY: the handle is open, and the buffer holds the given number of samples.
        match unsafe {
            fdk::aacDecoder_DecodeFrame(self.handle.as_ptr(), self.frame.as_mut_ptr(), MAX_SAMPLES as i32, flags)
        } {
            OK => {}
            fdk::AAC_DECODER_ERROR_AAC_DEC_NOT_ENOUGH_BITS => return Ok(None),
            code => return Err(Error::Corrupt(format!("FDK error {code:#x}"))),
        }
        let info = self.info();
        let (channels, frames) = (info.numChannels.clamp(0, 8) as usize, info.frameSize.max(0) as usize);
        let samples = self.frame.get(..channels * frames).ok_or(Error::Corrupt("a frame is too long".into()))?;
        // SAFETY: after a decoded frame, both point to arrays of eight in the handle.
        let (groups, indices) = unsafe {
            (
                std::slice::from_raw_parts(info.pChannelType, channels),
                std::slice::from_raw_parts(info.pChannelIndices, channels),
            )
        };
        let speakers = speakers::assign(groups, indices);
        Ok(Some(Pcm {
            format: SampleFormat::S16,
            rate: info.sampleRate.max(0) as u32,
            speakers,
            data: bytemuck::cast_slice(samples).to_vec(),
        }))
    }

    fn decode_packet(&mut self, mut packet: &[u8]) -> Result<Option<Pcm>, Error> {
        let mut sound = None;
        while !packet.is_empty() {
            packet = self.fill(packet)?;
            while let Some(frame) = self.decode_frame()? {
                frame.append_to(&mut sound);
                if self.is_raw {
                    return Ok(sound);
                }
            }
        }
        Ok(sound)
    }
}

impl AudioBackend for AacDecoder {
    fn decode(&mut self, packet: &[u8]) -> Result<Option<Pcm>, Error> {
        let outcome = self.decode_packet(packet);
        if outcome.is_err() {
            self.set_parameter(fdk::AACDEC_PARAM_AAC_TPDEC_CLEAR_BUFFER, 1)?;
        }
        outcome
    }

    fn conceal(&mut self) -> Option<Pcm> {
        self.next_flags |= fdk::AACDEC_CONCEAL;
        self.decode_frame().ok().flatten()
    }

    fn set(&mut self, setting: AudioSetting, value: i32) -> Result<(), Error> {
        let (parameter, value) = match setting {
            AudioSetting::TargetLevel => {
                self.target = (value >= 0).then_some(value.clamp(LOUDEST_TARGET, 127) as u8);
                (fdk::AACDEC_PARAM_AAC_DRC_REFERENCE_LEVEL, self.target.map_or(-1, i32::from))
            }
            AudioSetting::EncodedTargetLevel => {
                (fdk::AACDEC_PARAM_AAC_DRC_ENC_TARGET_LEVEL, if value < 0 { 127 } else { value })
            }
            AudioSetting::Boost => (fdk::AACDEC_PARAM_AAC_DRC_BOOST_FACTOR, value),
            AudioSetting::Attenuation => (fdk::AACDEC_PARAM_AAC_DRC_ATTENUATION_FACTOR, value),
            AudioSetting::HeavyCompression => (fdk::AACDEC_PARAM_AAC_DRC_HEAVY_COMPRESSION, value),
            AudioSetting::Effect => (fdk::AACDEC_PARAM_AAC_UNIDRC_SET_EFFECT, value),
            AudioSetting::AlbumMode => (fdk::AACDEC_PARAM_AAC_UNIDRC_ALBUM_MODE, value),
            AudioSetting::MaxChannels => {
                let count = [6, 2, 1].into_iter().find(|&count| count <= value && value < 8);
                self.mixes_down = count.is_some();
                (fdk::AACDEC_PARAM_AAC_PCM_MAX_OUTPUT_CHANNELS, count.unwrap_or(-1))
            }
        };
        self.set_parameter(parameter, value)?;
        // The limiter delays the sound by its millisecond of attack, so it is on only where the sound can get louder.
        let can_clip = self.mixes_down || self.target.is_some_and(|target| target < USUAL_TARGET);
        self.set_parameter(fdk::AACDEC_PARAM_AAC_PCM_LIMITER_ENABLE, can_clip.into())
    }

    fn loudness(&self) -> Option<u8> {
        // xHE-AAC always states its loudness, and this FDK does not tell what that is.
        let stated = u8::try_from(self.info().drcProgRefLev).ok();
        self.target.filter(|_| stated.is_some() || self.info().aot == fdk::AUDIO_OBJECT_TYPE_AOT_USAC).or(stated)
    }

    fn reset(&mut self) {
        // It fails only for a null handle.
        let _ = self.set_parameter(fdk::AACDEC_PARAM_AAC_TPDEC_CLEAR_BUFFER, 1);
        self.next_flags = fdk::AACDEC_INTR | fdk::AACDEC_CLRHIST;
    }
}

impl Drop for AacDecoder {
    fn drop(&mut self) {
        // SAFETY: the handle is open, and is not used again.
        unsafe { fdk::aacDecoder_Close(self.handle.as_ptr()) };
    }
}
