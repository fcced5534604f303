//! The tables of the CDD's sections 5.2, 5.3 and 2.3.2.

use tenfoot_bitstream::VideoCodec::{self, *};

use crate::{Codec, Limit, Size};

/// A stream that a television must decode or encode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Row {
    pub requirement: &'static str,
    pub codec: VideoCodec,
    pub profile: &'static str,
    /// The one that the CDD names, or else the lowest for this size and rate. It sets none for VP8, VP9 and AV1.
    pub level: Option<&'static str>,
    pub bit_depth: u8,
    pub size: Size,
    pub frame_rate: u32,
    pub kilobits_per_second: u32,
}

const fn row(
    requirement: &'static str,
    (codec, profile, bit_depth): (VideoCodec, &'static str, u8),
    level: &'static str,
    [width, height, frame_rate, kilobits_per_second]: [u32; 4],
) -> Row {
    let level = if level.is_empty() { None } else { Some(level) };
    Row {
        requirement,
        codec,
        profile,
        level,
        bit_depth,
        size: Size::new(width, height),
        frame_rate,
        kilobits_per_second,
    }
}

/// Where the CDD gives no table, as for MPEG-2, H.263 and MPEG-4, the figures are the most that the level allows, or
/// for MPEG-2 a broadcast's bitrate. AV1 has neither table nor level, and gets VP9's largest rows.
#[rustfmt::skip]
pub const ROWS: [Row; 37] = [
    row("5.3.1/C-1-1", (Mpeg2, "main", 8), "high", [1280, 720, 60, 18_000]),
    row("5.3.1/C-1-1", (Mpeg2, "main", 8), "high", [1920, 1080, 30, 18_000]),
    row("5.3.2/C-1-1", (H263, "0", 8), "45", [176, 144, 15, 128]),
    row("5.3.2/C-1-1", (H263, "0", 8), "30", [352, 288, 30, 384]),
    row("5.3.3/C-1-1", (Mpeg4, "simple", 8), "3", [352, 288, 30, 384]),

    row("5.3.4/C-1-2", (H264, "baseline", 8), "3.1", [320, 240, 30, 800]),
    row("5.3.4/C-1-2", (H264, "baseline", 8), "3.1", [720, 480, 30, 2000]),
    row("5.3.4/C-1-2", (H264, "main", 8), "3.1", [320, 240, 30, 800]),
    row("5.3.4/C-1-2", (H264, "main", 8), "3.1", [720, 480, 30, 2000]),
    row("5.3.4/C-1-2", (H264, "main", 8), "3.1", [1280, 720, 30, 8000]),
    row("5.3.4/C-2-1", (H264, "main", 8), "3.2", [1280, 720, 60, 8000]),
    row("5.3.4/C-2-2", (H264, "main", 8), "4.2", [1920, 1080, 60, 20_000]),
    row("5.3.4.4/T-1-1", (H264, "baseline", 8), "4.2", [1920, 1080, 60, 20_000]),
    row("5.3.4.4/T-1-2", (H264, "main", 8), "4.2", [1920, 1080, 60, 20_000]),
    row("5.3.4.4/T-1-3", (H264, "high", 8), "4.2", [1920, 1080, 60, 20_000]),

    row("5.3.5/C-1-1", (H265, "main", 8), "3", [352, 288, 30, 600]),
    row("5.3.5/C-1-1", (H265, "main", 8), "3", [720, 480, 30, 1600]),
    row("5.3.5/C-2-1", (H265, "main", 8), "3.1", [1280, 720, 30, 4000]),
    row("5.3.5/C-2-1", (H265, "main", 8), "4", [1920, 1080, 30, 5000]),
    row("5.3.5.4/T-1-1", (H265, "main", 8), "4.1", [1920, 1080, 60, 5000]),
    // The CDD says level 5, which ends at 2160p30. Its 60 frames/s take 5.1.
    row("5.3.5/C-2-1", (H265, "main", 8), "5.1", [3840, 2160, 60, 20_000]),
    row("5.3.5.5/T-2-1", (H265, "main-10", 10), "5.1", [3840, 2160, 60, 20_000]),

    row("5.3.6/C-1-1", (Vp8, "0", 8), "", [320, 180, 30, 800]),
    row("5.3.6/C-1-1", (Vp8, "0", 8), "", [640, 360, 30, 2000]),
    row("5.3.6/C-2-1", (Vp8, "0", 8), "", [1280, 720, 60, 8000]),
    row("5.3.6/C-2-2", (Vp8, "0", 8), "", [1920, 1080, 60, 20_000]),
    row("5.3.6.4/T-1-1", (Vp8, "0", 8), "", [1920, 1080, 60, 20_000]),

    row("5.3.7/C-1-1", (Vp9, "0", 8), "", [320, 180, 30, 600]),
    row("5.3.7/C-1-1", (Vp9, "0", 8), "", [640, 360, 30, 1600]),
    row("5.3.7/C-3-1", (Vp9, "0", 8), "", [1280, 720, 30, 4000]),
    row("5.3.7/C-3-1", (Vp9, "0", 8), "", [1920, 1080, 30, 5000]),
    row("5.3.7.4/T-1-1", (Vp9, "0", 8), "", [1920, 1080, 60, 5000]),
    row("5.3.7.5/T-2-1", (Vp9, "0", 8), "", [3840, 2160, 60, 20_000]),
    row("5.3.7.5/T-2-1", (Vp9, "2", 10), "", [3840, 2160, 60, 20_000]),

    row("5.3.9/C-1-1", (Av1, "main", 8), "", [1920, 1080, 60, 5000]),
    row("5.3.9/C-1-1", (Av1, "main", 10), "", [1920, 1080, 60, 5000]),
    row("5.3.9/C-1-1", (Av1, "main", 10), "", [3840, 2160, 60, 20_000]),
];

impl Row {
    pub fn is_uhd(&self) -> bool {
        self.size.height > 1080
    }

    pub fn to_limit(&self) -> Limit {
        let codec = Codec::of(self.codec);
        Limit {
            codec,
            profiles: vec![self.profile],
            tier: codec.tiers.first().copied(),
            level: self.level,
            bit_depth: Some(self.bit_depth),
            size: Some(self.size),
            frame_rate: Some(self.frame_rate.into()),
            requirement: Some(format!("CDD {}", self.requirement)),
        }
    }
}

/// The encoding tables of section 5.2 and 2.3.2. H.263 and MPEG-4 have none, and get the most that their levels allow.
#[rustfmt::skip]
pub const ENCODING_ROWS: [Row; 11] = [
    row("5.2.1/C-1-1", (H263, "0", 8), "45", [176, 144, 15, 128]),
    row("5.2.2/C-1-2", (H264, "baseline", 8), "3", [320, 240, 20, 384]),
    row("5.2.2/C-1-2", (H264, "baseline", 8), "3", [720, 480, 30, 2000]),
    row("5.2.2/C-2-1", (H264, "main", 8), "4", [1280, 720, 30, 4000]),
    row("5.2.2/C-2-1", (H264, "main", 8), "4", [1920, 1080, 30, 10_000]),
    row("5.2.3/C-1-1", (Vp8, "0", 8), "", [320, 180, 30, 800]),
    row("5.2.3/C-1-1", (Vp8, "0", 8), "", [640, 360, 30, 2000]),
    row("5.2.3/C-2-1", (Vp8, "0", 8), "", [1280, 720, 30, 4000]),
    row("5.2.3/C-2-1", (Vp8, "0", 8), "", [1920, 1080, 30, 10_000]),
    row("5.2.4", (Vp9, "0", 8), "", [640, 360, 30, 1600]),
    row("5.2", (Mpeg4, "simple", 8), "3", [352, 288, 30, 384]),
];
