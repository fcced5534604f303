//! The codec program of the audio decoders and the synthesiser.

mod backend;

fn main() -> std::process::ExitCode {
    tenfoot_sandbox::serve::audio(tenfoot_codec_avcodec::load_if, backend::open)
}
