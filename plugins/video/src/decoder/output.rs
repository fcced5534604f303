//! Decoded pictures as buffers.

use std::sync::Arc;

use gst_video::prelude::*;
use gst_video::{VideoBufferFlags, VideoCaptionMeta, VideoCaptionType, VideoInfo, VideoMeta};
use tenfoot_codec::{FieldOrder, Picture};
use tenfoot_gst::{SharedSurface, meta};

/// The codec's own memory as a buffer. It is read-only, so whoever writes to it gets a copy.
pub fn wrap(picture: &Picture, info: &VideoInfo) -> Result<gst::Buffer, gst::glib::BoolError> {
    let mut buffer = gst::Buffer::from_slice(SharedSurface(Arc::clone(&picture.surface)));
    let (offsets, strides) =
        (picture.planes.map(|plane| plane.offset), picture.planes.map(|plane| plane.stride as i32));
    let flags = gst_video::VideoFrameFlags::empty();
    VideoMeta::add_full(buffer.make_mut(), flags, info.format(), info.width(), info.height(), &offsets, &strides)?;
    Ok(buffer)
}

pub fn add_captions(buffer: &mut gst::BufferRef, triplets: &[u8]) {
    if !triplets.is_empty() {
        VideoCaptionMeta::add(buffer, VideoCaptionType::Cea708Raw, triplets);
    }
}

pub fn set_flags(buffer: &mut gst::BufferRef, picture: &Picture) {
    match picture.fields {
        Some(FieldOrder::TopFirst) => buffer.set_video_flags(VideoBufferFlags::INTERLACED | VideoBufferFlags::TFF),
        Some(FieldOrder::BottomFirst) => buffer.set_video_flags(VideoBufferFlags::INTERLACED),
        None => {}
    }
    if picture.is_damaged {
        buffer.set_flags(gst::BufferFlags::CORRUPTED);
    }
}

/// The base class's `transform_meta`, which the bindings lack. Dynamic HDR metadata has been checked and attached already.
#[allow(unsafe_code)]
pub unsafe extern "C" fn copies_meta(
    _: *mut gst_video::ffi::GstVideoDecoder,
    frame: *mut gst_video::ffi::GstVideoCodecFrame,
    meta: *mut gst::ffi::GstMeta,
) -> gst::glib::ffi::gboolean {
    // SAFETY: the base class lends the frame, and one of its input buffer's metas, for the call.
    let meta = unsafe { gst::Meta::from_ptr(gst::BufferRef::from_ptr((*frame).input_buffer), meta) };
    (!meta::is_dynamic(&meta) && meta::is_about_the_picture(&meta)).into()
}
