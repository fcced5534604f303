//! The codec program of the video decoders.

mod backend;

fn main() -> std::process::ExitCode {
    tenfoot_sandbox::serve::video(tenfoot_codec_avcodec::load_if, backend::open)
}
