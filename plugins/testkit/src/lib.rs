//! Helpers for the tests of the plugins.

pub mod clips;
pub mod hdr;
mod server;
mod usage;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Once};

use gst::glib;
use gst_base::prelude::*;

pub use server::serve;
pub use usage::Usage;

/// Only a hang takes this long.
const PATIENCE: gst::ClockTime = gst::ClockTime::from_seconds(30);

pub type Register = fn() -> Result<(), glib::BoolError>;

/// Starts GStreamer with these plugins, and makes any warning from GLib fail the test.
pub fn init(plugins: &[Register]) {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        gst::init().expect("GStreamer starts");
        glib::log_set_always_fatal(glib::LogLevels::LEVEL_CRITICAL | glib::LogLevels::LEVEL_WARNING);
        plugins.iter().for_each(|register| register().expect("the plugin registers"));
    });
}

/// The path of a clip in `test-media`.
pub fn media(name: &str) -> String {
    format!("{}/../../test-media/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// What ffmpeg writes to its standard output.
pub fn ffmpeg(arguments: &[&str]) -> Vec<u8> {
    let output = std::process::Command::new("ffmpeg")
        .args(["-v", "error", "-y"])
        .args(arguments)
        .output()
        .expect("ffmpeg is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// The start of a pipeline that reads `path` with random access.
pub fn file(path: &str) -> String {
    format!("filesrc location=\"{path}\"")
}

pub fn bytes(sample: &gst::Sample) -> Vec<u8> {
    sample.buffer().and_then(|buffer| buffer.map_readable().ok()).expect("the sample has a buffer").to_vec()
}

/// The visible rows of each plane, which is how ffmpeg writes raw video.
pub fn tight(sample: &gst::Sample) -> Vec<u8> {
    use gst_video::prelude::*;
    let info = sample.caps().and_then(|caps| gst_video::VideoInfo::from_caps(caps).ok()).expect("it is raw video");
    let frame =
        sample.buffer().and_then(|buffer| gst_video::VideoFrameRef::from_buffer_ref_readable(buffer, &info).ok());
    let frame = frame.expect("it fits its caps");
    let rows = |plane: u32| {
        let len = frame.comp_width(plane) as usize * frame.comp_pstride(plane) as usize;
        let rows = frame.plane_data(plane).expect("it has this plane").chunks(frame.comp_stride(plane) as usize);
        rows.take(frame.comp_height(plane) as usize).map(move |row| &row[..len])
    };
    (0..frame.n_planes()).flat_map(rows).collect::<Vec<_>>().concat()
}

/// A field of a sample's caps, as text.
pub fn field(sample: &gst::Sample, name: &str) -> Option<String> {
    let value = sample.caps()?.structure(0)?.value(name).ok()?;
    value.get().ok().or_else(|| value.serialize().ok().map(Into::into))
}

/// When a sample starts in the stream and on the clock, in milliseconds. Before its segment that is negative.
pub fn times(sample: &gst::Sample) -> (i64, i64) {
    let segment =
        sample.segment().and_then(|segment| segment.downcast_ref::<gst::ClockTime>()).expect("the segment is in time");
    let pts = sample.buffer().and_then(|buffer| buffer.pts());
    let ms = |time: Option<gst::Signed<gst::ClockTime>>| match time.expect("the sample has a time") {
        gst::Signed::Positive(time) => (time.seconds_f64() * 1000.0).round() as i64,
        gst::Signed::Negative(time) => -(time.seconds_f64() * 1000.0).round() as i64,
    };
    (ms(segment.to_stream_time_full(pts)), ms(segment.to_running_time_full(pts)))
}

/// The texts of the warnings among these.
pub fn warnings(messages: impl Iterator<Item = gst::Message>) -> Vec<String> {
    let text = |message: gst::Message| match message.view() {
        gst::MessageView::Warning(warning) => Some(warning.error().to_string()),
        _ => None,
    };
    messages.filter_map(text).collect()
}

/// A pipeline whose `appsink`s collect all that they get.
pub struct Run {
    pub pipeline: gst::Pipeline,
    samples: Arc<Mutex<BTreeMap<String, Vec<gst::Sample>>>>,
    /// All that has been taken off the bus.
    pub messages: Vec<gst::Message>,
}

impl Run {
    pub fn new(description: &str) -> Self {
        let pipeline =
            gst::parse::launch(description).expect("the pipeline parses").downcast().expect("it is a pipeline");
        let run = Self { pipeline, samples: Arc::default(), messages: Vec::new() };
        run.pipeline
            .iterate_recurse()
            .into_iter()
            .flatten()
            .filter_map(|element| element.downcast().ok())
            .for_each(|sink| run.collect(&sink));
        run
    }

    /// Plays to the end, which must come without an error.
    pub fn played(description: &str) -> Self {
        let mut run = Self::new(description);
        assert_eq!(run.play(), Ok(()));
        run
    }

    /// Collects what `sink` gets after its last flush, as fast as it comes.
    pub fn collect(&self, sink: &gst_app::AppSink) {
        let samples = Arc::clone(&self.samples);
        let keep = move |sink: &gst_app::AppSink| {
            // The sink reuses its sample.
            let sample = sink.pull_sample().map_err(|_| gst::FlowError::Eos)?.copy();
            samples.lock().expect("no test has panicked").entry(sink.name().into()).or_default().push(sample);
            Ok(gst::FlowSuccess::Ok)
        };
        let (samples, name) = (Arc::clone(&self.samples), sink.name());
        sink.static_pad("sink").expect("a sink has a pad").add_probe(
            gst::PadProbeType::EVENT_FLUSH,
            move |_, probed| {
                if probed.event().is_some_and(|event| event.type_() == gst::EventType::FlushStop) {
                    samples.lock().expect("no test has panicked").remove(name.as_str());
                }
                gst::PadProbeReturn::Ok
            },
        );
        sink.set_sync(false);
        sink.set_drop_out_of_segment(false);
        sink.set_callbacks(gst_app::AppSinkCallbacks::builder().new_sample(keep).build());
    }

    /// Has the `appsrc` of this name send `bytes` in pieces, with no length and no seeking.
    pub fn stream(&self, source: &str, bytes: &[u8]) {
        let source = self.element(source).downcast::<gst_app::AppSrc>().expect("it is an appsrc");
        let mut pieces: Vec<_> =
            bytes.chunks(1000).rev().map(|piece| gst::Buffer::from_slice(piece.to_vec())).collect();
        let send = move |source: &gst_app::AppSrc, _| {
            // It fails only when the pipeline has stopped.
            let _ = pieces.pop().map_or_else(|| source.end_of_stream(), |piece| source.push_buffer(piece));
        };
        source.set_callbacks(gst_app::AppSrcCallbacks::builder().need_data(send).build());
    }

    /// Takes what the sink of this name has got so far.
    pub fn take(&self, sink: &str) -> Vec<gst::Sample> {
        self.samples.lock().expect("no test has panicked").remove(sink).unwrap_or_default()
    }

    pub fn element(&self, name: &str) -> gst::Element {
        self.pipeline.by_name(name).expect("the pipeline has an element of this name")
    }

    /// Waits for a message of this type, or gives the text of an error.
    pub fn wait_for(&mut self, wanted: gst::MessageType) -> Result<(), String> {
        for message in self.pipeline.bus().expect("a pipeline has a bus").iter_timed(PATIENCE) {
            self.messages.push(message.clone());
            match message.view() {
                gst::MessageView::Error(failure) => return Err(failure.error().to_string()),
                _ if message.type_() == wanted => return Ok(()),
                _ => {}
            }
        }
        panic!("the pipeline hangs before {wanted:?}");
    }

    pub fn preroll(&mut self) {
        self.pipeline.set_state(gst::State::Paused).expect("the pipeline starts");
        assert_eq!(self.wait_for(gst::MessageType::AsyncDone), Ok(()));
    }

    /// Makes a flushing seek to a stretch in milliseconds, while paused.
    pub fn seek(&mut self, rate: f64, flags: gst::SeekFlags, start: u64, stop: Option<u64>) {
        let (start, stop) = (gst::ClockTime::from_mseconds(start), stop.map(gst::ClockTime::from_mseconds));
        let flags = flags | gst::SeekFlags::FLUSH;
        self.pipeline
            .seek(rate, flags, gst::SeekType::Set, start, gst::SeekType::Set, stop)
            .expect("the seek is taken");
        assert_eq!(self.wait_for(gst::MessageType::AsyncDone), Ok(()));
    }

    pub fn play(&mut self) -> Result<(), String> {
        // A failure is on the bus too.
        let _ = self.pipeline.set_state(gst::State::Playing);
        self.wait_for(gst::MessageType::Eos)
    }

    pub fn warnings(&self) -> Vec<String> {
        warnings(self.messages.iter().cloned())
    }

    /// The element messages of this name.
    pub fn reports(&self, name: &str) -> Vec<gst::Structure> {
        self.messages
            .iter()
            .filter_map(|message| message.structure())
            .filter(|fields| fields.name() == name)
            .map(ToOwned::to_owned)
            .collect()
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        let _ = self.pipeline.set_state(gst::State::Null);
    }
}
