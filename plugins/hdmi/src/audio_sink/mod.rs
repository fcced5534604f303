//! `tvhdmiaudiosink`

mod bursts;
mod device;
mod display;
mod imp;
mod routing;

use gst::glib;
use gst::prelude::*;

glib::wrapper! {
    pub struct HdmiAudioSink(ObjectSubclass<imp::HdmiAudioSink>) @extends gst::Bin, gst::Element, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvhdmiaudiosink", gst::Rank::NONE, HdmiAudioSink::static_type())
}
