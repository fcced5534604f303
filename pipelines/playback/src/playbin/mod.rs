//! `tvplaybin`
//!
//! Each URI is an `Item`: a source, its demuxer and a queue, whose coded streams come out at `Input`s. The `Session`
//! routes one input of each kind into a `Lane`: a decoder, and the branch to the sink. Lanes outlast items, so the
//! display keeps its mode from one channel or file to the next.

mod branch;
mod choosing;
mod drawing;
mod ending;
mod flags;
mod imp;
mod input;
mod item;
mod lane;
mod layers;
mod parser;
mod report;
mod routing;
mod selection;
mod session;
mod volume;

use gst::glib;
use gst::prelude::*;

glib::wrapper! {
    pub struct PlayBin(ObjectSubclass<imp::PlayBin>) @extends gst::Pipeline, gst::Bin, gst::Element, gst::Object,
        @implements gst::ChildProxy, gst_audio::StreamVolume;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvplaybin", gst::Rank::NONE, PlayBin::static_type())
}
