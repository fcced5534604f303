//! Running contenders, and printing how they compare.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, ensure};
use wait4::Wait4;

use crate::cases::{Case, Contender};

const SET_UP: &str = "set-up";

pub struct Bench<'a> {
    build: &'a Path,
    clips: &'a Path,
}

#[derive(Clone, Copy)]
struct Run {
    per_second: f64,
    peak_bytes: u64,
}

impl<'a> Bench<'a> {
    pub fn new(build: &'a Path, clips: &'a Path) -> anyhow::Result<Self> {
        let bench = Self { build, clips };
        // Scans the plugins, so that no timed run does.
        bench.run(
            &Contender { name: SET_UP, units: 1, command: vec!["gst-inspect-1.0".into(), "tvplaybin".into()] },
            0,
        )?;
        Ok(bench)
    }

    /// Times a whole process, from its start to its end.
    fn run(&self, contender: &Contender, retries: u32) -> anyhow::Result<Run> {
        let mut command = Command::new(&contender.command[0]);
        command.args(&contender.command[1..]).current_dir(self.clips).stdin(Stdio::null()).stdout(Stdio::null());
        command.env("GST_PLUGIN_PATH", self.build).env("GST_REGISTRY", self.clips.join("registry.bin"));
        command.env("GST_REGISTRY_UPDATE", if contender.name == SET_UP { "yes" } else { "no" });
        let start = Instant::now();
        let mut child = command.spawn().with_context(|| format!("cannot start {}", contender.command[0]))?;
        let family = crate::memory::Watch::start(child.id());
        let (usage, seconds) = (child.wait4()?, start.elapsed().as_secs_f64());
        if usage.status.code() == Some(crate::seeks::HANGS) && retries > 0 {
            println!("  {} has hung, and is run again", contender.name);
            return self.run(contender, retries - 1);
        }
        ensure!(usage.status.success(), "{} failed: {}", contender.name, contender.command.join(" "));
        Ok(Run {
            per_second: f64::from(contender.units) / seconds,
            peak_bytes: usage.rusage.maxrss.max(family.finish()),
        })
    }

    pub fn compare(&self, case: &Case, runs: u32) -> anyhow::Result<()> {
        println!("\n{}: {}", case.name, case.description);
        let mut results = vec![Vec::new(); case.contenders.len()];
        // Taking turns spreads the machine's noise over all of them.
        for _ in 0..runs {
            for (contender, runs) in case.contenders.iter().zip(&mut results) {
                // Or whoever comes first would pay for bringing the clip back into memory.
                std::io::copy(&mut std::fs::File::open(self.clips.join(case.clips[0]))?, &mut std::io::sink())?;
                runs.push(self.run(contender, 5)?);
            }
        }
        let median = |mut runs: Vec<Run>| {
            runs.sort_by(|a, b| a.per_second.total_cmp(&b.per_second));
            runs[runs.len() / 2]
        };
        let medians: Vec<_> = results.into_iter().map(median).collect();
        println!("  {:<34}{:>12}{:>10}{:>16}", "", case.unit, "peak MiB", "our speed ratio");
        for (contender, run) in case.contenders.iter().zip(&medians) {
            let ratio = medians[0].per_second / run.per_second;
            println!("  {:<34}{:>12.1}{:>10}{ratio:>16.2}", contender.name, run.per_second, run.peak_bytes >> 20);
        }
        case.quality.iter().try_for_each(|(name, original, coded)| self.print_psnr(name, original, coded))
    }

    fn print_psnr(&self, name: &str, original: &str, coded: &str) -> anyhow::Result<()> {
        let by_order = "[0]settb=1/30,setpts=N[a];[1]settb=1/30,setpts=N[b];[a][b]psnr";
        let arguments = ["-i", coded, "-i", original, "-lavfi", by_order, "-f", "null", "-"];
        let log = Command::new("ffmpeg").args(arguments).current_dir(self.clips).output()?.stderr;
        let log = String::from_utf8_lossy(&log);
        let luma: f64 = log
            .split("PSNR y:")
            .nth(1)
            .and_then(|rest| rest.split(' ').next()?.parse().ok())
            .context("ffmpeg gives no PSNR")?;
        println!("  {name}: luma PSNR {luma:.1} dB, {} kB", self.clips.join(coded).metadata()?.len() / 1000);
        Ok(())
    }
}
