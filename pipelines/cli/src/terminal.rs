//! All that the command prints.

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

pub struct Terminal {
    /// What `--json` prints at the end. None prints text.
    json: Option<serde_json::Value>,
    progress: Option<ProgressBar>,
}

impl Terminal {
    pub fn new(json: bool) -> Self {
        Self { json: json.then(|| serde_json::json!({})), progress: None }
    }

    /// A line of the text output.
    pub fn line(&self, label: &str, text: impl Display) {
        if self.json.is_none() {
            self.write(std::io::stdout(), format_args!("{label:<10}{text}"));
        }
    }

    pub fn warn(&self, text: impl Display) {
        self.write(std::io::stderr(), format_args!("tenfoot: warning: {text}"));
    }

    /// Sets the JSON output, which must be an object.
    pub fn report(&mut self, report: &impl Serialize) -> anyhow::Result<()> {
        if let Some(json) = &mut self.json {
            *json = serde_json::to_value(report)?;
        }
        Ok(())
    }

    /// Shows a bar on standard error, if that is a terminal.
    pub fn progress(&mut self, position: gst::ClockTime, duration: Option<gst::ClockTime>) {
        let bar = self.bar();
        if let Some(duration) = duration {
            bar.set_length(duration.mseconds());
            bar.set_position(position.mseconds());
        }
        bar.set_message(duration.map_or(format!("{position:.0}"), |duration| format!("{position:.0} / {duration:.0}")));
    }

    /// Shows what a long job is at, if standard error is a terminal.
    pub fn step(&mut self, done: usize, total: usize, doing: String) {
        let bar = self.bar();
        bar.set_length(total as u64);
        bar.set_position(done as u64);
        bar.set_message(doing);
    }

    fn bar(&mut self) -> &ProgressBar {
        self.progress.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{msg} {wide_bar}").expect("the template is valid");
            ProgressBar::no_length().with_style(style)
        })
    }

    pub fn end_progress(&mut self) {
        if let Some(bar) = self.progress.take() {
            bar.finish_and_clear();
        }
    }

    pub fn finish(mut self, outcome: anyhow::Result<()>) -> ExitCode {
        self.end_progress();
        let error = outcome.err().map(|error| format!("{error:#}"));
        if let Some(mut json) = self.json.take() {
            if let Some(error) = &error {
                json["error"] = error.as_str().into();
            }
            let escape = |character: char| format!("\\u{:04x}", u32::from(character));
            let _ = writeln!(
                std::io::stdout(),
                "{}",
                replace_unsafe(&format!("{json:#}"), |c| if c == '\n' { c.into() } else { escape(c) })
            );
        }
        let Some(error) = error else { return ExitCode::SUCCESS };
        self.write(std::io::stderr(), format_args!("tenfoot: {error}"));
        ExitCode::FAILURE
    }

    /// Writes one line, whatever is in the titles and names that it quotes.
    fn write(&self, mut stream: impl Write, text: impl Display) {
        let line = replace_unsafe(&text.to_string(), |character| character.escape_default().collect());
        // A reader that has gone, such as `head`, is no reason to stop.
        let mut write = || drop(writeln!(stream, "{line}"));
        match &self.progress {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

/// Replaces the characters that a terminal acts on or reorders by.
fn replace_unsafe(text: &str, escape: impl Fn(char) -> String) -> String {
    let is_unsafe = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.chars().map(|character| if is_unsafe(character) { escape(character) } else { character.into() }).collect()
}

/// With up to three decimals, as in 60 and 23.976.
pub fn short(number: f64) -> f64 {
    (number * 1000.0).round() / 1000.0
}
