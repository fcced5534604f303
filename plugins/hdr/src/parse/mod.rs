//! `tvhdrparse`

mod caps;
mod imp;
mod settings;
mod stream;

use gst::glib;
use gst::prelude::*;

glib::wrapper! {
    pub struct HdrParse(ObjectSubclass<imp::HdrParse>) @extends gst::Element, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvhdrparse", gst::Rank::NONE, HdrParse::static_type())
}
