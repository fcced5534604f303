//! The choice of mode and signal.

use crate::{Display, HdrType, LinkFormat, Mode, Transmitter};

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
    /// Follows Android's rule for televisions (CDD 2.3.2, 5.8/T-0-1): the largest resolution at 50 or 60 Hz.
    pub fn new(display: Display, transmitter: Transmitter) -> Self {
        let carried = |mode: &Mode| {
            let format = best_format(&display, &transmitter, mode, &LinkFormat::SDR)?;
            Some(Output { mode: *mode, format, hdr: None })
        };
        let is_tv_rate = |mode: &Mode| mode.runs_at(50.0) || mode.runs_at(60.0);
        let rank = |Output { mode, format, .. }: &Output| {
            // A TV that lists the cinema size scales it down to its 3840 pixels.
            let is_scaled =
                (mode.width, mode.height) == (4096, 2160) && display.preferred_mode.is_none_or(|own| own.width != 4096);
            let area = if is_scaled { 3840 * 2160 - 1 } else { mode.width * mode.height };
            let is_plain = !mode.interlaced && !mode.repeats_pixels();
            (is_tv_rate(mode), is_plain, area, mode.runs_at(60.0), *format == LinkFormat::SDR[0], mode.vic.is_some())
        };
        let best = display.modes.iter().rev().filter_map(carried).max_by_key(rank);
        let reason = match best {
            None => "the display lists no mode that the link carries, and every display must take this one".into(),
            Some(Output { mode, .. }) if !is_tv_rate(&mode) => {
                "the largest mode, since none runs at 50 or 60 Hz".into()
            }
            Some(Output { mode, .. }) => {
                let larger =
                    display.modes.iter().filter(|other| other.height > mode.height && other.width > mode.width);
                let passed_over = larger.max_by_key(|other| {
                    (is_tv_rate(other), other.height, other.width != 4096, other.refresh_hz as u32)
                });
                let why_not = passed_over.map(|other| match other {
                    _ if !is_tv_rate(other) => format!("; {other} is not at that rate"),
                    _ if other.interlaced => format!("; {other} is interlaced"),
                    _ if other.repeats_pixels() => String::new(),
                    _ => format!("; {other} does not fit the link"),
                });
                format!("the largest resolution that works at 50 or 60 Hz{}", why_not.unwrap_or_default())
            }
        };
        let sdr = best.unwrap_or(Output { mode: Mode::SAFE, format: LinkFormat::SDR[0], hdr: None });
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
        let format = best_format(&self.display, &self.transmitter, &mode, &LinkFormat::HDR);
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
    formats.iter().copied().find(|&format| display.link.carries(mode, format) && transmitter.link.carries(mode, format))
}
