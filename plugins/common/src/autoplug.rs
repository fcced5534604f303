//! Preferring Tenfoot's elements in one bin, without changing any rank.

use gst::glib;
use gst::prelude::*;

pub fn is_tenfoot(factory: &gst::ElementFactory) -> bool {
    factory.plugin().is_some_and(|plugin| plugin.source() == "tenfoot")
}

/// Makes a `decodebin`, `uridecodebin` or `parsebin` try Tenfoot's elements first, and its demuxers offer all tracks.
pub fn prefer_tenfoot(bin: &gst::Element) {
    if let Some(bin) = bin.downcast_ref::<gst::Bin>() {
        bin.connect_deep_element_added(|_, _, element| {
            if element.has_property("dolby-vision-tracks") {
                element.set_property_from_str("dolby-vision-tracks", "both");
            }
        });
    }
    bin.connect("autoplug-sort", false, |arguments| {
        let offered = arguments[3].get::<glib::ValueArray>().ok();
        let mut factories: Vec<gst::ElementFactory> =
            offered.iter().flat_map(|array| array.iter()).filter_map(|value| value.get().ok()).collect();
        // A vendor's decryptor can get its own keys.
        let is_preferred =
            |factory: &gst::ElementFactory| is_tenfoot(factory) != factory.has_type(gst::ElementFactoryType::DECRYPTOR);
        factories.sort_by_key(|factory| (!is_preferred(factory), factory.has_type(gst::ElementFactoryType::DECODER)));
        Some(glib::ValueArray::new(factories).to_value())
    });
}

/// The decoder that [`prefer_tenfoot`] leads to for `caps`, whatever parser it may need before it.
pub fn decoder_for(caps: &gst::CapsRef) -> Option<gst::ElementFactory> {
    let mut format = crate::protection::decrypted(caps.structure(0)?);
    format.remove_fields(["stream-format", "alignment", "parsed", "framed"]);
    let format = gst::Caps::from(format);
    let decoders = gst::ElementFactory::factories_with_type(gst::ElementFactoryType::DECODER, gst::Rank::MARGINAL);
    let capable = decoders.into_iter().filter(|factory| factory.can_sink_any_caps(&format));
    capable.max_by_key(|factory| (is_tenfoot(factory), factory.rank()))
}

/// Whether a stream with these caps can be played as it is or decoded.
pub fn is_playable(caps: &gst::CapsRef) -> bool {
    caps.structure(0).is_some_and(|format| format.name().ends_with("/x-raw")) || decoder_for(caps).is_some()
}
