//! `tvmididec`, and typefinders for ringtones.

mod performance;

use std::sync::Mutex;

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_gst::ElementSpec;
use tenfoot_gst::file_decoder::{FileCodecSpec, FileDecoder};
use tenfoot_midi::Format;

/// The first four are the names that GStreamer's own typefinders give.
const MEDIA_TYPES: [(Format, &str); 6] = [
    (Format::Smf, "audio/midi"),
    (Format::Rmid, "audio/riff-midi"),
    (Format::Xmf, "audio/mobile-xmf"),
    (Format::IMelody, "audio/x-imelody"),
    (Format::Rtttl, "audio/x-rtttl"),
    (Format::Ota, "audio/x-nokia-ota"),
];

fn caps() -> gst::Caps {
    MEDIA_TYPES.iter().map(|(_, name)| gst::Structure::new_empty(*name)).collect()
}

static SPEC: FileCodecSpec = FileCodecSpec {
    name: "MIDI",
    metadata: || {
        let description = "Plays MIDI, XMF, RTTTL, RTX, iMelody and OTA on Android's synthesiser";
        tenfoot_gst::codec_metadata("Tenfoot MIDI decoder", "Codec/Decoder/Audio", description, "Sonivox")
    },
    templates: || {
        let raw = gst_audio::AudioCapsBuilder::new_interleaved().format(gst_audio::AUDIO_FORMAT_S16).build();
        tenfoot_gst::filter_templates(&caps(), &raw)
    },
    max_len: tenfoot_midi::MAX_FILE_LEN,
    open: |element, file| Ok(Box::new(performance::Performance::open(element, &file)?)),
};

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = MidiDecoder)]
pub struct Imp {
    #[property(
        get,
        set,
        nullable,
        mutable_ready,
        nick = "Sound bank",
        blurb = "The path of a DLS collection, for files that bring no instruments of their own"
    )]
    soundbank: Mutex<Option<String>>,
}

glib::wrapper! {
    pub struct MidiDecoder(ObjectSubclass<Imp>) @extends FileDecoder, gst::Element, gst::Object;
}

#[glib::object_subclass]
impl ObjectSubclass for Imp {
    const NAME: &'static str = "TvMidiDec";
    type Type = MidiDecoder;
    type ParentType = FileDecoder;

    fn class_init(class: &mut Self::Class) {
        class.upcast_ref_mut::<FileDecoder>().as_mut().spec = Some(&SPEC);
    }
}

#[glib::derived_properties]
impl ObjectImpl for Imp {}

impl GstObjectImpl for Imp {}

impl ElementImpl for Imp {
    tenfoot_gst::describe_element!(SPEC.metadata(), SPEC.pad_templates());
}

fn find_type(find: &mut gst::TypeFind) {
    const MAX_LEN: u32 = 4096;
    // A ringtone may be a few bytes long, and its length is not always known.
    let lengths: Vec<_> = (1..=MAX_LEN).collect();
    let len = if find.peek(0, MAX_LEN).is_some() {
        MAX_LEN
    } else {
        lengths.partition_point(|&len| find.peek(0, len).is_some()) as u32
    };
    let format = (len > 0).then(|| find.peek(0, len)).flatten().and_then(Format::recognise);
    if let Some((_, media_type)) = MEDIA_TYPES.iter().find(|entry| Some(entry.0) == format) {
        find.suggest(gst::TypeFindProbability::NearlyCertain, &gst::Caps::new_empty_simple(*media_type));
    }
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::TypeFind::register(
        Some(plugin),
        "tvmiditype",
        gst::Rank::SECONDARY,
        Some("xmf,imy,rtttl,rtx,ota,ott"),
        Some(&caps()),
        find_type,
    )?;
    gst::Element::register(Some(plugin), "tvmididec", gst::Rank::MARGINAL, MidiDecoder::static_type())
}
