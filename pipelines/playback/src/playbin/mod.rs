//! `tvplaybin`

mod branch;
mod imp;
mod layers;
mod report;
mod selection;

use gst::glib;
use gst::prelude::*;

pub use branch::make;

glib::wrapper! {
    pub struct PlayBin(ObjectSubclass<imp::PlayBin>) @extends gst::Pipeline, gst::Bin, gst::Element, gst::Object, @implements gst::ChildProxy;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvplaybin", gst::Rank::NONE, PlayBin::static_type())
}
