//! Audio decoders: one element, registered once for each codec.

mod codecs;
mod headers;

use codecs::register;

// Debian builds libavcodec under the GPL.
tenfoot_gst::define_plugin!(tvaudio, register, "GPL");
