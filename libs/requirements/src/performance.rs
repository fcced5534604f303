//! Achievable frame rates and performance points (CDD 5.1.10).

use std::fmt;

use tenfoot_bitstream::VideoCodec;

use crate::{Codec, Limit, Size};

const HIGH_RATES: &[u32] = &[24, 25, 30, 50, 60, 100, 120, 200, 240];
const STANDARD: [(&str, Size, &[u32]); 5] = [
    ("SD", Size::new(720, 480), &[24, 30, 48, 60]),
    ("SD", Size::new(720, 576), &[25, 50]),
    ("HD", Size::new(1280, 720), HIGH_RATES),
    ("FHD", Size::new(1920, 1080), HIGH_RATES),
    ("UHD", Size::new(3840, 2160), HIGH_RATES),
];

/// How fast a decoder has been found to be.
#[derive(Debug, Clone, PartialEq)]
pub struct Measurement {
    pub decoder: String,
    pub codec: VideoCodec,
    pub size: Size,
    pub frame_rate: f64,
}

/// One of Android's standard `PerformancePoint`s. It prints as its constant, such as `FHD_60`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Point {
    prefix: &'static str,
    pub size: Size,
    pub frame_rate: u32,
}

impl fmt::Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}_{}", self.prefix, self.frame_rate)
    }
}

impl Point {
    pub fn standard() -> impl Iterator<Item = Self> {
        let of_size = |(prefix, size, rates): (_, _, &'static [u32])| {
            rates.iter().map(move |&frame_rate| Self { prefix, size, frame_rate })
        };
        STANDARD.into_iter().flat_map(of_size)
    }

    /// As in Android, which compares macroblocks and not sides.
    pub fn is_covered_by(&self, size: Size, frame_rate: f64) -> bool {
        size.macroblocks() >= self.size.macroblocks() && frame_rate >= self.frame_rate.into()
    }
}

/// The sizes that 5.1.10/C-2-1 wants a decoder's frame rates at.
pub fn sizes(codec: VideoCodec) -> Vec<Size> {
    use VideoCodec::*;
    let sizes: &[(u32, u32)] = match codec {
        H263 => &[(176, 144), (352, 288), (704, 576), (1408, 1152)],
        Mpeg2 => &[(176, 144), (352, 288), (720, 480), (1280, 720), (1920, 1080)],
        Mpeg4 => &[(176, 144), (720, 480), (1280, 720)],
        Vp8 => &[(320, 180), (640, 360), (1280, 720), (1920, 1080)],
        Vp9 => &[(320, 180), (640, 360), (1280, 720), (1920, 1080), (3840, 2160)],
        H264 => &[(320, 240), (720, 480), (1280, 720), (1920, 1080)],
        // The table is older than UHD in AV1.
        H265 | Av1 => &[(320, 240), (720, 480), (1280, 720), (1920, 1080), (3840, 2160)],
    };
    sizes.iter().map(|&(width, height)| Size::new(width, height)).collect()
}

/// The standard points that one decoder's measurements cover, less those that another of them covers (5.1.10/C-2-2).
pub fn points(measured: &[Measurement]) -> Vec<Point> {
    let is_reached = |point: &Point| measured.iter().any(|run| point.is_covered_by(run.size, run.frame_rate));
    let reached: Vec<_> = Point::standard().filter(is_reached).collect();
    let is_implied = |point: &Point| {
        reached.iter().any(|other| other != point && point.is_covered_by(other.size, other.frame_rate.into()))
    };
    reached.iter().copied().filter(|point| !is_implied(point)).collect()
}

/// What plays in real time: each size up to the highest of the standard rates that was reached.
pub fn limits(measured: &[Measurement]) -> Vec<Limit> {
    let limit = |run: &Measurement| {
        let rates = Point::standard().map(|point| f64::from(point.frame_rate));
        let rate = rates.filter(|&rate| rate <= run.frame_rate).reduce(f64::max)?;
        Some(Limit {
            size: Some(run.size),
            frame_rate: Some(rate),
            requirement: Some(format!("measured: {} reached {:.1} frames/s", run.decoder, run.frame_rate)),
            ..Limit::any(Codec::of(run.codec))
        })
    };
    Limit::widest(measured.iter().filter_map(limit))
}
