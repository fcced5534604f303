//! Playing in real time, and counting the frames that miss theirs.

use std::path::Path;
use std::process::Command;

use anyhow::ensure;

pub const NAME: &str = "smoothness";
pub const CLIP: &str = "h264-1080p.mp4";

pub fn run(build: &Path, clips: &Path, runs: u32) -> anyhow::Result<()> {
    println!("\n{NAME}: ten seconds of H.264 1080p60 at 20 Mbit/s on the virtual display");
    println!("  {:>8}{:>8}{:>10}{:>28}", "shown", "late", "dropped", "most of both in a second");
    for _ in 0..runs {
        let played = Command::new(build.join("tenfoot"))
            .args(["play", "--backend", "virtual", "--json"])
            .arg(clips.join(CLIP))
            .output()?;
        ensure!(played.status.success(), "{}", String::from_utf8_lossy(&played.stderr));
        let report: serde_json::Value = serde_json::from_slice(&played.stdout)?;
        let [shown, late, dropped, worst] =
            ["frames_shown", "frames_late", "frames_dropped", "worst_second"].map(|key| report[key].to_string());
        println!("  {shown:>8}{late:>8}{dropped:>10}{worst:>28}");
    }
    Ok(())
}
