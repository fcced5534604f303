use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tenfoot_display::*;

const HDMI_300_MHZ: &[u8] = &[0x67, 0x03, 0x0C, 0x00, 0x10, 0x00, 0x38, 60];
const HDR10: &[u8] = &[0xE3, 0x06, 0x05, 0x01];

/// The built-in HD TV with other data blocks, and so a wrong checksum.
fn tv(data_blocks: &[&[u8]]) -> Display {
    let mut edid = builtin_edid("hd-sdr").unwrap();
    let blocks = data_blocks.concat();
    edid[132..].fill(0);
    edid[130] = 4 + blocks.len() as u8;
    edid[132..132 + blocks.len()].copy_from_slice(&blocks);
    Display::parse(&edid).unwrap()
}

fn builtin(name: &str) -> Display {
    Display::parse(&builtin_edid(name).unwrap()).unwrap()
}

fn plan(display: Display) -> Plan {
    Plan::new(display, Transmitter::hdmi_2_1("the port"))
}

fn describe(output: Output) -> String {
    format!("{} {}", output.mode, output.format)
}

#[test]
fn the_built_in_displays_are_what_their_names_say() {
    let hd = plan(builtin("hd-sdr"));
    assert_eq!(describe(hd.sdr), "1920x1080p60 8-bit RGB");
    assert_eq!(hd.hdr(HdrType::Hdr10), Err("the display does not take HDR10".into()));

    let uhd = plan(builtin("uhd-hdr10"));
    assert_eq!(describe(uhd.sdr), "3840x2160p60 8-bit RGB");
    assert_eq!(describe(uhd.hdr(HdrType::Hlg).unwrap()), "3840x2160p60 12-bit 4:2:2");
    assert_eq!(uhd.display.hdr.max_luminance.map(f64::round), Some(1015.0));

    let dolby = plan(builtin("uhd-dolby-vision"));
    assert_eq!(dolby.display.hdr.types.len(), 4);
    assert_eq!(dolby.hdr(HdrType::DolbyVision), Err("the port cannot signal Dolby Vision".into()));
    assert!(BUILTIN_NAMES.iter().all(|name| builtin(name).warnings.is_empty()));
}

#[test]
fn a_larger_mode_at_30_hz_loses() {
    let plan = plan(tv(&[&[0x42, 95, 16], HDMI_300_MHZ]));
    assert_eq!(plan.sdr.mode.to_string(), "1920x1080p60");
    assert!(plan.reason.ends_with("3840x2160p30 is not at that rate"), "{}", plan.reason);
}

#[test]
fn a_mode_past_the_link_loses_unless_420_halves_it() {
    let too_fast = plan(tv(&[&[0x42, 97, 16], HDMI_300_MHZ]));
    assert!(too_fast.reason.ends_with("3840x2160p60 does not fit the link"), "{}", too_fast.reason);
    for ycbcr420 in [&[0xE2, 0x0F, 0x01], &[0xE2, 0x0E, 97]] {
        let halved = plan(tv(&[&[0x42, 97, 16], HDMI_300_MHZ, ycbcr420, HDR10]));
        assert_eq!(describe(halved.sdr), "3840x2160p60 8-bit 4:2:0");
        assert_eq!(halved.hdr(HdrType::Hdr10), Err("the link cannot carry 10 bits at 3840x2160p60".into()));
    }
}

#[test]
fn fifty_hertz_will_do_and_the_cinema_size_is_passed_over() {
    assert_eq!(plan(tv(&[&[0x43, 101, 96, 16]])).sdr.mode.to_string(), "3840x2160p50");
}

#[test]
fn codes_above_192_are_8k_modes_and_need_frl() {
    let frl_48 = &[0x67, 0xD8, 0x5D, 0xC4, 0x01, 120, 0x80, 0x63];
    let plan = plan(tv(&[&[0x41, 0x80 | 16], &[0xE2, 0x0E, 199], frl_48, HDR10]));
    assert_eq!(describe(plan.hdr(HdrType::Hdr10).unwrap()), "7680x4320p60 10-bit 4:2:0");
}

#[test]
fn defects_are_warnings_and_other_files_are_errors() {
    let edid = builtin_edid("hd-sdr").unwrap();
    assert_eq!(tv(&[]).warnings, ["EDID block 1 has a wrong checksum"]);
    assert_eq!(Display::parse(&edid[..200]).unwrap().warnings, ["the EDID declares 1 extension blocks and has 0"]);
    assert_eq!(Display::parse(&edid[..100]), Err(EdidError::Short(100)));
    assert_eq!(Display::parse(b"a text file"), Err(EdidError::NoHeader));
    assert_eq!(Display::parse(b""), Err(EdidError::Empty));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_edid_still_gives_a_mode_and_a_printable_name(damage in prop::collection::vec((8usize..256, any::<u8>()), 0..200)) {
        let mut edid = builtin_edid("uhd-dolby-vision").unwrap();
        damage.into_iter().for_each(|(index, byte)| edid[index] = byte);
        let plan = plan(Display::parse(&edid).unwrap());
        prop_assert!(plan.sdr.mode.width >= 64 && plan.sdr.mode.refresh_hz.is_normal());
        prop_assert!(!plan.display.label().contains(char::is_control));
    }
}
