//! On a simulated card, for the planes and the HDCP that a virtual machine lacks.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use gst_allocators::prelude::*;
use tenfoot_display::{HdrType, Output, Plan, Preferences, builtin_edid};
use tenfoot_gst::Locked;

use super::card::{Choices, Features, Fourcc, Framebuffer, Object, SharedPlane};
use super::*;
use crate::orientation::Orientation;
use crate::picture::Video;

const SIMULATION: Simulation = Simulation { is_connected: true, hdcp: Hdcp::None };
const SDR: &str = "format=I420,colorimetry=bt709";
const HDR10: &str = "format=I420_10LE,colorimetry=bt2100-pq,content-light-level=(string)900:120,\
    mastering-display-info=(string)34000:16000:13250:34500:7500:3000:15635:16450:10000000:50";

#[derive(Default)]
struct Hardware {
    values: HashMap<(Object, String), Value>,
    /// The format of each that exists, and its bytes and stride once it has been shown.
    framebuffers: HashMap<u32, (Fourcc, Vec<u8>, usize)>,
    made: u32,
    imports: Vec<Vec<[u32; 2]>>,
}

type Shared = Arc<Mutex<Hardware>>;

struct SimulatedCard {
    hardware: Shared,
    features: Features,
    /// Only these planes may be scaled, or be smaller than the screen.
    scalers: &'static [usize],
}

struct Memory(u32, Vec<u8>, usize, Shared);

impl Framebuffer for Memory {
    fn id(&self) -> u32 {
        self.3.locked().framebuffers.entry(self.0).and_modify(|entry| entry.1.clone_from(&self.1));
        self.0
    }

    fn pixels(&mut self) -> (&mut [u8], usize) {
        (&mut self.1, self.2)
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        let mut hardware = self.3.locked();
        hardware.framebuffers.remove(&self.0);
        let is_shown = hardware.values.iter().any(|((_, name), value)| name == "FB_ID" && *value == self.0.into());
        assert!(!is_shown || std::thread::panicking(), "a framebuffer is destroyed while it is on the screen");
    }
}

impl Card for SimulatedCard {
    fn features(&self) -> &Features {
        &self.features
    }

    fn plug(&mut self) -> io::Result<Plug> {
        let edid = builtin_edid("uhd-dolby-vision").unwrap();
        Ok(Plug { is_connected: true, modes: Display::parse(&edid).unwrap().modes, edid })
    }

    fn read(&self, object: Object, property: &str) -> Option<Value> {
        self.features.choices(object, property)?;
        Some(self.hardware.locked().values.get(&(object, property.into())).cloned().unwrap_or(0.into()))
    }

    fn commit(&mut self, request: &Request, how: Commit) -> io::Result<()> {
        let mut hardware = self.hardware.locked();
        let mut values = hardware.values.clone();
        for entry in request {
            assert!(self.features.takes(entry) || entry.2 == 0.into(), "{entry:?}");
            assert!(how == Commit::Modeset || matches!(entry.0, Plane(_)), "{entry:?}");
            values.insert((entry.0, entry.1.into()), entry.2.clone());
        }
        for plane in (0..self.features.formats.len()).filter(|plane| !self.scalers.contains(plane)) {
            let get = |name: &str| values.get(&(Plane(plane), name.into())).cloned().unwrap_or(0.into());
            let Some(Value::Mode(mode)) = values.get(&(Crtc, "MODE_ID".into())) else { continue };
            if get("CRTC_ID") == Value::OwnCrtc
                && [get("SRC_W"), get("CRTC_W")] != [(mode.width << 16).into(), mode.width.into()]
            {
                return Err(io::ErrorKind::InvalidInput.into());
            }
        }
        if how != Commit::Test {
            hardware.values = values;
        }
        Ok(())
    }

    fn wait_for_flip(&mut self) -> io::Result<bool> {
        Ok(false)
    }

    fn create(&mut self, format: Fourcc, _: (u32, u32), row_len: u32, rows: u32) -> io::Result<Box<dyn Framebuffer>> {
        let (mut hardware, stride) = (self.hardware.locked(), row_len.next_multiple_of(256) as usize);
        hardware.made += 1;
        let id = hardware.made;
        hardware.framebuffers.insert(id, (format, Vec::new(), stride));
        Ok(Box::new(Memory(id, vec![0; stride * rows as usize], stride, Arc::clone(&self.hardware))))
    }

    fn import(
        &mut self,
        format: Fourcc,
        size: (u32, u32),
        planes: &[SharedPlane<'_>],
    ) -> io::Result<Box<dyn Framebuffer>> {
        self.hardware.locked().imports.push(planes.iter().map(|plane| [plane.offset, plane.stride]).collect());
        self.create(format, size, 0, 0)
    }
}

struct Rig {
    kms: Kms,
    hardware: Shared,
}

impl Rig {
    fn new(formats: &[&[Fourcc]], scalers: &'static [usize]) -> Self {
        gst::init().unwrap();
        let mut features =
            Features { formats: formats.iter().map(|formats| formats.to_vec()).collect(), ..Features::default() };
        let names = [
            "Default",
            "BT2020_RGB",
            "Undesired",
            "Desired",
            "HDCP Type0",
            "HDCP Type1",
            "Good",
            "ITU-R BT.709 YCbCr",
            "ITU-R BT.2020 YCbCr",
            "YCbCr limited range",
        ];
        let connector = ["CRTC_ID", HDR_METADATA, COLORSPACE, MAX_BPC, PROTECTION, PROTECTION_TYPE, LINK_STATUS]
            .map(|name| (Connector, name));
        let planes =
            (0..formats.len()).flat_map(|plane| layout::plane_properties().map(move |name| (Plane(plane), name)));
        for (object, name) in planes.chain(connector).chain([(Crtc, "MODE_ID"), (Crtc, "ACTIVE")]) {
            features
                .properties
                .insert((object, name.into()), Choices { max: 12, names: names.map(|name| (name.into(), 0)).into() });
        }
        let hardware = Shared::default();
        let mut kms = Kms::on(Box::new(SimulatedCard { hardware: Arc::clone(&hardware), features, scalers })).unwrap();
        kms.poll(SIMULATION).unwrap();
        Self { kms, hardware }
    }

    fn plan(&self) -> Plan {
        let display = Display::parse(&self.kms.plug.edid).unwrap();
        Plan::new(display.clone(), self.kms.transmitter(&display), &Preferences::default(), None)
    }

    /// At 720p, which keeps the framebuffers small.
    fn configure(&mut self, picture: &Picture, hdcp: Hdcp) {
        let plan = self.plan();
        let output = if picture.video.color.mastering.is_some() { plan.hdr(HdrType::Hdr10).unwrap() } else { plan.sdr };
        let mode = *plan.display.modes.iter().find(|mode| mode.height == 720).unwrap();
        self.kms.configure(&Signal { output: Output { mode, ..output }, color: picture.video.color, hdcp }).unwrap();
    }

    fn show(&mut self, picture: &Picture) {
        self.configure(picture, Hdcp::None);
        (0..5).for_each(|_| self.kms.show(picture).unwrap());
    }

    fn value(&self, object: Object, name: &str) -> Value {
        self.kms.card.read(object, name).unwrap()
    }

    fn set(&self, object: Object, name: &str, value: Value) {
        self.hardware.locked().values.insert((object, name.into()), value);
    }

    fn geometry(&self, plane: usize) -> [Value; 4] {
        ["SRC_W", "CRTC_X", "CRTC_W", "CRTC_H"].map(|name| self.value(Plane(plane), name))
    }

    /// The format of a plane's framebuffer, and `N` bytes at each place, as a row and a byte in it.
    fn bytes<const N: usize, const M: usize>(
        &self,
        plane: usize,
        places: [(usize, usize); M],
    ) -> (Fourcc, [[u8; N]; M]) {
        let Value::Number(id) = self.value(Plane(plane), "FB_ID") else { panic!() };
        let (format, bytes, stride) = &self.hardware.locked().framebuffers[&(id as u32)];
        (*format, places.map(|(row, at)| *bytes[row * stride + at..].first_chunk().unwrap()))
    }
}

/// Of 4:3, with these codes in its left half and black in the other.
fn picture(format: &str, codes: [u16; 3]) -> Picture {
    let video = Video::from_caps(&format!("video/x-raw,width=64,height=48,{format}").parse().unwrap()).unwrap();
    let len = video.info.comp_pstride(0) as usize;
    let black = video.signal.black(video.info.comp_depth(0) as u8);
    let plane = |index: usize, width: usize| {
        [codes, black].map(|codes| codes[index].to_le_bytes()[..len].repeat(width / 2)).concat().repeat(width * 3 / 4)
    };
    Picture {
        buffer: gst::Buffer::from_slice([plane(0, 64), plane(1, 32), plane(2, 32)].concat()),
        video: Arc::new(video),
        orientation: Orientation::default(),
    }
}

#[test]
fn a_yuv_overlay_scales_the_picture_over_a_black_primary() {
    let mut rig = Rig::new(&[&[Fourcc::XRGB8888], &[Fourcc::NV12, Fourcc::P010]], &[1]);
    rig.show(&picture(SDR, [100, 90, 200]));
    assert_eq!(rig.geometry(1), [64 << 16, 160, 960, 720].map(Value::from));
    assert_eq!(rig.bytes(1, [(0, 0), (47, 62), (48, 0)]), (Fourcc::NV12, [[100, 100], [16, 16], [90, 200]]));
    assert_eq!(
        (rig.value(Plane(1), "COLOR_ENCODING"), rig.bytes(0, [(360, 2560)]).1),
        ("ITU-R BT.709 YCbCr".into(), [[0; 4]])
    );
    assert_eq!(rig.hardware.locked().framebuffers.len(), 3);
    assert!(rig.hardware.locked().made <= 4);

    rig.show(&picture(HDR10, [500, 480, 540]));
    assert_eq!(
        rig.bytes(1, [(0, 0), (48, 0), (48, 2)]),
        (Fourcc::P010, [500u16, 480, 540].map(|code| (code << 6).to_le_bytes()))
    );
    assert_eq!(rig.value(Plane(1), "COLOR_ENCODING"), "ITU-R BT.2020 YCbCr".into());
    rig.kms.blank().unwrap();
    assert_eq!(rig.value(Plane(1), "FB_ID"), 0.into());
}

#[test]
fn what_no_plane_scales_converts_or_turns_is_painted() {
    let mut rig = Rig::new(&[&[Fourcc::XRGB8888, Fourcc::NV12]], &[]);
    let mut red = picture(SDR, [63, 102, 240]);
    rig.show(&red);
    assert_eq!(rig.geometry(0), [1280 << 16, 0, 1280, 720].map(Value::from));
    assert_eq!(
        rig.bytes(0, [(0, 158), (0, 160), (720, 158), (720, 160)]),
        (Fourcc::NV12, [[16, 16], [63, 63], [128, 128], [102, 240]])
    );

    red.orientation = Orientation::from_tag("rotate-90").unwrap();
    rig.show(&red);
    let (format, pixels) = rig.bytes::<3, _>(0, [(10, 4 * 369), (10, 4 * 370), (710, 4 * 370)]);
    assert_eq!(
        (format, pixels.map(|pixel| pixel.map(|code| code / 2))),
        (Fourcc::XRGB8888, [[0; 3], [0, 0, 127], [0; 3]])
    );
}

#[test]
fn hdr_is_claimed_only_with_a_deep_plane_and_never_as_dolby_vision() {
    let shallow = Rig::new(&[&[Fourcc::XRGB8888]], &[]);
    assert_eq!(shallow.plan().hdr(HdrType::Hdr10), Err("this KMS driver cannot signal HDR10".into()));
    let mut rig = Rig::new(&[&[Fourcc::XRGB8888, Fourcc::XRGB2101010]], &[0]);
    assert!(rig.plan().hdr(HdrType::DolbyVision).is_err() && rig.plan().hdr(HdrType::Hdr10Plus).is_err());
    rig.show(&picture(HDR10, [502, 512, 512]));
    let grey = u32::from_le_bytes(rig.bytes(0, [(0, 0)]).1[0]) & 0x3FFF_FFFF;
    assert!([511, 512].map(|code| code * 0x10_0401).contains(&grey), "{grey:x}");
    let fields = [34000u16, 16000, 13250, 34500, 7500, 3000, 15635, 16450, 1000, 50, 900, 120, 0].map(u16::to_ne_bytes);
    let expected = [Value::Blob([&[0, 0, 0, 0, 2, 0], fields.as_flattened()].concat()), "BT2020_RGB".into(), 12.into()];
    assert_eq!([HDR_METADATA, COLORSPACE, MAX_BPC].map(|name| rig.value(Connector, name)), expected);
}

#[test]
fn a_dmabuf_is_shown_as_it_is_and_held_while_it_is_on_the_screen() {
    let mut rig = Rig::new(&[&[Fourcc::XRGB8888], &[Fourcc::YUV420]], &[1]);
    let mut shared = picture(SDR, [0; 3]);
    let file = tempfile::tempfile().unwrap();
    file.set_len(8192).unwrap();
    #[allow(unsafe_code)]
    // SAFETY: the file is that long, and the memory owns it.
    let memory = unsafe { gst_allocators::DmaBufAllocator::new().alloc_dmabuf(file, 8192) }.unwrap();
    shared.buffer.make_mut().replace_all_memory(memory);
    let flags = gst_video::VideoFrameFlags::empty();
    gst_video::VideoMeta::add_full(
        shared.buffer.make_mut(),
        flags,
        gst_video::VideoFormat::I420,
        64,
        48,
        &[16, 4096, 6144],
        &[80, 40, 40],
    )
    .unwrap();
    rig.show(&shared);
    assert_eq!((rig.bytes::<0, 0>(1, []).0, shared.buffer.is_writable()), (Fourcc::YUV420, false));
    assert_eq!(rig.hardware.locked().imports[4], [[16, 80], [4096, 40], [6144, 40]]);
    rig.kms.blank().unwrap();
    assert!(shared.buffer.is_writable());
}

#[test]
fn hdcp_is_asked_for_once_and_counts_only_while_the_driver_confirms_it() {
    let mut rig = Rig::new(&[&[Fourcc::XRGB8888]], &[]);
    let video = picture(SDR, [0; 3]);
    for (level, kind) in [(Hdcp::V1_4, "HDCP Type0"), (Hdcp::V2_2, "HDCP Type1")] {
        rig.configure(&video, level);
        assert_eq!(
            [PROTECTION, PROTECTION_TYPE].map(|name| rig.value(Connector, name)),
            ["Desired".into(), kind.into()]
        );
        assert_eq!(rig.kms.poll(SIMULATION).unwrap().hdcp, Hdcp::None);
        rig.set(Connector, PROTECTION, "Enabled".into());
        rig.configure(&video, level);
        assert_eq!(rig.kms.poll(SIMULATION).unwrap().hdcp, level);
    }
    rig.set(Connector, LINK_STATUS, "Bad".into());
    assert!(rig.kms.poll(SIMULATION).unwrap().was_reset);
}

#[test]
fn stopping_restores_the_mode_and_sdr() {
    let mut rig = Rig::new(&[&[Fourcc::XRGB8888], &[Fourcc::P010]], &[1]);
    let earlier =
        [(Crtc, "MODE_ID", Value::Blob(vec![7; 68])), (Plane(0), "FB_ID", 999.into()), (Connector, MAX_BPC, 8.into())];
    earlier.iter().for_each(|(object, name, value)| rig.set(*object, name, value.clone()));
    rig.show(&picture(HDR10, [500; 3]));
    rig.kms.restore();
    let plain = [
        (Connector, HDR_METADATA, Value::Blob(Vec::new())),
        (Connector, COLORSPACE, "Default".into()),
        (Plane(1), "FB_ID", 0.into()),
    ];
    earlier
        .into_iter()
        .chain(plain)
        .for_each(|(object, name, value)| assert_eq!(rig.value(object, name), value, "{name}"));
    assert!(rig.hardware.locked().framebuffers.is_empty());
}
