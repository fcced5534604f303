//! `tenfoot manual`, which the build runs to make the man pages and the shell completions.

use std::path::PathBuf;

use clap_complete::Shell;

#[derive(clap::Args)]
pub struct Options {
    folder: PathBuf,
}

pub fn run(options: &Options, mut command: clap::Command) -> anyhow::Result<()> {
    for shell in [Shell::Bash, Shell::Fish, Shell::Zsh] {
        clap_complete::generate_to(shell, &mut command, "tenfoot", &options.folder)?;
    }
    Ok(clap_mangen::generate_to(command, &options.folder)?)
}
