use gst::prelude::*;
use tenfoot_bitstream::{Ratio, VideoCodec};

/// The answer to a caps query.
pub fn filtered(caps: gst::Caps, filter: Option<&gst::Caps>) -> gst::Caps {
    filter.map(|filter| filter.intersect_with_mode(&caps, gst::CapsIntersectMode::First)).unwrap_or(caps)
}

/// Whether what a sink pad is linked to is live.
pub fn is_live(pad: &gst::Pad) -> bool {
    let mut latency = gst::query::Latency::new();
    pad.peer_query(&mut latency) && latency.result().0
}

/// A field that is a positive fraction.
pub fn ratio(format: &gst::StructureRef, field: &str) -> Option<Ratio> {
    let fraction = format.get::<gst::Fraction>(field).ok()?;
    Ratio::new(fraction.numer().try_into().ok()?, fraction.denom().try_into().ok()?)
}

/// The bytes of the `codec_data` field. A stream with start codes has none.
pub fn codec_data(format: &gst::StructureRef) -> Vec<u8> {
    let buffer =
        format.get::<gst::Buffer>("codec_data").ok().filter(|_| format.get("stream-format") != Ok("byte-stream"));
    buffer.and_then(|buffer| Some(buffer.map_readable().ok()?.to_vec())).unwrap_or_default()
}

/// The codec of compressed video.
pub fn video_codec(format: &gst::StructureRef) -> Option<VideoCodec> {
    Some(match format.name().as_str() {
        "video/x-h263" => VideoCodec::H263,
        "video/x-h264" => VideoCodec::H264,
        "video/x-h265" => VideoCodec::H265,
        "video/x-av1" => VideoCodec::Av1,
        crate::dolby::MEDIA_TYPE => return crate::dolby::read_record(format)?.codec(),
        "video/x-vp8" => VideoCodec::Vp8,
        "video/x-vp9" => VideoCodec::Vp9,
        "video/mpeg" if format.get("mpegversion") == Ok(4) => VideoCodec::Mpeg4,
        "video/mpeg" => VideoCodec::Mpeg2,
        _ => return None,
    })
}
