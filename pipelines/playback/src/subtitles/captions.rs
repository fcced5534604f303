//! Closed captions, from the metas of decoded frames.

use gst_video::{VideoCaptionMeta, VideoCaptionType};
use tenfoot_subtitle::Captions;

use super::{Cue, Subtitles};

pub const CAPTIONS_ID: &str = "closed-captions";

#[derive(Default)]
pub struct CaptionReader(Captions);

impl CaptionReader {
    pub fn stream() -> gst::Stream {
        let caps = gst::Caps::new_empty_simple(tenfoot_gst::subtitle::CAPTIONS);
        gst::Stream::new(Some(CAPTIONS_ID), Some(&caps), gst::StreamType::TEXT, gst::StreamFlags::SPARSE)
    }

    /// True if captions begin with this frame.
    pub fn read(&mut self, frame: &gst::BufferRef, start: gst::ClockTime, subtitles: &Subtitles) -> bool {
        let were_present = self.0.are_present();
        for meta in
            frame.iter_meta::<VideoCaptionMeta>().filter(|meta| meta.caption_type() == VideoCaptionType::Cea708Raw)
        {
            if let Some(markup) = self.0.push(meta.data()) {
                subtitles.add(CAPTIONS_ID, None, Cue { start, end: None, content: markup.as_bytes().into() });
            }
        }
        self.0.are_present() && !were_present
    }
}
