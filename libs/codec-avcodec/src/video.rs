//! Video, decoded straight into our surfaces.

use std::ffi::{c_int, c_void};
use std::sync::Arc;

use av::AVPixelFormat::*;
use ffmpeg_sys_next as av;
use tenfoot_bitstream::{Chroma, Ratio, VideoCodec};
use tenfoot_codec::{
    Error, FieldOrder, Layout, MAX_PIXELS, Picture, PictureFormat, Plane, Surface, SurfacePool, VideoBackend,
    VideoConfig,
};

use crate::context::Context;
use crate::library::loaded;

#[rustfmt::skip]
const FORMATS: [(av::AVPixelFormat, Chroma, u8); 18] = [
    (AV_PIX_FMT_YUV420P, Chroma::Yuv420, 8), (AV_PIX_FMT_YUVJ420P, Chroma::Yuv420, 8),
    (AV_PIX_FMT_YUV420P10LE, Chroma::Yuv420, 10), (AV_PIX_FMT_YUV420P12LE, Chroma::Yuv420, 12),
    (AV_PIX_FMT_YUV422P, Chroma::Yuv422, 8), (AV_PIX_FMT_YUVJ422P, Chroma::Yuv422, 8),
    (AV_PIX_FMT_YUV422P10LE, Chroma::Yuv422, 10), (AV_PIX_FMT_YUV422P12LE, Chroma::Yuv422, 12),
    (AV_PIX_FMT_YUV444P, Chroma::Yuv444, 8), (AV_PIX_FMT_YUVJ444P, Chroma::Yuv444, 8),
    (AV_PIX_FMT_YUV444P10LE, Chroma::Yuv444, 10), (AV_PIX_FMT_YUV444P12LE, Chroma::Yuv444, 12),
    (AV_PIX_FMT_GBRP, Chroma::Yuv444, 8), (AV_PIX_FMT_GBRP10LE, Chroma::Yuv444, 10), (AV_PIX_FMT_GBRP12LE, Chroma::Yuv444, 12),
    (AV_PIX_FMT_GRAY8, Chroma::Monochrome, 8), (AV_PIX_FMT_GRAY10LE, Chroma::Monochrome, 10), (AV_PIX_FMT_GRAY12LE, Chroma::Monochrome, 12),
];

pub struct VideoDecoder {
    // Dropped before the pool that its threads use.
    context: Context,
    _pool: Arc<SurfacePool>,
}

/// What each of a frame's buffers keeps alive.
struct Allocation {
    surface: Arc<Surface>,
    layout: Layout,
}

impl VideoDecoder {
    pub fn open(codec: VideoCodec, config: &VideoConfig) -> Result<Self, Error> {
        let name = match codec {
            VideoCodec::H263 => c"h263",
            VideoCodec::H264 => c"h264",
            VideoCodec::H265 => c"hevc",
            VideoCodec::Vp8 => c"vp8",
            VideoCodec::Vp9 => c"vp9",
            VideoCodec::Mpeg2 => c"mpeg2video",
            VideoCodec::Mpeg4 => c"mpeg4",
            VideoCodec::Av1 => return Err(Error::Unsupported("libavcodec has no AV1 decoder of its own".into())),
        };
        let pool = Arc::new(SurfacePool::default());
        let context = Context::open(name, &config.codec_data, |fields| {
            fields.opaque = Arc::as_ptr(&pool).cast_mut().cast();
            fields.get_buffer2 = Some(allocate_frame);
            fields.max_pixels = MAX_PIXELS.into();
            // Crop exactly, also on the left.
            fields.flags |= av::AV_CODEC_FLAG_UNALIGNED as c_int;
            fields.thread_type = av::FF_THREAD_SLICE | if config.low_latency { 0 } else { av::FF_THREAD_FRAME };
            // A frame thread often waits for its references, so one more than the cores keeps them all busy.
            fields.thread_count = (config.threads + u32::from(config.threads > 1 && !config.low_latency)) as c_int;
            // Where an H.264 stream does not state its reordering, a guess would lose its first B-frame.
            if codec == VideoCodec::H264 && !config.low_latency {
                fields.strict_std_compliance = av::FF_COMPLIANCE_STRICT;
            }
            #[cfg(not(ffmpeg_6_0))]
            {
                fields.thread_safe_callbacks = 1;
            }
        })?;
        Ok(Self { context, _pool: pool })
    }

    fn run(&mut self, packet: Option<(&[u8], i64)>, pictures: &mut Vec<Picture>) -> Result<(), Error> {
        self.context.decode(packet, |frame| to_picture(frame).map(|picture| pictures.push(picture)))
    }
}

impl VideoBackend for VideoDecoder {
    fn decode(&mut self, unit: &[u8], id: u32, pictures: &mut Vec<Picture>) -> Result<(), Error> {
        self.run(Some((unit, id.into())), pictures)
    }

    fn drain(&mut self, pictures: &mut Vec<Picture>) -> Result<(), Error> {
        let outcome = self.run(None, pictures);
        self.reset();
        outcome
    }

    fn reset(&mut self) {
        self.context.flush();
    }

    fn delay(&self) -> u32 {
        let fields = self.context.fields();
        let threads = if fields.active_thread_type & av::FF_THREAD_FRAME != 0 { fields.thread_count - 1 } else { 0 };
        (fields.has_b_frames + threads).try_into().unwrap_or(0)
    }
}

fn picture_format(pixel_format: c_int, width: c_int, height: c_int) -> Option<PictureFormat> {
    let &(_, chroma, bit_depth) = FORMATS.iter().find(|entry| entry.0 as c_int == pixel_format)?;
    Some(PictureFormat { width: width.try_into().ok()?, height: height.try_into().ok()?, chroma, bit_depth })
}

/// libavcodec's `get_buffer2`, called from any of its threads.
unsafe extern "C" fn allocate_frame(context: *mut av::AVCodecContext, frame: *mut av::AVFrame, flags: c_int) -> c_int {
    // SAFETY: libavcodec lends both for the call, and `opaque` is the pool, which outlives the context.
    let (pool, fields) = unsafe { (&*(*context).opaque.cast::<SurfacePool>(), &mut *frame) };
    let (mut width, mut height, mut alignments) = (fields.width, fields.height, [0; av::AV_NUM_DATA_POINTERS as usize]);
    // SAFETY: the array has the length that the function writes.
    unsafe { (loaded().avcodec_align_dimensions2)(context, &mut width, &mut height, alignments.as_mut_ptr()) };
    let Some(format) = picture_format(fields.format, width, height) else {
        // SAFETY: these are the arguments that it expects. The frame is refused when it comes out.
        return unsafe { (loaded().avcodec_default_get_buffer2)(context, frame, flags) };
    };
    let Ok((surface, layout)) = pool.acquire(format) else { return av::AVERROR(av::ENOMEM) };
    let base = surface.as_mut_ptr();
    let allocation = Box::into_raw(Box::new(Allocation { surface, layout }));
    // SAFETY: the surface has this length, and lives until `release_frame` gets `allocation` back.
    fields.buf[0] = unsafe { (loaded().av_buffer_create)(base, layout.len, Some(release_frame), allocation.cast(), 0) };
    if fields.buf[0].is_null() {
        // SAFETY: nothing else has taken the allocation.
        unsafe { release_frame(allocation.cast(), base) };
        return av::AVERROR(av::ENOMEM);
    }
    let plane_count = if format.chroma == Chroma::Monochrome { 1 } else { 3 };
    for (index, plane) in layout.planes.iter().take(plane_count).enumerate() {
        fields.data[index] = base.wrapping_add(plane.offset);
        fields.linesize[index] = plane.stride as c_int;
    }
    fields.extended_data = fields.data.as_mut_ptr();
    0
}

unsafe extern "C" fn release_frame(allocation: *mut c_void, _data: *mut u8) {
    // SAFETY: `allocate_frame` leaked this box, and libavcodec calls once for each.
    drop(unsafe { Box::from_raw(allocation.cast::<Allocation>()) });
}

fn to_picture(frame: &av::AVFrame) -> Result<Picture, Error> {
    let format = picture_format(frame.format, frame.width, frame.height);
    let format = format
        .ok_or_else(|| Error::Unsupported("its bit depth or chroma format has no raw video format here".into()))?;
    // SAFETY: `allocate_frame` made the first buffer of every frame in one of these formats.
    let Allocation { surface, layout } =
        unsafe { &*(loaded().av_buffer_get_opaque)(frame.buf[0]).cast::<Allocation>() };
    // Cropping moves the pointers. Monochrome has only the first.
    let planes = std::array::from_fn(|index| match frame.data[index].addr().checked_sub(surface.as_mut_ptr().addr()) {
        Some(offset) => Plane { offset, ..layout.planes[index] },
        None => layout.planes[index],
    });
    #[cfg(not(ffmpeg_6_1))]
    let (is_interlaced, is_top_first) = (frame.interlaced_frame != 0, frame.top_field_first != 0);
    #[cfg(ffmpeg_6_1)]
    let (is_interlaced, is_top_first) =
        (frame.flags & av::AV_FRAME_FLAG_INTERLACED != 0, frame.flags & av::AV_FRAME_FLAG_TOP_FIELD_FIRST != 0);
    let aspect = frame.sample_aspect_ratio;
    Ok(Picture {
        id: frame.pts as u32,
        format,
        surface: Arc::clone(surface),
        planes,
        pixel_aspect: Ratio::new(aspect.num.max(0) as u64, aspect.den.max(0) as u64),
        fields: is_interlaced.then_some(if is_top_first { FieldOrder::TopFirst } else { FieldOrder::BottomFirst }),
        is_damaged: frame.decode_error_flags != 0 || frame.flags & av::AV_FRAME_FLAG_CORRUPT != 0,
    })
}
