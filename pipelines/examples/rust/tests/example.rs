use std::path::Path;

#[test]
fn it_plays_its_channels_in_turn() {
    // The tests of the workspace have built the plugins.
    let (program, media) =
        (Path::new(env!("CARGO_BIN_EXE_set-top-box")), concat!(env!("CARGO_MANIFEST_DIR"), "/../../../test-media"));
    let output = std::process::Command::new(program)
        .args(["fr", "hlg-hevc.mp4", "h264-aac.ts"])
        .current_dir(media)
        .env("GST_PLUGIN_PATH", program.with_file_name("deps"))
        .env("GST_REGISTRY", Path::new(env!("CARGO_TARGET_TMPDIR")).join("example-registry.bin"))
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .output()
        .unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success() && out.contains("tvh265dec") && out.contains("Program { number: 1"), "{out}{err}");
}
