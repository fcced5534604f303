//! Dolby Vision in caps.

use tenfoot_bitstream::VideoCodec;
use tenfoot_bitstream::dolby::Record;

/// Of the combined layers.
pub const MEDIA_TYPE: &str = "video/x-dolby-vision";
/// On raw video, it says that each picture is a base layer that its RPU has still to be applied to.
pub const UNCOMPOSED: &str = "meta:TvDolbyVisionMeta";

pub const RECORD_FIELDS: [&str; 4] = ["dv-profile", "dv-level", "dv-compatibility-id", "dv-record"];

pub fn write_record(format: &mut gst::StructureRef, record: Record) {
    let [profile, level, compatibility_id, bytes] = RECORD_FIELDS;
    format.set(profile, i32::from(record.profile));
    format.set(level, i32::from(record.level));
    format.set(compatibility_id, i32::from(record.compatibility_id));
    format.set(bytes, gst::Buffer::from_slice(record.to_bytes()));
}

/// Only the profile need be there.
pub fn read_record(format: &gst::StructureRef) -> Option<Record> {
    let [profile, level, compatibility_id, bytes] = RECORD_FIELDS;
    let number = |field| u8::try_from(format.get::<i32>(field).ok()?).ok();
    let profile = number(profile)?;
    let whole = format.get::<gst::Buffer>(bytes).ok().and_then(|bytes| Record::parse(&bytes.map_readable().ok()?).ok());
    Some(Record {
        profile,
        level: number(level).unwrap_or(0),
        compatibility_id: number(compatibility_id).unwrap_or(0),
        has_enhancement: whole.map_or(matches!(profile, 4 | 7), |record| record.has_enhancement),
        has_rpu: whole.is_none_or(|record| record.has_rpu),
        has_base: true,
    })
}

/// The media type of a base layer.
pub fn base_media_type(codec: VideoCodec) -> &'static str {
    match codec {
        VideoCodec::H264 => "video/x-h264",
        VideoCodec::Av1 => "video/x-av1",
        _ => "video/x-h265",
    }
}

/// Caps that allow any feature do not name this one.
pub fn is_uncomposed(features: &gst::CapsFeaturesRef) -> bool {
    !features.is_any() && features.contains(UNCOMPOSED)
}

pub fn uncomposed_features() -> gst::CapsFeatures {
    gst::CapsFeatures::new([UNCOMPOSED])
}
