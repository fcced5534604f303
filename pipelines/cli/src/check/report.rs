//! The results, as JSON, JUnit XML and HTML.

use std::fmt::Write;
use std::time::Duration;

use serde::Serialize;

use super::catalogue::Requirement;
use super::lab::{Finding, Outcome};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Pass,
    Fail,
    NeedsHardware,
    NotApplicable,
}

impl Status {
    const ALL: [Self; 4] = [Self::Pass, Self::Fail, Self::NeedsHardware, Self::NotApplicable];

    pub fn name(self) -> &'static str {
        ["pass", "fail", "needs-hardware", "not-applicable"][self as usize]
    }
}

#[derive(Serialize)]
pub struct Entry {
    pub id: String,
    section: &'static str,
    #[serde(skip)]
    section_title: &'static str,
    level: &'static str,
    pub requirement: &'static str,
    pub status: Status,
    pub too_slow: bool,
    pub evidence: String,
    seconds: f64,
}

impl Entry {
    pub fn new(requirement: &Requirement, outcome: Outcome, time: Duration) -> Self {
        let too_slow = matches!(outcome, Ok(Finding::TooSlow(_)));
        let (status, evidence) = match outcome {
            Ok(Finding::Pass(evidence)) => (Status::Pass, evidence),
            Ok(Finding::TooSlow(evidence)) => (Status::Fail, format!("too slow: {evidence}")),
            Ok(Finding::NeedsHardware(reason)) => (Status::NeedsHardware, reason),
            Ok(Finding::NotApplicable(reason)) => (Status::NotApplicable, reason),
            Err(error) => (Status::Fail, format!("{error:#}")),
        };
        let Requirement { section: (section, section_title), level, text, .. } = *requirement;
        let seconds = crate::terminal::short(time.as_secs_f64());
        Self {
            id: requirement.id.clone(),
            section,
            section_title,
            level,
            requirement: text,
            status,
            too_slow,
            evidence,
            seconds,
        }
    }
}

#[derive(Serialize)]
pub struct Report {
    device: String,
    date: String,
    pub requirements: Vec<Entry>,
}

/// For text and attributes of both XML and HTML.
fn escape(text: &str) -> String {
    let one = |character: char| match character {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", u32::from(character)),
        '\u{FFFE}' | '\u{FFFF}' => ' '.into(),
        _ if character.is_control() => ' '.into(),
        _ => character.into(),
    };
    text.chars().map(one).collect()
}

fn device() -> String {
    let cpu = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpu
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(key, _)| ["model name", "Model"].contains(&key.trim()));
    let (model, cores) = (model.map_or(std::env::consts::ARCH, |line| line.1.trim()), gst::glib::num_processors());
    format!("{model}, {cores} cores, {}, Tenfoot {}", gst::version_string(), env!("CARGO_PKG_VERSION"))
}

impl Report {
    pub fn new(requirements: Vec<Entry>) -> Self {
        let date =
            gst::glib::DateTime::now_utc().and_then(|now| now.format("%FT%TZ")).map(String::from).unwrap_or_default();
        Self { device: device(), date, requirements }
    }

    pub fn count(&self, status: Status) -> usize {
        self.requirements.iter().filter(|entry| entry.status == status).count()
    }

    pub fn totals(&self) -> String {
        Status::ALL.map(|status| format!("{} {}", self.count(status), status.name())).join(", ")
    }

    fn sections(&self) -> impl Iterator<Item = &[Entry]> {
        self.requirements.chunk_by(|a, b| a.section == b.section)
    }

    pub fn to_junit(&self) -> String {
        let counts = |entries: &[Entry]| {
            let [passed, failed] = [Status::Pass, Status::Fail]
                .map(|status| entries.iter().filter(|entry| entry.status == status).count());
            let seconds: f64 = entries.iter().map(|entry| entry.seconds).sum();
            format!(
                r#"tests="{}" failures="{failed}" skipped="{}" time="{seconds:.3}""#,
                entries.len(),
                entries.len() - passed - failed
            )
        };
        let mut xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"tenfoot check\" {}>\n",
            counts(&self.requirements)
        );
        for entries in self.sections() {
            let suite = escape(&format!("{} {}", entries[0].section, entries[0].section_title));
            let _ = writeln!(
                xml,
                r#"<testsuite name="{suite}" timestamp="{}" {}>"#,
                self.date.trim_end_matches('Z'),
                counts(entries)
            );
            for entry in entries {
                let (name, evidence) =
                    (escape(&format!("{} {}", entry.id, entry.requirement)), escape(&entry.evidence));
                let result = match entry.status {
                    Status::Pass => format!("<system-out>{evidence}</system-out>"),
                    Status::Fail => format!(r#"<failure message="{evidence}"/>"#),
                    other => format!(r#"<skipped message="{}: {evidence}"/>"#, other.name()),
                };
                let _ = writeln!(
                    xml,
                    r#"  <testcase classname="{suite}" name="{name}" time="{}">{result}</testcase>"#,
                    entry.seconds
                );
            }
            xml += "</testsuite>\n";
        }
        xml + "</testsuites>\n"
    }

    pub fn to_html(&self) -> String {
        let mut page = format!("{}<p>{}, {}</p>\n<nav>", include_str!("page.html"), escape(&self.device), self.date);
        for status in Status::ALL {
            let (name, count) = (status.name(), self.count(status));
            let _ = write!(
                page,
                r#"<label class="{name}"><input type="checkbox" id="{name}" checked> <b>{count}</b> {name}</label>"#
            );
        }
        page += "</nav>\n";
        for entries in self.sections() {
            let _ = writeln!(page, "<section><h2>{} {}</h2><table>", entries[0].section, entries[0].section_title);
            for Entry { id, level, requirement, status, evidence, .. } in entries {
                let (status, requirement, evidence) = (status.name(), escape(requirement), escape(evidence));
                let _ = writeln!(
                    page,
                    r#"<tr class="{status}" id="{id}"><th>{id}<small>{level}</small><td><span>{status}</span><td>{requirement}<small>{evidence}</small>"#
                );
            }
            page += "</table></section>\n";
        }
        page + "</html>\n"
    }
}

#[test]
fn evidence_stays_text() {
    let hostile = anyhow::anyhow!("<script>\"&\x1b");
    let report = Report::new(vec![Entry::new(&super::catalogue::all()[0], Err(hostile), Duration::ZERO)]);
    assert!([report.to_html(), report.to_junit()].iter().all(|page| page.contains("&#60;script&#62;&#34;&#38; ")));
}
