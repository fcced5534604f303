//! The codec program of the AAC decoder. Like its plugin, it keeps FDK apart from libavcodec.

use tenfoot_codec_fdk::AacDecoder;

fn main() -> std::process::ExitCode {
    tenfoot_sandbox::serve::audio(|_| Ok(()), |framing, config| Ok(Box::new(AacDecoder::open(framing, config)?)))
}
