//! `tvprofilefilter`

mod imp;

use gst::glib;
use gst::prelude::*;

glib::wrapper! {
    pub struct ProfileFilter(ObjectSubclass<imp::ProfileFilter>) @extends gst::Element, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvprofilefilter", gst::Rank::NONE, ProfileFilter::static_type())
}
