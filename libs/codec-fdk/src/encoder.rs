#![allow(unsafe_code)]

use std::ffi::c_void;
use std::ptr::null_mut;

use fdk_aac_sys as fdk;
use tenfoot_codec::Error;

const OK: fdk::AACENC_ERROR = fdk::AACENC_ERROR_AACENC_OK;
const WAVE_ORDER: u32 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Profile {
    Lc = 2,
    He = 5,
    HeV2 = 29,
    Eld = 39,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Framing {
    Raw = 0,
    Adts = 2,
    Loas = 10,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct EncoderConfig {
    pub profile: Profile,
    pub framing: Framing,
    pub rate: u32,
    /// From 1 to 6, in the order of a WAVE file.
    pub channels: u32,
    /// 0 is FDK's choice.
    pub bitrate: u32,
    /// The loudness to state for the programme, in steps of -0.25 LKFS.
    pub reference_level: Option<u8>,
}

pub struct AacEncoder {
    handle: fdk::HANDLE_AACENCODER,
    info: fdk::AACENC_InfoStruct,
    metadata: Option<fdk::AACENC_MetaData>,
}

// SAFETY: an instance has no tie to a thread, and `&mut self` keeps to one call at a time.
unsafe impl Send for AacEncoder {}

/// The lists that a buffer description points to.
struct Buffers<const N: usize> {
    pointers: [*mut c_void; N],
    kinds: [i32; N],
    sizes: [i32; N],
    element_sizes: [i32; N],
}

impl<const N: usize> Buffers<N> {
    fn describe(&mut self, count: usize) -> fdk::AACENC_BufDesc {
        fdk::AACENC_BufDesc {
            numBufs: count.min(N) as i32,
            bufs: self.pointers.as_mut_ptr(),
            bufferIdentifiers: self.kinds.as_mut_ptr(),
            bufSizes: self.sizes.as_mut_ptr(),
            bufElSizes: self.element_sizes.as_mut_ptr(),
        }
    }
}

impl AacEncoder {
    pub fn open(config: EncoderConfig) -> Result<Self, Error> {
        let check = |code| {
            if code == OK {
                Ok(())
            } else {
                Err(Error::Unsupported(format!("FDK refuses {config:?} (error {code:#x})")))
            }
        };
        // SAFETY: both are plain numbers, for which zero is the default.
        let (info, blank): (_, fdk::AACENC_MetaData) = unsafe { std::mem::zeroed() };
        // In dB, with 16 bits after the point.
        let level = config.reference_level.map(|level| -(i32::from(level) << 14));
        // With the same target it adds no gains against clipping.
        let metadata = level.map(|level| fdk::AACENC_MetaData {
            prog_ref_level_present: 1,
            prog_ref_level: level,
            drc_TargetRefLevel: level,
            ..blank
        });
        let mut encoder = Self { handle: null_mut(), info, metadata };
        // SAFETY: it writes one handle.
        check(unsafe { fdk::aacEncOpen(&mut encoder.handle, 0, config.channels.max(2)) })?;
        let parameters = [
            (fdk::AACENC_PARAM_AACENC_AOT, Some(config.profile as u32)),
            (fdk::AACENC_PARAM_AACENC_SAMPLERATE, Some(config.rate)),
            (fdk::AACENC_PARAM_AACENC_CHANNELMODE, Some(config.channels)),
            (fdk::AACENC_PARAM_AACENC_CHANNELORDER, Some(WAVE_ORDER)),
            (fdk::AACENC_PARAM_AACENC_TRANSMUX, Some(config.framing as u32)),
            // ELD with SBR is what the fewest decoders take.
            (fdk::AACENC_PARAM_AACENC_SBR_MODE, (config.profile == Profile::Eld).then_some(0)),
            (fdk::AACENC_PARAM_AACENC_AFTERBURNER, Some(1)),
            (fdk::AACENC_PARAM_AACENC_BITRATE, Some(config.bitrate).filter(|&bitrate| bitrate > 0)),
            // SBR is stated wherever the framing has room for it. Each LOAS frame has the configuration, as GStreamer's parser needs.
            (fdk::AACENC_PARAM_AACENC_SIGNALING_MODE, (config.framing != Framing::Adts).then_some(2)),
            (fdk::AACENC_PARAM_AACENC_HEADER_PERIOD, (config.framing == Framing::Loas).then_some(1)),
            (fdk::AACENC_PARAM_AACENC_METADATA_MODE, level.map(|_| 1)),
        ];
        for (parameter, value) in parameters.into_iter().filter_map(|(parameter, value)| Some((parameter, value?))) {
            // SAFETY: the handle is open.
            check(unsafe { fdk::aacEncoder_SetParam(encoder.handle, parameter, value) })?;
        }
        // SAFETY: the handle is open. With no buffers the first call only sets it up, and the second fills the struct.
        unsafe {
            check(fdk::aacEncEncode(encoder.handle, null_mut(), null_mut(), null_mut(), null_mut()))?;
            check(fdk::aacEncInfo(encoder.handle, &mut encoder.info))?;
        }
        Ok(encoder)
    }

    /// The AudioSpecificConfig of raw frames.
    pub fn config(&self) -> &[u8] {
        &self.info.confBuf[..self.info.confSize as usize]
    }

    /// In samples of one channel.
    pub fn frame_len(&self) -> u32 {
        self.info.frameLength
    }

    /// The samples that a decoder gives before the first that went in.
    pub fn delay(&self) -> u32 {
        self.info.nDelay
    }

    /// Takes one frame of interleaved samples.
    pub fn encode(&mut self, samples: &[i16]) -> Result<Vec<u8>, Error> {
        let mut frame = vec![0u8; self.info.maxOutBufBytes as usize];
        let metadata_len = size_of::<fdk::AACENC_MetaData>() as i32;
        let mut input = Buffers {
            pointers: [
                samples.as_ptr().cast_mut().cast(),
                self.metadata.as_mut().map_or(null_mut(), |data| std::ptr::from_mut(data).cast()),
            ],
            kinds: [
                fdk::AACENC_BufferIdentifier_IN_AUDIO_DATA as i32,
                fdk::AACENC_BufferIdentifier_IN_METADATA_SETUP as i32,
            ],
            sizes: [size_of_val(samples) as i32, metadata_len],
            element_sizes: [2, metadata_len],
        };
        let mut output = Buffers {
            pointers: [frame.as_mut_ptr().cast()],
            kinds: [fdk::AACENC_BufferIdentifier_OUT_BITSTREAM_DATA as i32],
            sizes: [frame.len() as i32],
            element_sizes: [1],
        };
        let (input, output) = (input.describe(1 + usize::from(self.metadata.is_some())), output.describe(1));
        let given = fdk::AACENC_InArgs { numInSamples: samples.len() as i32, numAncBytes: 0 };
        let mut done = fdk::AACENC_OutArgs { numOutBytes: 0, numInSamples: 0, numAncBytes: 0, bitResState: 0 };
        // SAFETY: the handle is open, each description points to live buffers of its sizes, and the samples are only read.
        let code = unsafe { fdk::aacEncEncode(self.handle, &input, &output, &given, &mut done) };
        if code != OK || done.numInSamples != given.numInSamples || done.numOutBytes <= 0 {
            return Err(Error::Failed(format!("FDK fails to encode a frame (error {code:#x})")));
        }
        frame.truncate(done.numOutBytes as usize);
        Ok(frame)
    }
}

impl Drop for AacEncoder {
    fn drop(&mut self) {
        // SAFETY: the handle is open or null, and is not used again.
        unsafe { fdk::aacEncClose(&mut self.handle) };
    }
}
