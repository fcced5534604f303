//! Finding a video decoder's achievable frame rates (CDD 5.1.10/C-2-1).

use anyhow::Context;
use gst::prelude::*;
use tenfoot_bitstream::VideoCodec;
use tenfoot_gst::{dolby, profile};
use tenfoot_requirements::performance::{self, Measurement};
use tenfoot_requirements::{CODECS, Row, Size};

use super::info;
use crate::clip::{self, Clip};
use crate::terminal::Terminal;

pub const DOLBY_VISION_DECODER: &str = "tvdolbyvisiondec";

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
        match frame_rate(&decoder, codec, size) {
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

fn frame_rate(decoder: &str, codec: VideoCodec, size: Size) -> anyhow::Result<f64> {
    let (row, is_dolby) = (clip::row_at(codec, size)?, decoder == DOLBY_VISION_DECODER);
    let row = Row { bit_depth: if is_dolby { 10 } else { row.bit_depth }, ..row };
    let mut clip = Clip::encode(&row).context("its clip cannot be encoded")?;
    for format in clip.caps.make_mut().iter_mut().filter(|_| is_dolby) {
        // Without RPUs it is still composed, as plain IPT.
        format.set_name(dolby::MEDIA_TYPE);
        format.set("dv-profile", 5);
        format.remove_field(tenfoot_gst::color::COLORIMETRY);
    }
    Ok(clip.decode(Some(decoder))?.frame_rate)
}
