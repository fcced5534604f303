//! Finding the plugins that belong to this command.

use std::path::{Path, PathBuf};

use anyhow::Context;

/// Starts GStreamer with the plugins beside the command, as in a build, or else those under its prefix.
pub fn init() -> anyhow::Result<()> {
    gst::init().context("cannot start GStreamer")?;
    let command = std::env::current_exe()?;
    let folder = command.parent().unwrap_or(&command);
    let libraries = ["lib", "lib64"].map(|name| folder.with_file_name(name));
    let multiarch = libraries.iter().flat_map(|library| entries(library));
    let installed = libraries.iter().cloned().chain(multiarch).map(|library| library.join("gstreamer-1.0"));
    let own = [folder.to_owned()]
        .into_iter()
        .chain(installed)
        .map(|folder| plugins_in(&folder))
        .find(|plugins| !plugins.is_empty());
    for plugin in own.unwrap_or_default() {
        gst::Plugin::load_file(&plugin).with_context(|| format!("cannot load {}", plugin.display()))?;
    }
    Ok(())
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
}

fn plugins_in(folder: &Path) -> Vec<PathBuf> {
    let is_plugin = |name: &str| name.starts_with("libgsttv") && name.ends_with(".so");
    entries(folder).filter(|path| path.file_name().and_then(|name| name.to_str()).is_some_and(is_plugin)).collect()
}

pub fn make(factory: &str) -> anyhow::Result<gst::Element> {
    gst::ElementFactory::make(factory).build().ok().with_context(|| format!("the element {factory} is not installed"))
}
