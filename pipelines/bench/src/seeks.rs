//! Starting and seeking again and again.

use anyhow::{Context, ensure};
use gst::prelude::*;

/// The exit status of a run that hangs, as GStreamer 1.22's playbin3 now and then does.
pub const HANGS: i32 = 3;

pub fn start(count: u64, description: &str) -> anyhow::Result<()> {
    (0..count).try_for_each(|_| run(0, description))
}

/// Each seek waits for its picture.
pub fn run(count: u64, description: &str) -> anyhow::Result<()> {
    gst::init()?;
    let pipeline = gst::parse::launch(description)?;
    let settle = || {
        let outcome = pipeline.state(gst::ClockTime::from_seconds(10)).0;
        if outcome == Ok(gst::StateChangeSuccess::Async) {
            std::process::exit(HANGS);
        }
        ensure!(outcome.is_ok(), "the pipeline has failed");
        // Messages that nobody takes would pile up.
        pipeline.bus().iter().for_each(|bus| bus.iter().for_each(drop));
        Ok(())
    };
    pipeline.set_state(gst::State::Paused)?;
    settle()?;
    let duration: gst::ClockTime = pipeline.query_duration().context("the clip has no duration")?;
    for index in 0..count {
        pipeline.seek_simple(gst::SeekFlags::FLUSH | gst::SeekFlags::KEY_UNIT, duration * (index * 37 % 100) / 100)?;
        settle()?;
    }
    pipeline.set_state(gst::State::Null)?;
    Ok(())
}
