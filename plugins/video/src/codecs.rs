//! The codecs, and the element that each is registered as.

use gst::prelude::Cast;
use gst_video::VideoCodecFrame;
use gst_video::subclass::prelude::VideoDecoderImpl;
use tenfoot_bitstream::VideoCodec;

use crate::decoder::{VideoCodecSpec, VideoDecoder};

tenfoot_gst::register_variants! {
    {
        VideoCodecSpec; VideoDecoder, gst_video::VideoDecoder;
        impl VideoDecoderImpl for Imp {
            // The default hands the frame to the parent and also drops it (gstreamer-video 0.25.4).
            fn handle_frame(&self, frame: VideoCodecFrame) -> Result<gst::FlowSuccess, gst::FlowError> {
                self.obj().upcast_ref::<VideoDecoder>().imp().handle_frame(frame)
            }
        }
    }

    h264: "tvh264dec", "TvH264Dec", VideoCodecSpec(Some(VideoCodec::H264));
    h265: "tvh265dec", "TvH265Dec", VideoCodecSpec(Some(VideoCodec::H265));
    av1: "tvav1dec", "TvAv1Dec", VideoCodecSpec(Some(VideoCodec::Av1));
    vp8: "tvvp8dec", "TvVp8Dec", VideoCodecSpec(Some(VideoCodec::Vp8));
    vp9: "tvvp9dec", "TvVp9Dec", VideoCodecSpec(Some(VideoCodec::Vp9));
    mpeg2: "tvmpeg2dec", "TvMpeg2Dec", VideoCodecSpec(Some(VideoCodec::Mpeg2));
    mpeg4: "tvmpeg4dec", "TvMpeg4Dec", VideoCodecSpec(Some(VideoCodec::Mpeg4));
    h263: "tvh263dec", "TvH263Dec", VideoCodecSpec(Some(VideoCodec::H263));
    dolby_vision: "tvdolbyvisiondec", "TvDolbyVisionDec", VideoCodecSpec(None);
}
