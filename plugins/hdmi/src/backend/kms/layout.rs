//! The ways to get a picture onto a plane, from the one that leaves most to the driver.

use gst_video::VideoFormat;
use tenfoot_color::{Primaries, Range, Signal, Transfer};
use tenfoot_display::Mode;

use super::card::{Features, Fourcc, Object, Request, Value};
use crate::picture::{Picture, Rectangle};

/// Those with the same bytes in both.
#[rustfmt::skip]
pub const FORMATS: [(VideoFormat, Fourcc); 10] = [
    (VideoFormat::Nv12, Fourcc::NV12), (VideoFormat::P01010le, Fourcc::P010), (VideoFormat::I420, Fourcc::YUV420),
    (VideoFormat::Nv21, Fourcc::NV21), (VideoFormat::Nv16, Fourcc::NV16), (VideoFormat::Yuy2, Fourcc::YUYV),
    (VideoFormat::Bgrx, Fourcc::XRGB8888), (VideoFormat::Rgbx, Fourcc::XBGR8888),
    (VideoFormat::Bgr10a2Le, Fourcc::XRGB2101010), (VideoFormat::Rgb10a2Le, Fourcc::XBGR2101010),
];

/// Those that can be painted, best first.
pub const DEEP: [Fourcc; 4] = [Fourcc::P010, Fourcc::XRGB2101010, Fourcc::XBGR2101010, Fourcc::XRGB16161616];
const SHALLOW: [Fourcc; 3] = [Fourcc::NV12, Fourcc::XRGB8888, Fourcc::XBGR8888];

const GEOMETRY: [&str; 8] = ["SRC_X", "SRC_Y", "SRC_W", "SRC_H", "CRTC_X", "CRTC_Y", "CRTC_W", "CRTC_H"];
const COLOR: [&str; 2] = ["COLOR_ENCODING", "COLOR_RANGE"];

/// All that a layout sets on its plane.
pub fn plane_properties() -> impl Iterator<Item = &'static str> {
    ["FB_ID", "CRTC_ID"].into_iter().chain(GEOMETRY).chain(COLOR)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layout {
    pub plane: usize,
    pub format: Fourcc,
    /// Of the framebuffer.
    pub size: (u32, u32),
    pub signal: Signal,
    /// Where the picture is in the framebuffer, and where that is on the screen.
    pub picture: Rectangle,
    pub screen: Rectangle,
}

/// What goes over the link is BT.709 or BT.2020. The primaries of standard definition pass for BT.709's, as on any TV.
fn rgb_for(signal: Signal) -> Signal {
    let primaries = match signal.transfer {
        Transfer::Sdr if [Primaries::BT2020, Primaries::DISPLAY_P3].contains(&signal.primaries) => Primaries::BT709,
        Transfer::Sdr => signal.primaries,
        Transfer::Pq | Transfer::Hlg => Primaries::BT2020,
    };
    Signal { primaries, ..signal.in_rgb() }
}

fn is_yuv(format: Fourcc) -> bool {
    FORMATS.iter().any(|&(own, fourcc)| fourcc == format && gst_video::VideoFormatInfo::from_format(own).is_yuv())
}

impl Layout {
    /// The primary plane, all black.
    pub fn background(mode: &Mode) -> Self {
        let size = (mode.width, mode.height);
        let whole = Rectangle::whole(size);
        Self { plane: 0, format: Fourcc::XRGB8888, size, signal: Signal::BT709.in_rgb(), picture: whole, screen: whole }
    }

    /// For the picture's own memory.
    pub fn for_import(features: &Features, picture: &Picture, mode: &Mode) -> Vec<Self> {
        let own = FORMATS.iter().filter(|(format, _)| *format == picture.video.info.format()).map(|entry| entry.1);
        let mut all = Self::candidates(features, picture, mode, &own.collect::<Vec<_>>(), true);
        all.retain(|layout| layout.signal == picture.video.signal);
        all
    }

    pub fn for_painting(features: &Features, picture: &Picture, mode: &Mode) -> Vec<Self> {
        let formats = if picture.video.signal.transfer == Transfer::Sdr { &SHALLOW[..] } else { &DEEP };
        [true, false].map(|plane_scales| Self::candidates(features, picture, mode, formats, plane_scales)).concat()
    }

    fn candidates(
        features: &Features,
        picture: &Picture,
        mode: &Mode,
        formats: &[Fourcc],
        plane_scales: bool,
    ) -> Vec<Self> {
        let (video, place, is_upright) = (&picture.video, picture.place_on(mode), picture.orientation.is_upright());
        let own_size = (video.info.width(), video.info.height());
        let shape = match plane_scales {
            true if !is_upright => return Vec::new(),
            true => {
                Self { size: own_size, picture: Rectangle::whole(own_size), screen: place, ..Self::background(mode) }
            }
            false => Self { picture: place, ..Self::background(mode) },
        };
        // A plane converts no primaries.
        let may_be_yuv =
            is_upright && video.signal.weights.is_some() && video.signal.primaries == rgb_for(video.signal).primaries;
        let on_planes = formats.iter().filter(|&&format| may_be_yuv || !is_yuv(format)).flat_map(|&format| {
            let signal = if is_yuv(format) { video.signal } else { rgb_for(video.signal) };
            (0..features.formats.len()).map(move |plane| Self { plane, format, signal, ..shape })
        });
        let is_possible = |layout: &Self| {
            features.formats[layout.plane].contains(&layout.format)
                && layout.request(0).iter().all(|entry| features.takes(entry))
        };
        on_planes.filter(is_possible).collect()
    }

    /// The bytes of a row and the rows of a framebuffer that is painted.
    pub fn memory(&self) -> (u32, u32) {
        let (width, height) = self.size;
        match self.format {
            Fourcc::NV12 => (width.next_multiple_of(2), height + height.div_ceil(2)),
            Fourcc::P010 => (2 * width.next_multiple_of(2), height + height.div_ceil(2)),
            Fourcc::XRGB16161616 => (8 * width, height),
            _ => (4 * width, height),
        }
    }

    pub fn request(&self, framebuffer: u32) -> Request {
        let Rectangle { left, top, width, height } = self.screen;
        let geometry = [0, 0, self.size.0 << 16, self.size.1 << 16, left, top, width, height].map(Value::from);
        let color = self.signal.weights.map(|weights| {
            let standards =
                [(0.299, "ITU-R BT.601 YCbCr"), (0.2126, "ITU-R BT.709 YCbCr"), (0.2627, "ITU-R BT.2020 YCbCr")];
            let encoding = standards
                .into_iter()
                .find(|(red, _)| (red - weights.red).abs() < 2e-3)
                .map_or("", |standard| standard.1);
            [encoding, if self.signal.range == Range::Full { "YCbCr full range" } else { "YCbCr limited range" }]
                .map(Value::from)
        });
        let values =
            [framebuffer.into(), Value::OwnCrtc].into_iter().chain(geometry).chain(color.into_iter().flatten());
        plane_properties().zip(values).map(|(name, value)| (Object::Plane(self.plane), name, value)).collect()
    }
}

pub fn turn_off(plane: usize) -> Request {
    ["FB_ID", "CRTC_ID"].map(|name| (Object::Plane(plane), name, 0.into())).into()
}
