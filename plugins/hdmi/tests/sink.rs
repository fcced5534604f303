use gst::prelude::*;
use tenfoot_testkit::Run;

const HDR10: &str = "video/x-raw,format=I420,width=64,height=36,colorimetry=bt2100-pq";

fn init() {
    tenfoot_testkit::init(&[gsttvhdmi::plugin_register_static]);
}

fn harness(edid: &str) -> gst_check::Harness {
    init();
    gst_check::Harness::new_parse(&format!("tvhdmisink backend=virtual edid={edid} sync=false"))
}

struct Screen {
    info: png::Info<'static>,
    pixels: Vec<u8>,
}

impl Screen {
    fn after(source: &str, edid: &str) -> Self {
        init();
        let file = tempfile::NamedTempFile::new().unwrap();
        Run::played(&format!("{source} ! tvhdmisink backend=virtual edid={edid} snapshot={}", file.path().display()));
        let mut reader = png::Decoder::new(std::io::BufReader::new(file.reopen().unwrap())).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        Self { info: reader.info().clone(), pixels }
    }

    /// Which of red, green and blue are on.
    fn lit(&self, x: usize, y: usize) -> [bool; 3] {
        std::array::from_fn(|channel| self.pixels[(y * self.info.width as usize + x) * 3 + channel] > 128)
    }
}

#[test]
fn the_caps_follow_from_the_edid() {
    let full_range_pq = "1:6:14:7";
    for (edid, takes_hdr) in [("hd-sdr", false), ("uhd-hdr10", true)] {
        let harness = harness(edid);
        let accepts = |field: &str| {
            harness
                .srcpad()
                .unwrap()
                .peer_query_accept_caps(&format!("video/x-raw,format=I420,width=64,height=36{field}").parse().unwrap())
        };
        for colorimetry in ["bt2100-pq", "bt2100-hlg", full_range_pq] {
            assert_eq!(accepts(&format!(",colorimetry=(string){colorimetry}")), takes_hdr, "{edid} {colorimetry}");
        }
        assert!(accepts("") && accepts(",colorimetry=bt709") && accepts(",colorimetry=(string)1:4:16:3"), "{edid}");
    }
}

#[test]
fn the_output_is_reported_with_its_reasons() {
    init();
    let report = |caps: &str, edid: &str| {
        let run = Run::played(&format!("videotestsrc num-buffers=2 ! {caps} ! tvhdmisink backend=virtual edid={edid}"));
        let [report] = &run.reports("tv-hdmi-output")[..] else { panic!() };
        report.clone()
    };
    let hdr = "tv-hdmi-output,width=(uint)3840,height=(uint)2160,refresh-hz=60.0,encoding=(string)422,bit-depth=(uint)12,hdr-output=hdr10";
    assert!(report(HDR10, "uhd-hdr10").is_subset(&hdr.parse::<gst::Structure>().unwrap()));
    let sdr = report("video/x-raw,width=64,height=36", "hd-sdr");
    assert_eq!((sdr.get("hdr-output"), sdr.get("why-not-hlg")), (Ok("sdr"), Ok("the display does not take HLG")));
}

#[test]
fn a_snapshot_keeps_the_shape_and_the_orientation() {
    // Of 4:3, with a white bar on the left and a blue one on the right.
    let bars = "videotestsrc num-buffers=1 pattern=smpte100 ! video/x-raw,format=I420,width=140,height=210,pixel-aspect-ratio=2/1";
    let (black, white, blue) = ([false; 3], [true; 3], [false, false, true]);
    let upright = Screen::after(bars, "hd-sdr");
    assert_eq!(
        (upright.info.size(), [230, 250, 1670, 1690].map(|x| upright.lit(x, 100))),
        ((1920, 1080), [black, white, blue, black])
    );
    let turned = Screen::after(&format!("{bars} ! taginject tags=image-orientation=rotate-90"), "hd-sdr");
    assert_eq!([turned.lit(1300, 20), turned.lit(1300, 1060), turned.lit(1400, 20)], [white, blue, black]);
}

#[test]
fn an_hdr_snapshot_keeps_the_signal() {
    let screen = Screen::after(
        &format!("videotestsrc num-buffers=1 pattern=solid-color foreground-color=0xff808080 ! {HDR10}"),
        "uhd-hdr10",
    );
    assert_eq!((screen.info.size(), screen.info.bit_depth), ((3840, 2160), png::BitDepth::Sixteen));
    assert_eq!(
        screen.info.coding_independent_code_points.map(|codes| (codes.color_primaries, codes.transfer_function)),
        Some((9, 16))
    );
    let grey = [0, 2, 4].map(|at| u16::from_be_bytes([screen.pixels[at], screen.pixels[at + 1]]));
    // The source's grey is good to about one code of eight bits.
    assert!(grey[0].abs_diff(0x8080) < 300 && grey.iter().all(|channel| channel.abs_diff(grey[0]) < 8), "{grey:?}");
}

#[test]
fn an_unreadable_edid_is_an_error_that_names_it() {
    init();
    let error =
        |edid: &str| Run::new(&format!("videotestsrc ! tvhdmisink backend=virtual edid={edid}")).play().unwrap_err();
    assert_eq!(error("/dev/null"), "/dev/null is not an EDID: it is empty");
    assert!(error("uhd").ends_with("the built-in ones are hd-sdr, uhd-hdr10, uhd-dolby-vision"));
}
