//! HDR processing.

mod frames;
mod tonemap;

tenfoot_gst::define_plugin!(tvhdr, register, "MIT/X11");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    tonemap::register(plugin)
}
