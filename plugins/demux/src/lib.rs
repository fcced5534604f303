//! Demuxers: one element, registered once for each container.

mod caps;
mod containers;
mod element;

tenfoot_gst::define_plugin!(tvdemux, register, "MIT/X11");
use containers::register;
