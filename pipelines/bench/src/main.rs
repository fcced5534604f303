//! Times Tenfoot beside stock GStreamer and ffmpeg, in one run on one machine.

mod cases;
mod codecs;
mod copy;
mod feed;
mod latency;
mod measure;
mod memory;
mod metadata;
mod seeks;
mod smoothness;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, ensure};
use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(about, args_conflicts_with_subcommands = true)]
struct Arguments {
    /// Run only the cases whose name contains one of these
    only: Vec<String>,
    /// How often to run each contender; the median counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    #[command(subcommand)]
    helper: Option<Helper>,
}

#[derive(Subcommand)]
enum Helper {
    /// Push raw frames from memory through a pipeline
    #[command(hide = true)]
    Feed { file: PathBuf, caps: String, frames: usize, chain: String, metadata: Option<metadata::Kind> },
    /// Take raw 2160p frames from 10 bits to 8 with a shift
    #[command(hide = true)]
    Copy { file: PathBuf, frames: usize },
    /// Seek in a paused pipeline
    #[command(hide = true)]
    Seek { count: u64, pipeline: String },
    /// Bring a new pipeline to its first picture
    #[command(hide = true)]
    Start { count: u64, pipeline: String },
    /// Add dynamic metadata to an H.265 stream
    #[command(hide = true)]
    Annotate { metadata: metadata::Kind, from: PathBuf, to: PathBuf },
}

fn main() -> anyhow::Result<()> {
    let arguments = Arguments::parse();
    match &arguments.helper {
        Some(Helper::Feed { file, caps, frames, chain, metadata }) => {
            return feed::run(file, caps, *frames, chain, *metadata);
        }
        Some(Helper::Copy { file, frames }) => return copy::run(file, *frames),
        Some(Helper::Annotate { metadata, from, to }) => return metadata::add(*metadata, from, to),
        Some(Helper::Seek { count, pipeline }) => return seeks::run(*count, pipeline),
        Some(Helper::Start { count, pipeline }) => return seeks::start(*count, pipeline),
        None => {}
    }
    let command = std::env::current_exe()?;
    let build = command.parent().context("the command is in no folder")?;
    let clips = build.with_file_name("bench");
    let mut cases = cases::all(&command.to_string_lossy(), &clips);
    let names: Vec<_> = cases.iter().map(|case| case.name).chain([smoothness::NAME]).collect();
    let is_wanted = |name: &str| arguments.only.is_empty() || arguments.only.iter().any(|part| name.contains(part));
    cases.retain(|case| is_wanted(case.name));
    ensure!(names.iter().any(|name| is_wanted(name)), "no case has such a name; they are {}", names.join(", "));
    let plays = is_wanted(smoothness::NAME);

    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test-media/bench.sh");
    for clip in cases.iter().flat_map(|case| &case.clips).chain(plays.then_some(&smoothness::CLIP)) {
        ensure!(Command::new(&script).arg(&clips).arg(clip).arg(&command).status()?.success(), "cannot make {clip}");
    }
    println!("{} cores, median of {} runs", std::thread::available_parallelism()?, arguments.runs);
    let bench = measure::Bench::new(build, &clips)?;
    cases.iter().try_for_each(|case| bench.compare(case, arguments.runs))?;
    if plays { smoothness::run(build, &clips, arguments.runs) } else { Ok(()) }
}
