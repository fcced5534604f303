use gst::prelude::*;
use tenfoot_samples::raw::dng;
use tenfoot_testkit::clips::ffmpeg_line;
use tenfoot_testkit::{Run, field, file, media, tight, times};

const SOURCE: &str = "-f lavfi -i testsrc2=s=98x66:r=10";

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        tenfoot_testkit::init(&[gsttvdemux::plugin_register_static, gsttvimage::plugin_register_static]);
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, bytes: &[u8]) -> String {
        let path = format!("{}/{name}", self.0.path().display());
        std::fs::write(&path, bytes).unwrap();
        path
    }

    fn encode(&self, name: &str, options: &str) -> String {
        let path = self.write(name, &[]);
        ffmpeg_line(&format!("{SOURCE} {options} {path}"));
        path
    }
}

fn player(path: &str, properties: &str, caps: &str) -> Run {
    Run::new(&format!("{} ! typefind ! tvimagedec {properties} ! video/x-raw{caps} ! appsink name=out", file(path)))
}

fn decode(path: &str, caps: &str) -> Vec<gst::Sample> {
    let mut run = player(path, "", caps);
    assert_eq!((run.play(), run.warnings()), (Ok(()), vec![]), "{path}");
    run.take("out")
}

fn mean_error(ours: &[u8], expected: &[u8]) -> f64 {
    assert_eq!(ours.len(), expected.len());
    ours.iter().zip(expected).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / ours.len() as f64
}

fn size(sample: &gst::Sample) -> [u32; 2] {
    ["width", "height"].map(|name| field(sample, name).unwrap().parse().unwrap())
}

#[test]
fn stills_are_those_of_ffmpeg_in_their_own_format_and_on_request_in_others() {
    let folder = Folder::new();
    for (name, options, own, tolerance) in [
        ("a.png", "-pix_fmt rgb24", "RGB", 0.0),
        ("a.png", "-pix_fmt rgba", "RGBA", 0.0),
        ("a.png", "-pix_fmt gray", "GRAY8", 0.0),
        ("a.png", "-pix_fmt rgb48be", "RGBA64_LE", 1.5),
        ("a.bmp", "-pix_fmt bgr24", "RGB", 0.0),
        ("a.gif", "", "RGBA", 0.0),
        ("a.webp", "-lossless 1", "RGB", 0.0),
        ("a.jpg", "-pix_fmt yuvj444p", "Y444", 1.0),
    ] {
        let path = folder.encode(name, &format!("-frames:v 1 {options}"));
        let frames = decode(&path, "");
        assert_eq!(
            (
                frames.len(),
                field(&frames[0], "format").unwrap().as_str(),
                frames[0].buffer().unwrap().duration().unwrap().seconds()
            ),
            (1, own, 5)
        );
        let error = mean_error(
            &tight(&decode(&path, ",format=RGBA")[0]),
            &ffmpeg_line(&format!("-i {path} -pix_fmt rgba -f rawvideo -")),
        );
        assert!(error <= tolerance, "{name} {options}: {error}");
        for (caps, format, matrix) in
            [("I420", "yuv420p", "bt709"), ("NV12", "nv12", "bt709"), ("I420", "yuv420p", "bt601")]
        {
            let expected = ffmpeg_line(&format!(
                "-i {path} -vf format=rgb24,scale=out_color_matrix={matrix} -pix_fmt {format} -f rawvideo -"
            ));
            let error =
                mean_error(&tight(&decode(&path, &format!(",format={caps},colorimetry={matrix}"))[0]), &expected);
            assert!(error < 2.0, "{name} {options} as {caps}: {error}");
            // Unasked, what is not coded as YCbCr gets BT.709.
            if own != "Y444" && matrix == "bt709" {
                let error = mean_error(&tight(&decode(&path, &format!(",format={caps}"))[0]), &expected);
                assert!(error < 2.0, "{name} {options} as plain {caps}: {error}");
            }
        }
    }
    let deep = folder.encode("deep.png", "-frames:v 1 -pix_fmt rgb48be");
    assert!(tight(&decode(&deep, "")[0]) == ffmpeg_line(&format!("-i {deep} -pix_fmt rgba64le -f rawvideo -")));
}

#[test]
fn photos_keep_their_planes_at_any_size() {
    let folder = Folder::new();
    for (name, format, own, range) in [
        ("a.jpg", "yuvj420p", "I420", "1"),
        ("a.jpg", "yuvj422p", "Y42B", "1"),
        ("a.jpg", "yuvj444p", "Y444", "1"),
        ("a.webp", "yuv420p", "I420", "2"),
    ] {
        for size in ["96x64", "97x65", "99x66", "1x1"] {
            let path = folder.encode(name, &format!("-frames:v 1 -s {size} -pix_fmt {format}"));
            let frame = &decode(&path, "")[0];
            let stated = ["format", "colorimetry"].map(|name| field(frame, name).unwrap());
            assert_eq!(stated, [own.into(), format!("{range}:4:7:1")], "{name} {size}");
            let error = mean_error(&tight(frame), &ffmpeg_line(&format!("-i {path} -f rawvideo -")));
            assert!(error < 0.5, "{name} {format} {size}: {error}");
        }
    }
}

#[test]
fn each_exif_orientation_is_applied() {
    let folder = Folder::new();
    let jpeg = std::fs::read(folder.encode("plain.jpg", "-frames:v 1 -pix_fmt yuvj444p")).unwrap();
    for orientation in 1..=8 {
        let exif =
            [b"\xFF\xE1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0", &[orientation][..], &[0; 6]]
                .concat();
        let path = folder.write("turned.jpg", &[&jpeg[..2], &exif, &jpeg[2..]].concat());
        let frame = &decode(&path, ",format=RGB")[0];
        assert_eq!(size(frame), if orientation < 5 { [98, 66] } else { [66, 98] });
        assert!(
            mean_error(&tight(frame), &ffmpeg_line(&format!("-i {path} -pix_fmt rgb24 -f rawvideo -"))) < 1.0,
            "{orientation}"
        );
    }
}

#[test]
fn animations_are_timed_and_can_be_sought_and_repeated() {
    let folder = Folder::new();
    let sequence =
        std::fs::read(folder.encode("a.mp4", "-frames:v 5 -c:v libx265 -x265-params log-level=error -tag:v hvc1"))
            .unwrap();
    let handler = sequence.windows(4).rposition(|name| name == b"vide").unwrap();
    let sequence = folder.write(
        "a.heics",
        &[&sequence[..8], b"msf1\0\0\0\0hevc", &sequence[20..handler], b"pict", &sequence[handler + 4..]].concat(),
    );
    let others = [("a.gif", ""), ("a.webp", "-c:v libwebp_anim"), ("a.png", "-f apng")]
        .map(|(name, options)| folder.encode(name, &format!("-frames:v 5 {options}")));
    for path in others.iter().chain([&sequence]) {
        let all = decode(path, ",format=RGBA");
        assert_eq!(all.iter().map(|frame| times(frame).0).collect::<Vec<_>>(), [0, 100, 200, 300, 400], "{path}");
        assert!(all.windows(2).all(|pair| tight(&pair[0]) != tight(&pair[1])));
        let mut run = player(path, "repeat=true", ",format=RGBA");
        run.preroll();
        run.seek(1.0, gst::SeekFlags::ACCURATE, 350, Some(700));
        assert_eq!(run.play(), Ok(()));
        let frames = run.take("out");
        assert!(
            frames.iter().map(tight).eq([3, 4, 0, 1].map(|index| tight(&all[index]))) && times(&frames[0]) == (350, 0),
            "{path}"
        );
    }
}

#[test]
fn heif_stills_keep_their_depth_and_a_collection_is_a_slide_show() {
    Folder::new();
    let expected = ffmpeg_line("-f lavfi -i smptebars=s=128x96 -frames:v 1 -pix_fmt rgba -f rawvideo -");
    let deep = media("bars-10bit.heic");
    assert_eq!(field(&decode(&deep, "")[0], "format").as_deref(), Some("RGBA64_LE"));
    assert!(mean_error(&tight(&decode(&deep, ",format=RGBA")[0]), &expected) < 3.0);
    let mut run = player(&media("bars-collection.heic"), "image-duration=200000000", ",format=RGBA");
    assert_eq!((run.play(), run.pipeline.query_duration()), (Ok(()), Some(gst::ClockTime::from_mseconds(400))));
    let frames = run.take("out");
    assert_eq!(
        frames.iter().map(|frame| (times(frame).0, size(frame))).collect::<Vec<_>>(),
        [(0, [128, 96]), (200, [64, 64])]
    );
    assert!(mean_error(&tight(&frames[0]), &expected) < 3.0);
}

#[test]
fn a_raw_file_is_developed_and_turned() {
    let folder = Folder::new();
    let frame = &decode(&folder.write("a.dng", &dng(64, 6)), ",format=RGB")[0];
    let pixel = |y: usize| tight(frame)[3 * (32 * y + 16)..][..3].to_vec();
    assert_eq!(size(frame), [32, 64]);
    assert!(
        mean_error(&pixel(16), &[255, 0, 0]) < 8.0 && mean_error(&pixel(48), &[128; 3]) < 2.0,
        "{:?} {:?}",
        pixel(16),
        pixel(48)
    );
}

#[test]
fn motion_jpeg_keeps_its_demuxers_times() {
    let folder = Folder::new();
    let clip = folder.encode("a.mkv", "-frames:v 3 -c:v mjpeg");
    let frames = Run::played(&format!("{} ! tvmkvdemux ! tvimagedec ! appsink name=out", file(&clip))).take("out");
    assert_eq!(
        (frames.iter().map(|frame| times(frame).0).collect::<Vec<_>>(), field(&frames[2], "framerate").unwrap()),
        (vec![0, 100, 200], "10/1".into())
    );
}

#[test]
fn a_picture_past_the_limit_is_refused_and_one_that_is_cut_short_says_so() {
    let folder = Folder::new();
    let read = |name, options| std::fs::read(folder.encode(name, options)).unwrap();
    let (mut gif, mut bmp, mut jpeg) =
        (read("a.gif", "-frames:v 5"), read("a.bmp", "-frames:v 1"), read("a.jpg", "-frames:v 1"));
    let mut run = player(&folder.write("cut.gif", &gif[..gif.len() - 50]), "", "");
    assert!(run.play().is_err() && run.take("out").len() == 4);
    let mut run = player(&folder.write("cut.jpg", &jpeg[..jpeg.len() * 3 / 4]), "", "");
    assert!(run.play().is_ok() && run.warnings()[0].contains("cut short"));

    let frame_header = jpeg.windows(2).position(|marker| marker == [0xFF, 0xC0]).unwrap();
    jpeg[frame_header + 5..][..4].fill(0x75);
    gif[6..10].fill(0x75);
    bmp[18..26].copy_from_slice(&[0x75, 0x75, 0, 0, 0x75, 0x75, 0, 0]);
    for huge in [jpeg, gif, bmp] {
        let error = player(&folder.write("huge", &huge), "", "").play().unwrap_err();
        assert!(error.contains("is over the limit of 268435456 pixels"), "{error}");
    }
    assert!(player(&folder.write("huge", &dng(60_000, 1)), "", "").play().is_err());
}
