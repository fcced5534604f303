use tenfoot_testkit::clips::ffmpeg_line;
use tenfoot_testkit::media;

use crate::support::{Folder, player, tone};

#[test]
fn an_error_at_the_very_start_is_never_lost() {
    let cut = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&cut, &std::fs::read(media("h264-aac-index-last.mp4")).unwrap()[..2000]).unwrap();
    for _ in 0..200 {
        assert!(player(cut.path().to_str().unwrap(), "video/x-raw").play().unwrap_err().contains("before its index"));
    }
}

#[test]
fn nor_is_that_of_a_stock_demuxer() {
    let ogg = ffmpeg_line(&format!("{} -c:a libopus -f ogg -", tone(400, 0.1)));
    let cut = Folder::new();
    let path = cut.write("cut.ogg", &ogg[..40]);
    (0..300).for_each(|_| assert!(player(&path, "video/x-raw").play().is_err()));
}

#[test]
fn a_truncated_file_of_which_no_sound_decodes_is_an_error() {
    let options = "-c:a aac -movflags +frag_keyframe+empty_moov -f mp4 -";
    let mut clip = ffmpeg_line(&format!("{} {options}", tone(400, 1.0)));
    let start = clip.windows(4).position(|name| name == b"mdat").unwrap() + 4;
    clip.truncate(start + 2000);
    clip[start..].fill(0x40);
    let folder = Folder::new();
    assert!(player(&folder.write("cut.mp4", clip), "video/x-raw").play().unwrap_err().contains("truncated"));
}

#[test]
fn an_unsupported_codec_is_named_and_the_rest_plays() {
    let folder = Folder::new();
    let clip = |sound: &str| {
        let path = folder.path("a.mov");
        ffmpeg_line(&format!("-f lavfi -i testsrc2=s=64x64:d=0.2 {sound} -c:v prores -profile:v 2 {path}"));
        player(&path, "video/x-raw")
    };
    let cause = r#"the codec "apcn" is not supported"#;
    assert!(clip("").play().unwrap_err().contains(cause));
    let mut run = clip(&tone(400, 0.2));
    assert_eq!((run.play(), run.warnings()), (Ok(()), vec![cause.into()]));
}
