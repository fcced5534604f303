//! The file or URI on the command line.

use std::path::Path;

use anyhow::{Context, bail};
use gst::glib;

/// The URI, after ruling out what GStreamer would only call an unknown type.
pub fn to_uri(location: &Path) -> anyhow::Result<String> {
    let path = match location.to_str().filter(|text| text.contains("://") && !location.exists()) {
        Some(uri) if uri.starts_with("file://") => glib::filename_from_uri(uri)?.0,
        Some(uri) => return Ok(uri.to_owned()),
        None => std::path::absolute(location)?,
    };
    let metadata = path.metadata().context("cannot open it")?;
    if metadata.is_dir() {
        bail!("it is a folder");
    }
    if metadata.is_file() {
        std::fs::File::open(&path).context("cannot open it")?;
        if metadata.len() == 0 {
            bail!("the file is empty");
        }
    }
    Ok(glib::filename_to_uri(path, None)?.into())
}
