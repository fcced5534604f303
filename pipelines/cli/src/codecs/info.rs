//! What Android's `MediaCodecInfo` says of a codec, from an element's factory.

use gst::prelude::*;
use gst::{ElementFactory, ElementFactoryType, PadDirection};
use serde::Serialize;
use tenfoot_gst::{LIBRARY_KEY, autoplug, dolby, profile};
use tenfoot_requirements::performance::{self, Measurement};
use tenfoot_requirements::{Codec, DOLBY_VISION_PROFILES, DeviceProfile};

use crate::terminal::Terminal;

/// The libraries that Android's own codecs are built on. Any other codec is a vendor's (CDD 5.1.10/C-1-6).
const IN_ANDROID: [&str; 4] = ["dav1d", "Fraunhofer FDK", "libopus", "Sonivox"];

#[derive(Serialize)]
pub struct CodecInfo {
    pub name: String,
    #[serde(rename = "type")]
    kind: &'static str,
    pub encoder: bool,
    pub media_type: String,
    mime_type: Option<&'static str>,
    pub library: Option<String>,
    pub software_only: bool,
    pub hardware_accelerated: bool,
    pub vendor: bool,
    profiles: Vec<String>,
    pub android_profiles: Vec<&'static str>,
    tiers: Vec<String>,
    levels: Vec<String>,
    bit_depths: Vec<u32>,
    color_formats: Vec<String>,
    sample_formats: Vec<String>,
    frame_rates: Vec<FrameRate>,
    performance_points: Vec<String>,
}

#[derive(Serialize)]
struct FrameRate {
    width: u32,
    height: u32,
    frames_per_second: f64,
}

fn has_class(factory: &ElementFactory, class: &str) -> bool {
    factory.klass().split('/').any(|word| word == class)
}

fn kind(factory: &ElementFactory) -> &'static str {
    [("Video", "video"), ("Audio", "audio")]
        .into_iter()
        .find(|(class, _)| has_class(factory, class))
        .map_or("image", |kind| kind.1)
}

/// Ours and the hardware's.
pub fn factories() -> Vec<ElementFactory> {
    let all =
        ElementFactory::factories_with_type(ElementFactoryType::DECODER | ElementFactoryType::ENCODER, gst::Rank::NONE);
    let is_listed = |factory: &ElementFactory| {
        factory.metadata(LIBRARY_KEY).is_some() || (autoplug::is_hardware(factory) && autoplug::is_enabled(factory))
    };
    let mut listed: Vec<_> = all.into_iter().filter(is_listed).collect();
    listed.sort_by_key(|factory| (has_class(factory, "Encoder"), std::cmp::Reverse(kind(factory)), factory.name()));
    listed
}

pub fn template(factory: &ElementFactory, direction: PadDirection) -> gst::Caps {
    factory
        .static_pad_templates()
        .iter()
        .filter(|template| template.direction() == direction)
        .map(|template| template.caps())
        .collect()
}

/// Each value that a field can take in any of the structures, once.
fn choices(caps: &gst::Caps, field: &str) -> Vec<String> {
    let spread = |value: &gst::glib::SendValue| match (value.get::<gst::List>(), value.get::<gst::IntRange<i32>>()) {
        (Ok(list), _) => list.to_vec(),
        (_, Ok(range)) => (range.min()..=range.max()).take(64).map(|number| number.to_send_value()).collect(),
        _ => vec![value.clone()],
    };
    let values = caps.iter().filter_map(|format| format.value(field).ok()).flat_map(spread);
    let texts = values.filter_map(|value| value.get().ok().or_else(|| value.serialize().ok().map(String::from)));
    texts.fold(Vec::new(), |mut seen, text| {
        seen.extend(Some(text).filter(|text| !seen.contains(text)));
        seen
    })
}

fn audio_mime_type(format: &gst::StructureRef) -> Option<&'static str> {
    Some(match format.name().as_str() {
        "audio/mpeg" if format.get("layer") == Ok(3) => "audio/mpeg",
        "audio/mpeg" if format.has_field("layer") => "audio/mpeg-L2",
        "audio/mpeg" => "audio/mp4a-latm",
        "audio/AMR" => "audio/3gpp",
        "audio/AMR-WB" => "audio/amr-wb",
        "audio/midi" => "audio/midi",
        "audio/x-ac3" => "audio/ac3",
        "audio/x-alac" => "audio/alac",
        "audio/x-dts" => "audio/vnd.dts",
        "audio/x-eac3" => "audio/eac3",
        "audio/x-flac" => "audio/flac",
        "audio/x-opus" => "audio/opus",
        "audio/x-true-hd" => "audio/true-hd",
        "audio/x-vorbis" => "audio/vorbis",
        _ => return None,
    })
}

impl CodecInfo {
    /// One for each codec of `tvvideoenc`, and none for a video decoder that the `device` allows nothing of.
    pub fn all(factory: &ElementFactory, device: Option<&DeviceProfile>, measured: &[Measurement]) -> Vec<Self> {
        let coded =
            template(factory, if has_class(factory, "Encoder") { PadDirection::Src } else { PadDirection::Sink });
        if factory.name() != "tvvideoenc" {
            return Vec::from_iter(Self::new(factory, coded, autoplug::is_hardware(factory), device, measured));
        }
        let hardware: Vec<_> = factories().into_iter().filter(autoplug::is_hardware).collect();
        let of_codec = |format: &gst::StructureRef| {
            let coded = gst::Caps::from(format.to_owned());
            let is_hardware = hardware.iter().any(|encoder| encoder.can_src_any_caps(&coded));
            Self::new(factory, coded, is_hardware, device, measured)
        };
        coded.iter().filter_map(of_codec).collect()
    }

    fn new(
        factory: &ElementFactory,
        mut coded: gst::Caps,
        is_hardware: bool,
        device: Option<&DeviceProfile>,
        measured: &[Measurement],
    ) -> Option<Self> {
        let encoder = has_class(factory, "Encoder");
        let raw = template(factory, if encoder { PadDirection::Sink } else { PadDirection::Src });
        if let Some(device) = device.filter(|_| kind(factory) == "video" && !encoder) {
            coded = coded.intersect_with_mode(&profile::to_caps(device), gst::CapsIntersectMode::First);
        }
        let format = coded.structure(0)?;
        let is_dolby = format.name() == dolby::MEDIA_TYPE;
        let codec = tenfoot_gst::video_codec(format).filter(|_| !is_dolby).map(Codec::of);
        let ascending = |field, order: &[&str]| {
            let mut values = choices(&coded, field);
            values.sort_by_key(|value| (order.iter().position(|name| name == value), value.parse::<u32>().ok()));
            values
        };
        let names: Vec<_> = codec.iter().flat_map(|codec| codec.profiles).map(|profile| profile.name).collect();
        let profiles = ascending(if is_dolby { "dv-profile" } else { "profile" }, &names);
        let bit_depths: Vec<_> =
            ascending(profile::BIT_DEPTH_FIELDS[0], &[]).iter().filter_map(|depth| depth.parse().ok()).collect();
        let has = |name: &str| profiles.iter().any(|profile| profile == name);
        let plain = codec
            .iter()
            .flat_map(|codec| codec.profiles)
            .filter(|profile| has(profile.name))
            .filter_map(|profile| profile.android);
        let hdr = codec.iter().flat_map(|codec| codec.hdr_profiles).filter(|hdr| !encoder && has(hdr.profile));
        let combined = DOLBY_VISION_PROFILES
            .iter()
            .filter(|(number, _)| is_dolby && has(&number.to_string()))
            .map(|profile| profile.1);
        let own: Vec<_> = measured.iter().filter(|run| factory.name() == run.decoder).cloned().collect();
        let library = factory.metadata(LIBRARY_KEY);
        let formats_if = |applies: bool| if applies { choices(&raw, "format") } else { Vec::new() };
        Some(Self {
            name: factory.name().into(),
            kind: kind(factory),
            encoder,
            media_type: format.name().to_string(),
            mime_type: if is_dolby {
                Some("video/dolby-vision")
            } else {
                codec.map(|codec| codec.mime_type).or(audio_mime_type(format))
            },
            library: library.map(Into::into),
            software_only: !is_hardware,
            hardware_accelerated: is_hardware,
            vendor: library.is_none_or(|library| !IN_ANDROID.contains(&library)),
            android_profiles: plain.chain(hdr.flat_map(|hdr| [hdr.hdr10, hdr.hdr10_plus])).chain(combined).collect(),
            tiers: ascending("tier", codec.map_or(&[], |codec| codec.tiers)),
            levels: ascending(if is_dolby { "dv-level" } else { "level" }, codec.map_or(&[], |codec| codec.levels)),
            bit_depths,
            color_formats: formats_if(kind(factory) != "audio"),
            sample_formats: formats_if(kind(factory) == "audio"),
            frame_rates: own
                .iter()
                .map(|run| FrameRate {
                    width: run.size.width,
                    height: run.size.height,
                    frames_per_second: run.frame_rate,
                })
                .collect(),
            performance_points: performance::points(&own).iter().map(ToString::to_string).collect(),
            profiles,
        })
    }

    pub fn print(&self, terminal: &Terminal) {
        let role = if self.encoder { "encoder" } else { "decoder" };
        let flags = [
            (self.software_only, "software only"),
            (self.hardware_accelerated, "hardware accelerated"),
            (self.vendor, "vendor"),
        ];
        let library = self.library.as_ref().map(|library| format!("on {library}"));
        let flags = flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1.to_owned());
        let facts: Vec<_> = [format!("{} {role}", self.media_type)].into_iter().chain(library).chain(flags).collect();
        terminal.line(&format!("{}: ", self.name), facts.join(", "));
        let levels = self.levels.last().map(|level| format!("up to {level}"));
        let rates =
            self.frame_rates.iter().map(|rate| format!("{}x{} {:.0}", rate.width, rate.height, rate.frames_per_second));
        let rows: [(_, Vec<String>); 6] = [
            ("Profiles", self.profiles.clone()),
            ("Levels", levels.into_iter().chain(self.tiers.last().map(|tier| format!("{tier} tier"))).collect()),
            ("Android", self.android_profiles.iter().map(|&name| name.into()).collect()),
            ("Formats", [&self.color_formats[..], &self.sample_formats].concat()),
            ("Frames/s", rates.collect()),
            ("Covers", self.performance_points.clone()),
        ];
        for (label, values) in rows.iter().filter(|(_, values)| !values.is_empty()) {
            terminal.line(&format!("  {label:<10}"), values.join(", "));
        }
    }
}
