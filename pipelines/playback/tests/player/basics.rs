use gst::prelude::*;
use tenfoot_testdata::Profile;
use tenfoot_testkit::clips::ffmpeg_line;
use tenfoot_testkit::hdr::write_dolby_vision;
use tenfoot_testkit::{Run, bytes, field, media, tight, times};

use crate::support::{Folder, player};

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

#[test]
fn low_delay_aac_plays_from_a_loas_file() {
    let folder = Folder::new();
    let path = folder.path("eld.loas");
    let mut run = player(&path, "video/x-raw");
    let source = "audiotestsrc num-buffers=48 samplesperbuffer=1000 ! audio/x-raw,rate=48000";
    Run::played(&format!("{source} ! tvaacenc ! audio/mpeg,profile=eld,stream-format=loas ! filesink location={path}"));
    assert_eq!((run.play(), run.warnings()), (Ok(()), vec![]));
    let last = run.take("audio").iter().map(|sound| times(sound).0).max();
    assert!((980..1050).contains(&last.unwrap()), "{last:?}");
}

#[test]
fn a_new_program_map_plays_on_in_the_same_sinks() {
    let folder = tempfile::tempdir().unwrap();
    let path = format!("{}/two.ts", folder.path().display());
    let arguments =
        ["-v", "error", "-i", &media("hlg-hevc.mp4"), "-c", "copy", "-mpegts_start_pid", "0x200", "-f", "mpegts", "-"];
    let second = std::process::Command::new("ffmpeg").args(arguments).output().unwrap().stdout;
    std::fs::write(&path, [std::fs::read(media("h264-aac.ts")).unwrap(), second].concat()).unwrap();
    let mut run = player(&path, "video/x-raw");
    assert_eq!(run.play(), Ok(()));
    let frames = run.take("video");
    assert_eq!((frames.len(), field(&frames[61], "colorimetry").as_deref()), (62, Some("bt2100-hlg")));
    assert!(frames.is_sorted_by_key(|frame| times(frame).1));
}

#[test]
fn several_edits_play_in_their_order_without_a_gap() {
    let mut clip = std::fs::read(media("h264-aac-index-last.mp4")).unwrap();
    let find = |clip: &[u8], name: &[u8]| clip.windows(4).position(|window| window == name).unwrap();
    // The video gets 200 ms from 1.0 s, then 120 ms from 0.44 s. Its ticks are 12800 a second, and it starts at 1024.
    let elst = find(&clip, b"elst");
    let words = [2, 200, 1024 + 12_800, 0x1_0000, 120, 1024 + 5632, 0x1_0000];
    clip.splice(elst + 8..elst + 24, words.into_iter().flat_map(u32::to_be_bytes));
    for name in [b"moov", b"trak", b"edts", b"elst"] {
        let at = find(&clip, name) - 4;
        let size = u32::from_be_bytes(clip[at..at + 4].try_into().unwrap()) + 12;
        clip[at..at + 4].copy_from_slice(&size.to_be_bytes());
    }
    let edited = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&edited, clip).unwrap();
    let [original, cut] = [&media("h264-aac.mp4"), edited.path().to_str().unwrap()].map(|path| {
        let mut run = player(path, "video/x-raw");
        assert_eq!(run.play(), Ok(()));
        run.take("video")
    });
    assert!(
        cut.iter().map(bytes).eq(original[25..30].iter().chain(&original[11..14]).map(bytes)),
        "{} frames",
        cut.len()
    );
    assert!(cut.iter().map(times).eq((0..8).map(|frame| (40 * frame, 40 * frame))));
}

#[test]
fn the_track_of_dolby_vision_goes_by_the_sink_unless_the_user_chooses() {
    let (pq, hlg, sdr) = ("video/x-raw,colorimetry=bt2100-pq", "video/x-raw", "video/x-raw,colorimetry=bt709");
    let clip = tempfile::NamedTempFile::new().unwrap();
    for (profile, accepted, wish, track, colorimetry) in [
        (Profile::P84, hlg, "auto", "base-layer", "bt2100-hlg"),
        (Profile::P84, pq, "auto", "combined", "bt2100-pq"),
        (Profile::P84, sdr, "auto", "combined", "bt709"),
        (Profile::P84, "video/x-raw(meta:TvDolbyVisionMeta); video/x-raw", "auto", "combined", "bt2100-hlg"),
        (Profile::P84, hlg, "combined", "combined", "bt2100-pq"),
        (Profile::P84, pq, "base-layer", "base-layer", "bt2100-pq"),
        (Profile::P5, hlg, "base-layer", "combined", "bt2100-pq"),
    ] {
        write_dolby_vision("hlg-hevc.mp4", profile, clip.path());
        let mut run = player(clip.path().to_str().unwrap(), accepted);
        run.pipeline.set_property_from_str("dolby-vision", wish);
        assert_eq!(run.play(), Ok(()));
        let (frames, decoder) = (run.take("video"), if track == "combined" { "tvdolbyvisiondec" } else { "tvh265dec" });
        assert_eq!(
            (frames.len(), field(&frames[11], "colorimetry").as_deref()),
            (12, Some(colorimetry)),
            "{accepted} {wish}"
        );
        assert_eq!(
            (run.reports("tv-dolby-vision")[0].get("track"), run.reports("tv-track")[0].get("decoder")),
            (Ok(track), Ok(decoder))
        );
    }
}

#[test]
fn a_stock_decodebin_gets_one_picture_of_a_film_and_not_two() {
    let clip = tempfile::NamedTempFile::new().unwrap();
    write_dolby_vision("hlg-hevc.mp4", Profile::P84, clip.path());
    player("/", "video/x-raw");
    let mut run =
        Run::new(&format!("filesrc location={} ! decodebin name=bin ! appsink name=out", clip.path().display()));
    run.element("bin").connect("autoplug-sort", false, |arguments| {
        let is_file = arguments[2].get::<gst::Caps>().unwrap().iter().all(|format| !format.has_field("track-id"));
        let factory = gst::ElementFactory::find(if is_file { "tvdolbyvisiondemux" } else { "tvh265dec" }).unwrap();
        Some(gst::glib::ValueArray::new([factory]).to_value())
    });
    assert_eq!((run.play(), run.take("out").len(), run.element("bin").num_src_pads()), (Ok(()), 12, 1));
    let demuxer =
        run.pipeline.iterate_all_by_element_factory_name("tvdolbyvisiondemux").into_iter().next().unwrap().unwrap();
    assert_eq!(demuxer.num_src_pads(), 1);
}

fn decoders_of(run: &Run) -> Vec<String> {
    run.reports("tv-decoder").iter().map(|report| report.get("decoder").unwrap()).collect()
}

#[test]
fn a_track_within_the_profile_plays_in_place_of_one_beyond_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = format!("{}/two.mkv", folder.path().display());
    ffmpeg_line(&format!("-i {} -i {} -map 0:v -map 1 -c copy {path}", media("hlg-hevc.mp4"), media("h264-aac.mp4")));
    for (profile, decoder, barred) in
        [(None, "tvh265dec", 0), (Some("tv-uhd"), "tvh265dec", 0), (Some("tv-hd"), "tvh264dec", 1)]
    {
        let mut run = player(&path, "video/x-raw");
        run.pipeline.set_property("profile", profile);
        assert_eq!(
            (run.play(), decoders_of(&run), run.reports("tv-profile").len()),
            (Ok(()), vec![decoder.into()], barred)
        );
    }
}

#[test]
fn video_beyond_the_profile_fails_with_the_reason_whatever_its_container_and_codec() {
    let folder = tempfile::tempdir().unwrap();
    for (encoder, suffix, expected) in [
        ("libx264", "mp4", "(CDD 5.3.4.4/T-1-3)"),
        ("libx264", "flv", "(CDD 5.3.4.4/T-1-3)"),
        ("libtheora", "ogv", "allows no video/x-theora"),
    ] {
        let path = format!("{}/wide.{suffix}", folder.path().display());
        ffmpeg_line(&format!("-f lavfi -i testsrc2=s=2048x64:d=0.2 -f lavfi -i sine=d=0.2 -c:v {encoder} {path}"));
        let mut run = player(&path, "video/x-raw");
        run.pipeline.set_property("profile", "tv-hd");
        let error = run.play().unwrap_err();
        assert!(error.ends_with(expected), "{suffix}: {error}");
    }
}

#[test]
fn the_base_layer_plays_where_the_profile_has_no_dolby_vision() {
    let [clip, profile] = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
    write_dolby_vision("hlg-hevc.mp4", Profile::P84, clip.path());
    std::fs::write(&profile, "[[decode]]\ncodec = 'hevc'").unwrap();
    let mut run = player(clip.path().to_str().unwrap(), "video/x-raw,colorimetry=bt709");
    run.pipeline.set_property("profile", profile.path().to_str());
    assert_eq!((run.play(), decoders_of(&run)), (Ok(()), vec!["tvh265dec".into()]));
}

#[test]
fn anothers_decoder_gets_tvhdrparse_before_it_and_gives_the_same_dolby_vision_picture() {
    let clip = tempfile::NamedTempFile::new().unwrap();
    write_dolby_vision("hlg-hevc.mp4", Profile::P5, clip.path());
    let [ours, stock] = ["tvdolbyvisiondec", "avdec_h265"].map(|decoder| {
        let mut run = player(clip.path().to_str().unwrap(), "video/x-raw,colorimetry=bt709,format=I420");
        run.pipeline.set_property("video-decoders", decoder);
        assert_eq!((run.play(), run.reports("tv-track")[0].get("decoder")), (Ok(()), Ok(decoder)));
        run.take("video")
    });
    assert!(ours.len() == 12 && ours.iter().map(tight).eq(stock.iter().map(tight)));
}
