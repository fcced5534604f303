//! GStreamer's frames and colorimetry as the colour library takes them.

use gst_video::VideoFormat::{self, *};
use gst_video::prelude::*;
use gst_video::{VideoColorMatrix, VideoColorPrimaries, VideoColorRange, VideoFrameRef, VideoInfo};
use tenfoot_color::{Frame, FrameMut, LumaWeights, PixelFormat, Planes, Primaries, Range, Signal};
use tenfoot_gst::color::{self, DynamicRange};

const fn packed(shifts: [u8; 3], alpha: Option<u8>) -> Planes {
    Planes::Packed { shifts, alpha }
}

#[rustfmt::skip]
const FORMATS: [(VideoFormat, Planes, u8); 23] = [
    (I42010le, Planes::Yuv420, 10), (P01010le, Planes::SemiPlanar420, 10),
    (I42012le, Planes::Yuv420, 12), (P012Le, Planes::SemiPlanar420, 12),
    (I420, Planes::Yuv420, 8), (Nv12, Planes::SemiPlanar420, 8),
    (I42210le, Planes::Yuv422, 10), (I42212le, Planes::Yuv422, 12), (Y42b, Planes::Yuv422, 8),
    (Y44410le, Planes::Yuv444, 10), (Y44412le, Planes::Yuv444, 12), (Y444, Planes::Yuv444, 8),
    (Bgra, packed([16, 8, 0], Some(24)), 8), (Rgba, packed([0, 8, 16], Some(24)), 8),
    (Argb, packed([8, 16, 24], Some(0)), 8), (Abgr, packed([24, 16, 8], Some(0)), 8),
    (Bgrx, packed([16, 8, 0], None), 8), (Rgbx, packed([0, 8, 16], None), 8),
    (Xrgb, packed([8, 16, 24], None), 8), (Xbgr, packed([24, 16, 8], None), 8),
    (Bgr10a2Le, packed([20, 10, 0], Some(30)), 10), (Rgb10a2Le, packed([0, 10, 20], Some(30)), 10),
    (Ayuv, packed([8, 16, 24], Some(0)), 8),
];

/// Those that can be written, best first.
pub const SHALLOW_YUV: [VideoFormat; 2] = [I420, Nv12];
pub const DEEP_YUV: [VideoFormat; 2] = [I42010le, P01010le];
pub const SHALLOW_RGB: [VideoFormat; 8] = [Bgrx, Rgbx, Xrgb, Xbgr, Bgra, Rgba, Argb, Abgr];
pub const DEEP_RGB: [VideoFormat; 2] = [Bgr10a2Le, Rgb10a2Le];

pub fn readable_formats() -> impl Iterator<Item = VideoFormat> {
    FORMATS.iter().map(|entry| entry.0)
}

pub fn writable_formats() -> impl Iterator<Item = VideoFormat> {
    [&SHALLOW_YUV[..], &DEEP_YUV, &SHALLOW_RGB, &DEEP_RGB].into_iter().flatten().copied()
}

/// Those that a Dolby Vision base layer can be composed from.
pub fn base_layer_formats() -> impl Iterator<Item = VideoFormat> {
    FORMATS.iter().filter(|entry| matches!(entry.1, Planes::Yuv420 | Planes::SemiPlanar420)).map(|entry| entry.0)
}

fn pixel_format(format: VideoFormat) -> Option<PixelFormat> {
    FORMATS.iter().find(|entry| entry.0 == format).map(|&(_, planes, bit_depth)| PixelFormat { planes, bit_depth })
}

fn describe<Bytes>(frame: &impl VideoFrameExt, planes: [Bytes; 3]) -> Option<Frame<Bytes>> {
    let stride = |plane: usize| frame.plane_stride().get(plane).map_or(Some(0), |&stride| stride.try_into().ok());
    let (width, height) = (frame.width() as usize, frame.height() as usize);
    Some(Frame {
        format: pixel_format(frame.format())?,
        width,
        height,
        planes,
        strides: [stride(0)?, stride(1)?, stride(2)?],
    })
}

pub fn view<'a>(frame: &'a VideoFrameRef<&gst::BufferRef>) -> Option<Frame<&'a [u8]>> {
    let [first, second, third, _] = frame.planes_data();
    describe(frame, [first, second, third])
}

pub fn view_mut<'a>(frame: &'a mut VideoFrameRef<&mut gst::BufferRef>) -> Option<FrameMut<'a>> {
    let Frame { format, width, height, strides, .. } = describe(frame, [(); 3])?;
    let [first, second, third, _] = frame.planes_data_mut();
    Some(Frame { format, width, height, strides, planes: [first, second, third] })
}

/// The signal of raw video whose caps are `format` and `info`.
pub fn signal(format: &gst::StructureRef, info: &VideoInfo) -> Signal {
    // For RGB, `info` drops all of a colorimetry that is named after its Y'CbCr form.
    let colorimetry = color::read_colorimetry(format).unwrap_or(info.colorimetry());
    let usual = match DynamicRange::of(&colorimetry) {
        DynamicRange::Sdr => Signal::BT709,
        DynamicRange::Pq => Signal::BT2100_PQ,
        DynamicRange::Hlg => Signal::BT2100_HLG,
    };
    let is_full = colorimetry.range() == VideoColorRange::Range0_255
        || (info.is_rgb() && colorimetry.matrix() != VideoColorMatrix::Rgb);
    let weights = colorimetry.matrix().kr_kb().ok().map(|(red, blue)| LumaWeights { red, blue }).or(usual.weights);
    Signal {
        primaries: match colorimetry.primaries() {
            VideoColorPrimaries::Bt709 => Primaries::BT709,
            VideoColorPrimaries::Bt2020 => Primaries::BT2020,
            VideoColorPrimaries::Smpteeg432 => Primaries::DISPLAY_P3,
            VideoColorPrimaries::Smpte170m | VideoColorPrimaries::Smpte240m => Primaries::BT601_525,
            VideoColorPrimaries::Bt470bg => Primaries::BT601_625,
            _ => usual.primaries,
        },
        weights: weights.filter(|_| !info.is_rgb()),
        range: if is_full { Range::Full } else { Range::Limited },
        ..usual
    }
}
