//! Telling an elementary stream what its caps and buffers say.

use tenfoot_container::{Access, Hint, Packet, VideoFormat};

use super::session::Session;
use super::timeline::nanos;

/// Call it before `buffer` is gathered.
pub fn give(session: &mut Session, caps: Option<gst::Caps>, buffer: &gst::Buffer) {
    let Some(format) = caps.as_ref().and_then(|caps| caps.structure(0)) else { return };
    // Units with lengths always come as whole frames, and some demuxers do not say so.
    let is_framed = matches!(format.get("alignment"), Ok("au" | "tu"))
        || matches!(format.get("stream-format"), Ok("avc" | "avc3" | "hvc1" | "hev1"));
    if let Some(codec) = tenfoot_gst::video_codec(format).filter(|_| session.hinted_caps != caps) {
        let side = |name| format.get::<i32>(name).map_or(0, |side| side.max(0).cast_unsigned());
        let video = Box::new(VideoFormat {
            width: side("width"),
            height: side("height"),
            pixel_aspect: tenfoot_gst::ratio(format, "pixel-aspect-ratio"),
            frame_rate: tenfoot_gst::ratio(format, "framerate"),
            color: tenfoot_gst::color::read(format),
            dolby_vision: tenfoot_gst::dolby::read_record(format).map(tenfoot_container::DolbyVision::new),
            ..VideoFormat::default()
        });
        session.container.hint(Hint::Format { codec, config: tenfoot_gst::codec_data(format), video, is_framed });
        session.hinted_caps.clone_from(&caps);
    }
    if is_framed || session.source.access() == Access::Timed {
        session.container.hint(Hint::Packet(Packet {
            offset: session.source.gathered_end(),
            len: buffer.size(),
            pts: buffer.pts().map(nanos),
            dts: buffer.dts().map(nanos),
            duration: buffer.duration().map(nanos),
            is_key: !buffer.flags().contains(gst::BufferFlags::DELTA_UNIT),
        }));
    }
}
