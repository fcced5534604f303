//! Demuxers: one element, registered once for each container. And the decryptor for what they find protected.

mod caps;
mod clearkey;
mod containers;
mod element;
mod transport_stream;

tenfoot_gst::define_plugin!(tvdemux, register, "MIT/X11");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    clearkey::register(plugin)?;
    containers::register(plugin)?;
    transport_stream::register(plugin)
}
