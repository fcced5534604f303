//! The video decoder element, over any backend.

mod composing;
mod enhancement;
mod format;
mod imp;
mod output;
mod stream;

use std::sync::LazyLock;

use gst::glib;
use gst_video::subclass::prelude::*;
use tenfoot_bitstream::VideoCodec;
use tenfoot_codec::{Error, VideoBackend, VideoConfig};
use tenfoot_gst::{ElementSpec, dolby};

static CAT: LazyLock<gst::DebugCategory> = LazyLock::new(|| {
    gst::DebugCategory::new("tvvideodec", gst::DebugColorFlags::empty(), Some("Tenfoot video decoders"))
});

pub struct VideoCodecSpec {
    pub name: &'static str,
    pub caps: &'static str,
}

fn open_backend(codec: VideoCodec, config: &VideoConfig) -> Result<Box<dyn VideoBackend>, Error> {
    Ok(match codec {
        VideoCodec::Av1 => Box::new(tenfoot_codec_dav1d::Av1Decoder::open(config)?),
        codec => Box::new(tenfoot_codec_avcodec::VideoDecoder::open(codec, config)?),
    })
}

glib::wrapper! {
    pub struct VideoDecoder(ObjectSubclass<imp::VideoDecoder>) @extends gst_video::VideoDecoder, gst::Element, gst::Object;
}

#[allow(unsafe_code)]
// SAFETY: the class adds no virtual methods, so initialising its parent is all there is to do.
unsafe impl<T: VideoDecoderImpl> IsSubclassable<T> for VideoDecoder {}

impl ElementSpec for VideoCodecSpec {
    fn metadata(&self) -> gst::subclass::ElementMetadata {
        let description = match self.caps.split(',').next() {
            Some(dolby::MEDIA_TYPE) => "Decodes the layers of Dolby Vision, and composes them to BT.2020 PQ".into(),
            media_type => {
                let library = if media_type == Some("video/x-av1") { "dav1d" } else { "libavcodec" };
                format!("Decodes {} with {library}, and passes its colour and HDR metadata on", self.name)
            }
        };
        tenfoot_gst::metadata(&format!("Tenfoot {} decoder", self.name), "Codec/Decoder/Video", &description)
    }

    fn pad_templates(&self) -> Vec<gst::PadTemplate> {
        let mut raw = gst_video::VideoCapsBuilder::new().format_list(format::all()).build();
        if self.caps.starts_with(dolby::MEDIA_TYPE) {
            raw.merge(
                gst_video::VideoCapsBuilder::new().format_list(format::YUV_420).features([dolby::UNCOMPOSED]).build(),
            );
        }
        tenfoot_gst::filter_templates(&self.caps.parse().expect("the codec's caps are valid"), &raw)
    }
}
