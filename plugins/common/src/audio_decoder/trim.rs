//! Cutting off the sound that an encoder has added at either end.

use gst::GenericFormattedValue;
use gst_audio::{AudioClippingMeta, AudioInfo};

/// The frames to cut from the start and the end of a packet's sound, if its demuxer says. That counts at the `coded` rate.
pub fn stated(packet: &gst::BufferRef, coded: u32, rate: u32) -> Option<(u64, u64)> {
    let frames = |value| match value {
        GenericFormattedValue::Default(Some(frames)) => (*frames).saturating_mul(rate.into()) / u64::from(coded),
        GenericFormattedValue::Time(Some(time)) => (gst::ClockTime::seconds_f64(time) * f64::from(rate)).round() as u64,
        _ => 0,
    };
    packet.meta::<AudioClippingMeta>().map(|meta| (frames(meta.start()), frames(meta.end())))
}

/// None if nothing is left.
pub fn apply(sound: gst::Buffer, info: &AudioInfo, (start, end): (u64, u64)) -> Option<gst::Buffer> {
    if (start, end) == (0, 0) {
        return Some(sound);
    }
    let bytes = |frames: u64| usize::try_from(frames.saturating_mul(info.bpf().into())).unwrap_or(usize::MAX);
    let kept = bytes(start)..sound.size().saturating_sub(bytes(end));
    if kept.is_empty() { None } else { sound.copy_region(gst::BufferCopyFlags::MEMORY, kept).ok() }
}
