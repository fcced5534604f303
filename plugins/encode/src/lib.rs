//! `tvvideoenc`: one set of properties and Android's rate control, over whichever encoder there is.

mod avcodec;
mod caps;
mod imp;
mod inner;
mod quantiser;
mod session;
mod tuning;

use gst::glib;
use gst::prelude::*;

tenfoot_gst::define_plugin!(tvencode, register, "MIT/X11");

glib::wrapper! {
    pub struct VideoEnc(ObjectSubclass<imp::VideoEnc>) @extends gst::Bin, gst::Element, gst::Object, @implements gst::ChildProxy;
}

fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    avcodec::register(plugin)?;
    gst::Element::register(Some(plugin), "tvvideoenc", gst::Rank::NONE, VideoEnc::static_type())
}
