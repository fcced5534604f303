//! Passes on which FFmpeg the bindings were made for.

fn main() {
    for version in ["ffmpeg_6_0", "ffmpeg_6_1"] {
        println!("cargo::rustc-check-cfg=cfg({version})");
        if std::env::var(format!("DEP_FFMPEG_{}", version.to_uppercase())).is_ok_and(|value| value == "true") {
            println!("cargo::rustc-cfg={version}");
        }
    }
}
