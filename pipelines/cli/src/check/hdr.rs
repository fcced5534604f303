//! HDR metadata, Dolby Vision and blending.

use anyhow::{Context, ensure};
use gst::prelude::*;
use tenfoot_gst::color::{COLORIMETRY, CONTENT_LIGHT, MASTERING_DISPLAY};
use tenfoot_gst::{dolby, meta};

use super::formats::demuxer;
use super::lab::{Finding, Lab, Outcome, all, field, first};
use super::pictures::{Luma, verify_bars};
use crate::trial::Collected;

fn decoded(lab: &Lab, name: &str, parser: &str) -> anyhow::Result<Vec<gst::Sample>> {
    let samples =
        lab.read(name, &format!("{} ! {parser} ! tvvideodecodebin ! appsink name=out", demuxer(name)))?.output()?;
    ensure!(samples.len() == 5, "{name} gives {} frames of 5", samples.len());
    Ok(samples)
}

pub fn extracts(lab: &Lab, names: &[&str]) -> Outcome {
    all(names.iter().map(|&name| {
        let frames = decoded(lab, name, "identity")?;
        let (colorimetry, is_hlg) = (field::<&str>(&frames[4], COLORIMETRY)?, name.starts_with("hlg"));
        ensure!(colorimetry == if is_hlg { "bt2100-hlg" } else { "bt2100-pq" }, "{name} comes out as {colorimetry}");
        verify_bars(&frames[4])?;
        if is_hlg {
            return Ok(Finding::Pass(format!("{name} is decoded as HLG")));
        }
        let (display, light) =
            (field::<&str>(&frames[4], MASTERING_DISPLAY)?, field::<&str>(&frames[4], CONTENT_LIGHT)?);
        ensure!(
            display.contains(":10000000:") && light.starts_with("1000:"),
            "{name} comes out with {display} and {light}"
        );
        Ok(Finding::Pass(format!("{name} is decoded as PQ with its mastering display and light level")))
    }))
}

fn messages(frames: &[gst::Sample]) -> anyhow::Result<Vec<Vec<u8>>> {
    frames
        .iter()
        .map(|frame| frame.buffer().and_then(meta::hdr10_plus).map(|message| message.to_vec()))
        .collect::<Option<_>>()
        .context("a frame has no HDR10+")
}

pub fn hdr10_plus(lab: &Lab) -> Outcome {
    let messages = messages(&decoded(lab, "hdr10-plus.mp4", "identity")?)?;
    ensure!(messages.windows(2).all(|pair| pair[0] != pair[1]), "frames share one HDR10+ message");
    Ok(Finding::Pass("each frame of hdr10-plus.mp4 has its own HDR10+ message".into()))
}

/// Both kinds of metadata from the application reach the frames.
pub fn accepts(lab: &Lab, name: &str) -> Outcome {
    let message = messages(&decoded(lab, "hdr10-plus.mp4", "identity")?)?.remove(0);
    let chain = format!(
        "{} ! tvhdrparse name=parser content-light-level=777:77 ! tvvideodecodebin ! appsink name=out",
        demuxer(name)
    );
    let trial = lab.read(name, &chain)?;
    trial.element("parser")?.set_property("hdr10-plus", gst::Buffer::from_slice(message.clone()));
    let frames = trial.output()?;
    ensure!(
        field::<&str>(first(&frames)?, CONTENT_LIGHT)? == "777:77" && messages(&frames)?[0] == message,
        "the application's metadata is lost"
    );
    Ok(Finding::Pass("static and HDR10+ metadata from the application reach the frames".into()))
}

/// The combined track and the base layer.
fn layers(lab: &Lab) -> anyhow::Result<[Vec<gst::Sample>; 2]> {
    let trial = lab.read(
        "profile81.mp4",
        "tvmp4demux name=d d.video_0 ! queue ! appsink name=out d.video_1 ! queue ! appsink name=base",
    )?;
    let base = Collected::new(trial.element("base")?)?;
    Ok([trial.output()?, base.take()])
}

pub fn dolby_tracks(lab: &Lab, _: &str) -> Outcome {
    let [combined, base] = layers(lab)?;
    let named = |samples: &[gst::Sample]| {
        anyhow::Ok(
            first(samples)?.caps().and_then(|caps| caps.structure(0)).context("it has no caps")?.name().to_string(),
        )
    };
    ensure!(
        named(&combined)? == dolby::MEDIA_TYPE && named(&base)? == "video/x-h265",
        "the tracks are not Dolby Vision and H.265"
    );
    let [ours, its] = [&combined[0], &base[0]].map(|sample| field::<u32>(sample, "track-id"));
    let (id, size) = (ours?, |sample: &gst::Sample| sample.buffer().map(|buffer| buffer.size()));
    ensure!(id == its?, "the two tracks have different ids");
    ensure!(
        combined.len() == 5 && base.len() == 5 && size(&base[4]) < size(&combined[4]),
        "the base layer is not the frames without their RPUs"
    );
    let [profile, level] = ["dv-profile", "dv-level"].map(|name| field::<i32>(&combined[0], name));
    Ok(Finding::Pass(format!(
        "a combined track of profile {} and level {}, and its base layer, both with the id {id}",
        profile?, level?
    )))
}

/// One decoder gets profile 8 and then profile 5.
pub fn dolby_decoder(lab: &Lab, _: &str) -> Outcome {
    let [mut samples, _] = layers(lab)?;
    for sample in lab.read("profile5.mp4", "tvmp4demux ! appsink name=out")?.output()? {
        let mut buffer = sample.buffer_owned().context("a sample has no buffer")?;
        let pts = buffer.pts().opt_add(gst::ClockTime::SECOND);
        buffer.make_mut().set_pts(pts);
        samples.extend(sample.caps_owned().map(|caps| gst::Sample::builder().buffer(&buffer).caps(&caps).build()));
    }
    let trial = crate::trial::Trial::fed("tvdolbyvisiondec ! video/x-raw ! appsink name=out", move |index| {
        samples.get(index).cloned()
    })?;
    let frames = trial.output()?;
    let has_rpu =
        |frame: &gst::Sample| frame.buffer().is_some_and(|buffer| meta::rpu(buffer, &mut Default::default()).is_some());
    ensure!(
        frames.len() == 10 && frames.iter().all(has_rpu),
        "{} frames of 10 come out, or some have no RPU",
        frames.len()
    );
    ensure!(Luma::of(&frames[4])?.psnr(&Luma::of(&frames[9])?) < 50.0, "profile 5 is not composed");
    Ok(Finding::Pass("tvdolbyvisiondec goes from profile 8 to 5, composes each, and gives each frame its RPU".into()))
}

pub fn blending(lab: &Lab, _: &str) -> Outcome {
    let graphics = "videotestsrc pattern=white num-buffers=1 ! video/x-raw,format=BGRA,width=32,height=32 ! c.sink_1";
    let chain = format!(
        "tvmp4demux ! tvvideodecodebin ! c.sink_0 {graphics} tvcompositor name=c sink_1::xpos=144 ! appsink name=out"
    );
    let frames = lab.read("hdr10.mp4", &chain)?.output()?;
    let (white, light) = (Luma::of(first(&frames)?)?.at(0.93, 0.1), field::<&str>(&frames[0], CONTENT_LIGHT)?);
    // 203 cd/m2 is code 573 of 10 bits.
    ensure!(
        white.abs_diff(143) <= 1 && field::<&str>(&frames[0], COLORIMETRY)? == "bt2100-pq",
        "SDR white over HDR10 has the 8-bit code {white}"
    );
    Ok(Finding::Pass(format!(
        "SDR white lies over HDR10 at 203 cd/m², and the scene has its own light level of {light}"
    )))
}

pub fn picture_in_picture(lab: &Lab, _: &str) -> Outcome {
    let clip = lab.path("long.mkv");
    let source = "videotestsrc pattern=black num-buffers=50 ! video/x-raw,width=320,height=240 ! tvvideoenc ! video/x-vp8 ! webmmux";
    lab.save(crate::trial::Trial::new(&format!("{source} ! filesink name=saved"))?, "long.mkv")?;
    lab.save(
        crate::trial::Trial::new(&format!("{} ! filesink name=saved", source.replace("black", "white")))?,
        "white.mkv",
    )?;
    let sink = crate::plugins::make("appsink")?;
    let (frames, trial) =
        (Collected::new(sink.clone())?, lab.player("long.mkv", &sink, &crate::plugins::make("fakesink")?)?);
    sink.set_property("sync", true);
    trial.pipeline.set_property("pip-uri", gst::glib::filename_to_uri(clip.with_file_name("white.mkv"), None)?);
    trial.run()?;
    let has_it =
        |frame: &gst::Sample| Luma::of(frame).is_ok_and(|luma| luma.at(0.85, 0.18) > 200 && luma.at(0.2, 0.8) < 40);
    let count = frames.take().iter().filter(|frame| has_it(frame)).count();
    ensure!(count > 0, "the second video is never shown");
    Ok(Finding::Pass(format!("a second video lies over {count} frames of the first")))
}
