#![no_main]

use tenfoot_bitstream::access_unit::Unit;
use tenfoot_bitstream::audio_frame::{Frame, FrameKind};
use tenfoot_bitstream::{Inspector, VideoCodec, aac, latm};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for codec in
        [VideoCodec::H264, VideoCodec::H265, VideoCodec::Av1, VideoCodec::Vp9, VideoCodec::Mpeg2, VideoCodec::Mpeg4]
    {
        let mut inspector = Inspector::new(codec);
        let _ =
            (inspector.read_frame(bytes), inspector.read_config(bytes), inspector.read_frame(bytes), inspector.color());
        bytes.first_chunk().map(|start| Unit::classify(codec, start));
    }
    for kind in [
        FrameKind::Adts,
        FrameKind::Loas,
        FrameKind::Mpeg { layer: 3 },
        FrameKind::Ac3,
        FrameKind::Dts,
        FrameKind::TrueHd,
    ] {
        let first = Frame::parse(kind, bytes, None);
        Frame::parse(kind, bytes.get(16..).unwrap_or_default(), first.as_ref());
    }
    let _ = (aac::Config::parse(bytes).map(|config| config.to_bytes()), latm::Unwrapper::default().unwrap(bytes));
});
