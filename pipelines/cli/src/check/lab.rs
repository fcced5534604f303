//! What the checks share: a folder, the player, and the results that several requirements rest on.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Context, anyhow, ensure};
use gst::prelude::*;

use crate::trial::{Collected, Trial, reports};

/// Each has its evidence or reason. An error is a `fail`.
#[derive(Debug, Clone)]
pub enum Finding {
    Pass(String),
    /// Right in all but speed.
    TooSlow(String),
    NeedsHardware(String),
    NotApplicable(String),
}

pub type Outcome = anyhow::Result<Finding>;

impl Finding {
    pub fn timed(is_fast_enough: bool, evidence: String) -> Self {
        if is_fast_enough { Self::Pass(evidence) } else { Self::TooSlow(evidence) }
    }

    pub fn evidence(&self) -> &str {
        let (Self::Pass(text) | Self::TooSlow(text) | Self::NeedsHardware(text) | Self::NotApplicable(text)) = self;
        text
    }
}

/// The worst of these, with the evidence of all. Nothing passes on none.
pub fn all(outcomes: impl IntoIterator<Item = Outcome>) -> Outcome {
    let findings = outcomes.into_iter().collect::<anyhow::Result<Vec<_>>>()?;
    ensure!(!findings.is_empty(), "there is nothing to test it on");
    let evidence = findings.iter().map(Finding::evidence).collect::<Vec<_>>().join("; ");
    let is_fast_enough = !findings.iter().any(|finding| matches!(finding, Finding::TooSlow(_)));
    let is_simulated = findings.iter().any(|finding| matches!(finding, Finding::NeedsHardware(_)));
    Ok(if is_simulated && is_fast_enough {
        Finding::NeedsHardware(evidence)
    } else {
        Finding::timed(is_fast_enough, evidence)
    })
}

pub struct Lab {
    folder: tempfile::TempDir,
    pub storage: PathBuf,
    pub may_use_ports: bool,
    known: RefCell<HashMap<String, Box<dyn Any>>>,
}

pub struct Played {
    pub video: Vec<gst::Sample>,
    pub audio: Vec<gst::Sample>,
    /// Of the last track that has started, if it is not raw.
    pub decoder: Option<String>,
}

impl Lab {
    pub fn new(storage: PathBuf, may_use_ports: bool) -> anyhow::Result<Self> {
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        Ok(Self { folder, storage, may_use_ports, known: RefCell::default() })
    }

    /// Does the `work` of this name only the first time.
    pub fn once<T: Clone + 'static>(
        &self,
        name: String,
        work: impl FnOnce() -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let known = self.known.borrow().get(&name).and_then(|known| known.downcast_ref::<Result<T, String>>().cloned());
        let outcome = known.unwrap_or_else(|| work().map_err(|error| format!("{error:#}")));
        self.known.borrow_mut().insert(name, Box::new(outcome.clone()));
        outcome.map_err(|cause| anyhow!(cause))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: &[u8]) -> anyhow::Result<PathBuf> {
        std::fs::write(self.path(name), content).map(|()| self.path(name)).context("cannot write a temporary file")
    }

    /// The file of this name: one of the samples, or else one that a check has written.
    fn find(&self, name: &str) -> anyhow::Result<PathBuf> {
        tenfoot_samples::named(name).next().map_or(Ok(self.path(name)), |(_, content)| self.write(name, content))
    }

    /// The file into `chain`.
    pub fn read(&self, name: &str, chain: &str) -> anyhow::Result<Trial> {
        let trial = Trial::new(&format!("filesrc name=file ! {chain}"))?;
        trial.element("file")?.set_property("location", self.find(name)?);
        Ok(trial)
    }

    /// Runs a trial whose `filesink` is named "saved".
    pub fn save(&self, trial: Trial, name: &str) -> anyhow::Result<()> {
        trial.element("saved")?.set_property("location", self.path(name));
        trial.run().map(drop)
    }

    pub fn player(&self, name: &str, video_sink: &gst::Element, audio_sink: &gst::Element) -> anyhow::Result<Trial> {
        let (trial, uri) = (Trial::new("tvplaybin")?, gst::glib::filename_to_uri(self.find(name)?, None)?);
        let brief = gst::ClockTime::from_mseconds(100);
        trial.pipeline.set_properties(&[
            ("uri", &uri),
            ("video-sink", video_sink),
            ("audio-sink", audio_sink),
            ("image-duration", &brief),
        ]);
        Ok(trial)
    }

    /// Plays a file to I420 and 16-bit PCM. A warning is a failure too.
    pub fn play(&self, name: &str) -> anyhow::Result<Played> {
        let sink =
            |caps: &str| anyhow::Ok(gst_app::AppSink::builder().caps(&caps.parse()?).build().upcast::<gst::Element>());
        let sinks = [sink("video/x-raw,format=I420")?, sink("audio/x-raw,format=S16LE,layout=interleaved")?];
        let (video, audio) = (Collected::new(sinks[0].clone())?, Collected::new(sinks[1].clone())?);
        let messages = self.player(name, &sinks[0], &sinks[1])?.run().context(name.to_owned())?;
        for message in &messages {
            if let gst::MessageView::Warning(warning) = message.view() {
                return Err(anyhow!("{name}: {}", warning.error()));
            }
        }
        let decoder = reports(&messages, "tv-track").filter_map(|report| report.get("decoder").ok()).last();
        Ok(Played { video: video.take(), audio: audio.take(), decoder })
    }
}

/// A field of a sample's caps.
pub fn field<'a, T: gst::glib::value::FromValue<'a>>(sample: &'a gst::Sample, name: &str) -> anyhow::Result<T> {
    sample.caps().and_then(|caps| caps.structure(0)?.get(name).ok()).with_context(|| format!("its caps have no {name}"))
}

pub fn first(samples: &[gst::Sample]) -> anyhow::Result<&gst::Sample> {
    samples.first().context("nothing comes out")
}
