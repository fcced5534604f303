//! The backends, which the plugin and its codec program share.

use tenfoot_bitstream::VideoCodec;
use tenfoot_codec::{Error, VideoBackend, VideoConfig};

pub fn open(codec: VideoCodec, config: &VideoConfig) -> Result<Box<dyn VideoBackend>, Error> {
    Ok(match codec {
        VideoCodec::Av1 => Box::new(tenfoot_codec_dav1d::Av1Decoder::open(config)?),
        codec => Box::new(tenfoot_codec_avcodec::VideoDecoder::open(codec, config)?),
    })
}
