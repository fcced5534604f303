//! The demuxer element: pads, pull and push mode, seeking, segments and flow for any container.

mod arrival;
mod finish;
mod hints;
mod imp;
mod layers;
mod navigator;
mod output;
mod outputs;
mod protection;
mod queries;
mod seeking;
mod session;
mod source;
mod tags;
mod timeline;

use std::sync::LazyLock;

use gst::glib;
use gst::subclass::prelude::*;
use tenfoot_container::Container;
use tenfoot_gst::ElementSpec;

static CAT: LazyLock<gst::DebugCategory> =
    LazyLock::new(|| gst::DebugCategory::new("tvdemux", gst::DebugColorFlags::empty(), Some("Tenfoot demuxers")));

/// What a container takes from the buffers of a timed source.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feed {
    Bytes,
    /// Also when they come, since its own times mean nothing to that source.
    TimedBytes,
    /// Also their caps, bounds and times. Those of any framed source too.
    Packets,
}

pub struct ContainerKind {
    pub name: &'static str,
    pub description: &'static str,
    pub caps: &'static str,
    pub feed: Feed,
    pub open: fn(&Demux) -> Box<dyn Container>,
}

glib::wrapper! {
    pub struct Demux(ObjectSubclass<imp::Demux>) @extends gst::Element, gst::Object;
}

#[allow(unsafe_code)]
// SAFETY: the class adds no virtual methods, so initialising its parent is all there is to do.
unsafe impl<T: ElementImpl> IsSubclassable<T> for Demux {}

impl ElementSpec for ContainerKind {
    fn metadata(&self) -> gst::subclass::ElementMetadata {
        tenfoot_gst::metadata(&format!("Tenfoot {} demuxer", self.name), "Codec/Demuxer", self.description)
    }

    fn pad_templates(&self) -> Vec<gst::PadTemplate> {
        let sink_caps = self.caps.parse().expect("the container's caps are valid");
        let sometimes = |name| {
            gst::PadTemplate::new(name, gst::PadDirection::Src, gst::PadPresence::Sometimes, &gst::Caps::new_any())
                .expect("the template's name is valid")
        };
        let sink = tenfoot_gst::always_template("sink", gst::PadDirection::Sink, &sink_caps);
        vec![sink, sometimes("video_%u"), sometimes("audio_%u"), sometimes("subtitle_%u")]
    }
}
