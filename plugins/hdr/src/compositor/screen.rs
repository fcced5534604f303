//! The caps and the metadata of the blended scene.

use std::sync::Arc;

use gst_video::VideoFormat;
use tenfoot_bitstream::color::{ColorInfo, ContentLight, MasteringDisplay};
use tenfoot_bitstream::dolby::RpuParser;
use tenfoot_bitstream::{DynamicMetadata, hdr10_plus};
use tenfoot_color::transfer::pq;
use tenfoot_color::{Nits, Transfer};
use tenfoot_gst::{color, meta};
use tenfoot_gst_pixels::frames;

use super::pad::{Format, Placement};
use crate::grading::{Look, Video};
use crate::negotiation;

/// The scene as it would best go out. `inputs` are all that have caps, the lowest first, whether they show or not:
/// a TV may blank when the signal changes, so a subtitle must not change it.
pub fn ideal_caps(inputs: &[(Arc<Format>, Placement)], look: &Look) -> Option<gst::Caps> {
    let ((lowest, placement), others) = inputs.split_first()?;
    let (width, height) = placement.size(&lowest.video.info);
    let mut caps = lowest.caps.clone();
    let format = caps.make_mut().structure_mut(0)?;
    let size = [(placement.xpos, width), (placement.ypos, height)].map(|(start, len)| start.max(0) + len as i32);
    format.set("width", size[0]);
    format.set("height", size[1]);
    if others.is_empty() && (placement.xpos, placement.ypos, placement.alpha) == (0, 0, 1.0) {
        return Some(caps);
    }
    let videos = || inputs.iter().map(|(format, _)| &format.video);
    let transfer = videos().map(Video::transfer).find(|&transfer| transfer != Transfer::Sdr).unwrap_or(Transfer::Sdr);
    let info = &lowest.video.info;
    if transfer != lowest.video.transfer() {
        format.set("format", VideoFormat::I42010le.to_str());
        format.set(color::COLORIMETRY, if transfer == Transfer::Pq { "bt2100-pq" } else { "bt2100-hlg" });
    } else if !frames::writable_formats().any(|writable| writable == info.format()) {
        format.set("format", if info.comp_depth(0) > 8 { VideoFormat::I42010le } else { VideoFormat::I420 }.to_str());
    }
    if transfer == Transfer::Pq {
        format.remove_fields([color::MASTERING_DISPLAY, color::CONTENT_LIGHT]);
        color::add_static(format, &covering(videos(), look));
    }
    Some(caps)
}

/// Static metadata that holds for any mix of these.
fn covering<'a>(videos: impl Iterator<Item = &'a Video>, look: &Look) -> ColorInfo {
    let (mut mastering, mut light) = (None::<MasteringDisplay>, ContentLight { max_content: 0, max_frame_average: 0 });
    let (mut peak, mut is_average_known) = (0, true);
    for video in videos {
        let (own, own_peak) = (video.color_in_pq(look, None), video.peak(look).0.round() as u16);
        let average = own.content_light.map(|light| light.max_frame_average).filter(|&average| average > 0);
        let average = average.or((video.transfer() == Transfer::Sdr).then_some(own_peak));
        let display = own.mastering.filter(MasteringDisplay::is_plausible);
        mastering =
            mastering.into_iter().chain(display).reduce(|a, b| if b.max_luminance > a.max_luminance { b } else { a });
        light = ContentLight {
            max_content: light.max_content.max(own_peak),
            max_frame_average: light.max_frame_average.max(average.unwrap_or(0)),
        };
        (peak, is_average_known) = (peak.max(u32::from(own_peak) * 10_000), is_average_known && average.is_some());
    }
    light.max_frame_average *= u16::from(is_average_known);
    // A display that is too dim for one of them says nothing true of the mix.
    ColorInfo {
        mastering: mastering.filter(|display| display.max_luminance >= peak),
        content_light: Some(light),
        ..ColorInfo::default()
    }
}

/// The nearest to `ideal` that is `allowed`.
pub fn choose_caps(ideal: &gst::Caps, allowed: &gst::Caps, look: &Look) -> Option<gst::Caps> {
    let mut sized = ideal.clone();
    let format = sized.make_mut().structure_mut(0)?;
    let takes = |format: &gst::StructureRef| negotiation::outputs(&format.to_owned().into()).can_intersect(allowed);
    if !takes(format) {
        let mut offer = allowed.iter().find(|offer| offer.name() == format.name())?.to_owned();
        for side in ["width", "height"] {
            if offer.has_field(side) {
                offer.fixate_field_nearest_int(side, format.get(side).ok()?);
                format.set_if_some(side, offer.get::<i32>(side).ok());
            }
        }
    }
    takes(format).then(|| negotiation::fixate(&sized, &negotiation::outputs(&sized).intersect(allowed), look, None))
}

/// The dynamic metadata of the lowest `frame`, for a scene in which other layers reach `peak`.
pub fn raised_metadata(frame: &gst::BufferRef, peak: Nits) -> DynamicMetadata {
    let rpu = meta::rpu(frame, &mut RpuParser::default()).and_then(Result::ok);
    let message = meta::hdr10_plus(frame)
        .and_then(|message| hdr10_plus::with_peak_at_least(&message, (peak.0 * 10.0) as u32).ok());
    DynamicMetadata {
        rpu: rpu.map(|rpu| Arc::new(rpu.with_peak_at_least((pq::from_light(peak) * 4095.0).round() as u16))),
        hdr10_plus: message.map(Arc::from),
    }
}
