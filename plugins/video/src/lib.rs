//! Video decoders, which are one element registered once for each codec, and the filter that goes before them.

mod backend;
mod codecs;
mod decoder;
mod filter;

// Debian builds libavcodec under the GPL.
tenfoot_gst::define_plugin!(tvvideo, register, "GPL");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    codecs::register(plugin)?;
    filter::register(plugin)
}
