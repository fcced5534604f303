//! The display that an `edid` setting names.

use std::fs::File;
use std::io::Read;

use tenfoot_display::{BUILTIN_NAMES, Display, MAX_FILE_LEN, builtin_edid, edid_in};

/// The context in which `tvhdmisink` tells other elements of its display, by the `GBytes` field `edid`.
/// That is absent while nothing is plugged in.
pub const CONTEXT: &str = "tv-hdmi-display";

/// Reads a built-in EDID, or a file in binary or hex, and gives it in binary too. The error is a sentence for the user.
pub fn load(name_or_path: &str) -> Result<(Vec<u8>, Display), String> {
    let file = builtin_edid(name_or_path).map_or_else(|| read(name_or_path), Ok).map_err(|error| {
        let is_bare_name = error.kind() == std::io::ErrorKind::NotFound && !name_or_path.contains(['/', '.']);
        let hint =
            if is_bare_name { format!("; the built-in ones are {}", BUILTIN_NAMES.join(", ")) } else { String::new() };
        format!("cannot read the EDID {name_or_path}: {error}{hint}")
    })?;
    let parsed = edid_in(&file).and_then(|edid| Display::parse(&edid).map(|display| (edid, display)));
    parsed.map_err(|error| format!("{name_or_path} is not an EDID: {error}"))
}

/// That of the first HDMI port with a display, as the kernel has last read it.
pub fn connected() -> Option<Vec<u8>> {
    let mut ports: Vec<_> = std::fs::read_dir("/sys/class/drm").ok()?.flatten().map(|entry| entry.path()).collect();
    ports.retain(|port| port.to_string_lossy().contains("-HDMI-"));
    ports.sort();
    let is_connected =
        |port: &&std::path::PathBuf| read(port.join("status")).is_ok_and(|status| status.starts_with(b"connected"));
    read(ports.iter().find(is_connected)?.join("edid")).ok()
}

fn read(path: impl AsRef<std::path::Path>) -> std::io::Result<Vec<u8>> {
    let mut file = Vec::new();
    File::open(path)?.take(MAX_FILE_LEN as u64).read_to_end(&mut file)?;
    Ok(file)
}
