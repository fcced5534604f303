//! Audio decoders, which are one element registered once for each codec, and the MIDI synthesiser.

mod backend;
mod codecs;
mod headers;
mod midi;
mod placement;

// Debian builds libavcodec under the GPL.
tenfoot_gst::define_plugin!(tvaudio, register, "GPL");

fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
    codecs::register(plugin)?;
    midi::register(plugin)
}
