//! `tenfoot codecs`

pub mod info;
mod measure;
mod store;

use std::path::PathBuf;

use anyhow::ensure;
use serde::Serialize;

use crate::plugins;
use crate::terminal::Terminal;
use info::CodecInfo;

#[derive(clap::Args)]
pub struct Options {
    /// Only the codecs whose element's name contains this, such as h264; it may be given more than once
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    #[command(flatten)]
    device_profile: crate::device::Options,
    /// Find the video decoders' frame rates, and save them as a device profile [default: ~/.config/tenfoot/measured.toml]
    #[arg(long, value_name = "FILE", conflicts_with = "profile")]
    measure: Option<Option<PathBuf>>,
}

#[derive(Serialize)]
struct Report {
    codecs: Vec<CodecInfo>,
    /// Where `--measure` has saved the profile.
    saved: Option<String>,
}

pub fn run(options: &Options, terminal: &mut Terminal) -> anyhow::Result<()> {
    let device = options.device_profile.load()?;
    plugins::init()?;
    let mut factories = info::factories();
    let is_wanted =
        |name: &str| options.only.is_empty() || options.only.iter().any(|part| name.contains(&part.to_lowercase()));
    factories.retain(|factory| is_wanted(&gst::prelude::GstObjectExt::name(factory)));
    ensure!(!factories.is_empty(), "no codec has such a name");
    let (measured, saved) = match (&options.measure, &device) {
        (Some(path), _) => {
            let path = path.clone().unwrap_or_else(store::default_path);
            let earlier = store::prepare(&path)?;
            (store::save(&path, earlier, measure::all(&factories, terminal))?, Some(path.display().to_string()))
        }
        (None, Some(device)) => (device.measured.clone(), None),
        (None, None) => (
            store::read(&store::default_path()).unwrap_or_else(|error| {
                terminal.warn(error);
                Vec::new()
            }),
            None,
        ),
    };
    let codecs: Vec<_> =
        factories.iter().flat_map(|factory| CodecInfo::all(factory, device.as_ref(), &measured)).collect();
    codecs.iter().for_each(|codec| codec.print(terminal));
    saved.iter().for_each(|path| terminal.line("Saved", path));
    terminal.report(&Report { codecs, saved })
}
