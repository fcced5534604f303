//! Finding a video decoder's achievable frame rates (CDD 5.1.10/C-2-1).

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use gst::prelude::*;
use tenfoot_bitstream::VideoCodec;
use tenfoot_gst::{Locked, dolby, profile};
use tenfoot_requirements::CODECS;
use tenfoot_requirements::performance::{self, Measurement};

use super::clip::{Clip, Rig};
use super::info;
use crate::terminal::Terminal;

pub const DOLBY_VISION_DECODER: &str = "tvdolbyvisiondec";
const LEAST_TIME: Duration = Duration::from_secs(1);

/// What cannot be measured is left out, with a warning.
pub fn all(factories: &[gst::ElementFactory], terminal: &mut Terminal) -> Vec<Measurement> {
    let mut jobs = Vec::new();
    for factory in factories.iter().filter(|factory| factory.has_type(gst::ElementFactoryType::DECODER)) {
        let (taken, is_dolby) =
            (info::template(factory, gst::PadDirection::Sink), factory.name() == DOLBY_VISION_DECODER);
        let takes = |&codec: &VideoCodec| {
            taken.can_intersect(&gst::Caps::from(profile::media_type(codec))) || (is_dolby && codec == VideoCodec::H265)
        };
        for codec in CODECS.iter().map(|codec| codec.id).filter(takes) {
            jobs.extend(performance::sizes(codec).into_iter().map(|size| (factory.name(), codec, size)));
        }
    }
    let mut measured = Vec::new();
    for (done, (decoder, codec, size)) in jobs.iter().cloned().enumerate() {
        terminal.step(done, jobs.len(), format!("{decoder} at {size}"));
        let clip = Clip::encode(codec, size, decoder == DOLBY_VISION_DECODER).context("its clip cannot be encoded");
        match clip.and_then(|clip| frame_rate(&decoder, clip)) {
            Ok(rate) => measured.push(Measurement {
                decoder: decoder.into(),
                codec,
                size,
                frame_rate: (rate * 10.0).round() / 10.0,
            }),
            Err(error) => terminal.warn(format_args!("{decoder} is not measured at {size}: {error:#}")),
        }
    }
    terminal.end_progress();
    measured
}

/// From the first picture to the last, over whole repeats of the clip.
fn frame_rate(decoder: &str, Clip { mut caps, frames }: Clip) -> anyhow::Result<f64> {
    for format in caps.make_mut().iter_mut().filter(|_| decoder == DOLBY_VISION_DECODER) {
        // Without RPUs it is still composed, as plain IPT.
        format.set_name(dolby::MEDIA_TYPE);
        format.set("dv-profile", 5);
        format.remove_field(tenfoot_gst::color::COLORIMETRY);
    }
    let rig = Rig::new(&caps, "tvvideodecodebin name=decoder ! fakevideosink name=sink sync=false qos=false")?;
    rig.pipeline.by_name("decoder").context("it has no decoder")?.set_property("decoders", decoder);
    let times = Arc::new(Mutex::new(Vec::new()));
    let (for_sink, for_source) = (Arc::clone(&times), Arc::clone(&times));
    let entry = rig.pipeline.by_name("sink").and_then(|sink| sink.static_pad("sink")).context("it has no sink")?;
    entry.add_probe(gst::PadProbeType::BUFFER, move |_, _| {
        for_sink.locked().push(Instant::now());
        gst::PadProbeReturn::Ok
    });
    let messages = rig.run(move |index| {
        let has_run_long_enough = || for_source.locked().first().is_none_or(|first| first.elapsed() > LEAST_TIME);
        let is_done = index >= 2 * frames.len() && index % frames.len() == 0 && has_run_long_enough();
        (!is_done).then(|| Clip::frame(&frames, index))
    })?;
    let mut reports =
        messages.iter().filter_map(|message| message.structure()).filter(|fields| fields.name() == "tv-decoder");
    if let Some(other) = reports.find(|report| report.get("decoder") != Ok(decoder)) {
        bail!(
            "{}",
            other
                .get::<&str>("reason")
                .ok()
                .filter(|_| other.get("fallback") == Ok(true))
                .unwrap_or("it does not take this stream")
        );
    }
    match &times.locked()[..] {
        [first, between @ .., last] => Ok((between.len() + 1) as f64 / last.duration_since(*first).as_secs_f64()),
        _ => bail!("it gives no pictures"),
    }
}
