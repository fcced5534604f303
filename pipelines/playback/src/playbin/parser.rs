//! A `parsebin`, for the formats that have no demuxer of ours.

use std::sync::Mutex;

use gst::glib::BoolError;
use gst::prelude::*;
use gst::{PadProbeReturn, PadProbeType};
use tenfoot_gst::{Locked, autoplug};

use super::report::factory_name;
use crate::decodebin;

/// The upstream id of the collections that are made here.
const EXPOSED: &str = "exposed";

/// `parsebin` stops where a decoder would come next.
pub fn prefer_tenfoot(parser: &gst::Element) {
    autoplug::prefer_tenfoot(parser, gst::ElementFactory::find(decodebin::NAME));
}

pub fn new() -> Result<gst::Element, BoolError> {
    let parser = crate::make("parsebin")?;
    prefer_tenfoot(&parser);
    autoplug::expose_all_layers(&parser);
    // While it pulls, the caps that the source's typefinder sends would race with those that its own finds.
    parser.sink_pads().iter().for_each(|pad| {
        pad.add_probe(PadProbeType::EVENT_DOWNSTREAM, |pad, probed| {
            if pad.mode() != gst::PadMode::Pull {
                return PadProbeReturn::Ok;
            }
            drop(probed.take_event());
            PadProbeReturn::Handled
        });
    });
    let announced = std::sync::Arc::new(Mutex::new(Vec::new()));
    parser.connect_pad_added(move |_, pad| {
        let announced = announced.clone();
        // It adds all the pads of a group before any has data.
        pad.add_probe(PadProbeType::DATA_DOWNSTREAM, move |pad, probed| {
            if probed.event().is_some_and(|event| event.is_sticky() && event.type_() != gst::EventType::Eos) {
                return PadProbeReturn::Ok;
            }
            pad.parent_element().iter().for_each(|parser| announce(parser, &mut announced.locked()));
            PadProbeReturn::Remove
        });
    });
    Ok(parser)
}

fn announce(parser: &gst::Element, announced: &mut Vec<gst::Stream>) {
    let described = |pad: &gst::Pad| pad.stream().inspect(|stream| stream.set_caps(pad.current_caps().as_ref()));
    let streams: Vec<_> = parser.src_pads().iter().filter_map(described).collect();
    if std::mem::replace(announced, streams.clone()) != streams {
        let collection = gst::StreamCollection::builder(Some(EXPOSED)).streams(streams).build();
        let _ = parser.post_message(gst::message::StreamCollection::builder(&collection).src(parser).build());
    }
}

/// A `parsebin` and its demuxers announce streams as they find them, before they are parsed or split any further.
pub fn is_premature(source: &gst::Object, collection: &gst::StreamCollection) -> bool {
    let mut lineage = std::iter::successors(Some(source.clone()), |object| object.parent());
    let is_parser =
        |object: gst::Object| object.downcast_ref().and_then(factory_name).is_some_and(|name| name == "parsebin");
    lineage.any(is_parser) && collection.upstream_id().as_deref() != Some(EXPOSED)
}
