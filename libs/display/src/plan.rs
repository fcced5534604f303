//! The choice of mode and signal.

use crate::choice::Candidates;
use crate::{Content, Display, Encoding, HdrType, LinkFormat, Mode, Preferences, Transmitter};

/// What goes over the link.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Output {
    pub mode: Mode,
    pub format: LinkFormat,
    pub hdr: Option<HdrType>,
}

/// What a display and a transmitter can do together.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub display: Display,
    transmitter: Transmitter,
    pub sdr: Output,
    /// Why that mode.
    pub reason: String,
}

impl Plan {
    /// `content` is the video, where its rate is known.
    pub fn new(
        display: Display,
        transmitter: Transmitter,
        preferences: &Preferences,
        content: Option<&Content>,
    ) -> Self {
        let plain = |mode: Mode, format| Output { mode, format, hdr: None };
        let carried = |mode: Mode| Some(plain(mode, best_format(&display, &transmitter, &mode, &LinkFormat::SDR)?));
        let modes = display.modes.iter().rev().flat_map(|mode| mode.fractional_twin().into_iter().chain([*mode]));
        let candidates = Candidates { display: &display, outputs: modes.filter_map(carried).collect() };
        let (sdr, reason) = candidates.choose(preferences, content).unwrap_or_else(|| {
            let is_safe =
                |mode: &&Mode| (mode.width, mode.height) == (Mode::SAFE.width, Mode::SAFE.height) && mode.runs_at(60.0);
            let offered = transmitter.modes.as_ref().and_then(|modes| modes.iter().find(is_safe).or(modes.first()));
            let mode = offered.unwrap_or(&Mode::SAFE);
            let why =
                if is_safe(&mode) { "every display must take this one" } else { "the driver puts this one first" };
            (plain(*mode, LinkFormat::SDR[0]), format!("the display lists no mode that the link carries, and {why}"))
        });
        Self { display, transmitter, sdr, reason }
    }

    /// How this kind of HDR is sent, or why it cannot be.
    pub fn hdr(&self, hdr: HdrType) -> Result<Output, String> {
        let (mode, name) = (self.sdr.mode, hdr.name());
        if !self.display.hdr.types.contains(&hdr) {
            return Err(format!("the display does not take {name}"));
        }
        if !self.transmitter.hdr_types.contains(&hdr) {
            return Err(format!("{} cannot signal {name}", self.transmitter.name));
        }
        let declares = |name| self.display.colorimetries.contains(&name);
        let mut formats = LinkFormat::HDR.to_vec();
        // One that declares neither gets what fits, since it has said that it takes HDR.
        formats.sort_by_key(|format| {
            !declares(if format.encoding == Encoding::Rgb { "bt2020-rgb" } else { "bt2020-ycc" })
        });
        let format = best_format(&self.display, &self.transmitter, &mode, &formats);
        Ok(Output {
            mode,
            format: format.ok_or_else(|| format!("the link cannot carry 10 bits at {mode}"))?,
            hdr: Some(hdr),
        })
    }
}

fn best_format(
    display: &Display,
    transmitter: &Transmitter,
    mode: &Mode,
    formats: &[LinkFormat],
) -> Option<LinkFormat> {
    formats.iter().copied().find(|&format| display.link.carries(mode, format) && transmitter.carries(mode, format))
}
