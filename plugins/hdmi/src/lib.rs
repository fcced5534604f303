//! Output to a display.

mod audio_sink;
mod backend;
mod orientation;
mod picture;
mod sink;
mod snapshot;

tenfoot_gst::define_plugin!(tvhdmi, register, "MIT/X11");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    audio_sink::register(plugin)?;
    sink::register(plugin)
}
