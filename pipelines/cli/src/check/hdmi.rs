//! What goes to the display. Each check runs on the virtual display, and passes only if it also runs on a real one.

use anyhow::{Context, ensure};
use gst::prelude::*;
use tenfoot_bitstream::VideoCodec;
use tenfoot_requirements::ROWS;

use super::lab::{Finding, Lab, Outcome, all, first};
use crate::play::Smoothness;
use crate::plugins::make;
use crate::trial::{Collected, Trial, reports};

const SIMULATED: &str = "backend=virtual edid=uhd-dolby-vision virtual-hdcp=2.2";
const REAL: &str = "backend=kms";

fn element(description: &str) -> anyhow::Result<gst::Element> {
    Ok(Trial::new(description)?.pipeline.clone())
}

fn has_display(lab: &Lab) -> bool {
    let opens = |sink: Trial| sink.pipeline.set_state(gst::State::Ready).is_ok();
    lab.may_use_ports
        && tenfoot_gst::edid::connected().is_some()
        && Trial::new(&format!("tvhdmisink {REAL}")).is_ok_and(opens)
}

/// `test` gets the sink's properties that choose the display, and gives its evidence.
fn on_display(lab: &Lab, test: impl Fn(&str) -> anyhow::Result<String>) -> Outcome {
    let simulated = test(SIMULATED).context("on the virtual display")?;
    if has_display(lab) {
        return test(REAL).map(Finding::Pass);
    }
    Ok(Finding::NeedsHardware(format!("no display is free; on the virtual one, {simulated}")))
}

/// Plays a sample to its end, and gives the messages.
fn show(lab: &Lab, name: &str, properties: &str) -> anyhow::Result<Vec<gst::Message>> {
    let sink = element(&format!("tvhdmisink {properties}"))?;
    let trial = lab.player(name, &sink, &make("fakesink")?)?;
    let messages = trial.run()?;
    ensure!(sink.property::<u64>("frames-shown") > 0, "no frame of {name} is shown");
    Ok(messages)
}

fn output(lab: &Lab, name: &str, properties: &str) -> anyhow::Result<gst::Structure> {
    Ok(reports(&show(lab, name, properties)?, "tv-hdmi-output").last().context("no mode is set")?.to_owned())
}

/// Gives the mode in words if it is at one of these rates.
fn mode_at(lab: &Lab, properties: &str, rates: &[f64]) -> anyhow::Result<String> {
    let output = output(lab, "h264.mp4", properties)?;
    let (width, height, hz) =
        (output.get::<u32>("width")?, output.get::<u32>("height")?, output.get::<f64>("refresh-hz")?);
    let mode = format!("{width}x{height} at {hz:.0} Hz: {}", output.get::<&str>("mode-reason")?);
    ensure!(rates.contains(&hz.round()) && (properties.starts_with(REAL) || height == 2160), "the mode is {mode}");
    Ok(mode)
}

pub fn largest_mode(lab: &Lab, _: &str) -> Outcome {
    on_display(lab, |display| mode_at(lab, display, &[50.0, 60.0]))
}

/// A real display need not have both rates.
pub fn follows(lab: &Lab, property: &str) -> Outcome {
    on_display(lab, |display| {
        mode_at(lab, &format!("{display} {property}"), if display == REAL { &[50.0, 60.0] } else { &[50.0] })
    })
}

pub fn shows_hdr(lab: &Lab, names: &[&str]) -> Outcome {
    on_display(lab, |display| {
        let show = |&name: &&str| {
            let (output, kind) = (output(lab, name, display)?, if name.starts_with("hlg") { "hlg" } else { "hdr10" });
            let (sent, why_not) =
                (output.get::<&str>("hdr-output")?, output.get::<&str>(format!("why-not-{kind}")).ok());
            ensure!(sent == kind || (why_not.is_some() && display == REAL), "{name} is sent as {sent}");
            Ok(format!(
                "{name} is sent as {sent}{}",
                why_not.map(|cause| format!(", because {cause}")).unwrap_or_default()
            ))
        };
        Ok(names.iter().map(show).collect::<anyhow::Result<Vec<_>>>()?.join("; "))
    })
}

pub fn hdr_capabilities(lab: &Lab, _: &str) -> Outcome {
    on_display(lab, |display| {
        let sink = Trial::new(&format!("tvhdmisink {display}"))?;
        sink.pipeline.set_state(gst::State::Ready)?;
        let types: Vec<String> = sink.pipeline.property("display-hdr-types");
        ensure!(
            display == REAL || ["hdr10", "hlg", "dolby-vision"].iter().all(|&kind| types.contains(&kind.into())),
            "its EDID is misread"
        );
        Ok(format!("the EDID declares {}", if types.is_empty() { "no HDR".into() } else { types.join(", ") }))
    })
}

pub fn hdcp(lab: &Lab, level: &str) -> Outcome {
    on_display(lab, |display| {
        let messages = show(lab, "h264.mp4", &format!("{display} hdcp={level}"))?;
        ensure!(
            reports(&messages, "tv-hdcp").any(|report| report.get("state") == Ok("authenticated")),
            "the link is not authenticated"
        );
        Ok(format!("the link authenticates for {level} before the first frame"))
    })
}

pub fn two_secure_streams(lab: &Lab, _: &str) -> Outcome {
    let chain = |n: u8| {
        format!(
            "tvmp4demux ! tvclearkeydecrypt keys={}:{} ! tvvideodecodebin ! appsink",
            format!("0{n}").repeat(16),
            format!("a{n}").repeat(16)
        )
    };
    let trial =
        lab.read("encrypted-1.mp4", &format!("{} name=out filesrc name=other ! {} name=second", chain(1), chain(2)))?;
    let (name, content) = tenfoot_samples::named("encrypted-2").next().context("there is no second sample")?;
    trial.element("other")?.set_property("location", lab.write(name, content)?);
    let second = Collected::new(trial.element("second")?)?;
    let frames = [trial.output()?, second.take()].concat();
    frames.iter().try_for_each(super::pictures::verify_bars)?;
    ensure!(frames.len() == 10, "{} frames of 10 come out", frames.len());
    Ok(Finding::Pass("two CENC streams with different clear keys decode in one pipeline, in ordinary memory".into()))
}

/// Five seconds of 1080p60 in real time.
pub fn frame_latency(lab: &Lab, _: &str) -> Outcome {
    let clip = super::decoding::clip(
        lab,
        ROWS.iter().rfind(|row| row.codec == VideoCodec::H264).context("the tables have no H.264")?,
    )?;
    let (display, place) =
        if has_display(lab) { (REAL, "the display") } else { ("backend=virtual", "the virtual display") };
    let chain =
        format!("tvvideodecodebin ! queue max-size-buffers=3 max-size-bytes=0 ! tvtonemap ! tvhdmisink {display}");
    let mut smoothness = Smoothness::default();
    let trial = Trial::fed(&chain, move |index| (index < 300).then(|| clip.sample(index, gst::ClockTime::ZERO)))?;
    trial.run()?.iter().for_each(|message| smoothness.observe(message));
    let worst = smoothness.worst_second;
    Ok(Finding::timed(
        worst <= 5,
        format!("of H.264 1080p60 on {place}, at most {worst} frames are late or dropped in any second"),
    ))
}

/// The bytes that the HDMI audio sink gives its device for a sample.
fn sent(lab: &Lab, name: &str, properties: &str) -> anyhow::Result<Vec<u8>> {
    let (sink, device) = (element(&format!("tvhdmiaudiosink edid=uhd-dolby-vision {properties}"))?, make("appsink")?);
    device.set_property("caps", "audio/x-raw,format=S16LE".parse::<gst::Caps>()?);
    sink.set_property("audio-sink", &device);
    let (samples, trial) = (Collected::new(device)?, lab.player(name, &make("fakesink")?, &sink)?);
    ["volume", "mute"].iter().for_each(|name| trial.pipeline.set_property_from_value(name, &sink.property_value(name)));
    trial.run()?;
    let samples = samples.take();
    first(&samples)?;
    Ok(samples.iter().filter_map(|sample| Some(sample.buffer()?.map_readable().ok()?.to_vec())).flatten().collect())
}

pub fn volume(lab: &Lab, _: &str) -> Outcome {
    let peak = |properties| {
        let bytes = sent(lab, "flac-16000-2.flac", properties)?;
        anyhow::Ok(f64::from(bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).max().unwrap_or(0)))
    };
    let share = peak("volume=0.5")? / peak("")?;
    ensure!(
        (share - 0.5).abs() < 0.02 && peak("mute=true")? == 0.0,
        "half the volume gives {share:.2} of the level, or muting leaves sound"
    );
    let bursts = sent(lab, "ac3-48000-2.mp4", "")?;
    ensure!(
        bursts.starts_with(&[0x72, 0xF8, 0x1F, 0x4E])
            && bursts == sent(lab, "ac3-48000-2.mp4", "volume=0.5 mute=true")?,
        "the volume acts on passthrough"
    );
    all([format!("half the volume gives {share:.2} of PCM's level"), "AC-3 bursts are unchanged".into()]
        .map(|evidence| Ok(Finding::Pass(evidence))))
}

/// With no element of the application's in the path.
pub fn tunneled(lab: &Lab, _: &str) -> Outcome {
    on_display(lab, |display| {
        let sink = element(&format!("tvhdmisink {display}"))?;
        let trial = lab.player("tunneled.mp4", &sink, &element("tvhdmiaudiosink")?)?;
        trial.run()?;
        let (frames, clock) =
            (sink.property::<u64>("frames-shown"), trial.pipeline.clock().context("it has no clock")?);
        ensure!(frames > 0, "no frame is shown");
        Ok(format!("{frames} frames of HDR10 go from decoder to display on {}", clock.type_().name()))
    })
}
