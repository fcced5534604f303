//! `tvvideodecodebin`

mod chain;
mod history;
mod imp;

use gst::glib;
use gst::prelude::*;

pub const NAME: &str = "tvvideodecodebin";

glib::wrapper! {
    pub struct VideoDecodeBin(ObjectSubclass<imp::VideoDecodeBin>) @extends gst::Bin, gst::Element, gst::Object, @implements gst::ChildProxy;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), NAME, gst::Rank::NONE, VideoDecodeBin::static_type())
}
