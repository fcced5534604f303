//! Output to a display.

mod backend;
mod orientation;
mod sink;
mod snapshot;

tenfoot_gst::define_plugin!(tvhdmi, register, "MIT/X11");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    sink::register(plugin)
}
