//! The player.

mod playbin;

tenfoot_gst::define_plugin!(tvplayback, register, "MIT/X11");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    playbin::register(plugin)
}
