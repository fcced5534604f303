//! The audio decoder element, registered once for each codec.

mod format;
mod imp;
mod trim;

use gst::glib;
use gst_audio::subclass::prelude::*;
use tenfoot_codec::{AudioBackend, Error};

use crate::ElementSpec;

/// Opens a backend for the sink caps.
pub type Open = fn(&gst::StructureRef) -> Result<Box<dyn AudioBackend>, Error>;

pub struct AudioCodecSpec {
    pub name: &'static str,
    pub library: &'static str,
    pub caps: &'static str,
    pub open: Open,
}

glib::wrapper! {
    pub struct AudioDecoder(ObjectSubclass<imp::AudioDecoder>) @extends gst_audio::AudioDecoder, gst::Element, gst::Object;
}

#[allow(unsafe_code)]
// SAFETY: the class adds no virtual methods, so initialising its parent is all there is to do.
unsafe impl<T: AudioDecoderImpl> IsSubclassable<T> for AudioDecoder {}

impl ElementSpec for AudioCodecSpec {
    fn metadata(&self) -> gst::subclass::ElementMetadata {
        let Self { name, library, .. } = self;
        let description = format!("Decodes {name} with {library}");
        crate::codec_metadata(&format!("Tenfoot {name} decoder"), "Codec/Decoder/Audio", &description, library)
    }

    fn pad_templates(&self) -> Vec<gst::PadTemplate> {
        let raw = gst_audio::AudioCapsBuilder::new_interleaved().format_list(format::SAMPLE_FORMATS).build();
        crate::filter_templates(&self.caps.parse().expect("the codec's caps are valid"), &raw)
    }
}
