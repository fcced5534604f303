//! A pipeline that is run once, to measure or to check something.

use std::sync::{Arc, Mutex};

use anyhow::{Context, anyhow, bail};
use gst::prelude::*;
use tenfoot_gst::Locked;

/// With no frame and no message for this long, it hangs.
const PATIENCE: gst::ClockTime = gst::ClockTime::from_seconds(120);

/// It stops with the value. Descriptions are constants: paths are set as properties.
pub struct Trial {
    pub pipeline: gst::Element,
}

/// What an `appsink` has got so far.
#[derive(Clone, Default)]
pub struct Collected(Arc<Mutex<Vec<gst::Sample>>>);

impl Collected {
    pub fn new(sink: gst::Element) -> anyhow::Result<Self> {
        let (sink, collected) =
            (sink.downcast::<gst_app::AppSink>().map_err(|_| anyhow!("it is no appsink"))?, Self::default());
        let samples = collected.clone();
        let keep = move |sink: &gst_app::AppSink| {
            // The sink reuses its sample.
            samples.0.locked().extend(sink.pull_sample().map(|sample| sample.copy()));
            Ok(gst::FlowSuccess::Ok)
        };
        sink.set_property("sync", false);
        sink.set_callbacks(gst_app::AppSinkCallbacks::builder().new_sample(keep).build());
        Ok(collected)
    }

    pub fn push(&self, sample: gst::Sample) {
        self.0.locked().push(sample);
    }

    pub fn take(&self) -> Vec<gst::Sample> {
        std::mem::take(&mut self.0.locked())
    }
}

impl Trial {
    pub fn new(description: &str) -> anyhow::Result<Self> {
        Ok(Self { pipeline: gst::parse::launch_full(description, None, gst::ParseFlags::FATAL_ERRORS)? })
    }

    /// `appsrc ! chain`, where the source sends what `sample` gives for each index until that gives none.
    pub fn fed(
        chain: &str,
        mut sample: impl FnMut(usize) -> Option<gst::Sample> + Send + 'static,
    ) -> anyhow::Result<Self> {
        let (trial, mut indices) = (Self::new(&format!("appsrc name=source format=time max-bytes=0 ! {chain}"))?, 0..);
        let send = move |source: &gst_app::AppSrc, _| {
            // It fails only when the pipeline has stopped.
            let _ = indices
                .next()
                .and_then(&mut sample)
                .map_or_else(|| source.end_of_stream(), |sample| source.push_sample(&sample));
        };
        let source: gst_app::AppSrc = trial.element("source")?.downcast().map_err(|_| anyhow!("it is no appsrc"))?;
        source.set_callbacks(gst_app::AppSrcCallbacks::builder().need_data(send).build());
        Ok(trial)
    }

    pub fn element(&self, name: &str) -> anyhow::Result<gst::Element> {
        self.pipeline
            .downcast_ref::<gst::Bin>()
            .and_then(|bin| bin.by_name(name))
            .with_context(|| format!("it has no {name}"))
    }

    /// Calls `watch` with the caps and each buffer that the element of this name gets.
    pub fn watch(
        &self,
        name: &str,
        watch: impl Fn(&gst::Caps, &gst::Buffer) + Send + Sync + 'static,
    ) -> anyhow::Result<()> {
        self.element(name)?.static_pad("sink").context("it has no sink pad")?.add_probe(
            gst::PadProbeType::BUFFER,
            move |pad, probed| {
                pad.current_caps().zip(probed.buffer()).iter().for_each(|(caps, buffer)| watch(caps, buffer));
                gst::PadProbeReturn::Ok
            },
        );
        Ok(())
    }

    /// Plays to the end, and gives the messages.
    pub fn run(&self) -> anyhow::Result<Vec<gst::Message>> {
        // A failure is on the bus too.
        let _ = self.pipeline.set_state(gst::State::Playing);
        let (mut messages, mut failures) = (Vec::new(), crate::failure::Failures::default());
        for message in self.pipeline.bus().context("it has no bus")?.iter_timed(PATIENCE) {
            failures.observe(&message);
            match message.view() {
                gst::MessageView::Error(failure) => return Err(failures.explain(failure)),
                gst::MessageView::Eos(_) => return Ok(messages),
                _ => messages.push(message),
            }
        }
        bail!("it does not come to an end")
    }

    /// Plays to the end, and gives what the `appsink` named "out" has got.
    pub fn output(&self) -> anyhow::Result<Vec<gst::Sample>> {
        let collected = Collected::new(self.element("out")?)?;
        self.run().map(|_| collected.take())
    }
}

impl Drop for Trial {
    fn drop(&mut self) {
        let _ = self.pipeline.set_state(gst::State::Null);
    }
}

/// The element messages of this name.
pub fn reports<'a>(messages: &'a [gst::Message], name: &'a str) -> impl Iterator<Item = &'a gst::StructureRef> {
    messages.iter().filter_map(|message| message.structure()).filter(move |fields| fields.name() == name)
}
