//! Colour descriptions and HDR10 static metadata in caps.

use gst_video::{VideoColorMatrix, VideoColorPrimaries, VideoColorRange, VideoColorimetry, VideoTransferFunction};
use tenfoot_bitstream::color::{ColorDescription, ColorInfo, ContentLight, MasteringDisplay, UNSPECIFIED};

pub const COLORIMETRY: &str = "colorimetry";
pub const MASTERING_DISPLAY: &str = "mastering-display-info";
pub const CONTENT_LIGHT: &str = "content-light-level";

/// How a picture codes its light.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DynamicRange {
    Sdr,
    Pq,
    Hlg,
}

impl DynamicRange {
    pub fn of(colorimetry: &VideoColorimetry) -> Self {
        match colorimetry.transfer() {
            VideoTransferFunction::Smpte2084 => Self::Pq,
            VideoTransferFunction::AribStdB67 => Self::Hlg,
            _ => Self::Sdr,
        }
    }

    /// None unless the caps have one colorimetry.
    pub fn of_caps(format: &gst::StructureRef) -> Option<Self> {
        read_colorimetry(format).as_ref().map(Self::of)
    }
}

pub fn read_colorimetry(format: &gst::StructureRef) -> Option<VideoColorimetry> {
    format.get::<&str>(COLORIMETRY).ok()?.parse().ok()
}

pub fn to_colorimetry(description: ColorDescription) -> VideoColorimetry {
    let range = match description.full_range {
        Some(true) => VideoColorRange::Range0_255,
        Some(false) => VideoColorRange::Range16_235,
        None => VideoColorRange::Unknown,
    };
    VideoColorimetry::new(
        range,
        VideoColorMatrix::from_iso(description.matrix.into()),
        VideoTransferFunction::from_iso(description.transfer.into()),
        VideoColorPrimaries::from_iso(description.primaries.into()),
    )
}

pub fn from_colorimetry(colorimetry: &VideoColorimetry) -> ColorDescription {
    let code = |iso: u32| u8::try_from(iso).unwrap_or(UNSPECIFIED);
    ColorDescription {
        primaries: code(colorimetry.primaries().to_iso()),
        transfer: code(colorimetry.transfer().to_iso()),
        matrix: code(colorimetry.matrix().to_iso()),
        full_range: (colorimetry.range() != VideoColorRange::Unknown)
            .then(|| colorimetry.range() == VideoColorRange::Range0_255),
    }
}

pub fn read(format: &gst::StructureRef) -> ColorInfo {
    let numbers =
        |field| format.get::<&str>(field).ok()?.split(':').map(|n| n.parse().ok()).collect::<Option<Vec<u32>>>();
    let short = |value: u32| u16::try_from(value).unwrap_or(u16::MAX);
    let mastering = match numbers(MASTERING_DISPLAY).as_deref() {
        Some(&[rx, ry, gx, gy, bx, by, wx, wy, max_luminance, min_luminance]) => Some(MasteringDisplay {
            primaries: [[rx, ry], [gx, gy], [bx, by]].map(|point| point.map(short)),
            white_point: [wx, wy].map(short),
            max_luminance,
            min_luminance,
        }),
        _ => None,
    };
    let content_light = match numbers(CONTENT_LIGHT).as_deref() {
        Some(&[content, average]) => {
            Some(ContentLight { max_content: short(content), max_frame_average: short(average) })
        }
        _ => None,
    };
    let description = read_colorimetry(format).as_ref().map(from_colorimetry).unwrap_or_default();
    ColorInfo { description, mastering, content_light }
}

/// Sets the three colour fields, and removes those that `color` does not state.
pub fn write(format: &mut gst::StructureRef, color: &ColorInfo) {
    format.remove_fields([COLORIMETRY, MASTERING_DISPLAY, CONTENT_LIGHT]);
    let mut description = color.description;
    if (ColorDescription { full_range: description.full_range.filter(|&full| full), ..description })
        != ColorDescription::default()
    {
        description.full_range.get_or_insert(false);
        format.set(COLORIMETRY, to_colorimetry(description).to_string());
    }
    add_static(format, color);
}

/// Sets those of the two static metadata fields that `format` lacks.
pub fn add_static(format: &mut gst::StructureRef, color: &ColorInfo) {
    if let Some(display) = color.mastering.filter(|_| !format.has_field(MASTERING_DISPLAY)) {
        let MasteringDisplay { primaries, white_point, max_luminance, min_luminance } = display;
        let points: Vec<_> = primaries.iter().chain([&white_point]).map(|[x, y]| format!("{x}:{y}")).collect();
        format.set(MASTERING_DISPLAY, format!("{}:{max_luminance}:{min_luminance}", points.join(":")));
    }
    if let Some(light) = color.content_light.filter(|_| !format.has_field(CONTENT_LIGHT)) {
        format.set(CONTENT_LIGHT, format!("{}:{}", light.max_content, light.max_frame_average));
    }
}
