//! A subtitle file, read whole, so that it needs no seeking of its own.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use gst::prelude::*;
use tenfoot_gst::Locked;
use tenfoot_subtitle::{File, MAX_FILE_LEN};

use super::{Cue, Subtitles};

pub const ID_PREFIX: &str = "external/";
const PATIENCE: Duration = Duration::from_secs(15);

type Failure = Box<dyn std::error::Error>;

/// Gives its stream, and a warning for the user if it is mistyped.
pub fn load(
    uri: &str,
    encoding: Option<&str>,
    subtitles: &Subtitles,
    is_wanted: impl Fn() -> bool,
) -> Result<(gst::Stream, Option<String>), Failure> {
    let file = File::parse(&fetch(uri, is_wanted)?, encoding)?;
    let time = |time| gst::ClockTime::try_from(time).unwrap_or(gst::ClockTime::MAX);
    let cue = |cue: &tenfoot_subtitle::Cue| Cue {
        start: time(cue.start),
        end: Some(time(cue.end)),
        content: cue.markup.as_bytes().into(),
    };
    let id = format!("{ID_PREFIX}{}", gst::glib::uuid_string_random());
    subtitles.set_file(&id, file.cues.iter().map(cue).collect());
    let caps = gst::Caps::builder("text/x-raw").field("format", "pango-markup").build();
    let stream = gst::Stream::new(
        Some(&id),
        Some(&caps),
        gst::StreamType::TEXT,
        gst::StreamFlags::SPARSE | gst::StreamFlags::SELECT,
    );
    let mut tags = gst::TagList::new();
    tags.make_mut().add::<gst::tags::SubtitleCodec>(
        &format!("Text file in {}", file.encoding).as_str(),
        gst::TagMergeMode::Replace,
    );
    stream.set_tags(Some(&tags));
    let warning = file.bad_lines.first().map(|first| match file.bad_lines.len() - 1 {
        0 => format!("the cue on line {first} is left out: its times cannot be read"),
        more => format!("the cue on line {first} and {more} more are left out: their times cannot be read"),
    });
    Ok((stream, warning))
}

fn fetch(uri: &str, is_wanted: impl Fn() -> bool) -> Result<Vec<u8>, Failure> {
    let (source, sink) = (gst::Element::make_from_uri(gst::URIType::Src, uri, None)?, crate::make("fakesink")?);
    let (pipeline, bytes) = (gst::Pipeline::new(), Arc::new(Mutex::new(Vec::new())));
    pipeline.add_many([&source, &sink])?;
    source.link(&sink)?;
    let collected = Arc::clone(&bytes);
    sink.static_pad("sink").ok_or("fakesink has no pad")?.add_probe(gst::PadProbeType::BUFFER, move |_, probed| {
        let mut bytes = collected.locked();
        if let Some(piece) =
            probed.buffer().and_then(|buffer| buffer.map_readable().ok()).filter(|_| bytes.len() <= MAX_FILE_LEN)
        {
            bytes.extend_from_slice(&piece);
        }
        gst::PadProbeReturn::Ok
    });
    // A failure is on the bus too.
    let _ = pipeline.set_state(gst::State::Playing);
    let (bus, started) = (pipeline.bus().ok_or("a pipeline has no bus")?, Instant::now());
    let outcome = loop {
        let message = bus
            .timed_pop_filtered(gst::ClockTime::from_mseconds(20), &[gst::MessageType::Eos, gst::MessageType::Error]);
        match message.as_ref().map(|message| message.view()) {
            Some(gst::MessageView::Error(failure)) => {
                break Err(failure.error().message().trim_end_matches('.').into());
            }
            Some(_) => break Ok(()),
            None if bytes.locked().len() > MAX_FILE_LEN => break Ok(()),
            None if !is_wanted() => break Err("playback has stopped".into()),
            None if started.elapsed() > PATIENCE => break Err(format!("it has not come in {PATIENCE:?}").into()),
            None => {}
        }
    };
    pipeline.set_state(gst::State::Null)?;
    outcome.map(|()| std::mem::take(&mut *bytes.locked()))
}
