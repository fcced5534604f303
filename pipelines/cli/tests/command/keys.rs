use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use tenfoot_testkit::clips::ffmpeg_line;

use crate::support::*;

/// A minute with two audio tracks, and subtitles beside it.
fn film(folder: &tempfile::TempDir) -> String {
    write(folder, "film.srt", b"1\n00:00:00,000 --> 00:01:00,000\nHello\n");
    let path = write(folder, "film.mkv", b"");
    let tracks = "-map 0 -map 1 -map 1 -c:a mp2 -metadata:s:a:0 language=eng -metadata:s:a:1 language=fra";
    ffmpeg_line(&format!("-f lavfi -i color=s=160x90:r=5:d=60 -f lavfi -i anullsrc=d=60 {tracks} -g 5 {path}"));
    path
}

/// Sends each key once the one before it has been answered, and then `last`, which must end the command.
fn converse(command: &mut Command, keys: &[(Vec<u8>, &str)], last: &[u8]) {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap));
    assert!(lines.any(|line| line.contains("Output")));
    for (key, answer) in keys {
        input.write_all(key).unwrap();
        let line = lines.find(|line| line.contains("Key  ") || line.contains("Menu  ")).unwrap();
        assert!(line.contains(answer), "{answer} in {line}");
    }
    input.write_all(last).unwrap();
    let played = lines.find(|line| line.contains("Played")).unwrap();
    assert!(child.wait().unwrap().success() && !played.contains("300 frames"), "{played}");
}

#[test]
fn a_remote_seeks_chooses_pauses_and_goes_back() {
    let folder = tempfile::tempdir().unwrap();
    let event = |code: u16, value: i32| {
        [&[0; 2 * size_of::<usize>()][..], &1u16.to_ne_bytes(), &code.to_ne_bytes(), &value.to_ne_bytes()].concat()
    };
    let press = |code| [event(code, 1), event(code, 0)].concat();
    let keys = [
        (164, "Paused"),
        (106, "0:00:1"),
        (106, "0:00:2"),
        (105, "0:00:1"),
        (352, "Playing"),
        (108, "▶ Audio: en"),
        (108, "▶ Audio: fr"),
        (352, "Audio: fr"),
        (368, "Audio: en"),
        (370, "Subtitles: off"),
        (114, "Volume 95%"),
        (113, "Muted"),
        (402, "nothing to choose"),
    ];
    let mut command = without_desktop(PREFIX.join("bin/tenfoot"));
    command.args(["play", &film(&folder), "--backend", "virtual", "--remote", "/dev/stdin"]);
    converse(&mut command, &keys.map(|(code, answer)| (press(code), answer)), &press(158));
}

#[test]
fn a_terminal_gives_its_keys_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = without_desktop("script");
    command.args(["--quiet", "--return", "--command", r#""$TENFOOT" play "$FILM" --backend virtual"#, "/dev/null"]);
    command.env("TENFOOT", PREFIX.join("bin/tenfoot")).env("FILM", film(&folder)).env("SHELL", "/bin/sh");
    converse(&mut command, &[(b" ".into(), "Paused"), (b"\x1b[C".into(), "0:00:1"), (b"a".into(), "Audio: fr")], b"q");
}
