use tenfoot_bitstream::VideoCodec::{self, *};
use tenfoot_testkit::clips::{decoded_by_ffmpeg, decoder, demuxed, ffmpeg_line};
use tenfoot_testkit::{Run, field, tight, times};

use crate::{Folder, output};

const SWITCHING: [(VideoCodec, &str); 7] =
    [(H264, "ts"), (H264, "mkv"), (H265, "ts"), (H265, "mkv"), (Vp8, "webm"), (Vp9, "webm"), (Av1, "webm")];

/// One track whose parts of 0.4 s have these sizes and rates, with the headers in the stream. Also gives its pictures.
fn joined(folder: &Folder, codec: VideoCodec, suffix: &str, parts: &[(&str, u32)]) -> (String, Vec<u8>) {
    let (mut list, mut pictures) = (String::new(), Vec::new());
    for (index, (size, rate)) in parts.iter().enumerate() {
        let name = format!("{index}.{}", if suffix == "webm" { "webm" } else { "ts" });
        let more = if codec == H264 { " -x264-params b-pyramid=0" } else { "" };
        let part = folder.encode(&name, codec, &format!("s={size}:r={rate}:d=0.4"), more);
        list += &format!("file {name}\nduration 0.4\n");
        pictures.extend(decoded_by_ffmpeg(&part));
    }
    let (list_path, path) = (folder.path("list.txt"), folder.path(&format!("joined.{suffix}")));
    std::fs::write(&list_path, list).unwrap();
    ffmpeg_line(&format!("-f concat -i {list_path} -c copy {path}"));
    (path, pictures)
}

#[test]
fn size_and_rate_switch_inside_a_stream_with_no_frame_lost() {
    let folder = Folder::new();
    let parts = [("320x180", 50), ("640x360", 25), ("194x110", 25), ("320x180", 20)];
    for (codec, suffix) in SWITCHING {
        let (path, expected) = joined(&folder, codec, suffix, &parts);
        let mut run = Run::new(&format!(
            "{} ! tvprofilefilter profile=tv-hd ! {} ! appsink name=out",
            demuxed(&path),
            decoder(codec)
        ));
        assert_eq!((run.play(), run.warnings()), (Ok(()), vec![]), "{codec:?} in {suffix}");
        let frames = run.take("out");
        assert!(
            frames.iter().map(tight).collect::<Vec<_>>().concat() == expected,
            "{codec:?} in {suffix}: {} frames",
            frames.len()
        );
        let due = (0..)
            .zip(parts)
            .flat_map(|(part, (_, rate))| (0..400).step_by(1000 / rate as usize).map(move |time| 400 * part + time));
        let start = times(&frames[0]).0;
        assert_eq!(
            frames.iter().map(|frame| times(frame).0 - start).collect::<Vec<_>>(),
            due.collect::<Vec<_>>(),
            "{codec:?} in {suffix}"
        );
        if matches!(codec, H264 | H265) {
            assert_eq!(field(&frames[25], "framerate").as_deref(), Some("25/1"), "{codec:?} in {suffix}");
        }
    }
}

#[test]
fn a_switch_past_the_profile_fails_after_all_before_it_has_played() {
    let folder = Folder::new();
    for (codec, suffix) in SWITCHING {
        let (path, _) = joined(&folder, codec, suffix, &[("320x180", 25), ("1936x64", 25)]);
        let chain = format!("tvprofilefilter profile=tv-hd ! queue ! {} ! queue ! appsink name=out", decoder(codec));
        let mut run = Run::new(&format!("{} ! {chain}", demuxed(&path)));
        let error = run.play().unwrap_err();
        assert!(
            error.starts_with("near 0:00:00.") && error.contains("in its size") && error.contains("1936x64"),
            "{error}"
        );
        assert_eq!(run.take("out").len(), 10, "{codec:?} in {suffix}");
    }
}

#[test]
fn vp9_changes_its_size_without_a_key_frame() {
    let folder = Folder::new();
    // libvpx scales its references when the bitrate is far too low for the size.
    let source = "videotestsrc pattern=snow num-buffers=90 ! video/x-raw,format=I420,width=640,height=360";
    let encoder = "vp9enc deadline=1 cpu-used=8 end-usage=cbr lag-in-frames=0 target-bitrate=20000 resize-allowed=true keyframe-max-dist=1000";
    let path = folder.path("scaled.webm");
    Run::played(&format!("{source} ! {encoder} ! webmmux ! filesink location={path}"));
    let frames = output(&path, "tvprofilefilter profile=tv-hd ! tvvp9dec");
    assert_ne!(field(&frames[0], "width"), field(frames.last().unwrap(), "width"));
    assert!(frames.iter().map(tight).collect::<Vec<_>>().concat() == decoded_by_ffmpeg(&path));
}
