//! Dynamic HDR metadata on buffers.

use std::sync::Once;

use gst::meta::CustomMeta;

pub const HDR10_PLUS: &str = "TvHdr10PlusMeta";

/// Attaches an ITU-T T.35 message, from its country code on.
pub fn add_hdr10_plus(buffer: &mut gst::BufferRef, payload: Vec<u8>) {
    static REGISTRATION: Once = Once::new();
    // With no tags, decoders carry it over to the frame. Another plugin may have registered it.
    REGISTRATION.call_once(|| {
        if !CustomMeta::is_registered(HDR10_PLUS) {
            CustomMeta::register(HDR10_PLUS, &[]);
        }
    });
    if let Ok(mut meta) = CustomMeta::add(buffer, HDR10_PLUS) {
        meta.mut_structure().set("payload", gst::Buffer::from_slice(payload));
    }
}
