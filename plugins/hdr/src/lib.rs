//! HDR processing.

mod grading;
mod parse;
mod tonemap;

tenfoot_gst::define_plugin!(tvhdr, register, "MIT/X11");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    tenfoot_gst::meta::register();
    parse::register(plugin)?;
    tonemap::register(plugin)
}
