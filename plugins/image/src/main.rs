//! The codec program of the image decoder.

fn main() -> std::process::ExitCode {
    tenfoot_sandbox::serve::images(tenfoot_codec_image::load_libraries, tenfoot_codec_image::open)
}
