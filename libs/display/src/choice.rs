//! The choice of mode.

use crate::{Display, LinkFormat, Mode, Output};

/// Which of the two TV rates is preferred where a display has both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Region {
    Hz50,
    #[default]
    Hz60,
}

/// The user's settings.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Preferences {
    pub region: Region,
    /// A rate to take in place of the region's.
    pub refresh_hz: Option<f64>,
    /// Whether a rate that suits the video comes before both.
    pub matches_content: bool,
}

/// The video that is to be shown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Content {
    pub width: u32,
    pub height: u32,
    pub frame_rate: f64,
    pub interlaced: bool,
}

/// How a refresh rate shows pictures of another rate, worst first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cadence {
    /// A whole multiple but for a thousandth, as 24 is of 23.976.
    Near,
    Pulldown,
    Multiple,
    Exact,
}

impl Cadence {
    fn of(mode: &Mode, rate: f64) -> Option<Self> {
        let times = (mode.refresh_hz / rate).round();
        match times {
            _ if mode.is_at(rate) => Some(Self::Exact),
            _ if mode.is_at(times * rate) => Some(Self::Multiple),
            _ if mode.is_at(2.5 * rate) => Some(Self::Pulldown),
            _ => ((mode.refresh_hz / (times * rate) - 1.0).abs() < 2e-3).then_some(Self::Near),
        }
    }
}

fn hertz(rate: f64) -> f64 {
    (rate * 1000.0).round() / 1000.0
}

fn is_tv_rate(mode: &Mode) -> bool {
    mode.runs_at(50.0) || mode.runs_at(60.0)
}

/// The modes that work, of one display.
pub(crate) struct Candidates<'a> {
    pub display: &'a Display,
    /// In SDR. Among equals the last wins.
    pub outputs: Vec<Output>,
}

impl Candidates<'_> {
    /// The best, and why. None if there are none.
    pub fn choose(&self, preferences: &Preferences, content: Option<&Content>) -> Option<(Output, String)> {
        let mut chosen = self.for_region(preferences.region)?;
        let or_else = |better: Option<_>, (output, reason), why_not: String| {
            better.unwrap_or((output, format!("{reason}; {why_not}")))
        };
        if let Some(hz) = preferences.refresh_hz {
            chosen =
                or_else(self.at_rate(hz), chosen, format!("no mode works at the {} Hz that was asked for", hertz(hz)));
        }
        if preferences.matches_content {
            let why_not = if content.is_some() {
                "no mode that is large enough suits the video's rate"
            } else {
                "the video states no rate to match"
            };
            chosen =
                or_else(content.and_then(|content| self.for_content(content, &chosen.0.mode)), chosen, why_not.into());
        }
        Some(chosen)
    }

    /// The larger the better.
    fn size(&self, mode: &Mode) -> (bool, u32) {
        // A TV that lists the cinema size scales it down to its 3840 pixels.
        let is_scaled = (mode.width, mode.height) == (4096, 2160)
            && self.display.preferred_mode.is_none_or(|own| own.width != 4096);
        (!mode.interlaced && !mode.repeats_pixels(), if is_scaled { 3840 * 2160 - 1 } else { mode.width * mode.height })
    }

    fn best<Rank: Ord>(&self, rank: impl Fn(&Mode) -> Option<Rank>) -> Option<Output> {
        let ranked = self.outputs.iter().filter_map(|output @ Output { mode, format, .. }| {
            Some(((rank(mode)?, *format == LinkFormat::SDR[0], mode.vic.is_some(), mode.shape() > 1.5), *output))
        });
        ranked.max_by(|a, b| a.0.cmp(&b.0)).map(|(_, output)| output)
    }

    /// Android's rule for televisions (CDD 2.3.2, 5.8/T-0-1): the largest resolution at 50 or 60 Hz.
    fn for_region(&self, region: Region) -> Option<(Output, String)> {
        let hz = if region == Region::Hz50 { 50.0 } else { 60.0 };
        let best = self.best(|mode| {
            Some((is_tv_rate(mode), self.size(mode), mode.runs_at(hz), mode.is_at(mode.refresh_hz.round())))
        })?;
        if !is_tv_rate(&best.mode) {
            return Some((best, "the largest mode, since none runs at 50 or 60 Hz".into()));
        }
        let larger =
            self.display.modes.iter().filter(|other| other.height > best.mode.height && other.width > best.mode.width);
        let passed_over =
            larger.max_by_key(|other| (is_tv_rate(other), other.height, other.width != 4096, other.refresh_hz as u32));
        let why_not = passed_over.map(|other| match other {
            _ if !is_tv_rate(other) => format!("; {other} is not at that rate"),
            _ if other.interlaced => format!("; {other} is interlaced"),
            _ if other.repeats_pixels() => String::new(),
            _ => format!("; {other} does not fit the link"),
        });
        Some((best, format!("the largest resolution that works at 50 or 60 Hz{}", why_not.unwrap_or_default())))
    }

    fn at_rate(&self, hz: f64) -> Option<(Output, String)> {
        let best = self.best(|mode| ((mode.refresh_hz - hz).abs() < 0.5).then(|| (self.size(mode), mode.is_at(hz))))?;
        Some((best, format!("the largest resolution that works at the {} Hz that was asked for", hertz(hz))))
    }

    /// It is not worth showing less of the video's detail than the `usual` mode does.
    fn for_content(&self, content: &Content, usual: &Mode) -> Option<(Output, String)> {
        let rate = content.frame_rate * if content.interlaced { 2.0 } else { 1.0 };
        // Coded sizes are rounded up, as 1080 is to 1088.
        let is_sharp = |mode: &Mode| {
            mode.width >= content.width.min(usual.width) && mode.height + 8 >= content.height.min(usual.height)
        };
        let best = self.best(|mode| {
            let is_fit = is_sharp(mode) && self.size(mode).0 >= self.size(usual).0;
            Some((
                Cadence::of(mode, rate).filter(|_| is_fit)?,
                self.size(mode),
                std::cmp::Reverse(mode.refresh_hz as u32),
            ))
        })?;
        let how = match Cadence::of(&best.mode, rate)? {
            Cadence::Exact => "exactly".into(),
            Cadence::Multiple => format!("{} times", (best.mode.refresh_hz / rate).round()),
            Cadence::Pulldown => "a 3:2 pulldown of".into(),
            Cadence::Near => "nearly a multiple of".to_owned(),
        };
        let unit = if content.interlaced { "fields" } else { "frames" };
        Some((best, format!("the largest resolution at {how} the video's {} {unit}/s", hertz(rate))))
    }
}
