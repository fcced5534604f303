//! The `tenfoot` command.

mod check;
mod clip;
mod codecs;
mod device;
mod display;
mod failure;
mod location;
mod manual;
mod output;
mod play;
mod plugins;
mod probe;
mod terminal;
mod track;
mod trial;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use terminal::Terminal;

#[derive(Parser)]
#[command(version, about, after_help = "Exit status: 0 done, 1 failed, 2 wrong usage.")]
struct Arguments {
    /// Print one JSON value instead of text
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Play a file or URI
    Play(Box<play::Options>),
    /// List a file's tracks, and whether this device plays them
    Probe(probe::Options),
    /// Show what a display can do, and the mode that is chosen for it
    Display(display::Options),
    /// List this device's codecs with their profiles and levels, and measure their frame rates
    Codecs(codecs::Options),
    /// Test this device against what Android requires of a television
    Check(check::Options),
    /// Write the man pages and the shell completions into a folder
    #[command(hide = true)]
    Manual(manual::Options),
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let mut terminal = Terminal::new(arguments.json);
    let outcome = match &arguments.command {
        Command::Play(options) => play::run(options, &mut terminal),
        Command::Probe(options) => probe::run(options, &mut terminal),
        Command::Display(options) => display::run(options, &mut terminal),
        Command::Codecs(options) => codecs::run(options, &mut terminal),
        Command::Check(options) => check::run(options, &mut terminal),
        Command::Manual(options) => manual::run(options, Arguments::command()),
    };
    terminal.finish(outcome)
}
