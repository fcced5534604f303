#![no_main]

use tenfoot_bitstream::audio_frame::FrameKind;
use tenfoot_display::*;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let receiver = builtin_edid("uhd-dolby-vision").expect("it is built in");
    // Also laid over a good one, so that even the first runs reach the data blocks.
    let changed = receiver.iter().chain(std::iter::repeat(&0)).zip(bytes).map(|(good, change)| good ^ change).collect();
    for display in [edid_in(bytes).unwrap_or_default(), changed].iter().filter_map(|edid| Display::parse(edid).ok()) {
        let content = Content { width: 1920, height: 1080, frame_rate: 24.0, interlaced: false };
        let preferences = Preferences { refresh_hz: Some(50.0), matches_content: true, ..Preferences::default() };
        let port =
            Transmitter::hdmi_2_1("the port").with_modes(&display, display.modes.iter().step_by(2).copied().collect());
        let plan = Plan::new(display, port, &preferences, Some(&content));
        assert!(plan.sdr.mode.refresh_hz.is_normal() && plan.sdr.mode.shape().is_normal());
        let _ = plan.hdr(HdrType::Hdr10);
    }
    let listed = Display::parse(&receiver).expect("it is whole").audio;
    for kind in [FrameKind::Ac3, FrameKind::Eac3, FrameKind::Dts, FrameKind::TrueHd] {
        for carrier in Carrier::candidates(kind, bytes, &listed).unwrap_or_default() {
            let mut packer = Packer::new(carrier);
            let _ = (packer.push(bytes, &mut Vec::new()), packer.finish());
        }
    }
});
