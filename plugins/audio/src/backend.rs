//! The backends on C libraries, which the plugin and its codec program share.

use serde::{Deserialize, Serialize};
use tenfoot_codec::{AudioBackend, Error};
use tenfoot_codec_avcodec::{AudioCodec, AudioDecoder};
use tenfoot_codec_opus::{OpusConfig, OpusDecoder};
use tenfoot_codec_sonivox::Synthesiser;

#[derive(Serialize, Deserialize)]
pub enum Kind {
    Libavcodec(AudioCodec),
    Opus(OpusConfig),
    /// Its configuration is a DLS collection, or empty.
    Synthesiser,
}

pub fn open(kind: Kind, config: &[u8]) -> Result<Box<dyn AudioBackend>, Error> {
    Ok(match kind {
        Kind::Libavcodec(codec) => Box::new(AudioDecoder::open(codec)?),
        Kind::Opus(config) => Box::new(OpusDecoder::open(&config)?),
        Kind::Synthesiser => Box::new(Synthesiser::open(config)?),
    })
}
