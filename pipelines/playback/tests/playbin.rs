use gst::prelude::*;
use tenfoot_testkit::{Run, bytes, field, media, times};

/// A player whose sinks are named "video" and "audio", and take these pictures.
fn player(path: &str, accepted: &str) -> Run {
    tenfoot_testkit::init(&[
        gsttvaac::plugin_register_static,
        gsttvdemux::plugin_register_static,
        gsttvhdr::plugin_register_static,
        gsttvplayback::plugin_register_static,
        gsttvvideo::plugin_register_static,
    ]);
    let run = Run::new("tvplaybin");
    run.pipeline.set_property("uri", gst::glib::filename_to_uri(path, None).unwrap());
    for (name, caps) in [("video", accepted), ("audio", "audio/x-raw,format=S16LE")] {
        let sink = gst_app::AppSink::builder().name(name).caps(&caps.parse().unwrap()).build();
        run.collect(&sink);
        run.pipeline.set_property(&format!("{name}-sink"), sink);
    }
    run
}

#[test]
fn the_flash_and_the_beep_come_at_the_same_time_on_the_clock() {
    for (clip, start) in
        [("h264-aac.mp4", 0), ("h264-aac.mp4", 730), ("h264-aac-fragmented.mp4", 0), ("h264-aac-fragmented.mp4", 730)]
    {
        let mut run = player(&media(clip), "video/x-raw");
        run.preroll();
        run.seek(1.0, gst::SeekFlags::ACCURATE, start, None);
        assert_eq!(run.play(), Ok(()));
        let flash = run
            .take("video")
            .iter()
            .find(|frame| bytes(frame)[..160].iter().all(|&luma| luma > 225))
            .map(|frame| times(frame).1);
        let beep = run.take("audio").iter().find_map(|sample| {
            let onset = bytes(sample).as_chunks().0.iter().position(|&pair| i16::from_le_bytes(pair).abs() > 4000)?;
            Some(times(sample).1 + onset as i64 / 48)
        });
        assert_eq!(flash, Some(1000 - start as i64), "{clip}");
        assert!(beep.unwrap().abs_diff(flash.unwrap()) <= 1, "{clip}: {beep:?}");
    }
}

#[test]
fn our_elements_are_used_and_the_sink_decides_on_tone_mapping() {
    for (accepted, colorimetry) in [("video/x-raw", "bt2100-hlg"), ("video/x-raw,colorimetry=bt709", "bt709")] {
        let mut run = player(&media("hlg-hevc.mp4"), accepted);
        assert_eq!(run.play(), Ok(()));
        let frames = run.take("video");
        assert_eq!((frames.len(), field(&frames[0], "colorimetry").as_deref()), (12, Some(colorimetry)));
        let track = &run.reports("tv-track")[0];
        assert_eq!((track.get("kind"), track.get("decoder")), (Ok("video"), Ok("tvh265dec")));
        assert!(track.get::<gst::Caps>("coded-caps").unwrap().structure(0).unwrap().has_field("track-id"));
    }
}

#[test]
fn it_plays_another_uri_after_a_failure_and_after_an_end() {
    let mut run = player("/no/such/file.mp4", "video/x-raw");
    assert!(run.play().is_err());
    for (clip, frames) in [("hdr10-av1.mp4", 12), ("aac-5.1.mp4", 0), ("h264-aac.mp4", 50)] {
        run.pipeline.set_state(gst::State::Null).unwrap();
        run.pipeline.set_property("uri", gst::glib::filename_to_uri(media(clip), None).unwrap());
        assert_eq!((run.play(), run.take("video").len()), (Ok(()), frames), "{clip}");
    }
}
