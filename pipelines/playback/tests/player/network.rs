use std::net::UdpSocket;

use gst::prelude::*;
use tenfoot_testkit::{Run, field, serve, times};

use crate::support::*;

fn decoders(run: &Run) -> Vec<String> {
    let mut names: Vec<_> = run.reports("tv-track").iter().filter_map(|report| report.get("decoder").ok()).collect();
    names.sort();
    names.dedup();
    names
}

#[test]
fn http_buffers_seeks_and_says_what_is_missing() {
    let folder = Folder::new();
    let url = serve(folder.0.path());
    folder.write("a.srt", "1\n00:00:03,000 --> 00:00:03,200\nOne\n");
    for name in ["clip.mp4", "clip.mkv", "clip.ts"] {
        folder.ffmpeg(name, &format!("{} {} -c:v libx264 -bf 0 -g 10 -c:a aac", grey(4.0), tone(400, 4.0)));
        let mut run = player(&format!("{url}/{name}"), I420);
        run.pipeline.set_property("suburi", format!("{url}/a.srt"));
        run.pipeline.connect("source-setup", false, |arguments| {
            arguments[1].get::<gst::Element>().unwrap().set_property("user-agent", "test");
            None
        });
        run.preroll();
        run.seek(1.0, gst::SeekFlags::ACCURATE, 2000, None);
        assert_eq!((run.play(), decoders(&run)), (Ok(()), ["tvaacdec", "tvh264dec"].map(String::from).into()));
        let frames = run.take("video");
        assert!((50..=51).contains(&frames.len()) && drawn_span(&frames).unwrap().0.abs_diff(3020) <= 20, "{name}");
        assert!(
            run.messages
                .iter()
                .any(|message| matches!(message.view(), gst::MessageView::Buffering(level) if level.percent() == 100))
        );
    }
    assert_eq!(player(&format!("{url}/none.mp4"), I420).play(), Err("Not Found".into()));
}

#[test]
fn hls_and_dash_play_on_our_elements_seek_and_switch_their_sound() {
    let inputs = format!(
        "{} {} {} -map 0 -map 1 -map 2 -c:v libx264 -bf 0 -g 25 -c:a aac",
        grey(8.0),
        tone(400, 8.0),
        tone(800, 8.0)
    );
    let hls = "-f hls -hls_time 1 -hls_playlist_type vod -master_pl_name main.m3u8";
    for (options, output, manifest) in [
        (hls.into(), "part%v.m3u8", "main.m3u8"),
        (format!("{hls} -hls_segment_type fmp4"), "part%v.m3u8", "main.m3u8"),
        ("-f dash -seg_duration 1".into(), "main.mpd", "main.mpd"),
    ] {
        let (folder, options): (_, String) = (Folder::new(), options);
        let (arguments, output) = (format!("{inputs} {options}"), folder.path(output));
        let groups = ["-var_stream_map", "v:0,agroup:a a:0,agroup:a,language:en,default:yes a:1,agroup:a,language:fr"];
        let groups = if manifest.ends_with("mpd") { &[][..] } else { &groups };
        tenfoot_testkit::ffmpeg(&[&arguments.split(' ').collect::<Vec<_>>()[..], groups, &[&output]].concat());
        let url = format!("{}/{manifest}", serve(folder.0.path()));
        let mut run = player(&url, I420);
        assert_eq!(
            (run.play(), decoders(&run)),
            (Ok(()), ["tvaacdec", "tvh264dec"].map(String::from).into()),
            "{options}"
        );
        assert!(run.take("video").len() == 200 && pitch(&run.take("audio"), 7000) == 400, "{options}");

        let mut run = in_real_time(player(&url, I420));
        run.preroll();
        run.seek(1.0, gst::SeekFlags::ACCURATE, 3000, None);
        let second = request(&run, Some(1), None);
        at(&run, "video", 200, move |player| assert!(player.send_event(second)));
        assert_eq!(run.play(), Ok(()), "{options}");
        let (frames, sound) = (run.take("video"), run.take("audio"));
        assert!(times(&frames[0]).0.abs_diff(3000) < 50, "{options}: {:?}", times(&frames[0]));
        assert_eq!([100, 4500].map(|time| pitch(&sound, time)), [400, 800], "{options}");
    }
}

#[test]
fn a_live_multiplex_over_udp_plays_and_changes_its_program() {
    let folder = Folder::new();
    let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut sender = std::process::Command::new("ffmpeg")
        .args([
            "-v",
            "error",
            "-nostdin",
            "-re",
            "-i",
            &crate::tracks::multiplex(&folder, 30.0),
            "-map",
            "0",
            "-c",
            "copy",
        ])
        .args(["-program", "program_num=1:st=0:st=1", "-program", "program_num=2:st=2:st=3", "-f", "mpegts"])
        .arg(format!("udp://{address}?pkt_size=1316"))
        .spawn()
        .unwrap();
    let mut run = in_real_time(player(&format!("udp://{address}"), I420));
    run.pipeline.set_state(gst::State::Playing).unwrap();
    let heard = [1, 2].map(|program| {
        if program == 2 {
            run.pipeline.set_property("program-number", program);
        }
        let now = run.pipeline.current_running_time().unwrap_or_default().mseconds();
        at(&run, "video", now + 2500, |player| {
            _ = player.post_message(gst::message::Application::new(gst::Structure::new_empty("now")))
        });
        let outcome = run.wait_for(gst::MessageType::Application);
        let (frames, sound) = (run.take("video"), run.take("audio"));
        (
            outcome,
            frames.last().and_then(|frame| field(frame, "width")),
            sound.last().map(|last| pitch(&sound, times(last).1 - 300)),
        )
    });
    sender.kill().and_then(|()| sender.wait()).unwrap();
    assert_eq!(heard, [(Ok(()), Some("320".into()), Some(400)), (Ok(()), Some("160".into()), Some(800))]);
}
