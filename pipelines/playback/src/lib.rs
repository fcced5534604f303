//! The player.

mod decodebin;
mod overlay;
mod pads;
mod playbin;
mod subtitles;

use gst::glib::{BoolError, bool_error};

tenfoot_gst::define_plugin!(tvplayback, register, "MIT/X11");

fn register(plugin: &gst::Plugin) -> Result<(), BoolError> {
    decodebin::register(plugin)?;
    playbin::register(plugin)
}

fn make(factory: &str) -> Result<gst::Element, BoolError> {
    gst::ElementFactory::make(factory).build().map_err(|_| bool_error!("the element {factory} is not installed"))
}
