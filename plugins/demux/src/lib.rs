//! Demuxers: one element, registered once for each container.

mod caps;
mod containers;
mod element;
mod transport_stream;

tenfoot_gst::define_plugin!(tvdemux, register, "MIT/X11");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    containers::register(plugin)?;
    transport_stream::register(plugin)
}
