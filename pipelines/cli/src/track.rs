//! A track in words and in JSON.

use std::fmt;

use serde::Serialize;
use tenfoot_bitstream::Carried;
use tenfoot_bitstream::color::{ColorInfo, TRANSFER_HLG, TRANSFER_PQ};
use tenfoot_bitstream::dolby::{Record, Rpu};
use tenfoot_display::HdrType;
use tenfoot_gst::dolby;

use crate::terminal::short;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Track {
    pub id: Option<u32>,
    #[serde(rename = "type")]
    pub kind: &'static str,
    pub codec: String,
    pub media_type: String,
    pub profile: Option<String>,
    pub tier: Option<String>,
    pub level: Option<String>,
    #[serde(flatten)]
    pub video: Option<Video>,
    #[serde(flatten)]
    pub audio: Option<Audio>,
    pub decoder: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Video {
    width: Option<i32>,
    height: Option<i32>,
    frame_rate: Option<f64>,
    pub bit_depth: Option<u32>,
    #[serde(serialize_with = "hdr_id")]
    pub hdr: Option<HdrType>,
    pub hdr10_plus: bool,
    pub dolby_vision: Option<DolbyVision>,
    /// All in cd/m².
    mastering_max_luminance: Option<f64>,
    mastering_min_luminance: Option<f64>,
    max_cll: Option<u16>,
    max_fall: Option<u16>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct DolbyVision {
    profile: u8,
    level: u8,
    compatibility_id: u8,
    layers: Vec<&'static str>,
    /// `mel` or `fel`, where a frame has shown which.
    enhancement_layer: Option<&'static str>,
}

impl DolbyVision {
    fn new(record: Record) -> Self {
        let layers = [("bl", record.has_base), ("el", record.has_enhancement), ("rpu", record.has_rpu)];
        let layers = layers.into_iter().filter_map(|(name, is_there)| is_there.then_some(name)).collect();
        Self {
            profile: record.profile,
            level: record.level,
            compatibility_id: record.compatibility_id,
            layers,
            enhancement_layer: None,
        }
    }

    /// Corrects the record by what a frame has.
    pub fn observe(&mut self, carried: &Carried, rpu: Option<&Rpu>) {
        self.layers
            .retain(|&layer| (layer != "el" || carried.has_enhancement) && (layer != "rpu" || carried.rpu.is_some()));
        let kind = rpu.map(|rpu| if rpu.mapping.adds_residual() { "fel" } else { "mel" });
        self.enhancement_layer = kind.filter(|_| carried.has_enhancement);
    }
}

impl fmt::Display for DolbyVision {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { profile, level, compatibility_id, .. } = self;
        let variant = if matches!(profile, 8 | 10) { format!(".{compatibility_id}") } else { String::new() };
        let layers: Vec<_> = self
            .layers
            .iter()
            .map(|&layer| self.enhancement_layer.filter(|_| layer == "el").unwrap_or(layer))
            .collect();
        write!(formatter, "Dolby Vision profile {profile}{variant} level {level} ({})", layers.join("+").to_uppercase())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Audio {
    rate: Option<i32>,
    channels: Option<i32>,
}

fn hdr_id<S: serde::Serializer>(hdr: &Option<HdrType>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(hdr.map_or("sdr", HdrType::id))
}

impl Track {
    /// `content` has the size, rate and colours, and is the same as `coded` where nothing is decoded.
    pub fn new(coded: &gst::StructureRef, content: &gst::StructureRef) -> Self {
        let kind = match content.name().split('/').next() {
            Some("video" | "image") => "video",
            Some("audio") => "audio",
            _ => "subtitle",
        };
        Self {
            id: coded.get("track-id").ok(),
            kind,
            codec: codec_name(coded),
            media_type: coded.name().to_string(),
            profile: coded.get("profile").ok(),
            tier: coded.get("tier").ok(),
            level: coded.get("level").ok().filter(|_| kind == "video"),
            video: (kind == "video").then(|| Video::new(content, dolby::read_record(coded))),
            audio: (kind == "audio")
                .then(|| Audio { rate: content.get("rate").ok(), channels: content.get("channels").ok() }),
            decoder: None,
        }
    }
}

impl Video {
    fn new(content: &gst::StructureRef, record: Option<Record>) -> Self {
        let ColorInfo { description, mastering, content_light } = tenfoot_gst::color::read(content);
        let rate = content.get::<gst::Fraction>("framerate").ok().filter(|rate| rate.numer() > 0);
        let format = content.get::<&str>("format").ok().and_then(|format| format.parse().ok());
        Self {
            width: content.get("width").ok(),
            height: content.get("height").ok(),
            frame_rate: rate.map(|rate| short(f64::from(rate.numer()) / f64::from(rate.denom()))),
            bit_depth: format
                .and_then(|format| gst_video::VideoFormatInfo::from_format(format).depth().first().copied()),
            hdr10_plus: false,
            dolby_vision: record.map(DolbyVision::new),
            hdr: match description.transfer {
                _ if record.is_some() => Some(HdrType::DolbyVision),
                TRANSFER_PQ => Some(HdrType::Hdr10),
                TRANSFER_HLG => Some(HdrType::Hlg),
                _ => None,
            },
            mastering_max_luminance: mastering.map(|display| f64::from(display.max_luminance) / 10_000.0),
            mastering_min_luminance: mastering.map(|display| f64::from(display.min_luminance) / 10_000.0),
            max_cll: content_light.map(|light| light.max_content).filter(|&level| level > 0),
            max_fall: content_light.map(|light| light.max_frame_average).filter(|&level| level > 0),
        }
    }
}

fn codec_name(coded: &gst::StructureRef) -> String {
    let name = match coded.name().as_str() {
        "video/x-h266" => "VVC",
        "audio/x-ac4" => "AC-4",
        "audio/x-dts-express" => "DTS Express",
        "audio/x-mpeg-h" => "MPEG-H",
        "audio/x-raw" => "PCM",
        _ if coded.has_field("codec-id") => return format!("unknown format '{}'", coded.get("codec-id").unwrap_or("")),
        _ => {
            // GStreamer would add the profile in brackets.
            let mut bare = coded.to_owned();
            bare.remove_field("profile");
            if let Some(codec) = dolby::read_record(coded).and_then(Record::codec) {
                bare.set_name(dolby::base_media_type(codec));
            }
            return gst_pbutils::pb_utils_get_codec_description(&gst::Caps::from(bare)).into();
        }
    };
    name.into()
}

impl fmt::Display for Track {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let profile = self.profile.as_ref().map(|profile| format!(" {profile} profile")).unwrap_or_default();
        let tier = self.tier.as_ref().filter(|tier| *tier != "main").map(|tier| format!("{tier} tier"));
        let mut parts = vec![
            Some(format!("{}{profile}", self.codec)),
            self.level.as_ref().map(|level| format!("level {level}")),
            tier,
        ];
        if let Some(video) = &self.video {
            parts.extend([
                video.width.zip(video.height).map(|(width, height)| format!("{width}x{height}")),
                video.frame_rate.map(|rate| format!("{rate} frames/s")),
                video.bit_depth.map(|depth| format!("{depth}-bit")),
                Some(
                    video
                        .dolby_vision
                        .as_ref()
                        .map_or(video.hdr.map_or("SDR", HdrType::name).into(), DolbyVision::to_string),
                ),
                (video.hdr10_plus && video.hdr != Some(HdrType::Hdr10Plus)).then(|| "with HDR10+".into()),
                video.mastering_max_luminance.map(|peak| format!("mastered at {peak} cd/m²")),
                video.max_cll.map(|level| format!("MaxCLL {level}")),
            ]);
        }
        if let Some(audio) = &self.audio {
            let channels =
                audio.channels.map(|count| if count == 1 { "mono".into() } else { format!("{count} channels") });
            parts.extend([channels, audio.rate.map(|rate| format!("{rate} Hz"))]);
        }
        formatter.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}
