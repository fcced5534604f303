use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tenfoot_testdata::Profile;
use tenfoot_testkit::{ffmpeg, hdr, media};

use crate::support::*;

#[test]
fn hdr_is_tone_mapped_for_an_sdr_display_and_sent_to_an_hdr_one() {
    for (clip, hdr) in [("hdr10-av1.mp4", "hdr10"), ("hlg-hevc.mp4", "hlg")] {
        for (edid, height, output) in [("hd-sdr", 1080, "sdr"), ("uhd-hdr10", 2160, hdr)] {
            let report = tenfoot(&["play", &media(clip), "--edid", edid, "--no-sync", "--json"]).json();
            let got =
                [&report["mode"]["height"], &report["hdr_output"], &report["frames_shown"], &report["frames_dropped"]];
            assert_eq!(got, [&json!(height), &json!(output), &json!(12), &json!(0)], "{clip} {edid}");
            assert!(report["first_frame_ms"].is_u64());
        }
    }
}

#[test]
fn play_says_what_it_decided_and_leaves_a_picture() {
    let folder = tempfile::tempdir().unwrap();
    let snapshot = write(&folder, "a b ! \"c\".png", b"");
    let outcome = tenfoot(&["play", &media("sunset-hdr10.mp4"), "--snapshot", &snapshot, "--no-sync"]);
    assert_eq!((outcome.status, outcome.err.as_str()), (0, ""));
    for line in [
        "HDR10, mastered at 1000 cd/m²",
        "on tvaacdec",
        "virtual backend: there is no desktop, and",
        "1920x1080 at 60 Hz",
        "SDR, tone mapped from HDR10: the display does not take HDR10",
        "72 frames",
    ] {
        assert!(outcome.out.contains(line), "{line} in {}", outcome.out);
    }
    let mut reader = png::Decoder::new(BufReader::new(std::fs::File::open(snapshot).unwrap())).read_info().unwrap();
    let mut pixels = vec![0; 1920 * 1080 * 3];
    reader.next_frame(&mut pixels).unwrap();
    // The sky of 12, 30 and 85 cd/m2 is below the knee, so it keeps its light: 255 * (light / 203)^(1 / 2.4).
    let sky = &pixels[(30 * 1920 + 1900) * 3..][..3];
    assert!(sky.iter().zip([80u8, 116, 178]).all(|(got, expected)| got.abs_diff(expected) < 8), "{sky:?}");
}

#[test]
fn a_window_shows_sdr_whatever_the_display_takes() {
    let mut server = Command::new("Xvfb")
        .args(["-displayfd", "1", "-nolisten", "tcp", "-noreset"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let number = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let mut command = without_desktop(PREFIX.join("bin/tenfoot"));
    let outcome = Outcome::of(command.env("DISPLAY", format!(":{number}")).args([
        "play",
        &media("hdr10-av1.mp4"),
        "--edid",
        "uhd-hdr10",
        "--json",
    ]));
    server.kill().and_then(|()| server.wait()).unwrap();
    let report = outcome.json();
    assert_eq!(
        [&report["backend"], &report["hdr_reason"]],
        ["window", "SDR, tone mapped from HDR10: a window cannot signal HDR10"]
    );
}

#[test]
fn probe_and_display_describe_in_json() {
    let tracks = &tenfoot(&["probe", &media("hdr10-av1.mp4"), "--json"]).json()["tracks"];
    let got = ["codec", "hdr", "max_cll", "bit_depth", "decoder", "playable"].map(|key| tracks[0][key].clone());
    assert_eq!(json!(got), json!(["AV1", "hdr10", 1000, 10, "tvav1dec", true]));
    let display = tenfoot(&["display", "--edid", "uhd-hdr10", "--json"]).json();
    assert_eq!(
        json!(["tv_mode", "hdr_types", "max_tmds_mhz"].map(|key| &display[key])),
        json!(["3840x2160", ["hdr10", "hlg"], 600])
    );
}

#[test]
fn dolby_vision_is_named_and_its_track_can_be_chosen() {
    let folder = tempfile::tempdir().unwrap();
    let clip = write(&folder, "film.hevc", b"");
    hdr::write_dolby_vision("hlg-hevc.mp4", Profile::P84, Path::new(&clip));
    let track = &tenfoot(&["probe", &clip, "--json"]).json()["tracks"][0];
    assert_eq!([&track["hdr"], &track["decoder"]], ["dolby-vision", "tvdolbyvisiondec"]);
    let details = ["profile", "level", "compatibility_id", "layers"].map(|key| &track["dolby_vision"][key]);
    assert_eq!(json!(details), json!([8, 1, 4, ["bl", "rpu"]]));
    assert!(tenfoot(&["probe", &clip]).out.contains("Dolby Vision profile 8.4"));
    for (choice, hdr_output) in [("combined", "hdr10"), ("base-layer", "hlg")] {
        let report =
            tenfoot(&["play", &clip, "--edid", "uhd-hdr10", "--dolby-vision", choice, "--no-sync", "--json"]).json();
        let got = ["dolby_vision_track", "hdr_output", "frames_shown"].map(|key| &report[key]);
        assert_eq!(json!(got), json!([choice, hdr_output, 12]));
    }
}

#[test]
fn the_mode_follows_the_options_and_an_edid_in_hex() {
    let folder = tempfile::tempdir().unwrap();
    let hex: String =
        tenfoot_display::builtin_edid("uhd-hdr10").unwrap().iter().map(|byte| format!("{byte:02x} ")).collect();
    let edid = write(&folder, "edid.txt", format!("EDID:\r\n{hex}\r\n").as_bytes());
    let shown = tenfoot(&["display", "--edid", &edid, "--region", "50hz", "--max-tmds-mhz", "300", "--json"]).json();
    assert_eq!([&shown["mode"]["refresh_hz"], &shown["mode"]["encoding"]], [&json!(50.0), &json!("420")]);
    let played =
        tenfoot(&["play", &media("hlg-hevc.mp4"), "--edid", &edid, "--match-content", "--no-sync", "--json"]).json();
    assert_eq!([&played["mode"]["refresh_hz"], &played["mode"]["encoding"]], [&json!(24.0), &json!("rgb")]);
}

#[test]
fn an_encrypted_file_plays_with_its_keys_which_reach_no_log() {
    let folder = tempfile::tempdir().unwrap();
    let (clip, id, key) = (write(&folder, "film.mp4", b""), "01".repeat(16), "5ec2e7".repeat(6)[..32].to_owned());
    let encrypt = ["-encryption_scheme", "cenc-aes-ctr", "-encryption_kid", &id, "-encryption_key", &key];
    ffmpeg(
        &[&["-y", "-i", &media("h264-aac.mp4"), "-t", "0.4", "-c:v", "copy", "-c:a", "ac3"][..], &encrypt, &[&clip]]
            .concat(),
    );
    let track = &tenfoot(&["probe", &clip, "--json"]).json()["tracks"][0];
    assert_eq!([&track["codec"], &track["encrypted"]], [&json!("H.264"), &json!(true)]);
    let refused = tenfoot(&["play", &clip]);
    assert!(refused.status == 1 && refused.err.contains(&format!("no key with the id {id}")), "{}", refused.err);

    let keys = write(&folder, "keys.txt", format!("{id}:{key}\n").as_bytes());
    let mut command = without_desktop(PREFIX.join("bin/tenfoot"));
    let played = Outcome::of(
        command
            .args(["play", &clip, "--keys", &keys, "--backend", "virtual", "--hdcp", "1.4", "--json"])
            .env("GST_DEBUG", "6"),
    );
    assert_eq!([&played.json()["hdcp"], &played.json()["audio"]["codec"]], ["authenticated", "AC-3 (ATSC A/52)"]);
    assert!(played.status == 0 && played.err.contains("clearkeydecrypt") && !played.err.contains("5ec2e75ec2e7"));
}

#[test]
fn a_title_cannot_drive_the_terminal() {
    let mut clip = std::fs::read(media("h264-aac.mp4")).unwrap();
    let at = clip.windows(9).position(|window| window == b"Flash and").unwrap();
    clip[at..at + 9].copy_from_slice("a\x1b[2J\n\u{9b}b".as_bytes());
    let folder = tempfile::tempdir().unwrap();
    let path = write(&folder, "clip.mp4", &clip);
    assert!(tenfoot(&["probe", &path]).out.contains(r#""a\u{1b}[2J\n\u{9b}b beep""#));
    let as_json = tenfoot(&["probe", &path, "--json"]);
    assert_eq!(
        (&as_json.json()["title"], as_json.out.contains(['\x1b', '\u{9b}'])),
        (&json!("a\x1b[2J\n\u{9b}b beep"), false)
    );
}

#[test]
fn bad_input_gets_one_line_and_status_1() {
    let folder = tempfile::tempdir().unwrap();
    let clip = |name| std::fs::read(media(name)).unwrap();
    let cases = [
        ("/no/such.mp4".into(), "cannot open it: No such file or directory"),
        (folder.path().to_str().unwrap().into(), "it is a folder"),
        (write(&folder, "empty.mp4", b""), "the file is empty"),
        (write(&folder, "text.mp4", "Not a film at all.\n".repeat(50).as_bytes()), "it is a text file, not media"),
        (
            write(&folder, "noise.mp4", &[0x07, 0x99, 0xFE].repeat(3000)),
            "it is not in any media format that is known here",
        ),
        (write(&folder, "no-index.mp4", &clip("h264-aac-index-last.mp4")[..9000]), "it ends before its index"),
        (write(&folder, "cut.mp4", &clip("h264-aac.mp4")[..30_000]), "the file is truncated"),
    ];
    for ((path, cause), command) in cases.iter().flat_map(|case| [(case, "play"), (case, "probe")]) {
        let Outcome { status, err, .. } = tenfoot(&[command, path]);
        assert!(
            status == 1
                && err.lines().count() == 1
                && err.starts_with(&format!("tenfoot: {path}: "))
                && err.contains(cause),
            "{command} {path}: {err}"
        );
    }
    for arguments in [&["display"][..], &["play", &media("h264-aac.mp4")]] {
        let Outcome { status, err, .. } = tenfoot(&[arguments, &["--edid", &cases[3].0]].concat());
        assert!(status == 1 && err.lines().count() == 1 && err.contains("text.mp4 is not an EDID"), "{err}");
    }
    assert_eq!(tenfoot(&["play"]).status, 2);
}

#[test]
fn a_truncated_file_plays_as_far_as_it_goes() {
    let folder = tempfile::tempdir().unwrap();
    let clip = std::fs::read(media("h264-aac.mp4")).unwrap();
    // Only the last packet, which is sound, is cut.
    let report = tenfoot(&["play", &write(&folder, "cut.mp4", &clip[..clip.len() - 1]), "--no-sync", "--json"]).json();
    assert_eq!(report["frames_shown"], 50);
    assert!(report["error"].as_str().unwrap().contains("truncated"));
}

#[test]
fn gst_inspect_describes_every_element_and_property() {
    let listing = with_plugins("gst-inspect-1.0", &[]).out;
    let elements: Vec<_> = listing
        .lines()
        .filter(|line| line.starts_with("tv"))
        .filter_map(|line| line.split(':').nth(1))
        .map(str::trim)
        .collect();
    assert!(elements.contains(&"tvplaybin") && elements.contains(&"tvaacdec"), "{elements:?}");
    for element in elements {
        let Outcome { status, out, err } = with_plugins("gst-inspect-1.0", &[element]);
        assert!(
            status == 0 && err.is_empty() && out.contains("Tenfoot") && !out.contains(": (null)"),
            "{element}: {out}{err}"
        );
    }
}

#[test]
fn a_device_profile_bars_a_track_in_probe_and_in_play() {
    let clip = media("hlg-hevc.mp4");
    let track = &tenfoot(&["probe", &clip, "--profile", "tv-hd", "--json"]).json()["tracks"][0];
    assert_eq!(track["playable"], false);
    let played = tenfoot(&["play", &clip, "--profile", "tv-hd", "--no-sync"]);
    assert_eq!((played.status, played.err), (1, format!("tenfoot: {clip}: {}\n", track["refusal"].as_str().unwrap())));
    let report =
        tenfoot(&["play", &clip, "--profile", "tv-uhd", "--decoder", "avdec_h265", "--no-sync", "--json"]).json();
    assert_eq!((&report["video"]["decoder"], &report["frames_shown"]), (&json!("avdec_h265"), &json!(12)));
    assert!(tenfoot(&["play", &clip, "--decoder", "nodec"]).err.ends_with("no decoder named nodec is installed\n"));
}

#[test]
fn codecs_are_listed_with_their_profiles_and_flags() {
    let find = |arguments: &[&str], name: &str| {
        let all = tenfoot(&[&["codecs", "--json"], arguments].concat()).json();
        all["codecs"].as_array().unwrap().iter().find(|codec| codec["name"] == name).unwrap().clone()
    };
    let has = |codec: &Value, key: &str, value: &str| codec[key].as_array().unwrap().contains(&json!(value));
    let hevc = find(&[], "tvh265dec");
    assert_eq!(
        ["mime_type", "software_only", "hardware_accelerated", "vendor"].map(|key| hevc[key].clone()),
        [json!("video/hevc"), json!(true), json!(false), json!(true)]
    );
    assert!(
        has(&hevc, "android_profiles", "HEVCProfileMain10HDR10Plus")
            && has(&hevc, "levels", "6.2")
            && has(&hevc, "color_formats", "NV12")
    );
    let limited = find(&["--profile", "tv-hd"], "tvh265dec");
    assert!(has(&limited, "levels", "4.1") && !has(&limited, "levels", "5") && !has(&limited, "profiles", "main-10"));
    assert!(has(&find(&[], "tvdolbyvisiondec"), "android_profiles", "DolbyVisionProfileDvheStn"));
    assert!(has(&find(&[], "tvvideoenc"), "android_profiles", "AVCProfileMain"));
    assert_eq!(find(&[], "tvaacdec")["vendor"], false);
}

#[test]
fn measured_rates_are_saved_as_a_profile_that_the_player_obeys() {
    let folder = tempfile::tempdir().unwrap();
    let path = write(&folder, "box.toml", b"# my own\n");
    assert!(tenfoot(&["codecs", "--only", "mpeg4", "--measure", &path]).err.contains("is left as it is"));
    std::fs::remove_file(&path).unwrap();
    let measured = tenfoot(&["codecs", "--only", "mpeg4", "--measure", &path, "--json"]).json();
    let rates = &measured["codecs"][0]["frame_rates"];
    assert_eq!(
        rates.as_array().unwrap().iter().map(|rate| rate["height"].as_u64().unwrap()).collect::<Vec<_>>(),
        [144, 480, 720]
    );
    assert_eq!(
        &tenfoot(&["codecs", "--profile", &path, "--only", "mpeg4", "--json"]).json()["codecs"][0]["frame_rates"],
        rates
    );
    assert!(tenfoot(&["play", &media("h264-aac.mp4"), "--profile", &path]).err.ends_with("allows no H.264\n"));
}

#[test]
fn a_photo_and_a_ringtone_play() {
    let folder = tempfile::tempdir().unwrap();
    let photo = tenfoot(&["play", &media("bars-10bit.heic"), "--photo-seconds", "1", "--json"]).json();
    assert_eq!([&photo["video"]["decoder"], &photo["frames_shown"]], [&json!("tvimagedec"), &json!(1)]);
    let tune = write(&folder, "tune.txt", b"Tune:d=4,o=5,b=240:a,b");
    assert_eq!(tenfoot(&["play", &tune, "--no-sync", "--json"]).json()["audio"]["decoder"], "tvmididec");
    for path in [media("bars-10bit.heic"), tune] {
        assert_eq!(tenfoot(&["probe", &path, "--json"]).json()["tracks"][0]["playable"], true, "{path}");
    }
}

#[test]
fn a_missing_codec_process_is_an_error_that_names_the_way_out() {
    let prefix = prefix_without("libexec/tenfoot/tenfoot-codec-video");
    let play = |more: &[&str]| {
        let mut command = without_desktop(prefix.path().join("bin/tenfoot"));
        Outcome::of(command.args(["play", &media("hlg-hevc.mp4"), "--backend", "virtual", "--no-sync"]).args(more))
    };
    let Outcome { status, err, .. } = play(&[]);
    assert!(
        status == 1 && err.contains("tenfoot-codec-video cannot be started") && err.contains("sandbox=false"),
        "{err}"
    );
    assert_eq!(play(&["--no-sandbox"]).status, 0);
}

#[test]
fn every_recipe_runs() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let recipes: Vec<_> =
        root.join("pipelines/recipes").read_dir().unwrap().flatten().map(|entry| entry.path()).collect();
    assert!(!recipes.is_empty());
    for recipe in recipes {
        let outcome = with_plugins(
            "bash",
            &[recipe.to_str().unwrap(), &media("sunset-hdr10.mp4"), PREFIX.join("out").to_str().unwrap()],
        );
        assert!(outcome.status == 0 && outcome.out.contains("Got EOS"), "{recipe:?}: {}", outcome.err);
        let name = recipe.file_stem().unwrap().to_str().unwrap();
        if name.starts_with("encode-") || name.starts_with("write-") {
            // What it has written decodes whole, in ffmpeg and here.
            let written = PREFIX.join("out").display().to_string();
            ffmpeg(&["-xerror", "-i", &written, "-f", "null", "-"]);
            let played = tenfoot(&["play", &written, "--no-sync", "--json"]);
            let has = ["video", "audio"].map(|kind| played.json()[kind].is_object());
            let is_whole = if name.starts_with("write-") { has == [true; 2] } else { has[0] != has[1] };
            assert!(played.status == 0 && played.err.is_empty() && is_whole, "{name}: {}", played.err);
        }
    }
}

#[test]
fn without_the_video_plugin_other_decoders_play_and_a_profile_is_refused() {
    let prefix = prefix_without("lib/gstreamer-1.0/libgsttvvideo.so");
    let play = |clip, options: &[&str]| {
        let mut command = without_desktop(prefix.path().join("bin/tenfoot"));
        Outcome::of(command.args(["play", &media(clip), "--backend", "virtual", "--no-sync", "--json"]).args(options))
    };
    for (clip, reason) in [("hlg-hevc.mp4", "tone mapped from HLG"), ("samples/profile5.mp4", "from Dolby Vision")] {
        let report = play(clip, &[]).json();
        assert_eq!(report["video"]["decoder"], "avdec_h265", "{report}");
        assert!(report["hdr_reason"].as_str().unwrap().contains(reason), "{report}");
    }
    let refused = play("hlg-hevc.mp4", &["--profile", "tv-hd"]);
    assert!(refused.status == 1 && refused.err.contains("needs tvprofilefilter"), "{}", refused.err);
}

#[test]
fn probe_says_that_subtitles_can_be_shown() {
    let folder = tempfile::tempdir().unwrap();
    let cues = write(&folder, "a.srt", b"1\n00:00:00,000 --> 00:00:01,000\nHello\n");
    let clip = ffmpeg(&["-i", &media("hlg-hevc.mp4"), "-i", &cues, "-c", "copy", "-f", "matroska", "-"]);
    let track = &tenfoot(&["probe", &write(&folder, "a.mkv", &clip), "--json"]).json()["tracks"][1];
    assert_eq!([&track["type"], &track["playable"]], [&json!("subtitle"), &json!(true)]);
}
