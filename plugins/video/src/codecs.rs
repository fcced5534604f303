//! The codecs, and the element that each is registered as.

use gst::prelude::Cast;
use gst_video::VideoCodecFrame;
use gst_video::subclass::prelude::VideoDecoderImpl;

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

    h264: "tvh264dec", "TvH264Dec", VideoCodecSpec {
        name: "H.264",
        caps: "video/x-h264, stream-format = (string) { avc, avc3, byte-stream }, alignment = (string) au",
    };
    h265: "tvh265dec", "TvH265Dec", VideoCodecSpec {
        name: "H.265",
        caps: "video/x-h265, stream-format = (string) { hvc1, hev1, byte-stream }, alignment = (string) au",
    };
    av1: "tvav1dec", "TvAv1Dec", VideoCodecSpec {
        name: "AV1",
        caps: "video/x-av1, stream-format = (string) obu-stream, alignment = (string) tu",
    };
    vp8: "tvvp8dec", "TvVp8Dec", VideoCodecSpec {
        name: "VP8",
        caps: "video/x-vp8",
    };
    vp9: "tvvp9dec", "TvVp9Dec", VideoCodecSpec {
        name: "VP9",
        caps: "video/x-vp9",
    };
    mpeg2: "tvmpeg2dec", "TvMpeg2Dec", VideoCodecSpec {
        name: "MPEG-2",
        caps: "video/mpeg, mpegversion = (int) [1, 2], systemstream = (boolean) false, parsed = (boolean) true",
    };
    mpeg4: "tvmpeg4dec", "TvMpeg4Dec", VideoCodecSpec {
        name: "MPEG-4 part 2",
        caps: "video/mpeg, mpegversion = (int) 4, systemstream = (boolean) false, parsed = (boolean) true",
    };
    h263: "tvh263dec", "TvH263Dec", VideoCodecSpec {
        name: "H.263",
        caps: "video/x-h263, variant = (string) itu",
    };
    dolby_vision: "tvdolbyvisiondec", "TvDolbyVisionDec", VideoCodecSpec {
        name: "Dolby Vision",
        caps: "video/x-dolby-vision, dv-profile = (int) { 4, 5, 7, 8, 9, 10 }, dv-level = (int) [1, 13]",
    };
}
