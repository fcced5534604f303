//! A source of raw frames that costs nothing, and has too many of them to stay in the processor's cache.

use std::path::Path;

use anyhow::{Context, bail};
use gst::prelude::*;
use tenfoot_bitstream::{Carried, MetadataTracker};

use crate::metadata::Kind;

pub fn run(file: &Path, caps: &str, frames: usize, chain: &str, metadata: Option<Kind>) -> anyhow::Result<()> {
    gst::init()?;
    let caps: gst::Caps = caps.parse()?;
    let size = gst_video::VideoInfo::from_caps(&caps)?.size();
    let all = gst::Buffer::from_slice(std::fs::read(file)?);
    let frame = |index: usize| all.copy_region(gst::BufferCopyFlags::MEMORY, index * size..(index + 1) * size);
    let distinct = (0..all.size() / size).map(frame).collect::<Result<Vec<_>, _>>()?;

    let pipeline = gst::parse::launch(&format!("appsrc name=source format=time max-bytes=0 ! {chain}"))?;
    let source =
        pipeline.downcast_ref::<gst::Bin>().and_then(|bin| bin.by_name("source")).and_downcast::<gst_app::AppSrc>();
    let source = source.context("the pipeline has no source")?;
    source.set_caps(Some(&caps));
    pipeline.set_state(gst::State::Playing)?;
    for (index, mut frame) in distinct.iter().cloned().cycle().take(frames).enumerate() {
        if let Some(kind) = metadata {
            let [rpu, hdr10_plus] = kind.of_frame(index).map(|bytes| (!bytes.is_empty()).then_some(Ok(bytes)));
            let carried = Carried { rpu, hdr10_plus, has_enhancement: false };
            tenfoot_gst::meta::set(frame.make_mut(), &MetadataTracker::default().next(&carried, true).0);
        }
        source.push_buffer(frame)?;
    }
    source.end_of_stream()?;
    let end =
        pipeline.bus().and_then(|bus| bus.timed_pop_filtered(None, &[gst::MessageType::Eos, gst::MessageType::Error]));
    pipeline.set_state(gst::State::Null)?;
    if let Some(gst::MessageView::Error(failure)) = end.as_ref().map(|message| message.view()) {
        bail!(failure.error());
    }
    Ok(())
}
