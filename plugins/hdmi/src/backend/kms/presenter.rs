//! Putting pictures on planes, and keeping each until it has left the screen.

use std::io;
use std::sync::Arc;

use gst_allocators::DmaBufMemory;
use tenfoot_color::Renderer;
use tenfoot_display::Mode;

use super::card::{Card, Commit, Framebuffer, Request, SharedPlane};
use super::layout::{self, Layout};
use super::painter::Painter;
use crate::orientation::Orientation;
use crate::picture::{Picture, Video};

struct Frame {
    framebuffer: Box<dyn Framebuffer>,
    layout: Layout,
    /// What it was imported from.
    buffer: Option<gst::Buffer>,
}

/// What the driver has agreed to, for pictures of one kind.
struct Way {
    kind: (Arc<Video>, Orientation),
    /// Those that it has not refused yet.
    imports: Vec<Layout>,
    is_import_tested: bool,
    painting: Option<(Layout, Painter)>,
}

/// For one mode.
pub struct Presenter {
    mode: Mode,
    background: Box<dyn Framebuffer>,
    way: Option<Way>,
    /// The last that was committed, and the one that it replaces.
    latest: Option<Frame>,
    earlier: Option<Frame>,
}

impl Presenter {
    pub fn new(card: &mut dyn Card, mode: Mode) -> io::Result<Self> {
        let layout = Layout::background(&mode);
        Ok(Self { mode, background: create(card, &layout)?, way: None, latest: None, earlier: None })
    }

    pub fn mode(&self) -> &Mode {
        &self.mode
    }

    /// The overlay that is in use, if any.
    pub fn overlay(&self) -> Option<usize> {
        self.latest.as_ref().map(|frame| frame.layout.plane).filter(|&plane| plane > 0)
    }

    /// For showing this `frame`, or else black.
    fn request(&self, frame: Option<(&Layout, u32)>) -> Request {
        let plane = frame.map(|(layout, _)| layout.plane);
        let mut request = frame.map(|(layout, id)| layout.request(id)).unwrap_or_default();
        request.extend(self.overlay().filter(|&overlay| Some(overlay) != plane).into_iter().flat_map(layout::turn_off));
        if plane != Some(0) {
            request.extend(Layout::background(&self.mode).request(self.background.id()));
        }
        request
    }

    pub fn black(&self) -> Request {
        self.request(None)
    }

    pub fn blank(&mut self, card: &mut dyn Card) -> io::Result<()> {
        card.wait_for_flip()?;
        card.commit(&self.black(), Commit::Modeset)?;
        (self.latest, self.earlier) = (None, None);
        Ok(())
    }

    pub fn show(&mut self, card: &mut dyn Card, picture: &Picture, renderer: &mut Renderer) -> io::Result<()> {
        card.wait_for_flip()?;
        let spare = self.earlier.take().filter(|frame| frame.buffer.is_none());
        let kind = (Arc::clone(&picture.video), picture.orientation);
        let mut way = self.way.take().filter(|way| way.kind == kind).unwrap_or_else(|| Way {
            kind,
            imports: Layout::for_import(card.features(), picture, &self.mode),
            is_import_tested: false,
            painting: None,
        });
        let frame = match self.import(card, picture, &mut way) {
            Some(frame) => frame,
            None => self.paint(card, picture, &mut way, spare, renderer)?,
        };
        self.way = Some(way);
        card.commit(&self.request(Some((&frame.layout, frame.framebuffer.id()))), Commit::Flip)?;
        self.earlier = self.latest.replace(frame);
        Ok(())
    }

    fn is_accepted(&self, card: &mut dyn Card, layout: &Layout, framebuffer: &dyn Framebuffer) -> bool {
        card.commit(&self.request(Some((layout, framebuffer.id()))), Commit::Test).is_ok()
    }

    fn import(&self, card: &mut dyn Card, picture: &Picture, way: &mut Way) -> Option<Frame> {
        let first = way.imports.first()?;
        let Ok(framebuffer) = card.import(first.format, first.size, &shared_planes(picture)?) else {
            way.imports.clear();
            return None;
        };
        if !std::mem::replace(&mut way.is_import_tested, true) {
            way.imports.retain(|layout| self.is_accepted(card, layout, &*framebuffer));
        }
        Some(Frame { framebuffer, layout: *way.imports.first()?, buffer: Some(picture.buffer.clone()) })
    }

    fn paint(
        &self,
        card: &mut dyn Card,
        picture: &Picture,
        way: &mut Way,
        spare: Option<Frame>,
        renderer: &mut Renderer,
    ) -> io::Result<Frame> {
        let (layout, painter) = match &mut way.painting {
            Some(painting) => painting,
            None => {
                let mut layouts = Layout::for_painting(card.features(), picture, &self.mode).into_iter();
                let layout = layouts.find(|layout| {
                    create(card, layout).is_ok_and(|framebuffer| self.is_accepted(card, layout, &*framebuffer))
                });
                let layout =
                    layout.ok_or_else(|| io::Error::other("the driver takes the picture on none of its planes"))?;
                way.painting.insert((layout, Painter::new(picture, layout).map_err(io::Error::other)?))
            }
        };
        let mut framebuffer = match spare.filter(|frame| frame.layout == *layout) {
            Some(frame) => frame.framebuffer,
            None => {
                let mut fresh = create(card, layout)?;
                painter.clear(fresh.pixels());
                fresh
            }
        };
        painter.paint(picture, renderer, framebuffer.pixels()).map_err(io::Error::other)?;
        Ok(Frame { framebuffer, layout: *layout, buffer: None })
    }
}

fn create(card: &mut dyn Card, layout: &Layout) -> io::Result<Box<dyn Framebuffer>> {
    let (row_len, rows) = layout.memory();
    card.create(layout.format, layout.size, row_len, rows)
}

/// None unless all of the picture is in DMABufs.
fn shared_planes(Picture { buffer, video, .. }: &Picture) -> Option<Vec<SharedPlane<'_>>> {
    let meta = buffer.meta::<gst_video::VideoMeta>();
    let (offsets, strides) =
        meta.as_ref().map_or((video.info.offset(), video.info.stride()), |meta| (meta.offset(), meta.stride()));
    let plane = |(&offset, &stride): (&usize, &i32)| {
        let (memories, skipped) = buffer.find_memory(offset..offset + 1)?;
        let memory = buffer.peek_memory(memories.start);
        let offset = (memory.offset() + skipped).try_into().ok()?;
        Some(SharedPlane {
            memory: memory.downcast_memory_ref::<DmaBufMemory>()?,
            offset,
            stride: stride.try_into().ok()?,
        })
    };
    offsets.iter().zip(strides).map(plane).collect()
}
