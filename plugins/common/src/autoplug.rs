//! Preferring Tenfoot's elements in one bin, without changing any rank.

use gst::glib;
use gst::prelude::*;
use tenfoot_requirements::{Codec, Limit};

use crate::dolby;

pub fn is_tenfoot(factory: &gst::ElementFactory) -> bool {
    factory.plugin().is_some_and(|plugin| plugin.source() == "tenfoot")
}

/// Makes the demuxers in a bin offer both tracks of Dolby Vision.
pub fn expose_all_layers(bin: &gst::Element) {
    if let Some(bin) = bin.downcast_ref::<gst::Bin>() {
        bin.connect_deep_element_added(|_, _, element| {
            if element.has_property("dolby-vision-tracks") {
                element.set_property_from_str("dolby-vision-tracks", "both");
            }
        });
    }
}

/// Makes a `parsebin` try Tenfoot's elements first, and plug no parser behind our demuxers.
///
/// Where `video_decoder` is given, that stands in for all of ours.
pub fn prefer_tenfoot(bin: &gst::Element, video_decoder: Option<gst::ElementFactory>) {
    keep_early_errors(bin);
    bin.connect("autoplug-continue", false, |arguments| {
        let caps = arguments[2].get::<gst::Caps>().unwrap_or_else(|_| gst::Caps::new_any());
        Some(caps.structure(0).is_none_or(|format| !format.has_field("track-id")).to_value())
    });
    bin.connect("autoplug-sort", false, move |arguments| {
        let offered = arguments[3].get::<glib::ValueArray>().ok();
        let mut factories: Vec<gst::ElementFactory> =
            offered.iter().flat_map(|array| array.iter()).filter_map(|value| value.get().ok()).collect();
        // A vendor's decryptor can get its own keys.
        let is_preferred =
            |factory: &gst::ElementFactory| is_tenfoot(factory) != factory.has_type(gst::ElementFactoryType::DECRYPTOR);
        factories.sort_by_key(|factory| (!is_preferred(factory), factory.has_type(gst::ElementFactoryType::DECODER)));
        let is_ours_for_video = |factory: &gst::ElementFactory| {
            is_tenfoot(factory)
                && factory.has_type(gst::ElementFactoryType::DECODER)
                && factory.klass().ends_with("/Video")
        };
        if let Some((stand_in, index)) = video_decoder.clone().zip(factories.iter().position(is_ours_for_video)) {
            factories[index] = stand_in;
            // If it refuses the stream, so must they all.
            factories.truncate(index + 1);
        }
        Some(glib::ValueArray::new(factories).to_value())
    });
}

/// A `parsebin` swallows the errors of an element that it is still plugging. A demuxer's own thread can fail that soon, and
/// nothing would ever come after that.
fn keep_early_errors(bin: &gst::Element) {
    let Some(bin) = bin.downcast_ref::<gst::Bin>() else { return };
    bin.connect_element_added(|bin, element| {
        let is_demuxer = element.factory().is_some_and(|factory| factory.has_type(gst::ElementFactoryType::DEMUXER));
        let Some(usual) = element.bus().filter(|_| is_demuxer) else { return };
        let (bin, plugger) = (bin.downgrade(), std::thread::current().id());
        let bus: gst::Bus = glib::Object::builder().property("enable-async", false).build();
        bus.set_sync_handler(move |_, message| {
            let goes_around = message.type_() == gst::MessageType::Error && std::thread::current().id() != plugger;
            let _ = match bin.upgrade().filter(|_| goes_around) {
                Some(bin) => bin.post_message(message.clone()),
                None => usual.post(message.clone()),
            };
            gst::BusSyncReply::Drop
        });
        element.set_bus(Some(&bus));
    });
}

pub fn is_hardware(factory: &gst::ElementFactory) -> bool {
    factory.klass().split('/').any(|word| word == "Hardware")
}

/// What the user says of which video decoder is tried first.
#[derive(Debug, Clone, Default)]
pub struct Wishes {
    first: Vec<String>,
    pub software_only: bool,
}

impl Wishes {
    /// `names` has commas between them.
    pub fn new(names: Option<&str>, software_only: bool) -> Self {
        let first =
            names.unwrap_or_default().split([',', ' ']).filter(|name| !name.is_empty()).map(Into::into).collect();
        Self { first, software_only }
    }

    pub fn names(&self, factory: &gst::ElementFactory) -> bool {
        self.first.iter().any(|name| factory.name() == *name)
    }

    pub fn check(&self) -> Result<(), String> {
        let is_decoder = |name| {
            gst::ElementFactory::find(name).is_some_and(|factory| factory.has_type(gst::ElementFactoryType::DECODER))
        };
        self.first
            .iter()
            .find(|name| !is_decoder(name))
            .map_or(Ok(()), |name| Err(format!("no decoder named {name} is installed")))
    }
}

/// Whether it is plugged without being asked for. A rank of NONE says no, but GStreamer gave its `va` decoders one only in 1.24.
pub fn is_enabled(factory: &gst::ElementFactory) -> bool {
    factory.rank() >= gst::Rank::MARGINAL
        || (gst::version() < (1, 24, 0, 0) && factory.plugin_name().is_some_and(|name| name == "va"))
}

/// `caps` without what a parser or a decryptor can change.
pub fn unframed(caps: &gst::CapsRef) -> gst::Caps {
    let mut formats: Vec<_> = caps.iter().map(crate::protection::decrypted).collect();
    formats.iter_mut().for_each(|format| format.remove_fields(["stream-format", "alignment", "parsed", "framed"]));
    formats.into_iter().collect()
}

/// `caps`, with any Dolby Vision as the codec that it is in.
pub fn base_layer(caps: &gst::CapsRef) -> gst::Caps {
    let mut caps = caps.to_owned();
    for format in caps.make_mut().iter_mut().filter(|format| format.name() == dolby::MEDIA_TYPE) {
        crate::video_codec(format).into_iter().for_each(|codec| format.set_name(dolby::base_media_type(codec)));
    }
    caps
}

pub fn parser_for(caps: &gst::Caps) -> Option<gst::ElementFactory> {
    let parsers = gst::ElementFactory::factories_with_type(gst::ElementFactoryType::PARSER, gst::Rank::MARGINAL);
    parsers.into_iter().filter(|factory| factory.can_sink_all_caps(caps)).max_by_key(|factory| factory.rank())
}

/// The decoders to try for `caps`: those that were asked for, then hardware, then ours, then any other.
pub fn video_decoders(caps: &gst::CapsRef, wishes: &Wishes) -> Vec<gst::ElementFactory> {
    let format = unframed(caps);
    let base = base_layer(&format);
    let lacks_ours = gst::ElementFactory::find("tvdolbyvisiondec").is_none();
    let is_capable = |factory: &gst::ElementFactory| {
        let is_wanted =
            wishes.names(factory) || (is_enabled(factory) && !(wishes.software_only && is_hardware(factory)));
        // Behind tvhdrparse, another's decoder can do the base layer of Dolby Vision.
        let stands_in = !is_tenfoot(factory) && (wishes.names(factory) || is_hardware(factory) || lacks_ours);
        is_wanted && (factory.can_sink_any_caps(&format) || (stands_in && factory.can_sink_any_caps(&base)))
    };
    let all = gst::ElementFactory::factories_with_type(gst::ElementFactoryType::DECODER, gst::Rank::NONE);
    let mut decoders: Vec<_> = all.into_iter().filter(is_capable).collect();
    decoders.sort_by_key(|factory| {
        let place = wishes.first.iter().position(|name| factory.name() == *name).unwrap_or(usize::MAX);
        (place, !is_hardware(factory), !is_tenfoot(factory), std::cmp::Reverse(factory.rank()), factory.name())
    });
    decoders
}

/// The decoder that `tvplaybin` tries first for `caps`, whatever parser it may need before it.
pub fn decoder_for(caps: &gst::CapsRef) -> Option<gst::ElementFactory> {
    let format = unframed(caps);
    if let Some(stream) = crate::profile::stream(format.structure(0)?) {
        // The templates of ours cannot say this.
        let is_in_the_table = Limit::any(Codec::of(stream.codec)).excesses(&stream).is_empty();
        return video_decoders(caps, &Wishes::default())
            .into_iter()
            .find(|factory| is_in_the_table || !is_tenfoot(factory));
    }
    let decoders = gst::ElementFactory::factories_with_type(gst::ElementFactoryType::DECODER, gst::Rank::MARGINAL);
    let capable = decoders.into_iter().filter(|factory| factory.can_sink_any_caps(&format));
    capable.max_by_key(|factory| (is_tenfoot(factory), factory.rank()))
}

/// Whether a stream with these caps can be played as it is or decoded.
pub fn is_playable(caps: &gst::CapsRef) -> bool {
    caps.structure(0).is_some_and(|format| format.name().ends_with("/x-raw")) || decoder_for(caps).is_some()
}
