//! HDR processing.

mod compositor;
mod grading;
mod negotiation;
mod parse;
mod tonemap;

tenfoot_gst::define_plugin!(tvhdr, register, "MIT/X11");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    tenfoot_gst::meta::register();
    compositor::register(plugin)?;
    parse::register(plugin)?;
    tonemap::register(plugin)
}
