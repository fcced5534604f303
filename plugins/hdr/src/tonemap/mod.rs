//! `tvtonemap`

mod imp;

use gst::glib;
use gst::prelude::*;

glib::wrapper! {
    pub struct ToneMap(ObjectSubclass<imp::ToneMap>) @extends gst_base::BaseTransform, gst::Element, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvtonemap", gst::Rank::NONE, ToneMap::static_type())
}
