use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

/// The command and the plugins under a prefix, as `meson install` leaves them.
pub static PREFIX: LazyLock<PathBuf> = LazyLock::new(|| {
    let (command, prefix) =
        (Path::new(env!("CARGO_BIN_EXE_tenfoot")), Path::new(env!("CARGO_TARGET_TMPDIR")).join("prefix"));
    let _ = std::fs::remove_dir_all(&prefix);
    let plugins = prefix.join("lib/gstreamer-1.0");
    [&plugins, &prefix.join("bin")].iter().for_each(|folder| std::fs::create_dir_all(folder).unwrap());
    std::fs::hard_link(command, prefix.join("bin/tenfoot")).unwrap();
    for entry in command.with_file_name("deps").read_dir().unwrap().flatten() {
        if entry.file_name().to_str().is_some_and(|name| name.starts_with("libgsttv") && name.ends_with(".so")) {
            std::fs::hard_link(entry.path(), plugins.join(entry.file_name())).unwrap();
        }
    }
    let programs = prefix.join("libexec/tenfoot");
    std::fs::create_dir_all(&programs).unwrap();
    for name in ["aac", "audio", "image", "video"].map(|kind| format!("tenfoot-codec-{kind}")) {
        std::fs::hard_link(command.with_file_name(&name), programs.join(name)).unwrap();
    }
    prefix
});

pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap_or(-1), out, err }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}{}", self.out, self.err))
    }
}

pub fn without_desktop(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(program);
    command
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .env_remove("GST_PLUGIN_PATH")
        .env("XDG_CONFIG_HOME", PREFIX.join("config"))
        .env("G_DEBUG", "fatal-warnings");
    command
}

pub fn tenfoot(arguments: &[&str]) -> Outcome {
    // A real display is left alone.
    let no_kms = if arguments.first() == Some(&"play") { &["--device", "/no/card"][..] } else { &[] };
    Outcome::of(without_desktop(PREFIX.join("bin/tenfoot")).args(arguments).args(no_kms))
}

pub fn with_plugins(tool: &str, arguments: &[&str]) -> Outcome {
    let mut command = without_desktop(tool);
    Outcome::of(
        command
            .env("GST_PLUGIN_PATH", PREFIX.join("lib/gstreamer-1.0"))
            .env("GST_REGISTRY", PREFIX.join("registry.bin"))
            .args(arguments),
    )
}

pub fn write(folder: &tempfile::TempDir, name: &str, bytes: &[u8]) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path.to_str().unwrap().into()
}

/// Another prefix with the same files, but for those named.
pub fn prefix_without(left_out: &str) -> tempfile::TempDir {
    let prefix = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let linked = Command::new("cp")
        .arg("-rl")
        .args(["bin", "lib", "libexec"].map(|name| PREFIX.join(name)))
        .arg(prefix.path())
        .status();
    assert!(linked.unwrap().success());
    std::fs::remove_file(prefix.path().join(left_out)).unwrap();
    prefix
}
