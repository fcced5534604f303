//! `tvtsdemux`, which unlike the other demuxers has programs and can provide a clock.

use std::sync::atomic::AtomicI32;

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_container::mpegts::MpegTs;
use tenfoot_gst::ElementSpec;

use crate::element::{ContainerKind, Demux, Feed};

static KIND: ContainerKind = ContainerKind {
    name: "MPEG-TS",
    description: "Demultiplexes one program of a transport stream into whole access units, from a file or live",
    caps: "video/mpegts, systemstream = (boolean) true",
    feed: Feed::TimedBytes,
    open: |demux| demux.with_layers(MpegTs::new(demux.property::<i32>("program-number").try_into().ok())),
};

#[derive(glib::Properties)]
#[properties(wrapper_type = TsDemux)]
pub struct Imp {
    #[property(get, set, minimum = -1, maximum = 65535, default = -1, mutable_ready, nick = "Program number",
        blurb = "The program to play (-1 = the first that is in the stream)")]
    program_number: AtomicI32,
}

glib::wrapper! {
    pub struct TsDemux(ObjectSubclass<Imp>) @extends Demux, gst::Element, gst::Object;
}

#[glib::object_subclass]
impl ObjectSubclass for Imp {
    const NAME: &'static str = "TvTsDemux";
    type Type = TsDemux;
    type ParentType = Demux;

    fn class_init(class: &mut Self::Class) {
        class.upcast_ref_mut::<Demux>().as_mut().spec = Some(&KIND);
    }

    fn new() -> Self {
        Self { program_number: AtomicI32::new(-1) }
    }
}

#[glib::derived_properties]
impl ObjectImpl for Imp {
    fn constructed(&self) {
        self.parent_constructed();
        self.obj().set_element_flags(gst::ElementFlags::PROVIDE_CLOCK);
    }
}

impl GstObjectImpl for Imp {}

impl ElementImpl for Imp {
    tenfoot_gst::describe_element!(KIND.metadata(), KIND.pad_templates());

    fn provide_clock(&self) -> Option<gst::Clock> {
        self.obj().upcast_ref::<Demux>().imp().live_clock()
    }
}

/// Posts `tv-program`.
pub fn report(demux: &<Demux as glib::object::ObjectSubclassIs>::Subclass, chosen: u16, all: &[u16]) {
    let element = demux.obj();
    let is_asked_for = element.property::<i32>("program-number") >= 0;
    let fields = gst::Structure::builder("tv-program")
        .field("program-number", i32::from(chosen))
        .field("programs", gst::Array::new(all.iter().map(|&number| i32::from(number))))
        .field("reason", if is_asked_for { "it was asked for" } else { "it is the first that is in the stream" });
    let _ = element.post_message(gst::message::Element::builder(fields.build()).src(&*element).build());
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvtsdemux", gst::Rank::MARGINAL, TsDemux::static_type())
}
