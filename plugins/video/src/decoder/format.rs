//! The raw video format of a decoded picture.

use gst_video::VideoFormat::{self, *};
use gst_video::{VideoColorMatrix, VideoColorPrimaries, VideoInfo, VideoInterlaceMode, VideoTransferFunction};
use tenfoot_bitstream::color::{ColorDescription, ColorInfo, TRANSFER_HLG, TRANSFER_PQ, UNSPECIFIED};
use tenfoot_bitstream::dolby::Record;
use tenfoot_bitstream::{Chroma, Ratio};
use tenfoot_codec::{Picture, PictureFormat};

use super::composing::Treatment;

const RGB_MATRIX: u8 = 0;
const BT709_MATRIX: u8 = 1;
/// At 8, 10 and 12 bits.
pub const YUV_420: [VideoFormat; 3] = [I420, I42010le, I42012le];
const YUV_422: [VideoFormat; 3] = [Y42b, I42210le, I42212le];
const YUV_444: [VideoFormat; 3] = [Y444, Y44410le, Y44412le];
const RGB: [VideoFormat; 3] = [Gbr, Gbr10le, Gbr12le];

pub fn all() -> impl Iterator<Item = VideoFormat> {
    [YUV_420, YUV_422, YUV_444, RGB].into_iter().flatten().chain([Nv12, P01010le])
}

/// What the stream says about one frame, taken as it goes into the decoder.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct FrameFacts {
    /// From the bitstream, and else from the container.
    pub color: ColorInfo,
    pub pixel_aspect: Option<Ratio>,
    pub frame_rate: Option<Ratio>,
    pub may_be_interlaced: bool,
    pub record: Option<Record>,
}

/// All that goes into the source caps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OutputFormat {
    pub picture: PictureFormat,
    facts: FrameFacts,
    is_uncomposed: bool,
}

impl OutputFormat {
    pub fn new(picture: &Picture, mut facts: FrameFacts, treatment: &Treatment, previous: Option<&Self>) -> Self {
        facts.pixel_aspect = facts.pixel_aspect.or(picture.pixel_aspect);
        // Most streams that may be interlaced never are. Once one is, its caps stay so.
        let was_interlaced = previous.is_some_and(|previous| previous.facts.may_be_interlaced);
        facts.may_be_interlaced = picture.fields.is_some() || (facts.may_be_interlaced && was_interlaced);
        facts.color.description = complete(facts.color.description, picture.format);
        let bit_depth = if matches!(treatment, Treatment::Composed(_)) { 10 } else { picture.format.bit_depth };
        let is_uncomposed = matches!(treatment, Treatment::LeftToDownstream);
        Self { picture: PictureFormat { bit_depth, ..picture.format }, facts, is_uncomposed }
    }

    pub fn frame_rate(self) -> Option<Ratio> {
        self.facts.frame_rate
    }

    /// The picture's own format, then those that it can be given in, from the least loss on. Empty if it has none.
    pub fn raw_formats(self) -> Vec<VideoFormat> {
        let Self { picture, facts, .. } = self;
        let family = match picture.chroma {
            Chroma::Monochrome | Chroma::Yuv420 => YUV_420,
            Chroma::Yuv422 => YUV_422,
            Chroma::Yuv444 if facts.color.description.matrix == RGB_MATRIX => RGB,
            Chroma::Yuv444 => YUV_444,
        };
        let Some(depth) = [8, 10, 12].iter().position(|&depth| depth == picture.bit_depth) else { return Vec::new() };
        let deep: &[_] = if depth > 0 { &[I42010le, P01010le] } else { &[] };
        [&[family[depth]], deep, &[I420, Nv12]].concat()
    }

    /// Pictures of any size and colour in one of those.
    pub fn any_caps_in(self, format: VideoFormat) -> gst::Caps {
        let mut caps = gst::Caps::builder("video/x-raw").field("format", format.to_str()).build();
        caps.make_mut().set_features(0, self.is_uncomposed.then(tenfoot_gst::dolby::uncomposed_features));
        caps
    }

    pub fn to_caps(self, format: VideoFormat) -> Option<(VideoInfo, gst::Caps)> {
        let Self { picture, mut facts, is_uncomposed } = self;
        if facts.color.description.matrix == RGB_MATRIX && !RGB.contains(&format) {
            facts.color.description =
                ColorDescription { matrix: BT709_MATRIX, full_range: Some(false), ..facts.color.description };
        }
        let fraction = |ratio: Ratio| gst::Fraction::new(ratio.numerator as i32, ratio.denominator as i32);
        let info = VideoInfo::builder(format, picture.width, picture.height)
            .interlace_mode(if facts.may_be_interlaced {
                VideoInterlaceMode::Mixed
            } else {
                VideoInterlaceMode::Progressive
            })
            .par_if_some(facts.pixel_aspect.map(fraction))
            .fps_if_some(facts.frame_rate.map(fraction))
            .colorimetry(&tenfoot_gst::color::to_colorimetry(facts.color.description))
            .chroma_site(gst_video::VideoChromaSite::MPEG2)
            .build()
            .ok()?;
        let mut caps = info.to_caps().ok()?;
        tenfoot_gst::color::write(caps.make_mut().structure_mut(0)?, &facts.color);
        caps.make_mut().set_features(0, is_uncomposed.then(tenfoot_gst::dolby::uncomposed_features));
        Some((info, caps))
    }
}

/// Fills in what neither bitstream nor container states, or GStreamer has no name for, as a TV would.
fn complete(mut stated: ColorDescription, picture: PictureFormat) -> ColorDescription {
    let named = tenfoot_gst::color::to_colorimetry(stated);
    let is_false_rgb = stated.matrix == RGB_MATRIX && picture.chroma != Chroma::Yuv444;
    for (code, is_unusable) in [
        (&mut stated.matrix, is_false_rgb || named.matrix() == VideoColorMatrix::Unknown),
        (&mut stated.primaries, named.primaries() == VideoColorPrimaries::Unknown),
        (&mut stated.transfer, named.transfer() == VideoTransferFunction::Unknown),
    ] {
        *code = if is_unusable { UNSPECIFIED } else { *code };
    }
    let is_wide = matches!(stated.transfer, TRANSFER_PQ | TRANSFER_HLG) || stated.primaries == 9 || stated.matrix == 9;
    let is_hd = picture.height > 576 || picture.width >= 1280 || stated.primaries == 1 || stated.matrix == 1;
    let (primaries, transfer, matrix) = if is_wide {
        (9, 14, 9)
    } else if is_hd {
        (1, 1, 1)
    } else {
        (6, 6, 6)
    };
    stated.or(ColorDescription { primaries, transfer, matrix, full_range: Some(stated.matrix == RGB_MATRIX) })
}
