//! The display that an `edid` setting names.

use std::fs::File;
use std::io::Read;

use tenfoot_display::{BUILTIN_NAMES, Display, MAX_EDID_LEN, builtin_edid};

/// Reads a built-in EDID or a file. The error is a sentence for the user.
pub fn load(name_or_path: &str) -> Result<Display, String> {
    let edid = builtin_edid(name_or_path).map_or_else(|| read(name_or_path), Ok).map_err(|error| {
        let is_bare_name = error.kind() == std::io::ErrorKind::NotFound && !name_or_path.contains(['/', '.']);
        let hint =
            if is_bare_name { format!("; the built-in ones are {}", BUILTIN_NAMES.join(", ")) } else { String::new() };
        format!("cannot read the EDID {name_or_path}: {error}{hint}")
    })?;
    Display::parse(&edid).map_err(|error| format!("{name_or_path} is not an EDID: {error}"))
}

fn read(path: &str) -> std::io::Result<Vec<u8>> {
    let mut edid = Vec::new();
    File::open(path)?.take(MAX_EDID_LEN as u64).read_to_end(&mut edid)?;
    Ok(edid)
}
