#![allow(dead_code, reason = "several test programs share this")]

use std::sync::Mutex;

use gst::prelude::*;
use tenfoot_testkit::clips::ffmpeg_line;
use tenfoot_testkit::{Run, bytes, field, tight, times};

pub const I420: &str = "video/x-raw,format=I420";

pub fn uri(location: &str) -> String {
    if location.contains("://") { location.into() } else { gst::glib::filename_to_uri(location, None).unwrap().into() }
}

/// A player whose sinks are named "video" and "audio", and take these pictures.
pub fn player(location: &str, accepted: &str) -> Run {
    tenfoot_testkit::init(&[
        gsttvaac::plugin_register_static,
        gsttvaudio::plugin_register_static,
        gsttvdemux::plugin_register_static,
        gsttvhdr::plugin_register_static,
        gsttvimage::plugin_register_static,
        gsttvplayback::plugin_register_static,
        gsttvvideo::plugin_register_static,
    ]);
    let run = Run::new("tvplaybin");
    run.pipeline.set_property("uri", uri(location));
    for (name, caps) in [("video", accepted), ("audio", "audio/x-raw,format=S16LE,layout=interleaved")] {
        let sink = gst_app::AppSink::builder().name(name).caps(&caps.parse().unwrap()).build();
        run.collect(&sink);
        run.pipeline.set_property(&format!("{name}-sink"), sink);
    }
    run
}

pub fn sink(run: &Run, name: &str) -> gst::Element {
    run.pipeline.property(&format!("{name}-sink"))
}

pub fn in_real_time(run: Run) -> Run {
    ["video", "audio"].iter().for_each(|name| sink(&run, name).set_property("sync", true));
    run
}

/// Calls `act` with the player once, from a thread of its own, when this sink has got to a time in milliseconds on the clock.
pub fn at(run: &Run, name: &str, time: u64, act: impl FnOnce(gst::Pipeline) + Send + 'static) {
    let (player, act) = (run.pipeline.downgrade(), Mutex::new(Some(act)));
    sink(run, name).static_pad("sink").unwrap().add_probe(gst::PadProbeType::BUFFER, move |pad, probed| {
        let segment =
            pad.sticky_event::<gst::event::Segment>(0).unwrap().segment().clone().downcast::<gst::ClockTime>().unwrap();
        if segment.to_running_time(probed.buffer().unwrap().pts()) < Some(gst::ClockTime::from_mseconds(time)) {
            return gst::PadProbeReturn::Ok;
        }
        let (player, act) = (player.upgrade().unwrap(), act.lock().unwrap().take().unwrap());
        std::thread::spawn(move || act(player));
        gst::PadProbeReturn::Remove
    });
}

pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        format!("{}/{name}", self.0.path().display())
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub fn ffmpeg(&self, name: &str, arguments: &str) -> String {
        ffmpeg_line(&format!("{arguments} {}", self.path(name)));
        self.path(name)
    }

    /// Four seconds of grey, with tones of 400 and 800 Hz, and two subtitle tracks.
    pub fn film(&self) -> String {
        let first = self.write("a.srt", "1\n00:00:00,400 --> 00:00:00,800\nOne\n");
        let second = self.write("b.srt", "1\n00:00:00,100 --> 00:00:03,000\nTwo\n");
        self.ffmpeg("film.mkv", &format!(
            "{} {} {} -i {first} -i {second} -map 0 -map 1 -map 2 -map 3 -map 4 -g 10 -preset ultrafast -c:a:0 aac -c:a:1 ac3 \
             -c:s:0 srt -c:s:1 ass -disposition:s:0 default -metadata:s:a:1 language=fra",
            grey(4.0), tone(400, 4.0), tone(800, 4.0)
        ))
    }
}

pub fn grey(seconds: f64) -> String {
    format!("-f lavfi -i color=gray:s=320x240:r=25:d={seconds}")
}

pub fn tone(hz: u32, seconds: f64) -> String {
    format!("-f lavfi -i sine=f={hz}:r=48000:d={seconds}")
}

/// The mono sound from a time on the clock, for 100 ms.
pub fn sound(samples: &[gst::Sample], time: i64) -> Vec<i16> {
    let bytes: Vec<_> =
        samples.iter().filter(|sample| (time..time + 300).contains(&times(sample).1)).flat_map(bytes).collect();
    bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).take(4800).collect()
}

/// To the nearest 100 Hz.
pub fn pitch(samples: &[gst::Sample], time: i64) -> usize {
    (sound(samples, time).windows(2).filter(|pair| pair[0] < 0 && pair[1] >= 0).count() + 5) / 10 * 100
}

/// The box around what is not grey in a frame of I420: left, top, right and bottom.
pub fn drawn(frame: &gst::Sample) -> Option<[usize; 4]> {
    let [width, height] = ["width", "height"].map(|name| field(frame, name).unwrap().parse::<usize>().unwrap());
    let luma = tight(frame);
    let places = (0..width * height)
        .filter(|&at| luma[at].abs_diff(126) > 12)
        .map(|at| [at % width, at / width, at % width + 1, at / width + 1]);
    places.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])
}

/// The stream times of the first and the last frame that is drawn on.
pub fn drawn_span(frames: &[gst::Sample]) -> Option<(i64, i64)> {
    let times: Vec<_> = frames.iter().filter(|frame| drawn(frame).is_some()).map(|frame| times(frame).0).collect();
    Some((*times.first()?, *times.last()?))
}

/// The ids of this type's streams in the latest collection.
pub fn ids(run: &Run, kind: gst::StreamType) -> Vec<String> {
    let collection = run.messages.iter().rev().find_map(|message| match message.view() {
        gst::MessageView::StreamCollection(announcement) => Some(announcement.stream_collection()),
        _ => None,
    });
    collection
        .unwrap()
        .iter()
        .filter(|stream| stream.stream_type() == kind)
        .map(|stream| stream.stream_id().unwrap().into())
        .collect()
}

/// The request for the first video, and the audio and the subtitles at these places.
pub fn request(run: &Run, audio: Option<usize>, text: Option<usize>) -> gst::Event {
    let places = [(gst::StreamType::VIDEO, Some(0)), (gst::StreamType::AUDIO, audio), (gst::StreamType::TEXT, text)];
    let wanted: Vec<_> = places.into_iter().filter_map(|(kind, place)| Some(ids(run, kind)[place?].clone())).collect();
    gst::event::SelectStreams::new(wanted.iter().map(String::as_str))
}
