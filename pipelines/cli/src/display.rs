//! `tenfoot display`

use std::collections::BTreeSet;

use anyhow::anyhow;
use serde::Serialize;
use serde_json::{Value, json};
use tenfoot_display::{DEFAULT_BUILTIN, Display, HdrType, Mode, Output, Plan, Ycbcr420};

use crate::terminal::{Terminal, short};

#[derive(clap::Args)]
pub struct Options {
    /// An EDID file in binary or hex, or hd-sdr, uhd-hdr10 or uhd-dolby-vision [default: the display on HDMI, or hd-sdr]
    #[arg(long, value_name = "FILE|NAME")]
    edid: Option<String>,
    #[command(flatten)]
    output: crate::output::Options,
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
    audio: Vec<Value>,
    speakers: &'a [&'static str],
    colorimetries: &'a [&'static str],
    video_latency_ms: Option<u32>,
    audio_latency_ms: Option<u32>,
    dolby_vision: Option<Value>,
    hdr10_plus_version: Option<u8>,
    tv_mode: String,
    mode: ModeReport,
    mode_reason: &'a str,
    warnings: &'a [String],
}

pub fn run(options: &Options, terminal: &mut Terminal) -> anyhow::Result<()> {
    let (source, display) = match (&options.edid, tenfoot_gst::edid::connected()) {
        (None, Some(edid)) => ("the HDMI port", Display::parse(&edid).unwrap_or_else(Display::unknown)),
        (name, _) => {
            let name = name.as_deref().unwrap_or(DEFAULT_BUILTIN);
            (name, tenfoot_gst::edid::load(name).map_err(|cause| anyhow!(cause))?.1)
        }
    };
    display.warnings.iter().for_each(|warning| terminal.warn(warning));
    let plan = Plan::new(display, options.output.port(), &options.output.preferences(), None);
    let report = Report::new(&plan);
    print(source, &plan, &report, terminal);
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
            audio_formats: display.audio_formats().iter().map(|format| format.id()).collect(),
            audio: display.audio.iter().map(|sound| json!({"format": sound.format.id(), "max_channels": sound.max_channels, "rates": sound.rates, "bit_depths": sound.bit_depths})).collect(),
            speakers: &display.speakers,
            colorimetries: &display.colorimetries,
            video_latency_ms: display.latency.video_ms,
            audio_latency_ms: display.latency.audio_ms,
            dolby_vision: display.dolby_vision.map(|dolby| {
                json!({
                    "version": dolby.version, "max_luminance": short(dolby.max_luminance), "min_luminance": short(dolby.min_luminance),
                    "standard": dolby.standard, "low_latency": dolby.low_latency, "takes_2160p60": dolby.takes_2160p60,
                })
            }),
            hdr10_plus_version: display.hdr10_plus_version,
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
    let with_channels = |format: tenfoot_display::AudioFormat| {
        let channels =
            display.audio.iter().filter(|sound| sound.format == format).map(|sound| sound.max_channels).max();
        format!("{} to {} channels", format.id().to_uppercase(), channels.unwrap_or(2))
    };
    terminal.line("Audio", list(display.audio_formats().into_iter().map(with_channels).collect(), "none listed"));
    let latencies = [("video", report.video_latency_ms), ("audio", report.audio_latency_ms)];
    let latencies = latencies.into_iter().filter_map(|(name, ms)| Some(format!("{name} {} ms", ms?)));
    terminal.line("Latency", list(latencies.collect(), "not stated"));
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
