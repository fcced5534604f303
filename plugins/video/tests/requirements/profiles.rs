use gst::prelude::*;
use tenfoot_bitstream::VideoCodec::{self, *};
use tenfoot_requirements::{CODECS, ROWS, Row, Size};
use tenfoot_testkit::clips::{decoded_by_ffmpeg, decoder, demuxed, write_row};
use tenfoot_testkit::{Run, field, tight};

use crate::{Folder, output};

fn decodes_as_ffmpeg_does(is_wanted: fn(&Row) -> bool) {
    let folder = Folder::new();
    for row in ROWS.iter().filter(|row| is_wanted(row)) {
        let path = write_row(row, 5, &folder.path("row"), "");
        let coded = &output(&path, "identity")[0];
        let [profile, level, width, rate, depth] =
            ["profile", "level", "width", "framerate", "bit-depth-luma"].map(|name| field(coded, name));
        assert_eq!(profile.unwrap().trim_start_matches("constrained-"), row.profile, "{row:?}");
        assert!(row.level.is_none_or(|wanted| level.as_deref() == Some(wanted)), "{row:?}: {level:?}");
        assert_eq!(level.is_none(), row.codec == Vp8, "{row:?}");
        assert_eq!(field(coded, "tier").is_some(), matches!(row.codec, H265 | Av1));
        let expected = [row.size.width.to_string(), format!("{}/1", row.frame_rate), row.bit_depth.to_string()];
        assert_eq!([width, rate, depth], expected.map(Some), "{row:?}");

        let profile = if row.is_uhd() { "tv-uhd" } else { "tv-hd" };
        let frames = output(&path, &format!("tvprofilefilter profile={profile} ! {}", decoder(row.codec)));
        assert!(
            frames.len() == 5 && frames.iter().map(tight).collect::<Vec<_>>().concat() == decoded_by_ffmpeg(&path),
            "{row:?}"
        );
        if row.is_uhd() {
            assert!(refusal(&path, "tv-hd").contains("3840x2160"));
        }
    }
}

#[test]
fn each_row_up_to_hd_decodes_as_ffmpeg_does() {
    decodes_as_ffmpeg_does(|row| !row.is_uhd());
}

#[test]
fn each_uhd_row_decodes_as_ffmpeg_does_and_is_beyond_tv_hd() {
    decodes_as_ffmpeg_does(Row::is_uhd);
}

fn refusal(path: &str, profile: &str) -> String {
    let mut run =
        Run::new(&format!("{} ! queue ! tvprofilefilter profile={profile} ! appsink name=out", demuxed(path)));
    let error = run.play().expect_err(path);
    assert!(run.take("out").is_empty());
    error
}

#[test]
fn a_clip_just_past_each_limit_is_refused_with_the_requirement() {
    let folder = Folder::new();
    let small = |codec: VideoCodec| {
        let largest = ROWS.iter().rfind(|row| row.codec == codec && !row.is_uhd()).unwrap();
        Row { size: Size::new(176, 144), kilobits_per_second: 200, ..*largest }
    };
    let sized = |codec, width, height| Row { size: Size::new(width, height), frame_rate: 30, ..small(codec) };
    let at = |codec, frame_rate| Row { frame_rate, ..small(codec) };
    let of_level = |codec, level| Row { level: Some(level), ..small(codec) };
    let deep = |codec, profile, bit_depth| Row { profile, bit_depth, ..small(codec) };
    let uhd = |codec| Row { level: Some("5.1"), ..sized(codec, 3848, 2160) };
    #[rustfmt::skip]
    let cases = [
        ("tv-uhd", sized(H264, 1922, 1080), "", "size", "5.3.4.4/T-1-3"),
        ("tv-uhd", sized(H264, 1920, 1090), "", "size", "5.3.4.4/T-1-3"),
        ("tv-uhd", at(H264, 61), "", "frame rate", "5.3.4.4/T-1-3"),
        ("tv-uhd", of_level(H264, "5"), "", "level", "5.3.4.4/T-1-3"),
        ("tv-uhd", deep(H264, "high-10", 10), "", "profile and bit depth", "5.3.4.4/T-1-3"),
        ("tv-hd", sized(H265, 1928, 1080), "", "size", "5.3.5.4/T-1-1"),
        ("tv-hd", at(H265, 61), "", "frame rate", "5.3.5.4/T-1-1"),
        ("tv-hd", of_level(H265, "5"), "", "level", "5.3.5.4/T-1-1"),
        ("tv-hd", deep(H265, "main-10", 10), "", "profile and bit depth", "5.3.5.4/T-1-1"),
        ("tv-uhd", uhd(H265), "", "size", "5.3.5.5/T-2-1"),
        ("tv-uhd", at(H265, 61), "", "frame rate", "5.3.5.5/T-2-1"),
        ("tv-uhd", of_level(H265, "5.2"), "", "level", "5.3.5.5/T-2-1"),
        ("tv-uhd", small(H265), ":high-tier=1:vbv-maxrate=50000:vbv-bufsize=50000", "tier", "5.3.5.5/T-2-1"),
        ("tv-uhd", deep(H265, "main-12", 12), "", "profile and bit depth", "5.3.5.5/T-2-1"),
        ("tv-uhd", sized(Vp8, 1922, 1080), "", "size", "5.3.6.4/T-1-1"),
        ("tv-uhd", at(Vp8, 61), "", "frame rate", "5.3.6.4/T-1-1"),
        ("tv-hd", sized(Vp9, 1922, 1080), "", "size", "5.3.7.4/T-1-1"),
        ("tv-hd", at(Vp9, 61), "", "frame rate", "5.3.7.4/T-1-1"),
        ("tv-hd", deep(Vp9, "2", 10), "", "profile and bit depth", "5.3.7.4/T-1-1"),
        ("tv-uhd", uhd(Vp9), "", "size", "5.3.7.5/T-2-1"),
        ("tv-uhd", deep(Vp9, "2", 12), "", "bit depth", "5.3.7.5/T-2-1"),
        ("tv-uhd", small(Vp9), " -pix_fmt yuv444p", "profile", "5.3.7.5/T-2-1"),
        ("tv-hd", sized(Av1, 1922, 1080), "", "size", "5.3.9/C-1-1"),
        ("tv-uhd", small(Av1), " -pix_fmt yuv444p", "profile", "5.3.9/C-1-1"),
        ("tv-uhd", sized(Mpeg2, 1936, 1080), "", "size", "5.3.1/C-1-1"),
        ("tv-uhd", Row { frame_rate: 50, ..sized(Mpeg2, 1920, 1080) }, "", "frame rate", "5.3.1/C-1-1"),
        ("tv-uhd", deep(Mpeg2, "high", 8), "", "profile", "5.3.1/C-1-1"),
        ("tv-uhd", of_level(H263, "40"), "", "level", "5.3.2/C-1-1"),
        ("tv-uhd", sized(H263, 704, 576), "", "level and size", "5.3.2/C-1-1"),
        ("tv-uhd", small(H263), " -obmc 1", "profile", "5.3.2/C-1-1"),
        ("tv-uhd", sized(Mpeg4, 368, 288), "", "size", "5.3.3/C-1-1"),
        ("tv-uhd", of_level(Mpeg4, "5"), "", "level", "5.3.3/C-1-1"),
        ("tv-uhd", small(Mpeg4), " -bf 2", "profile", "5.3.3/C-1-1"),
    ];
    for (profile, row, more, excess, requirement) in cases {
        let path = write_row(&row, 3, &folder.path("past"), more);
        let error = refusal(&path, profile);
        assert!(
            error.contains(&format!("{profile} in its {excess}: it is "))
                && error.ends_with(&format!("(CDD {requirement})")),
            "{row:?}: {error}"
        );
        assert_eq!(output(&path, &format!("tvprofilefilter ! {}", decoder(row.codec))).len(), 3, "{row:?}");
    }
}

#[test]
fn the_caps_of_decoders_and_filter_hold_their_limits() {
    Folder::new();
    let takes = |element: &str, caps: &str| {
        let element = gst::parse::launch(element).unwrap();
        element.static_pad("sink").unwrap().query_accept_caps(&caps.parse().unwrap())
    };
    for (element, caps, expected) in [
        ("tvh264dec", "video/x-h264,profile=high-10,level=(string)6.2", true),
        ("tvh264dec", "video/x-h264", true),
        ("tvh264dec", "video/x-h264,profile=extended", false),
        ("tvh264dec", "video/x-h264,profile=high-4:4:4,bit-depth-luma=(uint)14", false),
        ("tvh265dec", "video/x-h265,profile=main-10,tier=high,colorimetry=bt2100-pq,hdr-format=hdr10+", true),
        ("tvh265dec", "video/x-h265,profile=screen-extended-main", false),
        ("tvprofilefilter profile=tv-hd", "video/x-h264,profile=main,width=1920,height=1080,framerate=60/1", true),
        ("tvprofilefilter profile=tv-hd", "video/x-h264,profile=main,width=1920,height=1080,framerate=61/1", false),
        ("tvprofilefilter profile=tv-hd", "video/x-dolby-vision,dv-profile=5,profile=main-10", false),
        ("tvprofilefilter profile=tv-uhd", "video/x-dolby-vision,dv-profile=5,profile=main-10", true),
    ] {
        assert_eq!(takes(element, caps), expected, "{element}: {caps}");
    }
}

#[test]
fn stock_demuxers_parsers_and_encoders_link_to_each_decoder() {
    let folder = Folder::new();
    for codec in CODECS.iter().map(|codec| codec.id) {
        let path = folder.encode("clip.mkv", codec, "s=176x144:r=25:d=0.2", "");
        let chain = format!("matroskademux ! parsebin ! tvprofilefilter profile=tv-hd ! {}", decoder(codec));
        assert_eq!(
            Run::played(&format!("filesrc location={path} ! {chain} ! appsink name=out")).take("out").len(),
            5,
            "{codec:?}"
        );
    }
    let source =
        "videotestsrc num-buffers=3 ! video/x-raw,format=I420,width=1280,height=720 ! x264enc speed-preset=superfast";
    for chain in ["tvh264dec", "tvprofilefilter profile=tv-hd ! tvh264dec"] {
        assert_eq!(Run::played(&format!("{source} ! {chain} ! appsink name=out")).take("out").len(), 3);
    }
}

#[test]
fn a_device_file_sets_the_limit_and_a_mistake_in_it_stops_the_start() {
    let folder = Folder::new();
    let (clip, file) = (folder.encode("clip.mp4", H264, "s=320x240:d=0.2", ""), folder.path("box.toml"));
    let text =
        "\u{FEFF}[[decode]]\r\ncodec = \"h264\"\r\nmax-size = \"176x144\"\r\nrequirement = \"the data sheet\"\r\n";
    std::fs::write(&file, text).unwrap();
    assert!(refusal(&clip, &file).ends_with("allows up to H.264, 176x144 (the data sheet)"));
    std::fs::write(&file, text.replace("h264", "vp9")).unwrap();
    assert!(refusal(&clip, &file).ends_with("allows no H.264"));
    std::fs::write(&file, text.replace("max-size", "size")).unwrap();
    assert!(refusal(&clip, &file).contains("box.toml, line 3: unknown field `size`"));
    assert!(refusal(&clip, "tv-8k").ends_with("the built-in ones are tv-hd, tv-uhd"));
}
