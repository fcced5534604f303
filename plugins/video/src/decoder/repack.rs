//! Pictures for a downstream that does not take them as the codec has left them.

use gst::glib::BoolError;
use gst_video::prelude::*;
use gst_video::{VideoConverter, VideoFormat, VideoFrameRef, VideoInfo};

use super::format::YUV_420;

pub struct Repacker {
    from: VideoInfo,
    to: VideoInfo,
    /// For a change of chroma format. It is several times slower than our own loops.
    converter: Option<VideoConverter>,
}

impl Repacker {
    pub fn new(from: VideoInfo, to: VideoInfo) -> Result<Self, BoolError> {
        let is_simple = from.format() == to.format() || YUV_420.contains(&from.format());
        let converter = (!is_simple).then(|| VideoConverter::new(&from, &to, None)).transpose()?;
        Ok(Self { from, to, converter })
    }

    pub fn run(&self, from: &gst::BufferRef, to: &mut gst::BufferRef) -> Result<(), BoolError> {
        let from = VideoFrameRef::from_buffer_ref_readable(from, &self.from)?;
        let mut to = VideoFrameRef::from_buffer_ref_writable(to, &self.to)?;
        if let Some(converter) = &self.converter {
            converter.frame_ref(&from, &mut to);
            return Ok(());
        }
        let (depth, wanted) = (from.comp_depth(0), to.comp_depth(0));
        let rounded = |code: u16| {
            let dropped = depth.saturating_sub(wanted);
            (code.saturating_add(1 << dropped >> 1) >> dropped).min((1 << wanted) - 1)
        };
        match to.format() {
            same if same == from.format() => from.copy(&mut to),
            _ if depth == 8 => convert(&from, &mut to, |code: u8| code),
            VideoFormat::I420 | VideoFormat::Nv12 => convert(&from, &mut to, |code| rounded(code) as u8),
            VideoFormat::P01010le => convert(&from, &mut to, |code| rounded(code) << 6),
            _ => convert(&from, &mut to, rounded),
        }
    }
}

/// From planar 4:2:0 to planar or semi-planar.
fn convert<From: bytemuck::Pod, To: bytemuck::Pod>(
    from: &VideoFrameRef<&gst::BufferRef>,
    to: &mut VideoFrameRef<&mut gst::BufferRef>,
    sample: impl Fn(From) -> To,
) -> Result<(), BoolError> {
    let rows = |plane: u32| {
        let len = from.comp_width(plane) as usize * size_of::<From>();
        let rows =
            from.plane_data(plane)?.chunks(from.comp_stride(plane) as usize).take(from.comp_height(plane) as usize);
        Ok::<_, BoolError>(rows.map(move |row| bytemuck::cast_slice::<u8, From>(&row[..len])))
    };
    let planes = to.n_planes();
    for plane in 0..planes {
        let stride = to.plane_stride()[plane as usize] as usize;
        let targets = to.plane_data_mut(plane)?.chunks_mut(stride);
        // Downstream's memory need not be aligned.
        let store = |bytes: &mut [u8], code| bytes.copy_from_slice(bytemuck::bytes_of(&sample(code)));
        if (plane, planes) == (1, 2) {
            for (target, (blue, red)) in targets.zip(rows(1)?.zip(rows(2)?)) {
                for (pair, (&blue, &red)) in target.chunks_exact_mut(2 * size_of::<To>()).zip(blue.iter().zip(red)) {
                    let (first, second) = pair.split_at_mut(size_of::<To>());
                    store(first, blue);
                    store(second, red);
                }
            }
        } else {
            for (target, row) in targets.zip(rows(plane)?) {
                target.chunks_exact_mut(size_of::<To>()).zip(row).for_each(|(bytes, &code)| store(bytes, code));
            }
        }
    }
    Ok(())
}
