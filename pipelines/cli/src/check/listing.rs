//! What the codecs say of themselves, and where they run.

use anyhow::{Context, ensure};
use gst::prelude::*;
use tenfoot_gst::autoplug::is_hardware;
use tenfoot_requirements::performance::{self, Measurement};
use tenfoot_requirements::{CODECS, ENCODING_ROWS, Row};

use super::lab::{Finding, Lab, Outcome, all};
use super::{decoding, encoding};
use crate::clip;
use crate::codecs::info::{CodecInfo, factories};

/// Opens each codec that `tenfoot codecs` lists, and holds what is said of it against `is_true`.
pub fn each_codec(claim: &str, is_true: fn(&CodecInfo, &gst::ElementFactory) -> bool) -> Outcome {
    let mut count = 0;
    for factory in factories() {
        let element = crate::trial::Trial { pipeline: factory.create().build()? };
        element
            .pipeline
            .set_state(gst::State::Ready)
            .with_context(|| format!("{} is listed, and does not open", factory.name()))?;
        for codec in CodecInfo::all(&factory, None, &[]) {
            ensure!(is_true(&codec, &factory), "{} is listed wrongly", codec.name);
            count += 1;
        }
    }
    ensure!(count > 0, "no codec is listed");
    Ok(Finding::Pass(format!("{count} codecs open, and {claim}")))
}

pub fn is_described(codec: &CodecInfo, factory: &gst::ElementFactory) -> bool {
    let coded = gst::Caps::new_empty_simple(&codec.media_type);
    if codec.encoder { factory.can_src_any_caps(&coded) } else { factory.can_sink_any_caps(&coded) }
}

pub fn has_true_name(codec: &CodecInfo, factory: &gst::ElementFactory) -> bool {
    let named = CODECS.iter().find(|named| named.keys.iter().any(|key| codec.name.contains(key)));
    let coded = named.map(|named| gst::Caps::from(tenfoot_gst::profile::media_type(named.id)));
    codec.name.contains(if codec.encoder { "enc" } else { "dec" })
        && coded.is_none_or(|coded| factory.can_sink_any_caps(&coded) || factory.can_src_any_caps(&coded))
}

pub fn is_confined(lab: &Lab, _: &str) -> Outcome {
    let decoders = [
        ("h264.mp4", "tvmp4demux ! tvh264dec"),
        ("av1.mp4", "tvmp4demux ! tvav1dec"),
        ("aaclc-48000-2.m4a", "tvmp4demux ! tvaacdec"),
        ("opus-48000-1.mp4", "tvmp4demux ! tvopusdec"),
        ("still.heic", "typefind ! tvimagedec"),
    ];
    for (name, chain) in decoders {
        let trial = lab.read(name, &format!("{chain} name=decoder ! fakesink"))?;
        trial.pipeline.set_state(gst::State::Paused)?;
        trial.pipeline.state(gst::ClockTime::from_seconds(60)).0.with_context(|| format!("{name} does not start"))?;
        let id: u32 = trial.element("decoder")?.property("process-id");
        let status = std::fs::read_to_string(format!("/proc/{id}/status"))
            .with_context(|| format!("{name} has no codec process"))?;
        ensure!(
            ["Seccomp:\t2", "NoNewPrivs:\t1"].iter().all(|line| status.contains(line)),
            "the codec process of {name} is not confined"
        );
        for descriptor in std::fs::read_dir(format!("/proc/{id}/fd"))? {
            let target = descriptor?.path().read_link()?;
            ensure!(
                !target.starts_with("/dev") || target.ends_with("null"),
                "the codec process of {name} has {} open",
                target.display()
            );
        }
    }
    Ok(Finding::Pass(
        "libavcodec, dav1d, FDK, libopus and libheif each run in a process under seccomp, with no device open".into(),
    ))
}

fn measured(lab: &Lab) -> anyhow::Result<Vec<Measurement>> {
    let of_size = |codec, size| {
        // A row of the tables has been measured already.
        let row = tenfoot_requirements::ROWS.into_iter().rfind(|row| row.codec == codec && row.size == size);
        let (decoder, frame_rate) = decoding::measure(lab, &row.map_or_else(|| clip::row_at(codec, size), Ok)?)?;
        Ok(Measurement { decoder, codec, size, frame_rate })
    };
    CODECS
        .iter()
        .flat_map(|codec| performance::sizes(codec.id).into_iter().map(|size| of_size(codec.id, size)))
        .collect()
}

pub fn frame_rates(lab: &Lab, _: &str) -> Outcome {
    let measured = measured(lab)?;
    let decoders = measured.chunk_by(|a, b| a.decoder == b.decoder).map(|runs| {
        let rates: Vec<_> = runs.iter().map(|run| format!("{}p {:.0}", run.size.height, run.frame_rate)).collect();
        Ok(Finding::Pass(format!("{} {}", runs[0].decoder, rates.join(", "))))
    });
    let encoders = ENCODING_ROWS.chunk_by(|a, b| a.codec == b.codec).map(|rows| {
        let rate = |size| {
            let row = Row {
                kilobits_per_second: clip::row_at(rows[0].codec, size)?.kilobits_per_second,
                size,
                level: None,
                ..rows[0]
            };
            Ok(format!("{}p {:.0}", size.height, encoding::encode(&row, "", (0..20).collect(), 1.0)?.frame_rate))
        };
        let rates = performance::sizes(rows[0].codec).into_iter().map(rate).collect::<anyhow::Result<Vec<_>>>()?;
        Ok(Finding::Pass(format!(
            "encoding {} {}",
            tenfoot_requirements::Codec::of(rows[0].codec).name,
            rates.join(", ")
        )))
    });
    all(decoders.chain(encoders))
}

pub fn performance_points(lab: &Lab, _: &str) -> Outcome {
    let hardware: Vec<_> = factories().into_iter().filter(is_hardware).map(|factory| factory.name()).collect();
    if hardware.is_empty() {
        return Ok(Finding::NotApplicable(
            "there is no hardware codec; tenfoot codecs --measure gives the software decoders' points".into(),
        ));
    }
    let measured = measured(lab)?;
    all(measured
        .chunk_by(|a, b| a.decoder == b.decoder)
        .filter(|runs| hardware.iter().any(|name| *name == runs[0].decoder))
        .map(|runs| {
            let points: Vec<_> = performance::points(runs).iter().map(ToString::to_string).collect();
            Ok(Finding::Pass(format!("{} covers {}", runs[0].decoder, points.join(", "))))
        }))
}

pub fn hardware_vp8(lab: &Lab, _: &str) -> Outcome {
    let vp8 = gst::Caps::new_empty_simple("video/x-vp8");
    if !factories()
        .iter()
        .any(|factory| is_hardware(factory) && (factory.can_sink_any_caps(&vp8) || factory.can_src_any_caps(&vp8)))
    {
        return Ok(Finding::NeedsHardware(
            "there is no hardware VP8 codec; the player and the encoder would prefer one".into(),
        ));
    }
    let is_vp8 = |row: &Row| row.codec == tenfoot_bitstream::VideoCodec::Vp8 && row.size.height == 720;
    all([decoding::rows_where(lab, is_vp8), encoding::rows_where(lab, is_vp8)])
}

pub fn advertises(name: &str, profiles: &[&str]) -> Outcome {
    let factory = gst::ElementFactory::find(name).with_context(|| format!("{name} is not installed"))?;
    let listed: Vec<_> =
        CodecInfo::all(&factory, None, &[]).into_iter().flat_map(|codec| codec.android_profiles).collect();
    ensure!(profiles.iter().all(|profile| listed.contains(profile)), "{name} lists only {}", listed.join(", "));
    Ok(Finding::Pass(format!("{name} lists {}", profiles.join(", "))))
}
