use tenfoot_testkit::{Run, bytes, field, file, media, times};

fn decode(clip: &str, before: &str) -> Vec<gst::Sample> {
    tenfoot_testkit::init(&[gsttvdemux::plugin_register_static, gsttvaac::plugin_register_static]);
    Run::played(&format!(
        "{} ! tvmp4demux name=demux demux.audio_0 ! {before} ! tvaacdec ! appsink name=out",
        file(&media(clip))
    ))
    .take("out")
}

fn pcm(samples: &[gst::Sample]) -> Vec<i16> {
    samples.iter().flat_map(bytes).collect::<Vec<_>>().as_chunks().0.iter().copied().map(i16::from_ne_bytes).collect()
}

#[test]
fn the_beep_comes_at_its_time_and_the_priming_is_cut() {
    for framing in ["identity", "aacparse ! audio/mpeg,stream-format=adts"] {
        let samples = decode("h264-aac.mp4", framing);
        let pcm = pcm(&samples);
        let onset = pcm.iter().position(|sample| sample.abs() > 4000).unwrap();
        assert!(times(&samples[0]) == (0, 0) && pcm.len().abs_diff(96_000) <= 1, "{framing}: {}", pcm.len());
        assert!(onset.abs_diff(48_000) < 8, "{framing}: {onset}");
    }
}

#[test]
fn surround_comes_out_in_full_and_in_order() {
    let samples = decode("aac-5.1.mp4", "identity");
    assert_eq!(field(&samples[0], "channel-mask").as_deref(), Some("0x000000000000003f"));
    let pcm = pcm(&samples);
    for (channel, hz) in [300, 600, 900, 75, 1500, 1800].into_iter().enumerate() {
        let middle: Vec<_> = pcm.iter().skip(6 * 2400 + channel).step_by(6).take(4800).collect();
        let crossings = middle.windows(2).filter(|pair| (*pair[0] < 0) != (*pair[1] < 0)).count();
        assert!((crossings * 5).abs_diff(hz) <= 10, "channel {channel}: {crossings}");
    }
}

#[test]
fn a_damaged_frame_is_concealed() {
    let samples = decode("aac-5.1.mp4", "identity");
    let coded = Run::played(&format!("{} ! tvmp4demux ! appsink name=out", file(&media("aac-5.1.mp4")))).take("out");
    let mut harness = gst_check::Harness::new("tvaacdec");
    harness.set_src_caps(coded[0].caps_owned().unwrap());
    for buffer in
        [coded[1].buffer_owned().unwrap(), gst::Buffer::from_slice([0x55; 40]), coded[3].buffer_owned().unwrap()]
    {
        harness.push(buffer).unwrap();
    }
    assert_eq!((harness.buffers_received(), harness.pull().unwrap().size()), (3, bytes(&samples[1]).len()));
}

#[test]
fn broadcast_framings_give_the_same_sound() {
    let expected = pcm(&decode("aac-5.1.mp4", "identity"));
    let clip = tempfile::Builder::new().suffix(".ts").tempfile().unwrap();
    let path = clip.path().to_str().unwrap();
    for (flags, stream_format) in [("0", "adts"), ("latm", "raw")] {
        let arguments = ["-v", "error", "-y", "-i", &media("aac-5.1.mp4"), "-c", "copy", "-mpegts_flags", flags, path];
        assert!(std::process::Command::new("ffmpeg").args(arguments).status().unwrap().success());
        let chain = format!(
            "{} ! tvtsdemux ! audio/mpeg,stream-format={stream_format} ! aacparse ! tvaacdec ! appsink name=out",
            file(path)
        );
        // The priming frame plays too.
        assert!(
            pcm(&Run::played(&chain).take("out"))[6 * 1024..].starts_with(&expected[..6 * 9000]),
            "{stream_format}"
        );
    }
}

#[test]
fn a_loas_file_that_seldom_repeats_its_configuration_plays_whole() {
    let expected = pcm(&decode("aac-5.1.mp4", "identity"));
    let file = tenfoot_testkit::ffmpeg(&["-i", &media("aac-5.1.mp4"), "-c", "copy", "-f", "latm", "-"]);
    let mut run = Run::new(
        "appsrc name=source caps=audio/mpeg,mpegversion=4,stream-format=loas,framed=false ! tvloasparse ! tvaacdec ! appsink name=out",
    );
    run.stream("source", &[b"\x56\xE0junk", &file[..]].concat());
    assert_eq!(run.play(), Ok(()));
    assert!(pcm(&run.take("out"))[6 * 1024..].starts_with(&expected[..6 * 9000]));
}
