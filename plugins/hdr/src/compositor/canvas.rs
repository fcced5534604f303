//! Drawing one frame of output.

use gst::glib::{BoolError, bool_error};
use gst::prelude::*;
use gst_video::{VideoFrameRef, VideoInfo, VideoMeta};
use tenfoot_color::{Conversion, Layer, Nits, Renderer, Source, Transfer};
use tenfoot_gst::meta;
use tenfoot_gst_pixels::frames;

use super::pad::Placement;
use super::screen;
use crate::grading::Video;

/// A pad's frame at its size.
pub struct Picture {
    pub buffer: gst::Buffer,
    pub info: VideoInfo,
    pub conversion: Conversion,
    pub placement: Placement,
    /// Going by its static metadata.
    pub peak: Nits,
}

/// The negotiated output.
pub struct Canvas {
    pub video: Video,
    /// The peak that downstream has named for PQ.
    pub limit: Option<Nits>,
    pool: gst::BufferPool,
    takes_strides: bool,
}

impl Drop for Canvas {
    fn drop(&mut self) {
        // Going inactive does not fail.
        let _ = self.pool.set_active(false);
    }
}

impl Canvas {
    pub fn new(caps: &gst::Caps, video: Video, limit: Option<Nits>, pad: &gst::Pad) -> Result<Self, BoolError> {
        let mut query = gst::query::Allocation::new(Some(caps), false);
        let takes_strides = pad.peer_query(&mut query) && query.find_allocation_meta::<VideoMeta>().is_some();
        let pool = gst_video::VideoBufferPool::new().upcast::<gst::BufferPool>();
        let mut config = pool.config();
        config.set_params(Some(caps), video.info.size() as u32, 0, 0);
        pool.set_config(config)?;
        pool.set_active(true)?;
        Ok(Self { video, limit, pool, takes_strides })
    }

    /// `pictures` are the lowest first. The result has the metas of the one that fills it, if one does.
    pub fn draw(
        &self,
        mut pictures: Vec<Picture>,
        target: &tenfoot_color::Target,
        renderer: &mut Renderer,
    ) -> Result<gst::Buffer, BoolError> {
        let info = &self.video.info;
        let fills = |Picture { placement, info: own, .. }: &Picture| {
            (placement.xpos, placement.ypos, placement.alpha, own.width(), own.height())
                == (0, 0, 1.0, info.width(), info.height())
                && !own.has_alpha()
        };
        let is_alone = |pictures: &[Picture]| matches!(pictures, [only] if only.info == *info && (only.placement.xpos, only.placement.ypos, only.placement.alpha) == (0, 0, 1.0));
        let lowest = pictures.iter().rposition(fills).or(is_alone(&pictures).then_some(0));
        let base = lowest.and_then(|lowest| pictures.drain(..=lowest).next_back());
        let brightest = pictures.iter().map(|picture| picture.peak).reduce(|a, b| Nits(a.0.max(b.0)));
        let mut output = match base {
            Some(base) => self.start_with(base, brightest, renderer)?,
            None => self.start_black()?,
        };
        if !pictures.is_empty() {
            let mapped =
                pictures.iter().map(|picture| VideoFrameRef::from_buffer_ref_readable(&picture.buffer, &picture.info));
            let mapped = mapped.collect::<Result<Vec<_>, _>>()?;
            let layers = pictures.iter().zip(&mapped).map(|(Picture { conversion, placement, .. }, frame)| {
                Some(Layer {
                    frame: frames::view(frame)?,
                    conversion,
                    position: [placement.xpos as isize, placement.ypos as isize],
                    opacity: placement.alpha as f32,
                    is_premultiplied: placement.premultiplied,
                })
            });
            let layers = layers.collect::<Option<Vec<_>>>().ok_or_else(unusable)?;
            let mut frame = VideoFrameRef::from_buffer_ref_writable(output.make_mut(), info)?;
            renderer.blend(target, &layers, frames::view_mut(&mut frame).ok_or_else(unusable)?);
        }
        Ok(output)
    }

    fn acquire(&self) -> Result<gst::Buffer, BoolError> {
        self.pool.acquire_buffer(None).map_err(|_| bool_error!("there is no memory for a frame"))
    }

    fn start_black(&self) -> Result<gst::Buffer, BoolError> {
        let mut output = self.acquire()?;
        let mut frame = VideoFrameRef::from_buffer_ref_writable(output.make_mut(), &self.video.info)?;
        let mut view = frames::view_mut(&mut frame).ok_or_else(unusable)?;
        view.fill(self.video.signal.black(view.format.bit_depth));
        drop(frame);
        Ok(output)
    }

    /// `above` is the peak of what will be drawn on it.
    fn start_with(
        &self,
        base: Picture,
        above: Option<Nits>,
        renderer: &mut Renderer,
    ) -> Result<gst::Buffer, BoolError> {
        let (info, Picture { buffer, conversion, .. }) = (&self.video.info, &base);
        let keeps_light = conversion.keeps_signals();
        let metadata = above
            .filter(|_| keeps_light && self.video.transfer() == Transfer::Pq)
            .map(|peak| screen::raised_metadata(buffer, peak));
        let is_as_wanted = keeps_light
            && (base.info.format(), &conversion.source) == (info.format(), &Source::Plain(self.video.signal));
        let has_usual_layout = buffer
            .meta::<VideoMeta>()
            .is_none_or(|meta| (meta.offset(), meta.stride()) == (info.offset(), info.stride()));
        let can_be_drawn_on = above.is_none() || (buffer.is_writable() && buffer.is_all_memory_writable());
        let mut output = if is_as_wanted && can_be_drawn_on && (self.takes_strides || has_usual_layout) {
            base.buffer
        } else {
            let mut output = self.acquire()?;
            let from = VideoFrameRef::from_buffer_ref_readable(buffer, &base.info)?;
            let mut to = VideoFrameRef::from_buffer_ref_writable(output.make_mut(), info)?;
            if is_as_wanted {
                from.copy(&mut to)?;
            } else {
                let (from, to) = frames::view(&from).zip(frames::view_mut(&mut to)).ok_or_else(unusable)?;
                renderer.convert(conversion, &from, None, to);
            }
            drop(to);
            buffer.copy_into(output.make_mut(), gst::BufferCopyFlags::FLAGS, ..)?;
            let applies = |meta: &gst::MetaRef<'_, gst::Meta>| {
                meta::is_about_the_picture(meta) && (keeps_light || !meta::is_dynamic(meta))
            };
            for meta in buffer.iter_meta::<gst::Meta>().filter(applies) {
                // A meta that cannot be copied is one that does not want to be.
                let _ = meta.transform(output.make_mut(), &gst::meta::MetaTransformCopy::new(..));
            }
            output
        };
        metadata.iter().for_each(|metadata| meta::set(output.make_mut(), metadata));
        Ok(output)
    }
}

fn unusable() -> BoolError {
    bool_error!("a frame does not match its caps")
}
