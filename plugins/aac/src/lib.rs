//! AAC on Fraunhofer FDK, in a plugin of its own because of FDK's licence.

mod decoder;
mod encoder;
mod loas;

use gst::prelude::*;

tenfoot_gst::define_plugin!(tvaac, register, "unknown");

const LIBRARY: &str = "Fraunhofer FDK";

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    let elements = [
        ("tvaacdec", gst::Rank::MARGINAL, decoder::AacDec::static_type()),
        ("tvaacenc", gst::Rank::NONE, encoder::AacEnc::static_type()),
        ("tvloasparse", gst::Rank::MARGINAL, loas::LoasParse::static_type()),
    ];
    elements.into_iter().try_for_each(|(name, rank, kind)| gst::Element::register(Some(plugin), name, rank, kind))
}
