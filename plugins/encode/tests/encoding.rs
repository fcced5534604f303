use gst::prelude::*;
use gst_check::Harness;
use tenfoot_bitstream::VideoCodec::{self, *};
use tenfoot_requirements::rate::{self, CodedFrame};
use tenfoot_requirements::{ENCODING_ROWS, Row, Size};
use tenfoot_testkit::Run;

/// What a stretch of the test clip shows.
#[derive(Clone, Copy, PartialEq)]
enum Scene {
    Still,
    /// A texture of this seed, moving under grain.
    Pan(u64),
    Noise,
}

/// With the second at which each ends.
const SCENES: [(Scene, f64); 7] = [
    (Scene::Pan(1), 3.0),
    (Scene::Still, 4.9),
    (Scene::Noise, 6.5),
    (Scene::Pan(2), 7.2),
    (Scene::Still, 8.5),
    (Scene::Pan(3), 9.0),
    (Scene::Noise, 12.0),
];

struct Encoding {
    harness: Harness,
    row: Row,
    /// Twice the size of a frame each, so that a frame is any window of one.
    textures: Vec<((Scene, usize), gst::Buffer)>,
    random: fastrand::Rng,
    frames: Vec<gst::Buffer>,
}

fn caps_of(row: &Row) -> gst::Caps {
    let mut format = tenfoot_gst::profile::media_type(row.codec);
    format.set("profile", row.profile);
    format.set_if_some("level", row.level);
    format.set_if("stream-format", "avc", row.codec == H264);
    format.into()
}

impl Encoding {
    fn new(row: Row, properties: &str, stated_rate: u32) -> Self {
        tenfoot_testkit::init(&[gsttvencode::plugin_register_static]);
        let element =
            gst::parse::launch(&format!("tvvideoenc bitrate={} {properties}", row.kilobits_per_second * 1000)).unwrap();
        let mut harness = Harness::with_element(&element, Some("sink"), Some("src"));
        harness.set_sink_caps(caps_of(&row));
        let Size { width, height } = row.size;
        harness.set_src_caps_str(&format!(
            "video/x-raw,format=I420,width={width},height={height},framerate={stated_rate}/1"
        ));
        Self { harness, row, textures: Vec::new(), random: fastrand::Rng::with_seed(52), frames: Vec::new() }
    }

    fn picture(&mut self, scene: Scene, index: usize) -> gst::Buffer {
        let (width, len) = (self.row.size.width as usize, self.row.size.pixels() as usize * 3 / 2);
        // Two takes of a pan alternate, so that its grain does not move with it.
        let (take, seed, grain) = if let Scene::Pan(seed) = scene { (index % 2, seed, 15) } else { (0, 0, 0) };
        if self.textures.iter().all(|texture| texture.0 != (scene, take)) {
            let (mut bytes, mut blocks) = (vec![0; 2 * len], vec![0; len / 16]);
            self.random.fill(&mut bytes);
            fastrand::Rng::with_seed(seed).fill(&mut blocks);
            for (at, byte) in bytes.iter_mut().enumerate().filter(|_| scene != Scene::Noise) {
                *byte = 96 + blocks[at / width / 16 * width / 16 + at % width / 16] / 4 + (*byte & grain);
            }
            self.textures.push(((scene, take), gst::Buffer::from_slice(bytes)));
        }
        let start = match scene {
            Scene::Still => 0,
            Scene::Pan(_) => index * (width + 2) % len,
            Scene::Noise => self.random.usize(..len),
        };
        let texture = &self.textures.iter().find(|texture| texture.0 == (scene, take)).unwrap().1;
        texture.copy_region(gst::BufferCopyFlags::MEMORY, start..start + len).unwrap()
    }

    /// Pushes frames at this rate from one second to another.
    fn push(&mut self, scene: Scene, span: std::ops::Range<f64>, rate: u32) {
        let indices = (span.start * f64::from(rate)).round() as u64..(span.end * f64::from(rate)).round() as u64;
        for index in indices {
            let mut frame = self.picture(scene, index as usize);
            frame.make_mut().set_pts(gst::ClockTime::SECOND * index / u64::from(rate));
            frame.make_mut().set_duration(gst::ClockTime::SECOND / u64::from(rate));
            self.harness.push(frame).unwrap();
        }
        self.frames.extend(std::iter::from_fn(|| self.harness.try_pull()));
    }

    fn coded(&self) -> Vec<CodedFrame> {
        let is_key = |frame: &gst::Buffer| !frame.flags().contains(gst::BufferFlags::DELTA_UNIT);
        self.frames
            .iter()
            .map(|frame| CodedFrame {
                time: frame.pts().unwrap().seconds_f64(),
                bytes: frame.size(),
                is_key: is_key(frame),
            })
            .collect()
    }

    fn key_times(&self) -> Vec<f64> {
        self.coded().iter().filter(|frame| frame.is_key).map(|frame| (frame.time * 100.0).round() / 100.0).collect()
    }

    fn share(&self, start: f64, end: f64) -> f64 {
        rate::mean(&self.coded(), start, end) / f64::from(self.row.kilobits_per_second * 1000)
    }

    /// Writes a file with a stock muxer. Gives the profile and level that ffmpeg finds in it, having decoded every frame.
    fn probe(&self) -> String {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (path, caps) = (file.path().to_str().unwrap(), self.harness.sinkpad().unwrap().current_caps().unwrap());
        assert!(caps.can_intersect(&caps_of(&self.row)), "{caps}");
        let muxer = match self.row.codec {
            Vp8 | Vp9 => "webmmux",
            H264 => "mp4mux",
            _ => "3gppmux",
        };
        let mut run = Run::new(&format!(
            "appsrc name=source format=time ! muxer.video_0 {muxer} name=muxer ! filesink location={path}"
        ));
        run.pipeline.set_state(gst::State::Playing).unwrap();
        let source = run.element("source");
        source.set_property("caps", caps);
        self.frames.iter().for_each(|frame| _ = source.emit_by_name::<gst::FlowReturn>("push-buffer", &[frame]));
        let _ = source.emit_by_name::<gst::FlowReturn>("end-of-stream", &[]);
        assert_eq!(run.play(), Ok(()));
        let arguments = [
            "-v",
            "error",
            "-count_frames",
            "-show_entries",
            "stream=profile,level,nb_read_frames",
            "-of",
            "csv=p=0",
            path,
        ];
        let probed = std::process::Command::new("ffprobe").args(arguments).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&probed.stderr), "", "{:?}", self.row);
        let text = String::from_utf8(probed.stdout).unwrap();
        text.trim().strip_suffix(&format!(",{}", self.frames.len())).expect(&text).into()
    }
}

fn holds_the_bitrate(is_wanted: fn(&Row) -> bool) {
    for row in ENCODING_ROWS.into_iter().filter(is_wanted) {
        let mut encoding = Encoding::new(row, "", row.frame_rate);
        SCENES.into_iter().fold(0.0, |start, (scene, end)| {
            encoding.push(scene, start..end, row.frame_rate);
            end
        });
        let (coded, bitrate) = (encoding.coded(), f64::from(row.kilobits_per_second * 1000));
        let [second, intervals] =
            [rate::worst_second(&coded), rate::worst_two_intervals(&coded).unwrap()].map(|worst| worst / bitrate);
        let busy = [encoding.share(0.0, 3.0), encoding.share(9.0, 12.0)];
        let shown = |start, end| {
            coded.iter().filter(|frame| (start..end).contains(&frame.time)).count() as f64
                / (end - start)
                / f64::from(row.frame_rate)
        };
        let figures = format!(
            "{:?} {}: second {second:.2}, intervals {intervals:.2}, busy {busy:.2?}, frames {:.2} and {:.2}",
            row.codec,
            row.size,
            shown(0.0, 4.9),
            shown(9.0, 12.0)
        );
        println!("{figures}");
        assert!(
            second <= 2.0
                && intervals <= 1.15
                && busy.iter().all(|&share| share >= 0.85)
                && shown(0.0, 3.0) > 0.8
                && shown(3.9, 4.9) > 0.9,
            "{figures}"
        );
        let expected = match (row.codec, row.profile) {
            (H264, "baseline") => "Constrained Baseline,30",
            (H264, _) => "Main,40",
            (Mpeg4, _) => "Simple Profile,3",
            (Vp9, _) => "Profile 0,-99",
            (Vp8, _) => "0,-99",
            _ => "unknown,-99",
        };
        assert_eq!(encoding.probe(), expected);
    }
}

#[test]
fn each_row_of_h264_holds_its_bitrate() {
    holds_the_bitrate(|row| row.codec == H264);
}

#[test]
fn each_row_of_vp8_holds_its_bitrate() {
    holds_the_bitrate(|row| row.codec == Vp8);
}

#[test]
fn the_other_codecs_hold_their_bitrates() {
    holds_the_bitrate(|row| !matches!(row.codec, H264 | Vp8));
}

fn smallest(codec: VideoCodec) -> Row {
    ENCODING_ROWS.into_iter().find(|row| row.codec == codec).unwrap()
}

const CODECS: [VideoCodec; 5] = [H264, Vp8, Vp9, Mpeg4, H263];

#[test]
fn a_new_bitrate_holds_within_two_seconds() {
    for (row, encoder) in CODECS
        .map(|codec| (smallest(codec), ""))
        .into_iter()
        .chain([(Row { level: None, ..smallest(H264) }, "encoder=openh264enc")])
    {
        let mut encoding = Encoding::new(row, encoder, row.frame_rate);
        for (start, factor) in [(0.0, 1.0), (4.0, 2.0), (8.0, 0.5)] {
            encoding
                .harness
                .element()
                .unwrap()
                .set_property("bitrate", (f64::from(row.kilobits_per_second * 1000) * factor) as u32);
            encoding.push(Scene::Pan(1), start..start + 4.0, row.frame_rate);
            let share = encoding.share(start + 2.0, start + 4.0) / factor;
            assert!((0.85..=1.15).contains(&share), "{:?} {encoder} at {factor}: {share:.2}", row.codec);
        }
        encoding.probe();
    }
}

#[test]
fn a_variable_frame_rate_keeps_its_times_and_its_bitrate() {
    for row in CODECS.map(smallest) {
        let mut encoding = Encoding::new(row, "", 0);
        for (start, rate) in [(0.0, row.frame_rate), (4.0, row.frame_rate / 3), (8.0, row.frame_rate)] {
            encoding.push(Scene::Pan(1), start..start + 4.0, rate);
            let (share, last) = (encoding.share(start + 2.0, start + 4.0), encoding.coded().pop().unwrap().time);
            assert!((0.85..=1.15).contains(&share), "{:?} at {rate} frames/s: {share:.2}", row.codec);
            assert!(((last * f64::from(rate)).round() - last * f64::from(rate)).abs() < 1e-3 && last > start + 3.5);
        }
        encoding.probe();
    }
}

#[test]
fn key_frames_come_at_their_interval_and_on_request() {
    for row in CODECS.map(smallest) {
        let mut encoding = Encoding::new(row, "key-frame-interval=1", 10);
        encoding.push(Scene::Still, 0.0..1.5, 10);
        encoding.harness.element().unwrap().emit_by_name::<()>("request-key-frame", &[]);
        let later =
            gst_video::UpstreamForceKeyUnitEvent::builder().running_time(gst::ClockTime::from_mseconds(2200)).build();
        encoding.harness.push_upstream_event(later);
        encoding.push(Scene::Still, 1.5..3.5, 10);
        assert_eq!(encoding.key_times(), [0.0, 1.0, 1.5, 2.2, 3.2], "{:?}", row.codec);
    }
}

#[test]
fn intra_refresh_has_its_period() {
    for period in [10, 25, 60] {
        let mut encoding = Encoding::new(smallest(H264), &format!("intra-refresh-period={period}"), 20);
        encoding.push(Scene::Pan(1), 0.0..10.0, 20);
        // Each wave starts at a recovery point, which counts as a key frame and is no larger than the rest.
        let (starts, frames) = (encoding.key_times(), encoding.coded());
        assert!(
            starts.len() > 3
                && starts[1..].windows(2).all(|pair| ((pair[1] - pair[0]) * 20.0).round() == f64::from(period)),
            "{starts:?}"
        );
        let is_idr = |frame: &&gst::Buffer| {
            let bytes = frame.map_readable().unwrap();
            tenfoot_bitstream::nal::units(&bytes, tenfoot_bitstream::nal::Framing::Lengths(4))
                .flatten()
                .any(|unit| unit[0] & 31 == 5)
        };
        assert_eq!((encoding.frames.iter().filter(is_idr).count(), frames.len()), (1, 200));
    }
}

#[test]
fn what_cannot_be_encoded_is_an_error_with_its_cause() {
    tenfoot_testkit::init(&[gsttvencode::plugin_register_static]);
    for (chain, cause) in [
        ("intra-refresh-period=30 ! video/x-vp8", "vp8enc has no intra refresh"),
        (
            "! video/x-h263,level=(string)45",
            "352x288 at 30.000 frames/s is beyond the level of H.263 that is asked for",
        ),
        ("! video/x-h264,level=(string)1", "x264enc is passed over"),
        ("encoder=vp8enc ! video/x-h264", "no encoder of H.264 is installed"),
    ] {
        let error = Run::new(&format!(
            "videotestsrc num-buffers=2 ! video/x-raw,width=352,height=288 ! tvvideoenc {chain} ! fakesink"
        ))
        .play()
        .unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}
