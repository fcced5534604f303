#![no_main]

use tenfoot_bitstream::access_unit::Unit;
use tenfoot_bitstream::audio_frame::{Frame, FrameKind};
use tenfoot_bitstream::{Inspector, Message, MetadataTracker, Rewrite, VideoCodec, aac, latm, layers};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    use VideoCodec::*;
    for codec in [H263, H264, H265, Av1, Vp8, Vp9, Mpeg2, Mpeg4] {
        let mut inspector = Inspector::new(codec);
        let _ =
            (inspector.read_frame(bytes), inspector.read_config(bytes), inspector.read_frame(bytes), inspector.color());
        inspector.is_disposable(bytes);
        inspector.is_disposable(&bytes[bytes.len() / 2..]);
        MetadataTracker::default().next(inspector.carried(), true);
        let syntax = inspector.syntax();
        let merged = layers::merge((syntax, &layers::base_layer(syntax, bytes)), (syntax, bytes));
        layers::enhancement_layer(syntax, &merged);
        layers::split_config(codec, &layers::merge_configs(bytes, bytes));
        let (new_rpu, new_messages) = (Some(vec![0x19]), vec![Message::Hdr10Plus(Ok(bytes.to_vec()))]);
        Rewrite { drops_rpu: true, new_rpu, new_messages, ..Rewrite::default() }.apply(syntax, bytes);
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
