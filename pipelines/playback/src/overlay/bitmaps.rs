//! Blu-ray and DVD subtitles as layers. GStreamer 1.22's `dvdspu` can only draw them into 8-bit frames itself.

use gst::glib::{BoolError, bool_error};
use gst_video::{VideoFormat, VideoInfo};
use tenfoot_subtitle::{Bitmaps, Picture};

use super::Layer;
use crate::subtitles::Cue;

pub struct BitmapRenderer {
    decoder: Bitmaps,
    layers: Vec<Layer>,
    until: Option<gst::ClockTime>,
}

impl BitmapRenderer {
    pub fn new(format: &gst::StructureRef) -> Option<Self> {
        let decoder = match format.name().as_str() {
            "subpicture/x-pgs" => Bitmaps::pgs(),
            "subpicture/x-dvd" => Bitmaps::vobsub(&String::from_utf8_lossy(&tenfoot_gst::codec_data(format))),
            _ => return None,
        };
        Some(Self { decoder, layers: Vec::new(), until: None })
    }

    pub fn add(&mut self, cue: &Cue, frame: &VideoInfo) -> Result<(), BoolError> {
        let page = self
            .decoder
            .push(&cue.content)
            .inspect_err(|_| self.layers.clear())
            .map_err(|error| bool_error!("{error}"))?;
        let Some(page) = page else { return Ok(()) };
        let duration = page.duration.and_then(|duration| gst::ClockTime::try_from(duration).ok());
        self.until = duration.map(|duration| cue.start.saturating_add(duration));
        self.layers =
            page.pictures.into_iter().map(|picture| layer(picture, page.size, frame)).collect::<Result<_, _>>()?;
        Ok(())
    }

    pub fn draw(&self, time: gst::ClockTime) -> Vec<Layer> {
        if self.until.is_none_or(|until| time < until) { self.layers.clone() } else { Vec::new() }
    }
}

fn layer(Picture { area, bgra }: Picture, page: Option<[u16; 2]>, frame: &VideoInfo) -> Result<Layer, BoolError> {
    let caps = VideoInfo::builder(VideoFormat::Bgra, area[2].into(), area[3].into()).build()?.to_caps()?;
    let sides = [frame.width(), frame.height()].map(f64::from);
    let page = page.map_or(sides, |size| size.map(|side| side.max(1).into()));
    // A Blu-ray's pixels are square, and its film may have had its black bars cut off.
    let zooms = [sides[0] / page[0], if page[0] >= 1280.0 { sides[0] / page[0] } else { sides[1] / page[1] }];
    let [(x, width), (y, height)] = [0, 1].map(|axis| {
        let (start, len) = (f64::from(area[axis]), f64::from(area[axis + 2]));
        let (middle, len) =
            ((start + len / 2.0) * sides[axis] / page[axis], (len * zooms[axis]).round().clamp(1.0, sides[axis]));
        ((middle - len / 2.0).clamp(0.0, sides[axis] - len) as i32, len as i32)
    });
    Ok(Layer { picture: gst::Buffer::from_slice(bgra), caps, area: [x, y, width, height] })
}
