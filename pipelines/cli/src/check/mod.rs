//! `tenfoot check`

mod catalogue;
mod decoding;
mod device;
mod encoding;
mod formats;
mod hdmi;
mod hdr;
mod lab;
mod listing;
mod pictures;
mod report;
mod sound;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, ensure};

use crate::plugins;
use crate::terminal::Terminal;
use catalogue::Requirement;
use lab::Lab;
use report::{Entry, Report, Status};

#[derive(clap::Args)]
pub struct Options {
    /// Only these sections or requirements, such as 5.1.2, 2.3, hdr or 5.8/T-0-1
    #[arg(value_name = "SECTION")]
    sections: Vec<String>,
    /// Also write the report as one HTML page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write the report as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// A folder on the storage that applications use, to measure its size and speed [default: the user's cache]
    #[arg(long, value_name = "FOLDER")]
    storage: Option<PathBuf>,
    /// Leave a connected display and the sound card alone
    #[arg(long)]
    simulated: bool,
}

fn is_in(requirement: &Requirement, wanted: &str) -> bool {
    let is_under =
        |name: &str| name.strip_prefix(wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '/']));
    is_under(&requirement.id) || is_under(requirement.section.0)
}

pub fn run(options: &Options, terminal: &mut Terminal) -> anyhow::Result<()> {
    let mut requirements = catalogue::all();
    for wanted in &options.sections {
        ensure!(
            requirements.iter().any(|requirement| is_in(requirement, wanted)),
            "no section or requirement is named {wanted}"
        );
    }
    requirements.retain(|requirement| {
        options.sections.is_empty() || options.sections.iter().any(|wanted| is_in(requirement, wanted))
    });
    let writers = [(&options.html, Report::to_html as fn(&Report) -> String), (&options.junit, Report::to_junit)];
    let write =
        |path: &PathBuf, text| std::fs::write(path, text).with_context(|| format!("cannot write {}", path.display()));
    // Better now than after minutes.
    writers.iter().filter_map(|writer| writer.0.as_ref()).try_for_each(|path| write(path, String::new()))?;
    plugins::init()?;

    let lab = Lab::new(options.storage.clone().unwrap_or_else(gst::glib::user_cache_dir), !options.simulated)?;
    let mut entries = Vec::new();
    for (done, requirement) in requirements.iter().enumerate() {
        terminal.step(done, requirements.len(), requirement.id.clone());
        let started = Instant::now();
        let entry = Entry::new(requirement, (requirement.test)(&lab, &requirement.id), started.elapsed());
        terminal.line(
            &format!("{:<16}", entry.status.name()),
            format_args!("{:<20}{}: {}", entry.id, entry.requirement, entry.evidence),
        );
        entries.push(entry);
    }
    terminal.end_progress();
    let report = Report::new(entries);
    terminal.line("Summary", report.totals());
    terminal.report(&report)?;
    for (path, format) in writers.into_iter().filter_map(|(path, format)| Some((path.as_ref()?, format))) {
        write(path, format(&report))?;
        terminal.line("Saved", path.display());
    }
    let slow = report.requirements.iter().filter(|entry| entry.too_slow).count();
    let failed = report.count(Status::Fail);
    ensure!(
        failed == 0,
        "{failed} of {} requirements are not met, {slow} of them for speed alone",
        report.requirements.len()
    );
    Ok(())
}
