//! The audio decoder element, registered once for each codec.

mod conceal;
mod format;
mod imp;
mod trim;

use gst::glib;
use gst_audio::subclass::prelude::*;
use tenfoot_codec::{AudioBackend, AudioSetting, Error};

use crate::{ElementSpec, Locked};

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The sink caps.
    pub format: &'a gst::StructureRef,
    /// What downstream takes.
    pub wanted: &'a gst::Caps,
    pub sandbox: &'a crate::sandbox::Sandbox,
}

pub type Open = fn(Request<'_>) -> Result<Box<dyn AudioBackend>, Error>;

pub struct AudioCodecSpec {
    pub name: &'static str,
    pub library: &'static str,
    pub caps: &'static str,
    pub open: Open,
}

glib::wrapper! {
    pub struct AudioDecoder(ObjectSubclass<imp::AudioDecoder>) @extends gst_audio::AudioDecoder, gst::Element, gst::Object;
}

impl AudioDecoder {
    /// It applies from the next packet on.
    pub fn set_setting(&self, setting: AudioSetting, value: i32) {
        let mut controls = self.imp().controls.locked();
        controls.settings.insert(setting, value);
        controls.have_changed = true;
    }

    pub fn setting(&self, setting: AudioSetting) -> Option<i32> {
        self.imp().controls.locked().settings.get(&setting).copied()
    }

    pub fn loudness(&self) -> Option<u8> {
        self.imp().controls.locked().loudness
    }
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
