use gst::prelude::*;
use gst_check::Harness;
use tenfoot_testkit::{Run, bytes, field, file, media, tight, times};

const MASTERING: &str = "34000:16000:13250:34500:7500:3000:15635:16450:10000000:50";

fn demuxed(clip: &str) -> String {
    tenfoot_testkit::init(&[gsttvdemux::plugin_register_static, gsttvvideo::plugin_register_static]);
    format!("{} ! tvmp4demux name=demux demux.video_0", file(&media(clip)))
}

fn output(clip: &str, chain: &str) -> Vec<gst::Sample> {
    Run::played(&format!("{} ! {chain} ! appsink name=out", demuxed(clip))).take("out")
}

/// Pushes a clip's frames through a decoder, after `edit` has had its way with their caps and bytes.
fn decode_edited(harness: &mut Harness, clip: &str, edit: impl FnOnce(&mut gst::StructureRef, &mut Vec<Vec<u8>>)) {
    let samples = output(clip, "identity");
    let (mut caps, mut frames) = (samples[0].caps_owned().unwrap(), samples.iter().map(bytes).collect());
    edit(caps.make_mut().structure_mut(0).unwrap(), &mut frames);
    harness.set_src_caps(caps);
    for (frame, sample) in frames.into_iter().zip(&samples) {
        let mut buffer = gst::Buffer::from_slice(frame);
        sample.buffer().unwrap().copy_into(buffer.make_mut(), gst::BUFFER_COPY_METADATA, ..).unwrap();
        harness.push(buffer).unwrap();
    }
}

fn harness(decoder: &str) -> Harness {
    demuxed("");
    Harness::new(decoder)
}

fn caps_field(harness: &Harness, name: &str) -> Option<String> {
    harness.sinkpad()?.current_caps()?.structure(0)?.get(name).ok()
}

#[test]
fn pictures_are_those_of_ffmpeg() {
    let clips = [
        ("h264-aac.mp4", "tvh264dec", "I420"),
        ("h264-aac.mp4", "h264parse ! video/x-h264,stream-format=byte-stream ! tvh264dec max-threads=1", "I420"),
        ("h264-444-odd.mp4", "tvh264dec", "Y444_10LE"),
        ("hlg-hevc.mp4", "tvh265dec", "I420_10LE"),
        ("hdr10-av1.mp4", "tvav1dec", "I420_10LE"),
    ];
    for (clip, decoder, format) in clips {
        let expected =
            tenfoot_testkit::ffmpeg(&["-i", &media(clip), "-fps_mode", "passthrough", "-f", "rawvideo", "-"]);
        let frames = output(clip, decoder);
        assert_eq!(field(&frames[0], "format").as_deref(), Some(format));
        assert!(frames.iter().flat_map(tight).eq(expected), "{clip}");
        assert!(frames.is_sorted_by_key(times), "{clip}");
    }
}

#[test]
fn colours_and_static_metadata_come_from_the_bitstream() {
    for (clip, decoder) in [("sunset-hdr10.mp4", "tvh265dec"), ("hdr10-av1.mp4", "tvav1dec")] {
        let frame = &output(clip, decoder)[0];
        assert_eq!(field(frame, "colorimetry").as_deref(), Some("bt2100-pq"));
        assert_eq!(field(frame, "content-light-level").as_deref(), Some("1000:120"));
        assert_eq!(field(frame, "mastering-display-info").as_deref(), Some(MASTERING), "{clip}");
    }
    let hlg = &output("hlg-hevc.mp4", "tvh265dec")[0];
    assert_eq!(
        (field(hlg, "colorimetry").as_deref(), field(hlg, "mastering-display-info")),
        (Some("bt2100-hlg"), None)
    );
}

#[test]
fn the_container_speaks_only_where_the_bitstream_does_not() {
    let claims = [
        ("colorimetry", "bt2100-hlg"),
        ("mastering-display-info", "1:2:3:4:5:6:7:8:9:10"),
        ("content-light-level", "5:4"),
    ];
    let cases = [
        ("h264-aac.mp4", "tvh264dec", claims.map(|claim| claim.1)),
        ("sunset-hdr10.mp4", "tvh265dec", ["bt2100-pq", MASTERING, "1000:120"]),
    ];
    for (clip, decoder, expected) in cases {
        let mut harness = harness(decoder);
        decode_edited(&mut harness, clip, |caps, _| claims.iter().for_each(|(name, value)| caps.set(*name, *value)));
        assert_eq!(claims.map(|(name, _)| caps_field(&harness, name).unwrap()), expected);
    }
}

#[test]
fn frames_are_the_codecs_own_memory_where_downstream_takes_strides() {
    for (clip, decoder) in [("hlg-hevc.mp4", "tvh265dec"), ("hdr10-av1.mp4", "tvav1dec")] {
        let mut harness = harness(decoder);
        harness.add_propose_allocation_meta(gst_video::VideoMeta::meta_api(), None);
        decode_edited(&mut harness, clip, |_, _| {});
        let buffer = harness.pull().unwrap();
        assert!(buffer.peek_memory(0).flags().contains(gst::MemoryFlags::READONLY));
        assert!(buffer.meta::<gst_video::VideoMeta>().unwrap().offset()[1] > 640 * 180, "the planes are padded");
        let shared =
            gst::Sample::builder().buffer(&buffer).caps(&harness.sinkpad().unwrap().current_caps().unwrap()).build();
        assert!(tight(&shared) == tight(&output(clip, decoder)[0]), "{clip}");
    }
}

#[test]
fn new_caps_lose_no_frame() {
    let mut harness = harness("tvh264dec");
    decode_edited(&mut harness, "h264-aac.mp4", |_, _| {});
    decode_edited(&mut harness, "h264-444-odd.mp4", |_, _| {});
    harness.push_event(gst::event::Eos::new());
    assert_eq!((harness.buffers_received(), caps_field(&harness, "format").as_deref()), (55, Some("Y444_10LE")));
}

#[test]
fn a_damaged_frame_is_a_warning_and_decoding_goes_on() {
    let mut harness = harness("tvh264dec");
    let bus = gst::Bus::new();
    harness.element().unwrap().set_bus(Some(&bus));
    decode_edited(&mut harness, "h264-aac.mp4", |_, frames| frames[12].fill(0xFF));
    harness.push_event(gst::event::Eos::new());
    assert_eq!(harness.buffers_received(), 49);
    let message = bus.pop_filtered(&[gst::MessageType::Warning, gst::MessageType::Error]).unwrap();
    let gst::MessageView::Warning(warning) = message.view() else { panic!("{message:?}") };
    assert!(warning.error().message().starts_with("the H.264 stream is damaged near 0:00:00."), "{warning:?}");
}

#[test]
fn seeks_are_exact_in_both_directions() {
    for (clip, decoder) in [("h264-aac.mp4", "tvh264dec"), ("hlg-hevc.mp4", "tvh265dec"), ("hdr10-av1.mp4", "tvav1dec")]
    {
        let all = output(clip, decoder);
        for rate in [1.0, -1.0] {
            let mut run = Run::new(&format!("{} ! {decoder} ! appsink name=out", demuxed(clip)));
            run.preroll();
            run.seek(rate, gst::SeekFlags::ACCURATE, times(&all[5]).0 as u64 + 1, None);
            assert_eq!(run.play(), Ok(()));
            let mut frames = run.take("out");
            if rate < 0.0 {
                frames.reverse();
            }
            assert!(frames.iter().map(tight).eq(all[5..].iter().map(tight)), "{clip} {rate}: {} frames", frames.len());
        }
    }
}

#[test]
fn each_codec_plays_from_each_container_that_carries_it() {
    let cases: [(&str, &[&str], &str); 8] = [
        ("h263", &["3gp", "mkv"], "tvh263dec"),
        ("mpeg4 -bf 2", &["3gp", "mp4", "mkv", "ts"], "tvmpeg4dec"),
        ("mpeg2video -bf 2", &["mp4", "mkv", "ts"], "tvmpeg2dec"),
        ("mpeg1video", &["ts"], "mpegvideoparse ! tvmpeg2dec"),
        ("libvpx", &["webm"], "tvvp8dec"),
        ("libvpx-vp9 -cpu-used 8", &["mp4", "webm"], "tvvp9dec"),
        ("libx264", &["3gp", "mov", "mkv", "m2ts"], "tvh264dec"),
        ("libx265 -x265-params log-level=error", &["mkv", "ts"], "tvh265dec"),
    ];
    let folder = tempfile::tempdir().unwrap();
    demuxed("");
    for (encoder, suffix, decoder) in
        cases.iter().flat_map(|case| case.1.iter().map(|suffix| (case.0, *suffix, case.2)))
    {
        let path = format!("{}/clip.{suffix}", folder.path().display());
        let ffmpeg = |arguments: &str| tenfoot_testkit::ffmpeg(&arguments.split(' ').collect::<Vec<_>>());
        ffmpeg(&format!("-f lavfi -i testsrc2=s=176x144:r=25:d=0.48 -c:v {encoder} {path}"));
        let demuxer = match suffix {
            "mkv" | "webm" => "tvmkvdemux",
            "ts" | "m2ts" => "tvtsdemux",
            _ => "tvmp4demux",
        };
        let frames = Run::played(&format!("{} ! {demuxer} ! {decoder} ! appsink name=out", file(&path))).take("out");
        assert!(
            frames.iter().flat_map(tight).eq(ffmpeg(&format!("-i {path} -fps_mode passthrough -f rawvideo -"))),
            "{encoder} in {suffix}: {}",
            frames.len()
        );
        assert!(frames.windows(2).all(|pair| times(&pair[1]).0 - times(&pair[0]).0 == 40), "{encoder} in {suffix}");
    }
}
