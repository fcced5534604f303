use tenfoot_bitstream::Inspector;
use tenfoot_bitstream::VideoCodec::*;
use tenfoot_requirements::CODECS;
use tenfoot_testkit::clips::decoder;
use tenfoot_testkit::{bytes, tight};

use crate::{Folder, harness, output, pictures, with_bytes};

fn pts(sample: &gst::Sample) -> Option<gst::ClockTime> {
    sample.buffer().unwrap().pts()
}

#[test]
fn late_frames_that_nothing_refers_to_are_not_decoded_and_the_rest_stay_whole() {
    let folder = Folder::new();
    let fixed = " -x264-params b-adapt=0";
    let interlaced = &format!("{fixed} -flags +ildct");
    for (codec, more) in
        [(H264, fixed), (H264, interlaced), (H265, ""), (Mpeg2, ""), (Mpeg4, " -bf 2"), (Av1, " -c:v libsvtav1")]
    {
        let path = folder.encode("clip.mkv", codec, "s=128x96:r=25:d=2", more);
        let (samples, all) = (output(&path, "identity"), output(&path, &decoder(codec)));
        let mut inspector = Inspector::new(codec);
        inspector.read_config(&tenfoot_gst::codec_data(samples[0].caps().unwrap().structure(0).unwrap())).unwrap();
        let is_disposable = |sample: &&gst::Sample| {
            inspector.read_frame(&bytes(sample)).is_ok() && inspector.is_disposable(&bytes(sample))
        };
        let disposable: Vec<_> = samples.iter().filter(is_disposable).map(pts).collect();
        assert!(disposable.len() >= 10, "{codec:?}: {}", disposable.len());

        let (mut harness, bus) = harness(codec, &samples);
        let (lateness, deadline) = (gst::ClockTime::from_mseconds(1), gst::ClockTime::from_mseconds(1400));
        for (index, sample) in samples.iter().enumerate() {
            if index == 15 {
                harness.push_upstream_event(gst::event::Qos::new(
                    gst::QOSType::Underflow,
                    1.5,
                    lateness.nseconds() as i64,
                    deadline,
                ));
            }
            let mut frame = bytes(sample);
            if index >= 15 && pts(sample) < Some(deadline) && disposable.contains(&pts(sample)) {
                // Decoding this would bring a warning.
                let body = frame.len().min(24).max(frame.len() / 2);
                frame[body..].fill(0xFF);
            }
            harness.push(with_bytes(sample, frame)).unwrap();
        }
        let frames = pictures(&mut harness);
        let messages: Vec<_> = bus.iter().collect();
        let dropped = messages.iter().filter(|message| message.type_() == gst::MessageType::Qos).count();
        assert_eq!(
            (frames.len() + dropped, tenfoot_testkit::warnings(messages.into_iter())),
            (50, vec![]),
            "{codec:?}"
        );
        assert!(dropped >= 15 && frames.is_sorted_by_key(pts), "{codec:?}: {dropped}");
        for frame in &frames {
            assert!(
                all.iter().any(|whole| pts(whole) == pts(frame) && tight(whole) == tight(frame)),
                "{codec:?} at {:?}",
                pts(frame)
            );
        }
    }
}

#[test]
fn the_reported_latency_is_how_long_pictures_are_held() {
    let folder = Folder::new();
    for (codec, is_live) in CODECS.iter().flat_map(|codec| [(codec.id, false), (codec.id, true)]) {
        let samples = output(&folder.encode("clip.mkv", codec, "s=176x144:r=25:d=1", ""), "identity");
        let mut harness = gst_check::Harness::new(&decoder(codec));
        harness.set_live(is_live);
        harness.set_src_caps(samples[0].caps_owned().unwrap());
        let mut held = 0;
        for (pushed, sample) in (1..).zip(&samples) {
            harness.push(sample.buffer_owned().unwrap()).unwrap();
            held = held.max(pushed - harness.buffers_received());
        }
        let reported = (harness.query_latency().unwrap().seconds_f64() * 25.0).round() as u32;
        // dav1d gives a picture early if its threads happen to be done.
        assert!(
            held == reported || (codec == Av1 && held < reported),
            "{codec:?}, live {is_live}: {held} held, {reported} reported"
        );
        assert!(!is_live || held == 0 || matches!(codec, H264 | H265 | Mpeg2), "{codec:?}");
    }
}
