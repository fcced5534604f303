//! Device profiles and the codec table, in caps.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use tenfoot_bitstream::dolby::PROFILES;
use tenfoot_bitstream::{Ratio, VideoCodec};
use tenfoot_requirements::{
    BUILTIN_NAMES, Codec, DeviceProfile, DolbyVisionLimit, Limit, MAX_FILE_LEN, Refusal, Size, Stream,
};

use crate::{dolby, protection};

pub const BIT_DEPTH_FIELDS: [&str; 2] = ["bit-depth-luma", "bit-depth-chroma"];

/// Reads a built-in profile or a file. The error is a sentence for the user.
pub fn load(name_or_path: &str) -> Result<DeviceProfile, String> {
    if let Some(builtin) = DeviceProfile::builtin(name_or_path) {
        return Ok(builtin);
    }
    let mut file = Vec::new();
    File::open(name_or_path).and_then(|opened| opened.take(MAX_FILE_LEN as u64 + 1).read_to_end(&mut file)).map_err(
        |error| {
            format!(
                "cannot read the device profile {name_or_path}: {error}; the built-in ones are {}",
                BUILTIN_NAMES.join(", ")
            )
        },
    )?;
    let name = Path::new(name_or_path).file_name().unwrap_or_default().to_string_lossy();
    DeviceProfile::parse(&file, &name).map_err(|error| format!("the device profile {name_or_path}, {error}"))
}

/// What caps say of compressed video.
pub fn stream(format: &gst::StructureRef) -> Option<Stream> {
    let side = |name| u32::try_from(format.get::<i32>(name).ok()?).ok();
    Some(Stream {
        codec: crate::video_codec(format)?,
        profile: format.get("profile").ok(),
        tier: format.get("tier").ok(),
        level: format.get("level").ok(),
        bit_depth: format.get::<u32>(BIT_DEPTH_FIELDS[0]).ok().and_then(|depth| depth.try_into().ok()),
        size: side("width").zip(side("height")).map(|(width, height)| Size::new(width, height)),
        frame_rate: crate::ratio(format, "framerate").map(Ratio::to_f64),
        dolby_vision: dolby::read_record(format)
            .filter(|_| format.name() == dolby::MEDIA_TYPE)
            .map(|record| (record.profile, record.level)),
    })
}

/// Judges any track's caps. A profile limits only compressed video.
pub fn check(profile: &DeviceProfile, format: &gst::StructureRef) -> Result<(), Refusal> {
    let format = protection::decrypted(format);
    match stream(&format) {
        Some(stream) => profile.check(&stream),
        None if format.name().starts_with("video/") && format.name() != "video/x-raw" => {
            Err(profile.refuse_codec(format.name()))
        }
        None => Ok(()),
    }
}

/// A refusal as the fields of a message.
pub fn describe(refusal: &Refusal, name: &str) -> gst::Structure {
    gst::Structure::builder(name)
        .field("profile", &refusal.profile)
        .field("stream", &refusal.stream)
        .field("allowed", &refusal.allowed)
        .field_if_some("requirement", refusal.requirement.as_ref())
        .field("reason", refusal.to_string())
        .build()
}

/// Any stream of a codec.
pub fn media_type(codec: VideoCodec) -> gst::Structure {
    let mpeg = gst::Structure::builder("video/mpeg").field("systemstream", false);
    match codec {
        VideoCodec::H263 => gst::Structure::new_empty("video/x-h263"),
        VideoCodec::Vp8 => gst::Structure::new_empty("video/x-vp8"),
        VideoCodec::Vp9 => gst::Structure::new_empty("video/x-vp9"),
        VideoCodec::Mpeg2 => mpeg.field("mpegversion", gst::IntRange::new(1, 2)).build(),
        VideoCodec::Mpeg4 => mpeg.field("mpegversion", 4).build(),
        VideoCodec::H264 | VideoCodec::H265 | VideoCodec::Av1 => {
            gst::Structure::new_empty(dolby::base_media_type(codec))
        }
    }
}

/// Any stream of a codec, in the whole frames that a decoder takes.
pub fn framed(codec: VideoCodec) -> gst::Structure {
    let mut format = media_type(codec);
    let mut set_framing = |stream_formats: &[&str], alignment| {
        set_choices(&mut format, "stream-format", stream_formats.iter().rev().copied());
        format.set("alignment", alignment);
    };
    match codec {
        VideoCodec::H264 => set_framing(&["avc", "avc3", "byte-stream"], "au"),
        VideoCodec::H265 => set_framing(&["hvc1", "hev1", "byte-stream"], "au"),
        VideoCodec::Av1 => set_framing(&["obu-stream"], "tu"),
        VideoCodec::H263 => format.set("variant", "itu"),
        VideoCodec::Mpeg2 | VideoCodec::Mpeg4 => format.set("parsed", true),
        VideoCodec::Vp8 | VideoCodec::Vp9 => {}
    }
    format
}

/// Any stream of any codec in the table, or Dolby Vision.
pub fn all_codecs(format: fn(VideoCodec) -> gst::Structure) -> gst::Caps {
    let ordinary = tenfoot_requirements::CODECS.iter().map(|codec| format(codec.id));
    ordinary.chain([gst::Structure::new_empty(dolby::MEDIA_TYPE)]).collect()
}

/// Lists the last first: an encoder upstream takes the first level, and must not get the lowest.
fn set_choices<T: Into<gst::glib::Value> + Send>(
    format: &mut gst::Structure,
    field: &str,
    ascending: impl IntoIterator<Item = T, IntoIter: DoubleEndedIterator>,
) {
    let mut choices: Vec<_> = ascending.into_iter().rev().collect();
    match choices.len() {
        0 | 1 => format.set_if_some(field, choices.pop()),
        _ => format.set(field, gst::List::new(choices)),
    }
}

/// `format` narrowed to a limit. A size takes two structures, since the picture may be upright.
pub fn narrowed(mut format: gst::Structure, limit: &Limit) -> Vec<gst::Structure> {
    set_choices(&mut format, "profile", limit.all_profiles());
    set_choices(&mut format, "tier", limit.all_tiers().iter().copied());
    set_choices(&mut format, "level", limit.all_levels().iter().copied());
    for field in BIT_DEPTH_FIELDS {
        set_choices(&mut format, field, limit.all_bit_depths().into_iter().map(u32::from));
    }
    if let Some(rate) = limit.frame_rate {
        let most = gst::Fraction::new(((rate + Limit::RATE_TOLERANCE) * 1000.0) as i32, 1000);
        format.set("framerate", gst::FractionRange::new(gst::Fraction::new(0, 1), most));
    }
    let Some(size) = limit.size else { return vec![format] };
    let within = |bound: Size| {
        let mut format = format.clone();
        format.set("width", gst::IntRange::new(1, bound.width as i32));
        format.set("height", gst::IntRange::new(1, bound.height as i32));
        format
    };
    size.bounds().map(within).into()
}

/// The Dolby Vision that is coded in `codec`, if the limit has any such profile.
pub fn dolby_vision(limit: &DolbyVisionLimit, codec: Option<&Codec>) -> Option<gst::Structure> {
    let is_of_codec = |profile: &&u8| codec.is_none_or(|codec| PROFILES.contains(&(**profile, codec.id)));
    let profiles: Vec<_> = limit.profiles.iter().filter(is_of_codec).map(|&profile| i32::from(profile)).collect();
    let mut format = gst::Structure::new_empty(dolby::MEDIA_TYPE);
    set_choices(&mut format, "dv-profile", profiles.iter().rev().copied());
    match limit.level {
        1 => format.set("dv-level", 1),
        level => format.set("dv-level", gst::IntRange::new(1, level.into())),
    }
    (!profiles.is_empty()).then_some(format)
}

/// All that a profile allows.
pub fn to_caps(profile: &DeviceProfile) -> gst::Caps {
    let of_limit = |limit: &Limit| {
        let combined = profile.dolby_vision.as_ref().and_then(|dolby| dolby_vision(dolby, Some(limit.codec)));
        [media_type(limit.codec.id)]
            .into_iter()
            .chain(combined)
            .flat_map(|format| narrowed(format, limit))
            .collect::<Vec<_>>()
    };
    profile.limits.iter().rev().flat_map(of_limit).collect()
}
