//! What is drawn over the video. That comes after tone mapping, so it costs only the pixels that it covers, and a frame
//! with nothing over it is not touched.

mod bitmaps;
mod blend;
mod pip;
mod render;
mod rig;

use gst::glib::BoolError;
use gst_video::VideoInfo;

pub use blend::Layer;
pub use pip::{Pip, Place};

use crate::subtitles::{Bookmark, Due, Moment, Subtitles};
use bitmaps::BitmapRenderer;
use blend::Blender;
use render::Renderer;

/// The frames that can be drawn on.
pub fn blendable() -> gst::Caps {
    gst_video::VideoCapsBuilder::new().format_list(tenfoot_gst_pixels::frames::writable_formats()).build()
}

/// For frames of one format.
pub struct Overlay {
    pub caps: gst::Caps,
    pub info: VideoInfo,
    blender: Option<Blender>,
    text_renderer: Option<Renderer>,
    /// The markup and the font, and what they look like.
    text: Option<([String; 2], Vec<Layer>)>,
    packet_renderer: Option<Renderer>,
    bitmap_renderer: Option<BitmapRenderer>,
    bookmark: Bookmark,
}

impl Overlay {
    pub fn new(caps: gst::Caps) -> Result<Self, BoolError> {
        let (blender, text_renderer, text, packet_renderer, bitmap_renderer, bookmark) = Default::default();
        Ok(Self { info: VideoInfo::from_caps(&caps)?, caps, blender, text_renderer, text, packet_renderer, bitmap_renderer, bookmark })
    }

    pub fn subtitles(&mut self, subtitles: &Subtitles, moment: Moment, font: &str) -> Result<Vec<Layer>, BoolError> {
        let epoch = self.bookmark.epoch;
        match subtitles.due(moment, &mut self.bookmark) {
            Some(Due::Markup(markup)) if !markup.is_empty() => self.text([markup, font.into()], moment),
            Some(Due::Packets(caps, packets)) => {
                if epoch != self.bookmark.epoch {
                    (self.packet_renderer, self.bitmap_renderer) = (None, caps.structure(0).and_then(BitmapRenderer::new));
                }
                if let Some(renderer) = &mut self.bitmap_renderer {
                    packets.iter().try_for_each(|packet| renderer.add(packet, &self.info))?;
                    return Ok(renderer.draw(moment.running_time));
                }
                let renderer = self.packet_renderer.take().map_or_else(|| Renderer::of_packets(&caps, &self.info), Ok)?;
                packets.into_iter().try_for_each(|packet| renderer.add(packet))?;
                self.packet_renderer.insert(renderer).draw(moment.running_time)
            }
            _ => Ok(Vec::new()),
        }
    }

    fn text(&mut self, look: [String; 2], moment: Moment) -> Result<Vec<Layer>, BoolError> {
        if let Some((_, layers)) = self.text.as_ref().filter(|(drawn, _)| *drawn == look) {
            return Ok(layers.clone());
        }
        let renderer = self.text_renderer.take().map_or_else(|| Renderer::of_markup(&self.info), Ok)?;
        renderer.set_markup(&look[0], &look[1]);
        let layers = self.text_renderer.insert(renderer).draw(moment.running_time)?;
        Ok(self.text.insert((look, layers)).1.clone())
    }

    pub fn blend(&mut self, frame: gst::Buffer, layers: &[Layer]) -> Result<gst::Buffer, BoolError> {
        let mut blender = self.blender.take().map_or_else(|| Blender::new(&self.caps), Ok)?;
        let blended = blender.blend(frame, layers)?;
        self.blender = Some(blender);
        Ok(blended)
    }
}
