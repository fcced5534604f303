//! Streams that come live or in pieces, and tracks that come and go.

use std::net::UdpSocket;
use std::process::Command;

use gst::prelude::*;
use tenfoot_testkit::{Run, bytes, field, file, media, times};

fn init() {
    tenfoot_testkit::init(&[gsttvdemux::plugin_register_static]);
}

/// Runs ffmpeg in `folder`, with the usual clip as its first input.
fn ffmpeg(folder: &tempfile::TempDir, arguments: &str) {
    let mut command = Command::new("ffmpeg");
    command.current_dir(folder).args(["-v", "error", "-i", &media("h264-aac.mp4")]).args(arguments.split(' '));
    assert!(command.status().unwrap().success());
}

#[test]
fn live_udp_plays_on_the_senders_clock() {
    init();
    let mut run = Run::new(
        "udpsrc name=source address=127.0.0.1 port=0 ! tvtsdemux name=demux demux.video_0 ! queue ! appsink name=video",
    );
    run.pipeline.set_state(gst::State::Playing).unwrap();
    let (socket, port) = (UdpSocket::bind("127.0.0.1:0").unwrap(), run.element("source").property::<i32>("port"));
    for datagram in std::fs::read(media("h264-aac.ts")).unwrap().chunks(7 * 188) {
        socket.send_to(datagram, ("127.0.0.1", port as u16)).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    assert_eq!(run.wait_for(gst::MessageType::AsyncDone), Ok(()));
    assert_eq!(run.pipeline.clock().unwrap().name(), "tv-sender-clock");
    let mut latency = gst::query::Latency::new();
    assert!(run.element("demux").static_pad("video_0").unwrap().query(&mut latency));
    assert_eq!((latency.result().0, latency.result().1.mseconds()), (true, 200));
    run.pipeline.send_event(gst::event::Eos::new());
    assert_eq!(run.wait_for(gst::MessageType::Eos), Ok(()));
    let running: Vec<_> = run.take("video").iter().map(|sample| times(sample).1).collect();
    // The first frame is due as long after its arrival as its stamp is after the PCR.
    assert!(running[0] > 0 && (running[1] - running[0]).abs_diff(120) <= 1, "{running:?}");
}

#[test]
fn a_sparse_track_gets_gaps_and_chapters_become_a_toc() {
    init();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.srt"), "1\n00:00:01,500 --> 00:00:01,900\n<i>Late</i> & last\n").unwrap();
    std::fs::write(folder.path().join("toc.txt"), ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=8\ntitle=One\n[CHAPTER]\nTIMEBASE=1/10\nSTART=8\nEND=20\ntitle=Two\n").unwrap();
    for (name, codec, demuxer, text) in [
        ("a.mkv", "srt", "tvmkvdemux", "<i>Late</i> &amp; last"),
        ("a.mp4", "mov_text", "tvmp4demux", "Late &amp; last"),
    ] {
        ffmpeg(&folder, &format!("-i a.srt -i toc.txt -map 0:v -map 1 -map_chapters 2 -c copy -c:s {codec} {name}"));
        // With queues this short, the video would stall before the cue, were the subtitle sink left waiting.
        let sinks =
            "d.video_0 ! queue max-size-buffers=10 ! appsink name=video d.subtitle_0 ! queue ! appsink name=text";
        let mut run =
            Run::new(&format!("{} ! {demuxer} name=d {sinks}", file(folder.path().join(name).to_str().unwrap())));
        run.preroll();
        let toc =
            run.element("video").static_pad("sink").unwrap().sticky_event::<gst::event::Toc>(0).unwrap().toc_owned().0;
        let second = toc.find_entry("chapter-2").unwrap();
        assert_eq!(
            (second.start_stop_times().unwrap().0, second.tags().unwrap().get::<gst::tags::Title>().unwrap().get()),
            (800_000_000, "Two")
        );
        assert!(run.element("d").send_event(gst::event::TocSelect::new("chapter-2")));
        assert_eq!(run.wait_for(gst::MessageType::AsyncDone), Ok(()));
        assert_eq!(run.play(), Ok(()));
        assert_eq!(times(&run.take("video")[0]), (800, 0));
        let cues = run.take("text");
        assert_eq!(
            (times(&cues[0]).0, bytes(&cues[0]), field(&cues[0], "format")),
            (1500, text.into(), Some("pango-markup".into()))
        );
    }
}

#[test]
fn the_pieces_of_an_adaptive_stream_keep_the_sources_timeline() {
    init();
    let folder = tempfile::tempdir().unwrap();
    ffmpeg(&folder, "-an -c copy -f dash -seg_duration 0.8 a.mpd");
    ffmpeg(&folder, "-an -c copy -f hls -hls_time 0.8 a.m3u8");
    for (demuxer, pieces) in
        [("tvmp4demux", &["init-stream0.m4s", "chunk-stream0-00002.m4s"][..]), ("tvtsdemux", &["a1.ts"])]
    {
        let mut run = Run::new(&format!(
            "appsrc name=source format=time handle-segment-change=true ! {demuxer} ! appsink name=video"
        ));
        let source = run.element("source").downcast::<gst_app::AppSrc>().unwrap();
        let (mut segment, start) = (gst::FormattedSegment::<gst::ClockTime>::new(), gst::ClockTime::from_mseconds(800));
        segment.set_start(start);
        segment.set_time(start);
        run.pipeline.set_state(gst::State::Paused).unwrap();
        for piece in pieces {
            let mut buffer = gst::Buffer::from_slice(std::fs::read(folder.path().join(piece)).unwrap());
            buffer.make_mut().set_pts(start);
            buffer.make_mut().set_flags(gst::BufferFlags::DISCONT);
            source.push_sample(&gst::Sample::builder().buffer(&buffer).segment(&segment).build()).unwrap();
        }
        source.end_of_stream().unwrap();
        assert_eq!(run.play(), Ok(()));
        let video = run.take("video");
        assert_eq!((video.len(), times(&video[0])), (20, (800, 0)), "{demuxer}");
    }
}
