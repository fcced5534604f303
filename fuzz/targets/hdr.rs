#![no_main]

use std::sync::LazyLock;

use tenfoot_bitstream::dolby::{Rpu, RpuParser};
use tenfoot_bitstream::hdr10_plus::{self, Hdr10Plus};
use tenfoot_color::*;
use tenfoot_testdata::Profile;

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2);
const FORMAT: PixelFormat = PixelFormat { planes: Planes::Yuv420, bit_depth: 10 };

static RPUS: LazyLock<[Vec<u8>; 5]> = LazyLock::new(|| Profile::ALL.map(|profile| profile.bytes(3079)));
static MESSAGE: LazyLock<Vec<u8>> = LazyLock::new(|| tenfoot_testdata::hdr10_plus(1000, 50, &[400, 700, 900]));

// The input is laid over good metadata, so that even the first runs get past the headers.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [first, second, changes @ ..] = bytes else { return };
    let [earlier, good] = [first, second].map(|index| &RPUS[usize::from(*index) % RPUS.len()]);
    let mut parser = RpuParser::default();
    parser.parse(earlier).expect("it is unchanged");
    let body = changed(&good[1..good.len() - 5], changes);
    if let Ok(rpu) = parser.parse(&[&good[..1], &body, &CRC.checksum(&body).to_be_bytes(), &[0x80]].concat()) {
        check_rpu(rpu);
    }
    let message = changed(&MESSAGE, changes);
    if let Ok(parsed) = Hdr10Plus::parse(&message) {
        Hdr10Plus::parse(&hdr10_plus::with_peak_at_least(&message, 2030).expect("it was read")).expect("it is whole");
        render(Source::Plain(Signal::BT2100_PQ), &Scene::from_hdr10_plus(&parsed, Nits(1000.0)));
    }
});

fn changed(good: &[u8], changes: &[u8]) -> Vec<u8> {
    let at = |bytes: &[u8], index: usize| bytes.get(index).copied().unwrap_or(0);
    (0..good.len().max(changes.len())).map(|index| at(good, index) ^ at(changes, index)).collect()
}

fn check_rpu(rpu: Rpu) {
    let alone = RpuParser::default().parse(&rpu.to_complete_bytes()).expect("a complete RPU needs no other");
    assert_eq!(alone.display, rpu.display);
    render(Source::DolbyVision(Composer::new(&rpu)), &Scene::from_rpu(&rpu).unwrap_or(Scene::with_peak(Nits(1000.0))));
    rpu.without_enhancement().with_peak_at_least(2400);
}

fn render(source: Source, scene: &Scene) {
    let curve = ToneCurve::new(CurveKind::Bt2390, scene, Nits(203.0));
    let conversion = Conversion { source, curve, target: Target::new(Signal::BT709) };
    let [mut picture, mut output] = [(); 2].map(|()| Frame::new(FORMAT, 2, 2));
    picture.fill([600, 400, 700]);
    let picture = picture.view();
    Renderer::new(InstructionSet::fastest(), 1).convert(&conversion, &picture, Some(&picture), output.view_mut());
}
