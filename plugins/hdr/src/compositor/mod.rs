//! `tvcompositor`
//!
//! It is not a `GstVideoAggregator`, since that refuses graphics with alpha over video without, and retimes frames.

mod canvas;
mod imp;
mod pad;
mod scaling;
mod screen;

use gst::glib;
use gst::prelude::*;

glib::wrapper! {
    pub struct Compositor(ObjectSubclass<imp::Compositor>) @extends gst_base::Aggregator, gst::Element, gst::Object, @implements gst::ChildProxy;
}

glib::wrapper! {
    pub struct CompositorPad(ObjectSubclass<pad::CompositorPad>) @extends gst_base::AggregatorPad, gst::Pad, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvcompositor", gst::Rank::NONE, Compositor::static_type())
}
