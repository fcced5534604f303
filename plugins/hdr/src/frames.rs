//! GStreamer's frames and colorimetry as the colour library takes them.

use gst_video::VideoFormat::{self, *};
use gst_video::prelude::*;
use gst_video::{VideoColorPrimaries, VideoColorRange, VideoColorimetry, VideoFrameRef};
use tenfoot_color::{Frame, FrameMut, LumaWeights, PixelFormat, Planes, Primaries, Range, Signal};

#[rustfmt::skip]
const FORMATS: [(VideoFormat, Planes, u8); 12] = [
    (I42010le, Planes::Yuv420, 10), (P01010le, Planes::SemiPlanar420, 10),
    (I42012le, Planes::Yuv420, 12), (P012Le, Planes::SemiPlanar420, 12),
    (I420, Planes::Yuv420, 8), (Nv12, Planes::SemiPlanar420, 8),
    (I42210le, Planes::Yuv422, 10), (I42212le, Planes::Yuv422, 12), (Y42b, Planes::Yuv422, 8),
    (Y44410le, Planes::Yuv444, 10), (Y44412le, Planes::Yuv444, 12), (Y444, Planes::Yuv444, 8),
];

/// Best first.
pub const WRITABLE_FORMATS: [VideoFormat; 4] = [I420, Nv12, I42010le, P01010le];

pub fn readable_formats() -> impl Iterator<Item = VideoFormat> {
    FORMATS.iter().map(|entry| entry.0)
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

/// What `colorimetry` does not state is taken from `usual`.
pub fn signal(colorimetry: &VideoColorimetry, usual: Signal) -> Signal {
    Signal {
        primaries: match colorimetry.primaries() {
            VideoColorPrimaries::Bt709 => Primaries::BT709,
            VideoColorPrimaries::Bt2020 => Primaries::BT2020,
            VideoColorPrimaries::Smpteeg432 => Primaries::DISPLAY_P3,
            _ => usual.primaries,
        },
        weights: colorimetry.matrix().kr_kb().map_or(usual.weights, |(red, blue)| LumaWeights { red, blue }),
        range: if colorimetry.range() == VideoColorRange::Range0_255 { Range::Full } else { Range::Limited },
    }
}
