//! What the application asks for.

use std::sync::Arc;

use gst::glib;
use tenfoot_bitstream::color::ColorInfo;
use tenfoot_bitstream::hdr10_plus::Hdr10Plus;
use tenfoot_gst::color::{self, CONTENT_LIGHT, MASTERING_DISPLAY};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "TvHdrParseKeep")]
pub enum Keep {
    #[default]
    #[enum_value(name = "Dolby Vision and HDR10+", nick = "both")]
    Both = 0,
    #[enum_value(name = "Dolby Vision", nick = "dolby-vision")]
    DolbyVision = 1,
    #[enum_value(name = "HDR10+, if the base layer is of use alone", nick = "hdr10-plus")]
    Hdr10Plus = 2,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "TvHdrParseRdkCaps")]
pub enum RdkCaps {
    #[default]
    #[enum_value(name = "None", nick = "none")]
    None = 0,
    #[enum_value(name = "As Rialto has them, with dv_profile as a uint", nick = "rialto")]
    Rialto = 1,
    #[enum_value(name = "As Cobalt has them, with dv_profile as an int", nick = "cobalt")]
    Cobalt = 2,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings {
    pub mastering_display_info: Option<String>,
    pub content_light_level: Option<String>,
    pub static_info: Option<gst::Buffer>,
    pub hdr10_plus: Option<gst::Buffer>,
    pub only_supply: bool,
    pub convert_profile_7: bool,
    pub keep: Keep,
    pub rdk_caps: RdkCaps,
}

/// The application's metadata.
#[derive(Debug, Clone, Default)]
pub struct Supplied {
    pub color: ColorInfo,
    pub hdr10_plus: Option<Arc<[u8]>>,
}

impl Settings {
    /// Also says which properties cannot be read.
    pub fn supplied(&self) -> (Supplied, Vec<String>) {
        let bytes = |buffer: &Option<gst::Buffer>| Some(buffer.as_ref()?.map_readable().ok()?.to_vec());
        let fields = gst::Structure::builder("properties")
            .field_if_some(MASTERING_DISPLAY, self.mastering_display_info.as_deref().map(str::trim))
            .field_if_some(CONTENT_LIGHT, self.content_light_level.as_deref().map(str::trim));
        let from_text = color::read(&fields.build());
        let from_android = bytes(&self.static_info).map(|bytes| ColorInfo::parse_android(&bytes));
        let hdr10_plus = bytes(&self.hdr10_plus).map(|bytes| Hdr10Plus::parse(&bytes).map(|_| Arc::from(bytes)));
        let faults = [
            (self.mastering_display_info.is_some() && from_text.mastering.is_none())
                .then(|| format!("{MASTERING_DISPLAY} is not ten numbers between colons")),
            (self.content_light_level.is_some() && from_text.content_light.is_none())
                .then(|| format!("{CONTENT_LIGHT} is not two numbers with a colon between")),
            from_android.and_then(Result::err).map(|error| format!("static-info cannot be read ({error})")),
            hdr10_plus.clone().and_then(Result::err).map(|error| format!("hdr10-plus cannot be read ({error})")),
        ];
        let color = from_text.or(from_android.and_then(Result::ok).unwrap_or_default());
        (Supplied { color, hdr10_plus: hdr10_plus.and_then(Result::ok) }, faults.into_iter().flatten().collect())
    }
}
