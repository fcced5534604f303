use tenfoot_bitstream::VideoCodec;

/// The bytes of the `codec_data` field, or none.
pub fn codec_data(format: &gst::StructureRef) -> Vec<u8> {
    let buffer = format.get::<gst::Buffer>("codec_data").ok();
    buffer.and_then(|buffer| Some(buffer.map_readable().ok()?.to_vec())).unwrap_or_default()
}

/// The codec of compressed video.
pub fn video_codec(format: &gst::StructureRef) -> Option<VideoCodec> {
    Some(match format.name().as_str() {
        "video/x-h263" => VideoCodec::H263,
        "video/x-h264" => VideoCodec::H264,
        "video/x-h265" => VideoCodec::H265,
        "video/x-av1" => VideoCodec::Av1,
        "video/x-vp8" => VideoCodec::Vp8,
        "video/x-vp9" => VideoCodec::Vp9,
        "video/mpeg" if format.get("mpegversion") == Ok(4) => VideoCodec::Mpeg4,
        "video/mpeg" => VideoCodec::Mpeg2,
        _ => return None,
    })
}
