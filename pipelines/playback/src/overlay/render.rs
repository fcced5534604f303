//! Subtitles as layers. A stock renderer is shown a blank frame, and attaches what it would draw on it.

use gst::glib::BoolError;
use gst::prelude::*;
use gst_video::{VideoFormat, VideoInfo, VideoMeta, VideoOverlayCompositionMeta, VideoOverlayFormatFlags};

use super::blend::Layer;
use super::rig::{Feed, Rig};
use crate::subtitles::Cue;

/// Karaoke has a rectangle for each line.
const MAX_LAYERS: usize = 32;

pub struct Renderer {
    rig: Rig,
    video: Feed,
    packets: Option<Feed>,
    blank: gst::Buffer,
}

impl Renderer {
    fn new(factory: &str, frame: &VideoInfo) -> Result<Self, BoolError> {
        let rig = Rig::new(factory, gst::Caps::new_any())?;
        let video = Feed::new(rig.element.sink_pads().into_iter().find(|pad| pad.name().starts_with("video")))?;
        let info = VideoInfo::builder(VideoFormat::I420, frame.width(), frame.height())
            .par(frame.par())
            .fps((25, 1))
            .build()?;
        video.set_caps(&info.to_caps()?);
        Ok(Self { rig, video, packets: None, blank: gst::Buffer::from_mut_slice(vec![0u8; info.size()]) })
    }

    pub fn of_packets(caps: &gst::Caps, frame: &VideoInfo) -> Result<Self, BoolError> {
        let factory = caps
            .structure(0)
            .and_then(tenfoot_gst::subtitle::renderer_for)
            .ok_or_else(|| gst::glib::bool_error!("nothing draws {caps}"))?;
        let mut renderer = Self::new(factory, frame)?;
        let feed = Feed::new(renderer.rig.element.sink_pads().into_iter().find(|pad| *pad != renderer.video.target))?;
        feed.set_caps(caps);
        renderer.packets = Some(feed);
        Ok(renderer)
    }

    pub fn add(&self, Cue { start, end, content }: Cue) -> Result<(), BoolError> {
        let duration = end.map(|end| end.saturating_sub(start));
        self.packets.as_ref().map_or(Ok(()), |feed| feed.push(gst::Buffer::from_slice(content), start, duration))
    }

    pub fn draw(&self, time: gst::ClockTime) -> Result<Vec<Layer>, BoolError> {
        self.video.push(self.blank.clone(), time, Some(gst::ClockTime::MSECOND))?;
        let frame = self.rig.take()?;
        let Some(meta) = frame.meta::<VideoOverlayCompositionMeta>() else { return Ok(Vec::new()) };
        let layer = |rectangle: gst_video::VideoOverlayRectangle| {
            let (picture, (x, y, width, height)) =
                (rectangle.pixels_unscaled_argb(VideoOverlayFormatFlags::empty()), rectangle.render_rectangle());
            let info = picture
                .meta::<VideoMeta>()
                .map(|meta| VideoInfo::builder(meta.format(), meta.width(), meta.height()))?;
            Some(Layer { caps: info.build().ok()?.to_caps().ok()?, picture, area: [x, y, width as i32, height as i32] })
        };
        Ok(meta.overlay().iter().filter_map(layer).take(MAX_LAYERS).collect())
    }
}

/// Markup, which is drawn only when it changes.
#[derive(Default)]
pub struct Text {
    renderer: Option<Renderer>,
    /// The markup and the font.
    look: [String; 2],
    layers: Vec<Layer>,
}

impl Text {
    /// A notice goes to the top left, and the rest to the bottom.
    pub fn draw(&mut self, look: [String; 2], frame: &VideoInfo, is_notice: bool) -> Result<Vec<Layer>, BoolError> {
        if look != self.look {
            let renderer = self.renderer.take().map_or_else(|| Renderer::new("textoverlay", frame), Ok)?;
            let (element, margin) = (&renderer.rig.element, frame.height() as i32 / 18);
            let [down, across] = if is_notice { ["top", "left"] } else { ["bottom", "center"] };
            for (name, place) in [("valignment", down), ("halignment", across), ("line-alignment", across)] {
                element.set_property_from_str(name, place);
            }
            element.set_properties(&[
                ("xpad", &margin),
                ("ypad", &margin),
                ("font-desc", &look[1]),
                ("text", &look[0]),
            ]);
            (self.layers, self.look) = (self.renderer.insert(renderer).draw(gst::ClockTime::ZERO)?, look);
        }
        Ok(self.layers.clone())
    }
}
