//! `tvhdmisink`

mod imp;
mod link;
mod negotiation;
mod presenting;
mod report;
mod settings;

use gst::glib;
use gst::prelude::*;

glib::wrapper! {
    pub struct HdmiSink(ObjectSubclass<imp::HdmiSink>) @extends gst_video::VideoSink, gst_base::BaseSink, gst::Element, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvhdmisink", gst::Rank::NONE, HdmiSink::static_type())
}
