//! A simulated hardware decoder: a stock software decoder that takes only start codes, and fails when it is told to.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;
use tenfoot_testkit::{Run, media, tight, times};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fault {
    None,
    DoesNotOpen,
    TakesOnlySmallPictures,
    FailsAtPicture(u32),
}

static FAULT: Mutex<Fault> = Mutex::new(Fault::None);
const TAKEN: &str = "video/x-h264, stream-format=byte-stream, alignment=au";

#[derive(Default)]
pub struct Simulated;

glib::wrapper! {
    pub struct Hardware(ObjectSubclass<Simulated>) @extends gst::Bin, gst::Element, gst::Object;
}

#[glib::object_subclass]
impl ObjectSubclass for Simulated {
    const NAME: &'static str = "SimulatedHardwareDecoder";
    type Type = Hardware;
    type ParentType = gst::Bin;
}

impl ObjectImpl for Simulated {
    fn constructed(&self) {
        self.parent_constructed();
        let fault = *FAULT.lock().unwrap();
        let limit = if fault == Fault::TakesOnlySmallPictures { ",width=[1,64]" } else { "" };
        // Like V4L2's, it gives its pictures from a thread of its own.
        let description =
            format!("capsfilter caps=\"{TAKEN}{limit}\" ! queue max-size-buffers=2 ! avdec_h264 name=decoder");
        let inner = gst::parse::bin_from_description(&description, true).unwrap();
        let count = AtomicU32::new(0);
        inner.by_name("decoder").unwrap().static_pad("src").unwrap().add_probe(
            gst::PadProbeType::BUFFER,
            move |pad, probed| {
                if !matches!(fault, Fault::FailsAtPicture(first) if count.fetch_add(1, Ordering::Relaxed) >= first) {
                    return gst::PadProbeReturn::Ok;
                }
                tenfoot_gst::post_error(
                    &pad.parent_element().unwrap(),
                    gst::StreamError::Decode,
                    "the firmware has stopped",
                );
                (probed.data, probed.flow_res) = (None, Err(gst::FlowError::Error));
                gst::PadProbeReturn::Handled
            },
        );
        self.obj().add(&inner).unwrap();
        for name in ["sink", "src"] {
            self.obj().add_pad(&gst::GhostPad::with_target(&inner.static_pad(name).unwrap()).unwrap()).unwrap();
        }
    }
}

impl GstObjectImpl for Simulated {}
impl BinImpl for Simulated {}

impl ElementImpl for Simulated {
    tenfoot_gst::describe_element!(
        "Simulated",
        "Codec/Decoder/Video/Hardware",
        "Stands in for hardware",
        tenfoot_gst::filter_templates(&TAKEN.parse().unwrap(), &gst::Caps::new_empty_simple("video/x-raw"))
    );

    fn change_state(&self, transition: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        if transition == gst::StateChange::NullToReady && *FAULT.lock().unwrap() == Fault::DoesNotOpen {
            tenfoot_gst::post_error(&*self.obj(), gst::ResourceError::Busy, "the device is busy");
            return Err(gst::StateChangeError);
        }
        self.parent_change_state(transition)
    }
}

fn player(fault: Fault, is_software_only: bool) -> Run {
    tenfoot_testkit::init(&[
        gsttvaac::plugin_register_static,
        gsttvdemux::plugin_register_static,
        gsttvhdr::plugin_register_static,
        gsttvplayback::plugin_register_static,
        gsttvvideo::plugin_register_static,
        || gst::Element::register(None, "simulateddec", gst::Rank::MARGINAL, Hardware::static_type()),
    ]);
    *FAULT.lock().unwrap() = fault;
    let (run, sink) = (Run::new("tvplaybin audio-sink=fakesink"), gst_app::AppSink::builder().name("video").build());
    run.collect(&sink);
    let uri = glib::filename_to_uri(media("h264-aac.mp4"), None).unwrap();
    run.pipeline.set_properties(&[("uri", &uri), ("video-sink", &sink), ("software-only", &is_software_only)]);
    run
}

#[test]
fn hardware_is_preferred_and_ours_takes_over_with_no_frame_lost_or_repeated() {
    let shown = |run: &Run| run.take("video").iter().map(|frame| (times(frame), tight(frame))).collect::<Vec<_>>();
    let last_report = |run: &Run| {
        run.reports("tv-decoder")
            .pop()
            .map(|report| ["decoder", "reason"].map(|name| report.get::<String>(name).unwrap()))
    };
    let mut software = player(Fault::None, true);
    assert_eq!(
        (software.play(), last_report(&software)),
        (Ok(()), Some(["tvh264dec", "software was asked for"].map(Into::into)))
    );
    let expected = shown(&software);
    assert_eq!(expected.len(), 50);

    let late = [0, 1, 17, 24, 25, 26, 48, 49]
        .map(|picture| (Fault::FailsAtPicture(picture), "tvh264dec", "the firmware has stopped"));
    let early = [
        (Fault::None, "simulateddec", "it is a hardware decoder"),
        (Fault::DoesNotOpen, "tvh264dec", "simulateddec is passed over: the device is busy"),
        (Fault::TakesOnlySmallPictures, "tvh264dec", "it does not take this stream"),
    ];
    for (fault, decoder, reason) in early.into_iter().chain(late) {
        for start in [0, 10] {
            let mut run = player(fault, false);
            run.preroll();
            if start > 0 {
                run.seek(1.0, gst::SeekFlags::ACCURATE, 40 * start as u64, None);
            }
            assert_eq!(run.play(), Ok(()), "{fault:?}");
            let (frames, [used, why]) = (shown(&run), last_report(&run).unwrap());
            assert!(start > 0 || (used == decoder && why.ends_with(reason)), "{fault:?}: {used}, {why}");
            let places = |frames: &[((i64, i64), Vec<u8>)]| frames.iter().map(|frame| frame.0.0).collect::<Vec<_>>();
            assert_eq!(places(&frames), places(&expected[start..]), "{fault:?} from {start}");
            assert!(
                frames.iter().zip(&expected[start..]).all(|(ours, whole)| ours.1 == whole.1),
                "{fault:?} from {start}"
            );
        }
    }
}
