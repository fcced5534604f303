//! The video decoder element, over any backend.

mod caps;
mod composing;
mod delivery;
mod enhancement;
mod format;
mod imp;
mod negotiation;
mod output;
mod repack;
mod stream;

use std::sync::LazyLock;

use gst::glib;
use gst_video::subclass::prelude::*;
use tenfoot_bitstream::VideoCodec;
use tenfoot_codec::{Error, Unavailable, VideoBackend, VideoConfig};
use tenfoot_gst::{ElementSpec, dolby};
use tenfoot_sandbox::Launcher;

static CAT: LazyLock<gst::DebugCategory> = LazyLock::new(|| {
    gst::DebugCategory::new("tvvideodec", gst::DebugColorFlags::empty(), Some("Tenfoot video decoders"))
});

/// None is Dolby Vision, whose caps say which codec it is in.
pub struct VideoCodecSpec(pub Option<VideoCodec>);

impl VideoCodecSpec {
    fn name(&self) -> &'static str {
        self.0.map_or("Dolby Vision", |codec| tenfoot_requirements::Codec::of(codec).name)
    }
}

/// In the codec process if there is a `launcher`, and else here.
fn open_backend(
    launcher: Option<Launcher>,
    codec: VideoCodec,
    config: &VideoConfig,
) -> Result<Box<dyn VideoBackend>, Error> {
    let opened = match launcher {
        Some(launcher) => tenfoot_sandbox::Video::open(launcher, codec, config).map(|video| Box::new(video) as _),
        None => crate::backend::open(codec, config),
    };
    opened
        .or_else(|error| if matches!(error, Error::Failed(_)) { Ok(Box::new(Unavailable(error))) } else { Err(error) })
}

glib::wrapper! {
    pub struct VideoDecoder(ObjectSubclass<imp::VideoDecoder>) @extends gst_video::VideoDecoder, gst::Element, gst::Object;
}

#[allow(unsafe_code)]
// SAFETY: the class adds no virtual methods, so initialising its parent is all there is to do.
unsafe impl<T: VideoDecoderImpl> IsSubclassable<T> for VideoDecoder {}

impl ElementSpec for VideoCodecSpec {
    fn metadata(&self) -> gst::subclass::ElementMetadata {
        let (name, library) = (self.name(), if self.0 == Some(VideoCodec::Av1) { "dav1d" } else { "libavcodec" });
        let description = match self.0 {
            None => "Decodes the layers of Dolby Vision, and composes them to BT.2020 PQ".into(),
            Some(_) => format!("Decodes {name} with {library}, and passes its colour and HDR metadata on"),
        };
        tenfoot_gst::codec_metadata(&format!("Tenfoot {name} decoder"), "Codec/Decoder/Video", &description, library)
    }

    fn pad_templates(&self) -> Vec<gst::PadTemplate> {
        let mut raw = gst_video::VideoCapsBuilder::new().format_list(format::all()).build();
        if self.0.is_none() {
            raw.merge(
                gst_video::VideoCapsBuilder::new().format_list(format::YUV_420).features([dolby::UNCOMPOSED]).build(),
            );
        }
        tenfoot_gst::filter_templates(&caps::template(self.0), &raw)
    }
}
