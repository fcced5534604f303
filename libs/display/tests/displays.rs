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
    Plan::new(display, Transmitter::hdmi_2_1("the port"), &Preferences::default(), None)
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

fn chosen(display: &Display, preferences: Preferences, content: Option<Content>) -> (String, String) {
    let plan = Plan::new(display.clone(), Transmitter::hdmi_2_1("the port"), &preferences, content.as_ref());
    (format!("{} at {:.3}", plan.sdr.mode.height, plan.sdr.mode.refresh_hz), plan.reason)
}

#[test]
fn the_region_and_the_user_choose_the_rate() {
    let uhd = builtin("uhd-hdr10");
    assert_eq!(chosen(&uhd, Preferences { region: Region::Hz50, ..Preferences::default() }, None).0, "2160 at 50.000");
    let asking = |hz| chosen(&uhd, Preferences { refresh_hz: Some(hz), ..Preferences::default() }, None);
    assert_eq!([24.0, 23.98, 59.94].map(|hz| asking(hz).0), ["2160 at 24.000", "2160 at 23.976", "2160 at 59.940"]);
    assert!(asking(120.0).1.ends_with("no mode works at the 120 Hz that was asked for"));
    // The resolution comes before the region.
    assert_eq!(
        chosen(&tv(&[&[0x42, 97, 31]]), Preferences { region: Region::Hz50, ..Preferences::default() }, None).0,
        "2160 at 60.000"
    );
}

#[test]
fn content_gets_its_rate_then_a_multiple_then_a_pulldown() {
    let matched = |vics: &[u8], height: u32, frame_rate, interlaced| {
        let content = Content { width: height * 16 / 9, height, frame_rate, interlaced };
        let preferences = Preferences { matches_content: true, ..Preferences::default() };
        chosen(&tv(&[&[0x40 | vics.len() as u8], vics]), preferences, Some(content))
    };
    let film = 24000.0 / 1001.0;
    // 1080p at 60, 120, 24, 50 and 25 Hz, and 2160p at 60 and 24.
    let [p60, p120, p24, p50, p25, uhd60, uhd24] = [16, 63, 32, 31, 33, 97, 93];
    for (vics, height, rate, interlaced, mode, reason) in [
        (&[p60, p120, p24][..], 1080, film, false, "1080 at 23.976", "exactly the video's 23.976 frames/s"),
        (&[p60, p120, p24], 1080, 24.0, false, "1080 at 24.000", "exactly"),
        (&[p60, p120], 1080, film, false, "1080 at 119.880", "5 times"),
        (&[p60], 1080, film, false, "1080 at 59.940", "3:2"),
        (&[p60, p50, p25], 576, 25.0, false, "1080 at 25.000", "exactly"),
        (&[p60, p50, p25], 576, 25.0, true, "1080 at 50.000", "50 fields/s"),
        (&[p60, p120], 1080, 15.0, false, "1080 at 60.000", "4 times"),
        (&[p60], 1080, 25.0, false, "1080 at 60.000", "no mode that is large enough suits"),
        (&[p60, uhd24, p24], 720, 24.0, false, "2160 at 24.000", "exactly"),
        (&[uhd60, p24], 1080, 24.0, false, "1080 at 24.000", "exactly"),
        (&[uhd60, p24], 2160, 24.0, false, "2160 at 60.000", "3:2"),
    ] {
        let got = matched(vics, height, rate, interlaced);
        assert!(got.0 == mode && got.1.contains(reason), "{vics:?} {height} {rate}: {got:?}");
    }
}

#[test]
fn the_source_limits_the_link_too() {
    let uhd = builtin("uhd-hdr10");
    let through = |port: Transmitter| {
        let plan = Plan::new(uhd.clone(), port, &Preferences::default(), None);
        (describe(plan.sdr), plan.hdr(HdrType::Hdr10).map(describe))
    };
    let limited = |mhz| {
        let mut port = Transmitter::hdmi_2_1("the port");
        port.limit(mhz, 0);
        through(port)
    };
    assert_eq!(limited(400).1, Ok("3840x2160p60 10-bit 4:2:0".into()));
    assert_eq!(
        limited(300),
        ("3840x2160p60 8-bit 4:2:0".into(), Err("the link cannot carry 10 bits at 3840x2160p60".into()))
    );
    let slow = uhd.modes.iter().filter(|mode| mode.pixel_clock_khz < 150_000).copied().collect();
    assert_eq!(
        through(Transmitter::hdmi_2_1("the port").with_modes(&uhd, slow)).1,
        Ok("1920x1080p60 12-bit 4:2:2".into())
    );
}

#[test]
fn no_usable_edid_gives_a_safe_mode() {
    let plan = plan(Display::unknown(EdidError::Empty));
    assert_eq!((describe(plan.sdr), plan.display.warnings.len()), ("640x480p60 8-bit RGB".into(), 1));
}

#[test]
fn sound_latency_colorimetry_and_dolby_vision_are_read() {
    let display = tv(&[
        &[0x23, 0x0D, 0x14, 0x05],
        &[0x83, 0x0F, 0, 0],
        &[0x6C, 3, 0x0C, 0, 0x10, 0, 0, 30, 0xC0, 51, 11, 61, 255],
        &[0xE3, 5, 0x40, 0x80],
    ]);
    let pcm = AudioDescriptor {
        format: AudioFormat::Lpcm,
        max_channels: 6,
        rates: vec![48_000, 96_000],
        bit_depths: vec![16, 24],
    };
    assert_eq!((display.audio, display.speakers), (vec![pcm], vec!["FL/FR", "LFE", "FC", "BL/BR"]));
    assert_eq!(display.latency, Latency { video_ms: Some(100), audio_ms: Some(20) });
    assert_eq!(display.interlaced_latency, Latency { video_ms: Some(120), audio_ms: None });
    assert_eq!(display.colorimetries, ["bt2020-ycc", "dci-p3"]);
    let dolby = builtin("uhd-dolby-vision").dolby_vision.unwrap();
    assert_eq!(
        (dolby.version, dolby.standard, dolby.low_latency, dolby.max_luminance.round()),
        (2, true, true, 1037.0)
    );
}

#[test]
fn display_id_timings_count_and_an_override_finds_them() {
    let mut edid = builtin_edid("hd-sdr").unwrap();
    edid[130..136].copy_from_slice(&[7, 0, 0xE2, 0x78, 2, 0]);
    edid[136..].fill(0);
    // 5120x2880 in totals of 5200x2962 at 924.14 MHz.
    let timing =
        [&92_413u32.to_le_bytes()[..], &[5119u16, 79, 7, 31, 2879, 81, 67, 7].map(u16::to_le_bytes).concat()].concat();
    edid.extend([&[0x70, 0x12, 23, 0, 0, 0x03, 0, 20][..], &timing].concat());
    edid.resize(384, 0);
    assert_eq!(plan(Display::parse(&edid).unwrap()).sdr.mode.to_string(), "5120x2880p60");
}

#[test]
fn hex_is_read_as_people_paste_it() {
    let edid = builtin_edid("uhd-hdr10").unwrap();
    let hex =
        |row: &[u8], between: &str| row.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(between);
    let rows = |line: &dyn Fn(usize, &[u8]) -> String| {
        edid.chunks(16).enumerate().map(|(index, row)| line(16 * index, row) + "\n").collect::<String>()
    };
    let xrandr = format!(
        "HDMI-1 connected\n\tCRTC: 0\n\tEDID: \n{}\tmax bpc: 12\n",
        rows(&|_, row| format!("\t\t{}", hex(row, "")))
    );
    let spaced = rows(&|at, row| format!("{}{}", if at == 128 { "\n" } else { "" }, hex(row, " ")));
    for text in [
        xrandr.repeat(2),
        format!("edid-decode (hex):\n\n{spaced}\n----------------\n\nBlock 0, Base EDID:\n"),
        format!("\u{feff}```\n{}```", spaced.to_uppercase().replace('\n', "\r\n")),
        format!("EDID: {}", hex(&edid, "")),
        hex(&edid, ":"),
        rows(&|at, row| {
            format!("{at:08x}: {}  ab..cd: x", row.chunks(2).map(|pair| hex(pair, "")).collect::<Vec<_>>().join(" "))
        }),
        rows(&|at, row| format!("{at:08x}  {}  |ab..|", hex(row, " "))) + "00000100\n",
        rows(&|at, row| if at == 0xE0 { "*".into() } else { format!("{at:08x}  {}", hex(row, " ")) }),
        format!("static const u8 edid[] = {{\n{}}};", rows(&|_, row| format!("  0x{},", hex(row, ", 0x")))),
    ] {
        assert_eq!(edid_in(text.as_bytes()).as_ref(), Ok(&edid), "{text}");
    }
    let utf16: Vec<_> = format!("\u{feff}{xrandr}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(edid_in(&utf16), Ok(edid));
    assert_eq!(edid_in(spaced.replacen("ee 91", "ee 9", 1).as_bytes()), Err(EdidError::NotHex { line: 2 }));
    assert_eq!(edid_in(b"cafe babe"), Err(EdidError::NoHeader));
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
