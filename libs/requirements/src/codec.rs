//! The profiles, tiers, levels and bit depths that our decoders take. Their names are those of GStreamer's caps.

use tenfoot_bitstream::VideoCodec;

use crate::Size;

#[derive(Debug, PartialEq, Eq)]
pub struct Codec {
    pub id: VideoCodec,
    pub name: &'static str,
    /// What a device profile calls it. The first is the one that is written.
    pub keys: &'static [&'static str],
    /// Android's.
    pub mime_type: &'static str,
    /// These lists go from the least to the most demanding.
    pub profiles: &'static [Profile],
    pub tiers: &'static [&'static str],
    pub levels: &'static [&'static str],
    pub bit_depths: &'static [u8],
    pub hdr_profiles: &'static [HdrProfile],
}

#[derive(Debug, PartialEq, Eq)]
pub struct Profile {
    pub name: &'static str,
    /// Its constant in Android's `CodecProfileLevel`, if it has one.
    pub android: Option<&'static str>,
    /// The profiles just below it, whose streams its decoders take too.
    includes: &'static [&'static str],
}

/// Android counts a profile with HDR metadata as a profile of its own.
#[derive(Debug, PartialEq, Eq)]
pub struct HdrProfile {
    pub profile: &'static str,
    pub hdr10: &'static str,
    pub hdr10_plus: &'static str,
}

/// Each with its constant in Android's `CodecProfileLevel`.
pub const DOLBY_VISION_PROFILES: [(u8, &str); 6] = [
    (4, "DolbyVisionProfileDvheDtr"),
    (5, "DolbyVisionProfileDvheStn"),
    (7, "DolbyVisionProfileDvheDtb"),
    (8, "DolbyVisionProfileDvheSt"),
    (9, "DolbyVisionProfileDvavSe"),
    (10, "DolbyVisionProfileDvav110"),
];

const fn android(name: &'static str, constant: &'static str, includes: &'static [&'static str]) -> Profile {
    Profile { name, android: Some(constant), includes }
}

const fn other(name: &'static str, includes: &'static [&'static str]) -> Profile {
    Profile { name, android: None, includes }
}

const fn hdr(profile: &'static str, hdr10: &'static str, hdr10_plus: &'static str) -> HdrProfile {
    HdrProfile { profile, hdr10, hdr10_plus }
}

#[rustfmt::skip]
pub static CODECS: [Codec; 8] = [
    Codec {
        id: VideoCodec::H263, name: "H.263", keys: &["h263"], mime_type: "video/3gpp",
        profiles: &[
            android("0", "H263ProfileBaseline", &[]),
            android("1", "H263ProfileH320Coding", &["0"]),
            android("2", "H263ProfileBackwardCompatible", &["0"]),
            android("3", "H263ProfileISWV2", &["1"]),
        ],
        tiers: &[], levels: &["10", "45", "20", "30", "40", "50", "60", "70"], bit_depths: &[8], hdr_profiles: &[],
    },
    Codec {
        id: VideoCodec::H264, name: "H.264", keys: &["h264", "avc"], mime_type: "video/avc",
        profiles: &[
            android("constrained-baseline", "AVCProfileConstrainedBaseline", &[]),
            android("baseline", "AVCProfileBaseline", &["constrained-baseline"]),
            android("main", "AVCProfileMain", &["constrained-baseline"]),
            android("constrained-high", "AVCProfileConstrainedHigh", &["constrained-baseline"]),
            other("progressive-high", &["constrained-high"]),
            android("high", "AVCProfileHigh", &["main", "progressive-high"]),
            other("high-10-intra", &[]),
            other("progressive-high-10", &["progressive-high"]),
            android("high-10", "AVCProfileHigh10", &["high", "high-10-intra", "progressive-high-10"]),
            other("high-4:2:2-intra", &["high-10-intra"]),
            android("high-4:2:2", "AVCProfileHigh422", &["high-10", "high-4:2:2-intra"]),
            other("cavlc-4:4:4-intra", &[]),
            other("high-4:4:4-intra", &["high-4:2:2-intra", "cavlc-4:4:4-intra"]),
            android("high-4:4:4", "AVCProfileHigh444", &["high-4:2:2", "high-4:4:4-intra"]),
        ],
        tiers: &[],
        levels: &[
            "1", "1b", "1.1", "1.2", "1.3", "2", "2.1", "2.2", "3", "3.1", "3.2", "4", "4.1", "4.2", "5", "5.1", "5.2",
            "6", "6.1", "6.2",
        ],
        bit_depths: &[8, 10, 12], hdr_profiles: &[],
    },
    Codec {
        id: VideoCodec::H265, name: "H.265", keys: &["h265", "hevc"], mime_type: "video/hevc",
        profiles: &[
            android("main-still-picture", "HEVCProfileMainStill", &[]),
            other("main-intra", &["main-still-picture"]),
            android("main", "HEVCProfileMain", &["main-still-picture", "main-intra"]),
            other("main-10-still-picture", &["main-still-picture"]),
            other("main-10-intra", &["main-intra", "main-10-still-picture"]),
            android("main-10", "HEVCProfileMain10", &["main", "main-10-intra"]),
            other("monochrome", &[]),
            other("monochrome-10", &["monochrome"]),
            other("monochrome-12", &["monochrome-10"]),
            other("main-12-intra", &["main-10-intra"]),
            other("main-12", &["main-10", "main-12-intra", "monochrome-12"]),
            other("main-422-10-intra", &["main-10-intra"]),
            other("main-422-10", &["main-10", "main-422-10-intra", "monochrome-10"]),
            other("main-422-12-intra", &["main-12-intra", "main-422-10-intra"]),
            other("main-422-12", &["main-12", "main-422-10", "main-422-12-intra"]),
            other("main-444-still-picture", &["main-still-picture"]),
            other("main-444-intra", &["main-intra", "main-444-still-picture"]),
            other("main-444", &["main", "main-444-intra", "monochrome"]),
            other("main-444-10-intra", &["main-422-10-intra", "main-444-intra"]),
            other("main-444-10", &["main-422-10", "main-444", "main-444-10-intra"]),
            other("main-444-12-intra", &["main-422-12-intra", "main-444-10-intra"]),
            other("main-444-12", &["main-422-12", "main-444-10", "main-444-12-intra"]),
        ],
        tiers: &["main", "high"],
        // 8.5 is the level without limits, which lossless streams state.
        levels: &["1", "2", "2.1", "3", "3.1", "4", "4.1", "5", "5.1", "5.2", "6", "6.1", "6.2", "8.5"],
        bit_depths: &[8, 10, 12],
        hdr_profiles: &[hdr("main-10", "HEVCProfileMain10HDR10", "HEVCProfileMain10HDR10Plus")],
    },
    Codec {
        id: VideoCodec::Av1, name: "AV1", keys: &["av1"], mime_type: "video/av01",
        profiles: &[android("main", "AV1ProfileMain10", &[]), other("high", &["main"]), other("professional", &["high"])],
        tiers: &["main", "high"],
        levels: &["2.0", "2.1", "3.0", "3.1", "4.0", "4.1", "5.0", "5.1", "5.2", "5.3", "6.0", "6.1", "6.2", "6.3"],
        bit_depths: &[8, 10, 12],
        hdr_profiles: &[hdr("main", "AV1ProfileMain10HDR10", "AV1ProfileMain10HDR10Plus")],
    },
    Codec {
        id: VideoCodec::Vp8, name: "VP8", keys: &["vp8"], mime_type: "video/x-vnd.on2.vp8",
        // Its versions only simplify the filters, and every decoder has all four.
        profiles: &[other("3", &[]), other("2", &["3"]), other("1", &["2"]), android("0", "VP8ProfileMain", &["1"])],
        tiers: &[], levels: &[], bit_depths: &[8], hdr_profiles: &[],
    },
    Codec {
        id: VideoCodec::Vp9, name: "VP9", keys: &["vp9"], mime_type: "video/x-vnd.on2.vp9",
        profiles: &[
            android("0", "VP9Profile0", &[]),
            android("1", "VP9Profile1", &["0"]),
            android("2", "VP9Profile2", &["0"]),
            android("3", "VP9Profile3", &["1", "2"]),
        ],
        tiers: &[],
        levels: &["1", "1.1", "2", "2.1", "3", "3.1", "4", "4.1", "5", "5.1", "5.2", "6", "6.1", "6.2"],
        bit_depths: &[8, 10, 12],
        hdr_profiles: &[hdr("2", "VP9Profile2HDR", "VP9Profile2HDR10Plus"), hdr("3", "VP9Profile3HDR", "VP9Profile3HDR10Plus")],
    },
    Codec {
        id: VideoCodec::Mpeg2, name: "MPEG-2", keys: &["mpeg2"], mime_type: "video/mpeg2",
        profiles: &[
            android("simple", "MPEG2ProfileSimple", &[]),
            android("main", "MPEG2ProfileMain", &["simple"]),
            android("4:2:2", "MPEG2Profile422", &["main"]),
            android("high", "MPEG2ProfileHigh", &["main"]),
        ],
        tiers: &[], levels: &["low", "main", "high-1440", "high"], bit_depths: &[8], hdr_profiles: &[],
    },
    Codec {
        id: VideoCodec::Mpeg4, name: "MPEG-4 part 2", keys: &["mpeg4"], mime_type: "video/mp4v-es",
        profiles: &[
            android("simple", "MPEG4ProfileSimple", &[]),
            android("advanced-simple", "MPEG4ProfileAdvancedSimple", &["simple"]),
        ],
        tiers: &[], levels: &["0", "0b", "1", "2", "3", "3b", "4", "4a", "5", "6"], bit_depths: &[8], hdr_profiles: &[],
    },
];

/// For the codecs whose bitstream states no level: each level's most pixels in a picture and in a second.
#[rustfmt::skip]
const VP9_CAPACITIES: [(&str, u64, u64); 14] = [
    ("1", 36_864, 829_440), ("1.1", 73_728, 2_764_800), ("2", 122_880, 4_608_000), ("2.1", 245_760, 9_216_000),
    ("3", 552_960, 20_736_000), ("3.1", 983_040, 36_864_000), ("4", 2_228_224, 83_558_400),
    ("4.1", 2_228_224, 160_432_128), ("5", 8_912_896, 311_951_360), ("5.1", 8_912_896, 588_251_136),
    ("5.2", 8_912_896, 1_176_502_272), ("6", 35_651_584, 1_176_502_272), ("6.1", 35_651_584, 2_353_004_544),
    ("6.2", 35_651_584, 4_706_009_088),
];
const QCIF: u64 = 176 * 144;
#[rustfmt::skip]
const H263_CAPACITIES: [(&str, u64, u64); 6] = [
    ("10", QCIF, 15 * QCIF), ("20", 4 * QCIF, 60 * QCIF), ("30", 4 * QCIF, 120 * QCIF), ("50", 4 * QCIF, 200 * QCIF),
    ("60", 720 * 288, 720 * 288 * 50), ("70", 720 * 576, 720 * 576 * 50),
];

impl Codec {
    pub fn of(id: VideoCodec) -> &'static Self {
        CODECS.iter().find(|codec| codec.id == id).expect("the table has every codec")
    }

    pub fn profile(&self, name: &str) -> Option<&'static Profile> {
        self.profiles.iter().find(|profile| profile.name == name)
    }

    /// Whether every decoder of the profile `name` takes streams of `other`.
    pub fn profile_includes(&self, name: &str, other: &str) -> bool {
        name == other
            || self
                .profile(name)
                .is_some_and(|own| own.includes.iter().any(|below| self.profile_includes(below, other)))
    }

    /// The table's own name for a level, however its last zero is written.
    pub fn level(&self, name: &str) -> Option<&'static str> {
        let short = |name| str::strip_suffix(name, ".0").unwrap_or(name);
        self.levels.iter().copied().find(|level| short(level) == short(name))
    }

    /// The level of a stream, given what it or its container states. Writers often state too low a one for VP9 and H.263.
    pub fn level_of(&self, stated: Option<&str>, size: Option<Size>, frame_rate: Option<f64>) -> Option<&'static str> {
        let capacities: &[_] = match self.id {
            VideoCodec::Vp9 => &VP9_CAPACITIES,
            VideoCodec::H263 => &H263_CAPACITIES,
            _ => &[],
        };
        let stated = stated.and_then(|name| self.level(name));
        let Some(size) = size.filter(|_| !capacities.is_empty()) else { return stated };
        let (pixels, rate) = (size.pixels(), size.pixels() as f64 * frame_rate.unwrap_or(0.0));
        let needed = capacities.iter().find(|level| pixels <= level.1 && rate <= level.2 as f64)?.0;
        self.levels.iter().copied().rfind(|&level| level == needed || Some(level) == stated)
    }
}
