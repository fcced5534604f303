//! The CDD's sections 5.3, 5.1.7 and 2.3.2, on clips that are encoded for each test.

mod damage;
mod formats;
mod profiles;
mod switches;
mod timing;

use gst::prelude::*;
use gst_check::Harness;
use tenfoot_bitstream::VideoCodec;
use tenfoot_testkit::Run;
use tenfoot_testkit::clips::{decoder, demuxed, encoder, ffmpeg_line};

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        tenfoot_testkit::init(&[gsttvdemux::plugin_register_static, gsttvvideo::plugin_register_static]);
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> String {
        format!("{}/{name}", self.0.path().display())
    }

    /// `source` is the options of ffmpeg's test picture.
    fn encode(&self, name: &str, codec: VideoCodec, source: &str, more: &str) -> String {
        let path = self.path(name);
        ffmpeg_line(&format!("-f lavfi -i testsrc2={source} {}{more} {path}", encoder(codec)));
        path
    }
}

fn output(path: &str, chain: &str) -> Vec<gst::Sample> {
    Run::played(&format!("{} ! {chain} ! appsink name=out", demuxed(path))).take("out")
}

/// A decoder that has the caps of `samples`, and its bus.
fn harness(codec: VideoCodec, samples: &[gst::Sample]) -> (Harness, gst::Bus) {
    let (mut harness, bus) = (Harness::new(&decoder(codec)), gst::Bus::new());
    harness.element().unwrap().set_bus(Some(&bus));
    harness.set_live(false);
    harness.set_src_caps(samples[0].caps_owned().unwrap());
    (harness, bus)
}

/// Ends the stream, and takes the pictures with the last caps.
fn pictures(harness: &mut Harness) -> Vec<gst::Sample> {
    harness.push_event(gst::event::Eos::new());
    let caps = harness.sinkpad().unwrap().current_caps();
    std::iter::from_fn(|| Some(gst::Sample::builder().buffer(&harness.try_pull()?).caps(caps.as_ref()?).build()))
        .collect()
}

fn with_bytes(sample: &gst::Sample, bytes: Vec<u8>) -> gst::Buffer {
    let mut buffer = gst::Buffer::from_slice(bytes);
    sample.buffer().unwrap().copy_into(buffer.make_mut(), gst::BUFFER_COPY_METADATA, ..).unwrap();
    buffer
}
