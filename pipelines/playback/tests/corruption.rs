//! One test, since it caps what the whole process holds. `TENFOOT_CORRUPTIONS` sets how long it is.

#[path = "player/support.rs"]
mod support;

use support::*;
use tenfoot_testkit::clips::ffmpeg_line;
use tenfoot_testkit::{Usage, media};

const MAX_MEMORY: u64 = 512 << 20;

#[test]
fn damaged_files_end_or_fail_and_never_crash_or_hang_the_application() {
    let count = std::env::var("TENFOOT_CORRUPTIONS").map_or(200, |count| count.parse().unwrap());
    let ours = [
        "aac-5.1.mp4",
        "bars-10bit.heic",
        "bars-collection.heic",
        "h264-444-odd.mp4",
        "h264-aac-fragmented.mp4",
        "h264-aac.mkv",
        "h264-aac.mp4",
        "h264-aac.ts",
        "hdr10-av1.mp4",
        "hlg-hevc.mp4",
    ];
    let generated = [
        "libvpx -c:a libopus -f webm",
        "libvpx-vp9 -c:a libvorbis -f webm",
        "mpeg2video -c:a ac3 -f mpegts",
        "mpeg4 -c:a flac -f matroska",
        "h263 -c:a dca -strict -2 -f matroska",
        "gif -an -f gif",
        "mjpeg -an -frames:v 1 -f image2pipe",
        "libwebp -an -frames:v 1 -f image2pipe",
    ];
    let encode =
        |codecs| ffmpeg_line(&format!("-f lavfi -i testsrc2=s=176x144:d=0.4 {} -c:v {codecs} -", tone(400, 0.4)));
    let clips: Vec<_> =
        ours.map(|name| std::fs::read(media(name)).unwrap()).into_iter().chain(generated.map(encode)).collect();
    let (folder, mut outcomes) = (Folder::new(), [0; 2]);
    for seed in 0..count {
        let (mut random, mut clip) = (fastrand::Rng::with_seed(seed), clips[seed as usize % clips.len()].clone());
        for _ in 0..1 << random.u8(..7) {
            let reach = if random.bool() { clip.len().min(2000) } else { clip.len() };
            let at = random.usize(..reach);
            let end = (at + random.usize(1..200)).min(clip.len());
            match random.u8(..16) {
                0 => drop(clip.drain(at + 1..end)),
                1 => random.fill(&mut clip[at..end]),
                2..6 => clip[at] = random.choice([0, 0x7F, 0x80, 0xFF]).unwrap(),
                _ => clip[at] ^= 1 << random.u8(..8),
            }
        }
        println!("seed {seed}");
        // Waiting for its end panics after half a minute.
        let mut run = player(&folder.write("clip", clip), I420);
        ["video-sink", "audio-sink"].iter().for_each(|name| {
            gst::prelude::ObjectExt::set_property(
                &run.pipeline,
                name,
                gst::ElementFactory::make("fakesink").build().unwrap(),
            )
        });
        let outcome = run.play();
        assert!(outcome.as_ref().err().is_none_or(|error| !error.contains("anicked")), "{outcome:?}");
        assert!(Usage::now().peak_memory < MAX_MEMORY);
        outcomes[usize::from(outcome.is_err())] += 1;
    }
    println!("{outcomes:?} played and failed, in {} MiB", Usage::now().peak_memory >> 20);
    assert!(outcomes.iter().all(|&share| share > count / 20));
}
