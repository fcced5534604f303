//! What a plane cannot do itself: scaling, converting and turning.

use gst::glib::{BoolError, bool_error};
use gst_video::{VideoConverter, VideoConverterConfig, VideoFormat, VideoFrameRef, VideoInfo};
use tenfoot_color::{Conversion, Frame, FrameMut, PixelFormat, Planes, Renderer, Source, Target};
use tenfoot_gst_pixels::frames;

use super::card::Fourcc;
use super::layout::Layout;
use crate::picture::{Picture, Rectangle};

/// For pictures of one kind, in one layout.
pub struct Painter {
    layout: Layout,
    /// To the size before turning, in a format that the renderer reads.
    scaler: Option<(VideoConverter, VideoInfo, gst::Buffer)>,
    /// RGB that is still to be turned or widened.
    scratch: Option<Frame<Vec<u8>>>,
}

fn pixel_format(format: Fourcc) -> PixelFormat {
    let packed = |shifts| Planes::Packed { shifts, alpha: None };
    let (planes, bit_depth) = match format {
        Fourcc::NV12 => (Planes::SemiPlanar420, 8),
        Fourcc::P010 => (Planes::SemiPlanar420, 10),
        Fourcc::XRGB8888 => (packed([16, 8, 0]), 8),
        Fourcc::XBGR8888 => (packed([0, 8, 16]), 8),
        Fourcc::XBGR2101010 => (packed([0, 10, 20]), 10),
        _ => (packed([20, 10, 0]), 10),
    };
    PixelFormat { planes, bit_depth }
}

impl Painter {
    pub fn new(picture: &Picture, layout: Layout) -> Result<Self, BoolError> {
        let (source, (width, height)) =
            (&picture.video.info, picture.orientation.turn_size((layout.picture.width, layout.picture.height)));
        let format = match (source.is_rgb(), source.comp_depth(0) > 8) {
            _ if frames::readable_formats().any(|format| format == source.format()) => source.format(),
            (true, true) => VideoFormat::Bgr10a2Le,
            (true, false) => VideoFormat::Bgrx,
            (false, true) => VideoFormat::Y44410le,
            (false, false) => VideoFormat::Y444,
        };
        let mut scaler = None;
        if (format, width, height) != (source.format(), source.width(), source.height()) {
            let scaled = VideoInfo::builder(format, width, height)
                .interlace_mode(source.interlace_mode())
                .fps(source.fps())
                .chroma_site(source.chroma_site())
                .build()?;
            let mut config = VideoConverterConfig::new();
            config.set_matrix_mode(gst_video::VideoMatrixMode::None);
            config.set_dither_method(gst_video::VideoDitherMethod::None);
            config.set_resampler_method(gst_video::VideoResamplerMethod::Linear);
            config.set_threads(gst::glib::num_processors());
            scaler = Some((
                VideoConverter::new(source, &scaled, Some(config))?,
                scaled.clone(),
                gst::Buffer::with_size(scaled.size())?,
            ));
        }
        let is_indirect = !picture.orientation.is_upright() || layout.format == Fourcc::XRGB16161616;
        let scratch = is_indirect.then(|| Frame::new(pixel_format(layout.format), width as usize, height as usize));
        Ok(Self { layout, scaler, scratch })
    }

    /// The bars of a new framebuffer.
    pub fn clear(&self, (bytes, stride): (&mut [u8], usize)) {
        let whole = Rectangle::whole(self.layout.size);
        // RGB is black already.
        if self.layout.signal.weights.is_some() && self.layout.picture != whole {
            let mut frame = view(&self.layout, whole, bytes, stride);
            frame.fill(self.layout.signal.black(frame.format.bit_depth));
        }
    }

    pub fn paint(
        &mut self,
        picture: &Picture,
        renderer: &mut Renderer,
        (bytes, stride): (&mut [u8], usize),
    ) -> Result<(), BoolError> {
        let mut frame = VideoFrameRef::from_buffer_ref_readable(&picture.buffer, &picture.video.info)?;
        if let Some((converter, info, scaled)) = &mut self.scaler {
            converter.frame_ref(&frame, &mut VideoFrameRef::from_buffer_ref_writable(scaled.make_mut(), info)?);
            frame = VideoFrameRef::from_buffer_ref_readable(scaled, info)?;
        }
        let source = frames::view(&frame).ok_or_else(|| bool_error!("a frame does not match its caps"))?;
        let dithers = source.format.bit_depth > pixel_format(self.layout.format).bit_depth;
        let conversion = Conversion {
            source: Source::Plain(picture.video.signal),
            curve: None,
            target: Target { dithers, ..Target::new(self.layout.signal) },
        };
        let Some(scratch) = &mut self.scratch else {
            renderer.convert(&conversion, &source, None, view(&self.layout, self.layout.picture, bytes, stride));
            return Ok(());
        };
        renderer.convert(&conversion, &source, None, scratch.view_mut());
        let (size, Rectangle { left, top, .. }) = ((scratch.width, scratch.height), self.layout.picture);
        for (y, row) in scratch.planes[0].chunks(scratch.strides[0]).enumerate() {
            for (x, pixel) in row.as_chunks::<4>().0.iter().take(size.0).enumerate() {
                let (x, y) = picture.orientation.place((x, y), size);
                let (row, x) = (&mut bytes[(y + top as usize) * stride..], x + left as usize);
                if self.layout.format == Fourcc::XRGB16161616 {
                    let widened =
                        |channel: u32| u64::from(u32::from_le_bytes(*pixel) >> (10 * channel) & 1023) * 65_535 / 1023;
                    row.as_chunks_mut().0[x] = (widened(0) | widened(1) << 16 | widened(2) << 32).to_le_bytes();
                } else {
                    row.as_chunks_mut().0[x] = *pixel;
                }
            }
        }
        Ok(())
    }
}

fn view<'a>(layout: &Layout, place: Rectangle, bytes: &'a mut [u8], stride: usize) -> FrameMut<'a> {
    let (format, [left, top]) = (pixel_format(layout.format), [place.left as usize, place.top as usize]);
    let (first, second) = bytes.split_at_mut(layout.size.1 as usize * stride);
    let (pixel_len, second) = match format.planes {
        Planes::SemiPlanar420 => {
            let pixel_len = usize::from(format.bit_depth).div_ceil(8);
            (pixel_len, &mut second[top / 2 * stride + left * pixel_len..])
        }
        _ => (4, &mut [][..]),
    };
    let planes = [&mut first[top * stride + left * pixel_len..], second, &mut []];
    Frame { format, width: place.width as usize, height: place.height as usize, planes, strides: [stride, stride, 0] }
}
