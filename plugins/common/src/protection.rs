//! Protected streams, in the caps, metas and events that GStreamer's own demuxers give.

use tenfoot_cenc::{Encryption, KeyId, Scheme, Subsample};
use tenfoot_display::Hdcp;

pub const CENC: &str = "application/x-cenc";
pub const WEBM: &str = "application/x-webm-enc";
pub const ORIGINAL_TYPE: &str = "original-media-type";
pub const SYSTEM: &str = "protection-system";
pub const CIPHER_MODE: &str = "cipher-mode";
/// The W3C's common system, and DASH-IF's Clear Key.
pub const CLEAR_KEY_SYSTEMS: [&str; 2] =
    ["1077efec-c0b2-4d02-ace3-3c1e52e2fb4b", "e2719d58-a985-b3c9-781a-b030af78d30e"];

const OUTPUT_PROTECTION: &str = "tv-output-protection";

pub fn is_protected(format: &gst::StructureRef) -> bool {
    [CENC, WEBM].contains(&format.name().as_str())
}

/// What `format` is once it has been decrypted, if it needs that.
pub fn decrypted(format: &gst::StructureRef) -> gst::Structure {
    let mut clear = format.to_owned();
    if let Some(name) = format.get::<&str>(ORIGINAL_TYPE).ok().filter(|_| is_protected(format)) {
        clear.set_name(name);
        clear.remove_fields([ORIGINAL_TYPE, SYSTEM, CIPHER_MODE, "encryption-algorithm", "encoding-scope"]);
    }
    clear
}

pub fn add_meta(buffer: &mut gst::BufferRef, encryption: &Encryption) {
    let Encryption { scheme, key_id, iv, pattern, subsamples } = encryption;
    let has_pattern = matches!(scheme, Scheme::Cens | Scheme::Cbcs);
    let listed: Vec<_> = subsamples.iter().flat_map(|subsample| subsample.to_bytes()).collect();
    let info = gst::Structure::builder(CENC)
        .field("encrypted", true)
        .field(CIPHER_MODE, scheme.name())
        .field("kid", gst::Buffer::from_slice(key_id.0.clone()))
        .field("iv", gst::Buffer::from_slice(iv.clone()))
        .field("iv_size", iv.len() as u32)
        .field_if("crypt_byte_block", u32::from(pattern[0]), has_pattern)
        .field_if("skip_byte_block", u32::from(pattern[1]), has_pattern)
        .field("subsample_count", subsamples.len() as u32)
        .field_if("subsamples", gst::Buffer::from_slice(listed), !subsamples.is_empty());
    gst::ProtectionMeta::add(buffer, info.build());
}

/// Reads a meta's structure, of ours or of a stock demuxer's. `scheme` is that of the caps. None if the sample is clear.
pub fn read_meta(info: &gst::StructureRef, scheme: Scheme) -> Option<Encryption> {
    let bytes = |name| {
        info.get::<gst::Buffer>(name)
            .ok()
            .and_then(|buffer| Some(buffer.map_readable().ok()?.to_vec()))
            .unwrap_or_default()
    };
    (info.get("encrypted") != Ok(false)).then(|| Encryption {
        scheme: scheme_of(info).unwrap_or(scheme),
        key_id: KeyId(bytes("kid")),
        iv: bytes("iv"),

        pattern: ["crypt_byte_block", "skip_byte_block"].map(|name| info.get::<u32>(name).unwrap_or(0) as u8),
        subsamples: Subsample::list(&bytes("subsamples")),
    })
}

pub fn scheme_of(fields: &gst::StructureRef) -> Option<Scheme> {
    Scheme::from_name(fields.get::<&str>(CIPHER_MODE).ok()?.as_bytes())
}

/// Tells the sink that what follows is protected, and which level its link needs.
pub fn output_protection(level: Hdcp) -> gst::Event {
    gst::event::CustomDownstreamSticky::new(
        gst::Structure::builder(OUTPUT_PROTECTION).field("hdcp", level.id()).build(),
    )
}

/// The level in such an event. One that cannot be read is the highest.
pub fn read_output_protection(event: &gst::Event) -> Option<Hdcp> {
    let stated = event.structure().filter(|fields| fields.has_name(OUTPUT_PROTECTION))?.get::<&str>("hdcp");
    Some(Hdcp::ALL.into_iter().find(|level| stated == Ok(level.id())).unwrap_or(Hdcp::V2_2))
}

/// Defines `HdcpLevel`, an enum for properties. Each plugin needs a GType of its own.
#[macro_export]
macro_rules! hdcp_level_type {
    ($type_name:literal) => {
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, gst::glib::Enum)]
        #[enum_type(name = $type_name)]
        pub enum HdcpLevel {
            #[default]
            #[enum_value(name = "No HDCP", nick = "none")]
            None = 0,
            #[enum_value(name = "HDCP 1.4 or later", nick = "1.4")]
            V1_4 = 14,
            #[enum_value(name = "HDCP 2.2 or later", nick = "2.2")]
            V2_2 = 22,
        }

        impl From<HdcpLevel> for tenfoot_display::Hdcp {
            fn from(level: HdcpLevel) -> Self {
                match level {
                    HdcpLevel::None => Self::None,
                    HdcpLevel::V1_4 => Self::V1_4,
                    HdcpLevel::V2_2 => Self::V2_2,
                }
            }
        }
    };
}
