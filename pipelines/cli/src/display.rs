//! `tenfoot display`

use std::collections::BTreeSet;

use anyhow::anyhow;
use serde::Serialize;
use tenfoot_display::{DEFAULT_BUILTIN, Display, HdrType, Mode, Output, Plan, Transmitter, Ycbcr420};

use crate::terminal::{Terminal, short};

#[derive(clap::Args)]
pub struct Options {
    /// An EDID file, such as /sys/class/drm/card0-HDMI-A-1/edid, or hd-sdr, uhd-hdr10 or uhd-dolby-vision
    #[arg(long, value_name = "FILE|NAME", default_value = DEFAULT_BUILTIN)]
    edid: String,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ModeReport {
    pub width: u32,
    pub height: u32,
    pub interlaced: bool,
    pub refresh_hz: f64,
    pub encoding: String,
    pub bit_depth: u32,
}

impl From<Output> for ModeReport {
    fn from(Output { mode, format, .. }: Output) -> Self {
        let Mode { width, height, interlaced, refresh_hz, .. } = mode;
        Self {
            width,
            height,
            interlaced,
            refresh_hz: short(refresh_hz),
            encoding: format.encoding.id().into(),
            bit_depth: format.bit_depth.into(),
        }
    }
}

impl std::fmt::Display for ModeReport {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { width, height, refresh_hz, bit_depth, .. } = self;
        let encoding = match self.encoding.as_bytes() {
            &[b'4', a, b] => format!("4:{}:{}", char::from(a), char::from(b)),
            _ => self.encoding.to_uppercase(),
        };
        write!(
            formatter,
            "{width}x{height}{} at {refresh_hz} Hz, {bit_depth}-bit {encoding}",
            if self.interlaced { "i" } else { "" }
        )
    }
}

#[derive(Serialize)]
struct Report<'a> {
    name: Option<&'a str>,
    manufacturer: &'a str,
    cta_modes: BTreeSet<String>,
    y420_only_modes: BTreeSet<String>,
    hdr_types: Vec<&'static str>,
    max_luminance: Option<f64>,
    max_average_luminance: Option<f64>,
    min_luminance: Option<f64>,
    max_tmds_mhz: Option<u32>,
    max_frl_gbps: Option<u32>,
    audio_formats: Vec<&'static str>,
    tv_mode: String,
    mode: ModeReport,
    mode_reason: &'a str,
    warnings: &'a [String],
}

pub fn run(options: &Options, terminal: &mut Terminal) -> anyhow::Result<()> {
    let display = tenfoot_gst::edid::load(&options.edid).map_err(|cause| anyhow!(cause))?;
    display.warnings.iter().for_each(|warning| terminal.warn(warning));
    let plan = Plan::new(display, Transmitter::hdmi_2_1("an HDMI 2.1 port under Linux"));
    let report = Report::new(&plan);
    print(&options.edid, &plan, &report, terminal);
    terminal.report(&report)
}

impl<'a> Report<'a> {
    fn new(plan: &'a Plan) -> Self {
        let display = &plan.display;
        let cta_modes = |wanted: fn(&Mode) -> bool| -> BTreeSet<_> {
            display.modes.iter().filter(|mode| mode.vic.is_some() && wanted(mode)).map(Mode::to_string).collect()
        };
        Self {
            name: display.name.as_deref(),
            manufacturer: &display.manufacturer,
            cta_modes: cta_modes(|_| true),
            y420_only_modes: &cta_modes(|_| true) - &cta_modes(|mode| mode.ycbcr420 != Ycbcr420::Only),
            hdr_types: display.hdr.types.iter().map(|hdr| hdr.id()).collect(),
            max_luminance: display.hdr.max_luminance.map(short),
            max_average_luminance: display.hdr.max_average_luminance.map(short),
            min_luminance: display.hdr.min_luminance.map(short),
            max_tmds_mhz: display.link.max_tmds_mhz,
            max_frl_gbps: Some(display.link.max_frl_gbps).filter(|&gbps| gbps > 0),
            audio_formats: display.audio_formats.iter().map(|format| format.id()).collect(),
            tv_mode: format!("{}x{}", plan.sdr.mode.width, plan.sdr.mode.height),
            mode: plan.sdr.into(),
            mode_reason: &plan.reason,
            warnings: &display.warnings,
        }
    }
}

fn print(source: &str, plan: &Plan, report: &Report<'_>, terminal: &Terminal) {
    let display = &plan.display;
    let list = |parts: Vec<String>, none: &str| if parts.is_empty() { none.to_owned() } else { parts.join(", ") };
    let builtin = if tenfoot_display::BUILTIN_NAMES.contains(&source) { "the built-in " } else { "" };
    terminal.line("Display", format_args!("{} by {}, from {builtin}{source}", display.label(), display.manufacturer));
    for (index, line) in mode_lines(display).into_iter().enumerate() {
        terminal.line(if index == 0 { "Modes" } else { "" }, line);
    }
    let limits = [
        report.max_tmds_mhz.map(|mhz| format!("TMDS to {mhz} MHz")),
        report.max_frl_gbps.map(|gbps| format!("FRL to {gbps} Gbit/s")),
    ];
    terminal.line("Link", list(limits.into_iter().flatten().collect(), "no limit stated"));
    let luminances =
        [("peak", report.max_luminance), ("average", report.max_average_luminance), ("black", report.min_luminance)];
    let luminances = luminances.into_iter().filter_map(|(name, value)| Some(format!("{name} {} cd/m²", value?)));
    terminal
        .line("HDR", list(display.hdr.types.iter().map(|hdr| hdr.name().into()).chain(luminances).collect(), "none"));
    terminal
        .line("Audio", list(report.audio_formats.iter().map(|format| format.to_uppercase()).collect(), "none listed"));
    terminal.line("Chosen", format_args!("{}: {}", report.mode, plan.reason));
    for hdr in [HdrType::Hdr10, HdrType::Hlg] {
        let sent = plan
            .hdr(hdr)
            .map_or_else(|reason| format!("tone mapped: {reason}"), |output| format!("sent as {}", output.format));
        terminal.line("", format_args!("{} is {sent}", hdr.name()));
    }
}

/// A line for each size, largest first, with its rates.
fn mode_lines(display: &Display) -> Vec<String> {
    let size = |mode: &Mode| std::cmp::Reverse((mode.height, mode.width, !mode.interlaced));
    let hz = |mode: &Mode| mode.refresh_hz.round() as u32;
    let mut modes = display.modes.clone();
    modes.sort_by_key(|mode| (size(mode), hz(mode), mode.ycbcr420 == Ycbcr420::Only));
    modes.dedup_by_key(|mode| (size(mode), hz(mode)));
    let rate =
        |mode: &Mode| format!("{}{}", hz(mode), if mode.ycbcr420 == Ycbcr420::Only { " (4:2:0 only)" } else { "" });
    let line = |group: &[Mode]| {
        let rates: Vec<_> = group.iter().map(rate).collect();
        format!(
            "{}x{}{} at {} Hz",
            group[0].width,
            group[0].height,
            if group[0].interlaced { "i" } else { "" },
            rates.join(", ")
        )
    };
    modes.chunk_by(|a, b| size(a) == size(b)).map(line).collect()
}
