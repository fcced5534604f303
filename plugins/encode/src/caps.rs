//! What is encoded, as downstream's caps choose it.

use gst::prelude::*;
use tenfoot_bitstream::VideoCodec::{self, *};
use tenfoot_gst::profile;
use tenfoot_requirements::{Codec, Size};

/// With no wish from downstream, the first codec is taken in its first profile.
const PROFILES: [(VideoCodec, &[&str]); 5] = [
    (H264, &["high", "main", "baseline", "constrained-baseline"]),
    (Vp8, &["0"]),
    (Vp9, &["0"]),
    (Mpeg4, &["simple"]),
    (H263, &["0"]),
];
const H263_SIZES: [(i32, i32); 5] = [(176, 144), (352, 288), (128, 96), (704, 576), (1408, 1152)];
/// Each level of MPEG-4's simple profile, with its code and its most macroblocks in a picture and in a second.
const MPEG4_LEVELS: [(&str, u8, u64, u64); 8] = [
    ("1", 1, 99, 1485),
    ("0", 8, 99, 1485),
    ("0b", 9, 99, 1485),
    ("2", 2, 396, 5940),
    ("3", 3, 396, 11_880),
    ("4a", 4, 1200, 36_000),
    ("5", 5, 1620, 40_500),
    ("6", 6, 3600, 108_000),
];

pub fn template() -> gst::Caps {
    let of_codec = |(codec, profiles): (VideoCodec, &[&str])| {
        let mut format = profile::media_type(codec);
        format.set("profile", gst::List::new(profiles.iter().copied()));
        format.set_if("stream-format", gst::List::new(["avc", "byte-stream"]), codec == H264);
        format.set_if("alignment", "au", codec == H264);
        format.set_if("variant", "itu", codec == H263);
        format.set_if("parsed", true, matches!(codec, Mpeg4 | H263));
        format
    };
    PROFILES.into_iter().map(of_codec).collect()
}

pub fn of_libavcodec() -> gst::Caps {
    let is_its = |format: &&gst::StructureRef| matches!(tenfoot_gst::video_codec(format), Some(Mpeg4 | H263));
    template().iter().filter(is_its).map(ToOwned::to_owned).chain([profile::framed(Mpeg2)]).collect()
}

pub fn any_raw() -> gst::Caps {
    gst_video::VideoCapsBuilder::new().build()
}

/// The raw video that can become something which downstream `allows`. I420 and NV12 need no conversion.
pub fn inputs(allows: &gst::Caps) -> gst::Caps {
    let mut caps = gst::Caps::new_empty();
    for coded in allows.iter() {
        let mut raw = gst::Caps::new_empty_simple("video/x-raw");
        for field in ["width", "height", "framerate"] {
            coded.value(field).into_iter().for_each(|value| raw.make_mut().set_value(field, value.clone()));
        }
        if coded.name() == "video/x-h263" {
            let sized = |(width, height)| {
                gst::Structure::builder("video/x-raw").field("width", width).field("height", height).build()
            };
            raw = H263_SIZES
                .map(sized)
                .into_iter()
                .collect::<gst::Caps>()
                .intersect_with_mode(&raw, gst::CapsIntersectMode::First);
        }
        caps.merge(raw);
    }
    let mut preferred = gst_video::VideoCapsBuilder::new()
        .format_list([gst_video::VideoFormat::I420, gst_video::VideoFormat::Nv12])
        .build();
    preferred.merge(any_raw());
    preferred.intersect_with_mode(&caps, gst::CapsIntersectMode::First)
}

/// What the output is to be.
#[derive(Debug, Clone, PartialEq)]
pub struct Target {
    pub codec: VideoCodec,
    profile: String,
    level: Option<&'static str>,
    stream_format: Option<String>,
}

impl Target {
    /// The error is a sentence for the user.
    pub fn choose(allows: &gst::Caps, size: Size, rate: f64) -> Result<Self, String> {
        let picture = gst::Caps::builder("video/x-raw")
            .field("width", size.width as i32)
            .field("height", size.height as i32)
            .build();
        let fits = |format: &&gst::StructureRef| inputs(&format.to_owned().to_owned().into()).can_intersect(&picture);
        let format =
            allows.iter().find(fits).ok_or(format!("nothing that downstream takes can have a size of {size}"))?;
        let codec = tenfoot_gst::video_codec(format).ok_or("downstream takes no codec that is encoded here")?;
        let allows_level =
            |name: &str| format.can_intersect(&gst::Structure::builder(format.name()).field("level", name).build());
        let is_stated = format.has_field("level");
        let (table, blocks) = (Codec::of(codec), size.macroblocks());
        let mut enough: Vec<_> = match codec {
            Mpeg4 => MPEG4_LEVELS
                .iter()
                .filter(|level| blocks <= level.2 && blocks as f64 * rate <= level.3 as f64)
                .map(|level| level.0)
                .collect(),
            H263 | Vp9 => table
                .levels
                .iter()
                .copied()
                .filter(|&level| table.level_of(Some(level), Some(size), Some(rate)) == Some(level))
                .collect(),
            // The encoder knows these levels' limits, and finds the lowest by itself if it is free to.
            _ => table.levels.iter().copied().rev().filter(|_| is_stated).collect(),
        };
        enough.retain(|level| allows_level(level));
        if is_stated && enough.is_empty() && codec != Vp8 {
            return Err(format!(
                "{size} at {rate:.3} frames/s is beyond the level of {} that is asked for",
                table.name
            ));
        }
        let mut fixed = format.to_owned();
        fixed.fixate();
        let profile = fixed.get("profile").unwrap_or_default();
        Ok(Self { codec, profile, level: enough.first().copied(), stream_format: fixed.get("stream-format").ok() })
    }

    /// What the encoder itself is asked for. Only those of H.264 take a profile and a level from caps.
    pub fn for_encoder(&self) -> gst::Caps {
        let mut format = profile::media_type(self.codec);
        if self.codec == H264 {
            // Encoders call the same subset by either name.
            let names = if self.profile.ends_with("baseline") {
                &["constrained-baseline", "baseline"][..]
            } else {
                &[&self.profile[..]]
            };
            format.set("profile", gst::List::new(names.iter().copied()));
            format.set("alignment", "au");
            format.set_if_some("level", self.level);
            format.set_if_some("stream-format", self.stream_format.as_ref());
        }
        format.into()
    }

    /// Corrects the caps that the encoder gives.
    pub fn label(&self, format: &mut gst::StructureRef) {
        format.set("profile", &self.profile);
        format.set_if_some("level", self.level.filter(|_| self.codec != H264));
        format.set_if("parsed", true, matches!(self.codec, Mpeg4 | H263));
        if let Ok(mut header) = format.get::<gst::Buffer>("codec_data") {
            self.state_level(&mut header);
            format.set_value("codec_data", header.to_send_value());
        }
    }

    /// libavcodec writes level 1 into every stream of MPEG-4.
    pub fn state_level(&self, buffer: &mut gst::Buffer) {
        const VISUAL_SEQUENCE: [u8; 4] = [0, 0, 1, tenfoot_bitstream::mpeg4::VISUAL_SEQUENCE];
        let level = MPEG4_LEVELS.iter().find(|level| self.codec == Mpeg4 && Some(level.0) == self.level);
        if let Some(level) =
            level.filter(|_| buffer.map_readable().is_ok_and(|bytes| bytes.starts_with(&VISUAL_SEQUENCE)))
        {
            let _ = buffer.make_mut().copy_from_slice(VISUAL_SEQUENCE.len(), &[level.1]);
        }
    }
}
