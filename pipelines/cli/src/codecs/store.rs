//! The device profile that holds the measured frame rates.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use gst::prelude::*;
use tenfoot_bitstream::dolby::LEVELS;
use tenfoot_gst::{autoplug, profile};
use tenfoot_requirements::performance::{self, Measurement};
use tenfoot_requirements::{DeviceProfile, DolbyVisionLimit};

use super::measure::DOLBY_VISION_DECODER;

pub fn default_path() -> PathBuf {
    gst::glib::user_config_dir().join("tenfoot/measured.toml")
}

fn is_blank(path: &Path) -> bool {
    path.metadata().map_or(true, |file| file.len() == 0)
}

pub fn read(path: &Path) -> anyhow::Result<Vec<Measurement>> {
    if is_blank(path) {
        return Ok(Vec::new());
    }
    let path = std::path::absolute(path)?;
    Ok(profile::load(&path.to_string_lossy()).map_err(anyhow::Error::msg)?.measured)
}

/// Finds out before the measuring whether `path` can be written, and gives what it has from earlier.
pub fn prepare(path: &Path) -> anyhow::Result<Vec<Measurement>> {
    let earlier = read(path).unwrap_or_default();
    ensure!(
        is_blank(path) || !earlier.is_empty(),
        "{} was not written by --measure, and is left as it is",
        path.display()
    );
    let _ = path.parent().map(std::fs::create_dir_all);
    std::fs::File::options()
        .append(true)
        .create(true)
        .open(path)
        .with_context(|| format!("cannot write {}", path.display()))?;
    Ok(earlier)
}

/// What is `earlier` stays for the decoders that were not measured again. Gives all that the file then has.
pub fn save(path: &Path, mut earlier: Vec<Measurement>, new: Vec<Measurement>) -> anyhow::Result<Vec<Measurement>> {
    ensure!(!new.is_empty(), "no video decoder could be measured");
    earlier.retain(|old| new.iter().all(|run| run.decoder != old.decoder));
    let measured = [earlier, new].concat();
    let is_first_choice = |run: &&Measurement| {
        autoplug::decoder_for(&gst::Caps::from(profile::media_type(run.codec)))
            .is_some_and(|first| first.name() == run.decoder)
    };
    let limits = performance::limits(&measured.iter().filter(is_first_choice).cloned().collect::<Vec<_>>());
    ensure!(
        !limits.is_empty(),
        "none of the decoders that a player tries first has been measured at 24 frames/s or more"
    );
    let composed =
        measured.iter().filter(|run| run.decoder == DOLBY_VISION_DECODER).max_by_key(|run| run.size.pixels());
    let pixel_rate = composed.map_or(0.0, |run| run.size.pixels() as f64 * run.frame_rate);
    let level = LEVELS.iter().filter(|level| level.max_pixels_per_second as f64 <= pixel_rate).count() as u8;
    let dolby_vision = (level > 0).then(|| DolbyVisionLimit { level, ..DolbyVisionLimit::default() });
    let profile = DeviceProfile { name: "measured".into(), limits, dolby_vision, measured };
    let text = format!("# Written by tenfoot codecs --measure, which replaces all of it.\n{}", profile.to_toml());
    gst::glib::file_set_contents(path, text.as_bytes()).with_context(|| format!("cannot write {}", path.display()))?;
    Ok(profile.measured)
}
