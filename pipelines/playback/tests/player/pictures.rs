use gst::prelude::*;
use tenfoot_testkit::{field, media, tight, times};

use crate::support::*;

#[test]
fn a_subtitle_file_shows_at_its_times_however_it_is_saved() {
    let folder = Folder::new();
    let clip = folder.ffmpeg("grey.mp4", &grey(2.0));
    let text = "1\r\n00:00:01,000 --> 00:00:01,400\r\nCafé <span size=\"99999\">€\r\n";
    let utf16: Vec<_> = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy: Vec<_> = text.chars().map(|character| if character == '€' { 0x80 } else { character as u8 }).collect();
    let pictures = [text.as_bytes(), &utf16, &legacy].map(|content| {
        let mut run = player(&clip, I420);
        run.pipeline.set_property("suburi", uri(&folder.write("film.srt", content)));
        run.preroll();
        run.seek(1.0, gst::SeekFlags::ACCURATE, 600, None);
        assert_eq!((run.play(), run.warnings()), (Ok(()), vec![]));
        let frames = run.take("video");
        let [left, top, right, _] = drawn(&frames[12]).unwrap();
        assert_eq!(drawn_span(&frames), Some((1000, 1360)));
        assert!(top > 200 && right - left < 60 && (left + right).abs_diff(320) < 6, "{:?}", drawn(&frames[12]));
        tight(&frames[12])
    });
    assert!(pictures.iter().all(|picture| *picture == pictures[0]));
}

#[test]
fn a_bad_subtitle_file_is_a_warning_and_the_film_plays() {
    let folder = Folder::new();
    let mistyped = folder.write("a.srt", "1\n00:00:00,000 --> 00:00:00,100\na\n\n2\n00:00:01,000 --> soon\nb\n");
    for (path, cause) in
        [(mistyped, "line 6"), (folder.path("none.srt"), "not found"), (media("hlg-hevc.mp4"), "it has no cue")]
    {
        let mut run = player(&media("h264-aac.mp4"), I420);
        run.pipeline.set_property("suburi", uri(&path));
        assert_eq!((run.play(), run.take("video").len()), (Ok(()), 50));
        assert!(run.warnings()[0].contains(cause), "{:?}", run.warnings());
    }
}

#[test]
fn subtitles_over_hdr_are_graphics_white_and_leave_the_signal_alone() {
    let folder = Folder::new();
    let tags = "-pix_fmt yuv420p10le -color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc";
    let subtitles = uri(&folder.write("a.srt", "1\n00:00:00,080 --> 00:00:01,000\n████\n"));
    for (format, accepted) in [("yuv420p10le", "video/x-raw"), ("yuv444p10le", "video/x-raw")] {
        let clip =
            folder.ffmpeg("black.mkv", &format!("-f lavfi -i color=black:s=640x360:d=0.4 {tags} -pix_fmt {format}"));
        let mut run = player(&clip, accepted);
        run.pipeline.set_property("suburi", &subtitles);
        assert_eq!((run.play(), run.warnings()), (Ok(()), vec![]));
        let frames = run.take("video");
        let brightest =
            tight(&frames[5])[..640 * 360 * 2].as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).max();
        // 203 cd/m2 is code 573.
        assert!(brightest.unwrap().abs_diff(573) <= 2, "{format}: {brightest:?}");
        assert_eq!(
            (frames[1].caps(), field(&frames[5], "colorimetry").as_deref()),
            (frames[5].caps(), Some("bt2100-pq"))
        );
    }
}

/// A white box of 64x16 at 100,180 from 0.4 s until 0.8 s.
fn pgs() -> Vec<u8> {
    let segment = |ms: u32, kind: u8, body: &[u8]| {
        [b"PG", &(ms * 90).to_be_bytes()[..], &[0; 4], &[kind], &(body.len() as u16).to_be_bytes(), body].concat()
    };
    let rows = [0, 0xC0, 64, 1, 0, 0].repeat(16);
    let window = [1, 0, 0, 100, 0, 180, 0, 64, 0, 16];
    [
        segment(400, 0x16, &[1, 64, 0, 240, 0x10, 0, 0, 0x80, 0, 0, 1, 0, 0, 0, 0, 0, 100, 0, 180]),
        segment(400, 0x17, &window),
        segment(400, 0x14, &[0, 0, 1, 235, 128, 128, 255]),
        segment(400, 0x15, &[&[0, 0, 0, 0xC0, 0, 0, rows.len() as u8 + 4, 0, 64, 0, 16][..], &rows].concat()),
        segment(400, 0x80, &[]),
        segment(800, 0x16, &[1, 64, 0, 240, 0x10, 0, 1, 0, 0, 0, 0]),
        segment(800, 0x17, &window),
        segment(800, 0x80, &[]),
    ]
    .concat()
}

#[test]
fn each_kind_of_subtitle_track_is_drawn() {
    let folder = Folder::new();
    let (text, bitmap) =
        (folder.write("a.srt", "1\n00:00:00,400 --> 00:00:00,800\nOne\n"), folder.write("a.sup", pgs()));
    // ffmpeg writes DVB of more than 16 colours wrongly.
    let four_colours = folder.ffmpeg("dvd.mkv", &format!("-copyts -fix_sub_duration -i {bitmap} -c:s dvdsub"));
    for (input, codec, suffix) in [
        (&text, "mov_text", "mp4"),
        (&text, "ttml -time_base:s 1:1000", "mp4"),
        (&text, "webvtt", "mkv"),
        (&text, "ass", "mkv"),
        (&bitmap, "copy", "mkv"),
        (&four_colours, "dvbsub", "ts"),
        (&four_colours, "copy", "mkv"),
    ] {
        let clip = folder.ffmpeg(
            &format!("clip.{suffix}"),
            &format!("-copyts {} -i {input} -map 0 -map 1 -c:s {codec} -strict unofficial", grey(1.2)),
        );
        let mut run = player(&clip, I420);
        run.preroll();
        assert!(run.pipeline.send_event(request(&run, None, Some(0))), "{codec}");
        run.seek(1.0, gst::SeekFlags::ACCURATE, 0, None);
        assert_eq!((run.play(), run.warnings()), (Ok(()), vec![]), "{codec}");
        let frames = run.take("video");
        let span = drawn_span(&frames).unwrap_or_else(|| panic!("{codec}"));
        assert!(span.0.abs_diff(400) <= 40 && span.1.abs_diff(780) <= 60, "{codec}: {span:?}");
        // Of an object as wide as its region, as ffmpeg writes them, GStreamer 1.22 draws only the first rows.
        let area = &drawn(&frames[15]).unwrap()[..if codec == "dvbsub" { 3 } else { 4 }];
        assert!(
            input == &text || area.iter().zip([100, 180, 164, 196]).all(|(got, wanted)| got.abs_diff(wanted) <= 2),
            "{codec}: {area:?}"
        );
    }
}

#[test]
fn closed_captions_become_a_stream_that_can_be_shown() {
    let folder = Folder::new();
    let mut stream = std::fs::read(folder.ffmpeg("plain.m2v", &format!("{} -bf 0", grey(1.2)))).unwrap();
    let slices: Vec<_> = (0..stream.len()).filter(|&at| stream[at..].starts_with(&[0, 0, 1, 1])).collect();
    // Start a caption, "HI", show it, and erase it. Each byte has odd parity.
    for (frame, pair) in [(20, [0x94, 0x2C]), (10, [0x94, 0x2F]), (1, [0xC8, 0x49]), (0, [0x94, 0x20])] {
        stream
            .splice(slices[frame]..slices[frame], [&b"\0\0\x01\xB2GA94\x03\x41\xFF\xFC"[..], &pair, &[0xFF]].concat());
    }
    let clip =
        folder.ffmpeg("captions.ts", &format!("-fflags +genpts -i {} -c copy", folder.write("captions.m2v", stream)));
    let mut run = player(&clip, I420);
    assert_eq!((run.play(), drawn_span(&run.take("video"))), (Ok(()), None));
    run.pipeline.set_state(gst::State::Paused).unwrap();
    assert!(run.pipeline.send_event(request(&run, None, Some(0))));
    run.seek(1.0, gst::SeekFlags::ACCURATE, 0, None);
    assert_eq!((run.play(), drawn_span(&run.take("video"))), (Ok(()), Some((400, 760))));
}

#[test]
fn interlaced_video_comes_out_at_its_field_rate_with_no_combing() {
    let folder = Folder::new();
    let fields =
        "color=black:s=320x240:r=50:d=1,geq=lum=if(lt(X\\,6*N)\\,235\\,16):cb=128:cr=128,tinterlace=4,setfield=tff";
    let clip = folder.ffmpeg("fields.ts", &format!("-f lavfi -i {fields} -flags +ilme+ildct -top 1 -q 2"));
    let combing = |flags: &str| {
        let mut run = player(&clip, I420);
        run.pipeline.set_property_from_str("flags", flags);
        assert_eq!(run.play(), Ok(()));
        let frames = run.take("video");
        let luma = tight(&frames[frames.len() / 2]);
        (
            times(&frames[15]).0 - times(&frames[14]).0,
            run.reports("tv-deinterlace").len(),
            (100 * 320..101 * 320).filter(|&at| luma[at].abs_diff(luma[at + 320]) > 100).count(),
        )
    };
    assert_eq!([combing("video"), combing("video+deinterlace")], [(40, 0, 6), (20, 1, 0)]);
}

#[test]
fn a_picture_in_picture_comes_and_goes_and_its_failure_is_only_a_warning() {
    let folder = Folder::new();
    let clip = folder.ffmpeg("grey.mp4", &grey(4.0));
    let small = uri(&folder.ffmpeg("white.mp4", "-f lavfi -i color=white:s=640x360:d=20 -preset ultrafast"));
    let mut run = in_real_time(player(&clip, I420));
    run.pipeline.set_properties(&[("pip-x", &1.0), ("pip-y", &0.0), ("pip-width", &0.5)]);
    at(&run, "video", 200, move |player| player.set_property("pip-uri", small));
    at(&run, "video", 2800, |player| player.set_property("pip-uri", "file:///no/such.mp4"));
    assert_eq!(run.play(), Ok(()));
    let frames = run.take("video");
    assert!(frames.iter().map(|frame| times(frame).0).eq((0..100).map(|index| 40 * index)));
    assert_eq!([0, 69, 99].map(|index| drawn(&frames[index])), [None, Some([160, 0, 320, 90]), None]);
    let states: Vec<String> = run.reports("tv-pip").iter().map(|report| report.get("state").unwrap()).collect();
    assert!(
        states[..2] == ["playing", "failed"] && run.warnings()[0].starts_with("the picture in picture has stopped")
    );
}
