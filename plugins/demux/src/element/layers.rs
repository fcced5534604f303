//! Which tracks Dolby Vision becomes.

use gst::glib;
use gst::prelude::*;
use tenfoot_container::Container;
use tenfoot_container::dolby::{Exposure, Layers};

use super::Demux;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "TvDemuxDolbyVisionTracks")]
pub enum DolbyVisionTracks {
    #[default]
    #[enum_value(name = "Both, but the base layer alone in a decodebin, which would decode each", nick = "auto")]
    Auto = 0,
    #[enum_value(name = "The combined layers, and the base layer", nick = "both")]
    Both = 1,
    #[enum_value(name = "The combined layers", nick = "combined")]
    Combined = 2,
    #[enum_value(name = "The base layer", nick = "base-layer")]
    BaseLayer = 3,
}

impl Demux {
    pub fn with_layers(&self, container: impl Container + 'static) -> Box<dyn Container> {
        let exposure = match self.dolby_vision_tracks() {
            DolbyVisionTracks::Auto if self.is_in("decodebin") => Exposure::BaseLayer,
            DolbyVisionTracks::Auto | DolbyVisionTracks::Both => Exposure::Both,
            DolbyVisionTracks::Combined => Exposure::Combined,
            DolbyVisionTracks::BaseLayer => Exposure::BaseLayer,
        };
        Box::new(Layers::new(container, exposure))
    }

    pub(super) fn is_autoplugged(&self) -> bool {
        self.is_in("decodebin") || self.is_in("parsebin")
    }

    fn is_in(&self, bin: &str) -> bool {
        let factory = self.parent().and_downcast::<gst::Element>().and_then(|parent| parent.factory());
        factory.is_some_and(|factory| factory.name() == bin)
    }
}
