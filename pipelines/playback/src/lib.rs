//! The player.

mod decodebin;
mod playbin;

tenfoot_gst::define_plugin!(tvplayback, register, "MIT/X11");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    decodebin::register(plugin)?;
    playbin::register(plugin)
}
