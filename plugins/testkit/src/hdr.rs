//! Helpers for tests of dynamic HDR metadata.

use tenfoot_bitstream::{Syntax, VideoCodec};
use tenfoot_testdata::{Profile, access_units, hdr10_plus, with_metadata};

use crate::{bytes, ffmpeg, media};

/// A field of a custom meta.
pub fn meta_field(buffer: &gst::BufferRef, name: &str, field: &str) -> Option<Vec<u8>> {
    let bytes = gst::meta::CustomMeta::from_buffer(buffer, name).ok()?.structure().get::<gst::Buffer>(field).ok()?;
    Some(bytes.map_readable().ok()?.to_vec())
}

/// A buffer's RPU and its HDR10+ message. Either is empty if it is not there.
pub fn metas(buffer: &gst::BufferRef) -> [Vec<u8>; 2] {
    [("TvDolbyVisionMeta", "rpu"), ("TvHdr10PlusMeta", "payload")]
        .map(|(name, field)| meta_field(buffer, name, field).unwrap_or_default())
}

/// An RPU and an HDR10+ message that no frame at another time has.
pub fn metadata_for(profile: Profile, buffer: &gst::BufferRef) -> [Vec<u8>; 2] {
    let step = (buffer.pts().expect("the buffer has a time").mseconds() / 10 % 500) as u16;
    [profile.bytes(3000 + step), hdr10_plus(1000, step.into(), &[])]
}

/// The buffer of a compressed sample, with an RPU and an HDR10+ message put into it.
pub fn annotated(sample: &gst::Sample, [rpu, message]: [Vec<u8>; 2]) -> gst::Buffer {
    let format = sample.caps().and_then(|caps| caps.structure(0)).expect("the sample has caps");
    let syntax = Syntax::new(tenfoot_gst::video_codec(format).expect("it is video"), &tenfoot_gst::codec_data(format));
    let mut buffer = sample.buffer_owned().expect("the sample has a buffer");
    buffer.make_mut().replace_all_memory(gst::Memory::from_slice(with_metadata(
        syntax,
        &bytes(sample),
        &rpu,
        &message,
    )));
    buffer
}

/// The caps of a base layer as those of the combined track.
pub fn combined_caps(base: &gst::Sample, profile: i32, compatibility_id: i32) -> gst::Caps {
    let mut format = base.caps().and_then(|caps| caps.structure(0)).expect("the sample has caps").to_owned();
    format.set_name("video/x-dolby-vision");
    [("dv-profile", profile), ("dv-level", 1), ("dv-compatibility-id", compatibility_id)]
        .into_iter()
        .for_each(|(name, value)| format.set(name, value));
    format.into()
}

/// Writes the H.265 of a clip in `test-media` as an elementary stream with RPUs.
pub fn write_dolby_vision(clip: &str, profile: Profile, path: &std::path::Path) {
    let syntax = Syntax::new(VideoCodec::H265, &[]);
    let plain = ffmpeg(&[
        "-i",
        &media(clip),
        "-an",
        "-c",
        "copy",
        "-bsf:v",
        "hevc_mp4toannexb,hevc_metadata=aud=insert",
        "-f",
        "hevc",
        "-",
    ]);
    let frames = access_units(syntax, &plain)
        .into_iter()
        .flat_map(|frame| with_metadata(syntax, &frame, &profile.bytes(3079), &[]));
    std::fs::write(path, frames.collect::<Vec<_>>()).expect("the file is written");
}
