//! Dynamic HDR metadata on buffers.

use std::sync::{Arc, Once};

use gst::meta::CustomMeta;
use tenfoot_bitstream::dolby::{Rpu, RpuParser};
use tenfoot_bitstream::{Carried, Damage, DynamicMetadata, MetadataTracker};

pub const HDR10_PLUS: &str = "TvHdr10PlusMeta";
pub const DOLBY_VISION: &str = "TvDolbyVisionMeta";

const PAYLOAD: &str = "payload";
const RPU: &str = "rpu";
/// Beside an RPU that refers to earlier ones, which come in another order after decoding or not at all.
const COMPLETE_RPU: &str = "complete-rpu";

/// Lets applications add the metas by name, too.
pub fn register() {
    static REGISTRATION: Once = Once::new();
    // With no tags, decoders carry them over to the frame. Another plugin may have registered them.
    let unknown = [HDR10_PLUS, DOLBY_VISION].into_iter().filter(|name| !CustomMeta::is_registered(name));
    REGISTRATION.call_once(|| unknown.for_each(|name| CustomMeta::register(name, &[])));
}

pub fn is_dynamic(meta: &gst::MetaRef<'_, gst::Meta>) -> bool {
    meta.try_as_custom_meta().is_some_and(|meta| meta.has_name(HDR10_PLUS) || meta.has_name(DOLBY_VISION))
}

/// Whether it still applies to the same picture in other pixels, as captions, time codes and regions do.
pub fn is_about_the_picture(meta: &gst::MetaRef<'_, gst::Meta>) -> bool {
    meta.tags().iter().all(|tag| matches!(tag.as_str(), "video" | "size" | "orientation"))
}

/// Attaches an ITU-T T.35 message, from its country code on.
pub fn set_hdr10_plus(buffer: &mut gst::BufferRef, payload: impl AsRef<[u8]> + Send + 'static) {
    replace(buffer, HDR10_PLUS, [(PAYLOAD, gst::Buffer::from_slice(payload))]);
}

/// Replaces whatever dynamic metadata the buffer has.
pub fn set(buffer: &mut gst::BufferRef, metadata: &DynamicMetadata) {
    replace(
        buffer,
        HDR10_PLUS,
        metadata.hdr10_plus.iter().map(|payload| (PAYLOAD, gst::Buffer::from_slice(Arc::clone(payload)))),
    );
    let rpus = metadata.rpu.iter().flat_map(|rpu| {
        [(RPU, rpu.bytes.clone())]
            .into_iter()
            .chain((!rpu.is_complete).then(|| (COMPLETE_RPU, rpu.to_complete_bytes())))
    });
    replace(buffer, DOLBY_VISION, rpus.map(|(field, bytes)| (field, gst::Buffer::from_slice(bytes))));
}

/// With no fields, it only removes the meta.
fn replace(buffer: &mut gst::BufferRef, name: &str, fields: impl IntoIterator<Item = (&'static str, gst::Buffer)>) {
    register();
    if let Ok(earlier) = CustomMeta::from_mut_buffer(buffer, name) {
        // It fails only on a meta that a pool has locked, and pools add none of these.
        let _ = earlier.remove();
    }
    let mut fields = fields.into_iter().peekable();
    if let Some(Ok(mut meta)) = fields.peek().map(|_| CustomMeta::add(buffer, name)) {
        fields.for_each(|(field, bytes)| meta.mut_structure().set(field, bytes));
    }
}

fn field(buffer: &gst::BufferRef, name: &str, field: &str) -> Option<Vec<u8>> {
    register();
    let bytes = CustomMeta::from_buffer(buffer, name).ok()?.structure().get::<gst::Buffer>(field).ok()?;
    Some(bytes.map_readable().ok()?.to_vec())
}

pub fn hdr10_plus(buffer: &gst::BufferRef) -> Option<Vec<u8>> {
    field(buffer, HDR10_PLUS, PAYLOAD)
}

/// The metadata of an access unit. What is attached to its buffer wins over what is `carried` inside.
pub fn track(
    tracker: &mut MetadataTracker,
    buffer: &gst::BufferRef,
    carried: &Carried,
) -> (DynamicMetadata, Vec<Damage>) {
    let carried = Carried {
        hdr10_plus: hdr10_plus(buffer).map(Ok).or_else(|| carried.hdr10_plus.clone()),
        rpu: field(buffer, DOLBY_VISION, RPU).map(Ok).or_else(|| carried.rpu.clone()),
        ..*carried
    };
    tracker.next(&carried, !buffer.flags().contains(gst::BufferFlags::DELTA_UNIT))
}

/// The RPU of a decoded frame.
pub fn rpu(buffer: &gst::BufferRef, parser: &mut RpuParser) -> Option<tenfoot_bitstream::Result<Rpu>> {
    let bytes = field(buffer, DOLBY_VISION, COMPLETE_RPU).or_else(|| field(buffer, DOLBY_VISION, RPU))?;
    Some(parser.parse(&bytes))
}
