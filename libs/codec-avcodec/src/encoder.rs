//! Encoding H.263, MPEG-2 and MPEG-4 at a quantiser that is given for each frame, with no frame held back.

use ffmpeg_sys_next as av;
use tenfoot_bitstream::VideoCodec;
use tenfoot_codec::Error;

use crate::context::Context;
use crate::library::loaded;

/// Ratios are a numerator and a denominator.
pub struct EncoderConfig {
    pub codec: VideoCodec,
    pub size: (u16, u16),
    pub frame_rate: (i32, i32),
    pub pixel_aspect: (i32, i32),
}

pub struct VideoEncoder {
    context: Context,
    size: (u16, u16),
    frames: i64,
}

impl VideoEncoder {
    pub fn open(config: &EncoderConfig) -> Result<Self, Error> {
        let (name, flags) = match config.codec {
            VideoCodec::H263 => (c"h263", 0),
            VideoCodec::Mpeg2 => (c"mpeg2video", av::AV_CODEC_FLAG_LOW_DELAY),
            _ => (c"mpeg4", 0),
        };
        let (frames, seconds) = config.frame_rate;
        let context = Context::open_encoder(name, |fields| {
            (fields.width, fields.height) = (config.size.0.into(), config.size.1.into());
            fields.pix_fmt = av::AVPixelFormat::AV_PIX_FMT_YUV420P;
            fields.time_base = av::AVRational { num: seconds, den: frames };
            fields.sample_aspect_ratio = av::AVRational { num: config.pixel_aspect.0, den: config.pixel_aspect.1 };
            fields.flags |= (av::AV_CODEC_FLAG_QSCALE | flags) as i32;
            // The longest that it allows. The caller asks for key frames itself.
            (fields.gop_size, fields.max_b_frames) = (600, 0);
            // SAFETY: the private data is that of an encoder with options, and the name is a C string.
            unsafe { (loaded().av_opt_set_int)(fields.priv_data, c"sc_threshold".as_ptr(), 1_000_000_000, 0) };
        })?;
        Ok(Self { context, size: config.size, frames: 0 })
    }

    /// Takes the three planes of I420 with their strides. Gives the coded frame, and whether it is a key frame.
    pub fn encode(
        &mut self,
        planes: [(&[u8], u16); 3],
        quantiser: f64,
        wants_key: bool,
    ) -> Result<(Vec<u8>, bool), Error> {
        let (width, height) = self.size;
        for ((bytes, stride), step) in planes.into_iter().zip([1, 2, 2]) {
            let [row, rows] = [width, height].map(|len| usize::from(len.div_ceil(step)));
            if usize::from(stride) < row || bytes.len() < usize::from(stride) * rows.saturating_sub(1) + row {
                return Err(Error::Failed("a frame is smaller than its size says".into()));
            }
        }
        let pts = self.frames;
        self.frames += 1;
        let fill = |frame: &mut av::AVFrame| {
            (frame.width, frame.height, frame.pts) = (width.into(), height.into(), pts);
            frame.format = av::AVPixelFormat::AV_PIX_FMT_YUV420P as i32;
            frame.quality = (quantiser * f64::from(av::FF_QP2LAMBDA)) as i32;
            if wants_key {
                frame.pict_type = av::AVPictureType::AV_PICTURE_TYPE_I;
            }
            for (index, (bytes, stride)) in planes.into_iter().enumerate() {
                (frame.data[index], frame.linesize[index]) = (bytes.as_ptr().cast_mut(), stride.into());
            }
        };
        // SAFETY: the frame is of the context's size and format, and each plane has been checked to hold it.
        unsafe { self.context.encode(fill) }
    }
}
