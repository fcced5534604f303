//! Video decoders: one element, registered once for each codec.

mod codecs;
mod decoder;

use codecs::register;

// Debian builds libavcodec under the GPL.
tenfoot_gst::define_plugin!(tvvideo, register, "GPL");
