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
use render::{Renderer, Text};

/// The frames that can be drawn on.
pub fn blendable() -> gst::Caps {
    gst_video::VideoCapsBuilder::new().format_list(tenfoot_gst_pixels::frames::writable_formats()).build()
}

/// For frames of one format.
pub struct Overlay {
    pub caps: gst::Caps,
    pub info: VideoInfo,
    blender: Option<Blender>,
    cues: Text,
    notice: Text,
    packet_renderer: Option<Renderer>,
    bitmap_renderer: Option<BitmapRenderer>,
    bookmark: Bookmark,
}

impl Overlay {
    pub fn new(caps: gst::Caps) -> Result<Self, BoolError> {
        let (blender, cues, notice, packet_renderer, bitmap_renderer, bookmark) = Default::default();
        Ok(Self {
            info: VideoInfo::from_caps(&caps)?,
            caps,
            blender,
            cues,
            notice,
            packet_renderer,
            bitmap_renderer,
            bookmark,
        })
    }

    pub fn subtitles(&mut self, subtitles: &Subtitles, moment: Moment, font: &str) -> Result<Vec<Layer>, BoolError> {
        let epoch = self.bookmark.epoch;
        match subtitles.due(moment, &mut self.bookmark) {
            Some(Due::Markup(markup)) if !markup.is_empty() => self.cues.draw([markup, font.into()], &self.info, false),
            Some(Due::Packets(caps, packets)) => {
                if epoch != self.bookmark.epoch {
                    (self.packet_renderer, self.bitmap_renderer) =
                        (None, caps.structure(0).and_then(BitmapRenderer::new));
                }
                if let Some(renderer) = &mut self.bitmap_renderer {
                    packets.iter().try_for_each(|packet| renderer.add(packet, &self.info))?;
                    return Ok(renderer.draw(moment.running_time));
                }
                let renderer =
                    self.packet_renderer.take().map_or_else(|| Renderer::of_packets(&caps, &self.info), Ok)?;
                packets.into_iter().try_for_each(|packet| renderer.add(packet))?;
                self.packet_renderer.insert(renderer).draw(moment.running_time)
            }
            _ => Ok(Vec::new()),
        }
    }

    pub fn notice(&mut self, text: &str, font: &str) -> Result<Vec<Layer>, BoolError> {
        self.notice.draw([tenfoot_subtitle::markup::from_plain(text), font.into()], &self.info, true)
    }

    pub fn blend(&mut self, frame: gst::Buffer, layers: &[Layer]) -> Result<gst::Buffer, BoolError> {
        let mut blender = self.blender.take().map_or_else(|| Blender::new(&self.caps), Ok)?;
        let blended = blender.blend(frame, layers)?;
        self.blender = Some(blender);
        Ok(blended)
    }
}
