//! EDIDs of three typical TVs, for trying things without one.

use crate::edid::{BLOCK_LEN, HEADER, checksum};

pub const BUILTIN_NAMES: [&str; 3] = ["hd-sdr", "uhd-hdr10", "uhd-dolby-vision"];
/// Most TVs are like this one.
pub const DEFAULT_BUILTIN: &str = BUILTIN_NAMES[0];

/// Detailed timings at 60 Hz, for a picture of 1210 by 680 mm.
const TIMING_1080P: [u8; 18] =
    [0x02, 0x3A, 0x80, 0x18, 0x71, 0x38, 0x2D, 0x40, 0x58, 0x2C, 0x45, 0, 0xBA, 0xA8, 0x42, 0, 0, 0x1E];
const TIMING_2160P: [u8; 18] =
    [0x08, 0xE8, 0x00, 0x30, 0xF2, 0x70, 0x5A, 0x80, 0xB0, 0x58, 0x8A, 0, 0xBA, 0xA8, 0x42, 0, 0, 0x1E];
const BT709_CHROMATICITIES: [u8; 10] = [0xEE, 0x91, 0xA3, 0x54, 0x4C, 0x99, 0x26, 0x0F, 0x50, 0x54];

/// 1080p at 60, 50, 24, 25 and 30 Hz, 1080i and 720p at 60 and 50, 480p, 576p and VGA.
const HD_VICS: [u8; 12] = [16, 31, 32, 33, 34, 5, 20, 4, 19, 3, 18, 1];
/// 2160p at 60, 50, 24, 25 and 30 Hz.
const UHD_VICS: [u8; 5] = [97, 96, 93, 94, 95];

// Data blocks, with their headers.
const STEREO_PCM_AND_AC3: &[u8] = &[0x26, 0x09, 0x07, 0x07, 0x15, 0x07, 0x50];
const EAC3: &[u8] = &[0x23, 0x57, 0x06, 0x01];
/// As behind a receiver: eight channels of PCM, DTS, DTS-HD and MAT.
const ALL_SOUND: &[u8] = &[0x2C, 0x0F, 0x7F, 0x07, 0x3D, 0x1E, 0xC0, 0x5F, 0x7E, 0x01, 0x67, 0x7E, 0x01];
const STEREO_SPEAKERS: &[u8] = &[0x83, 0x01, 0, 0];
const SELECTABLE_RANGE: &[u8] = &[0xE2, 0x00, 0xCB];
const HDMI_165_MHZ: &[u8] = &[0x67, 0x03, 0x0C, 0x00, 0x10, 0x00, 0x00, 33];
const HDMI_DEEP_300_MHZ: &[u8] = &[0x67, 0x03, 0x0C, 0x00, 0x10, 0x00, 0x38, 60];
const HDMI_FORUM_600_MHZ: &[u8] = &[0x67, 0xD8, 0x5D, 0xC4, 0x01, 120, 0x80, 0x03];
const FIRST_TWO_MODES_IN_420: &[u8] = &[0xE2, 0x0F, 0x03];
const BT2020: &[u8] = &[0xE3, 0x05, 0xC0, 0x00];
/// PQ and HLG, with a peak of 1015 cd/m², an average of 400 and a black of 0.05.
const HDR_STATIC: &[u8] = &[0xE6, 0x06, 0x0D, 0x01, 139, 96, 18];
const DOLBY_VISION_2: &[u8] = &[0xEB, 0x01, 0x46, 0xD0, 0x00, 0x49, 0x08, 0x82, 0x76, 0x70, 0x8E, 0x95];
const HDR10_PLUS: &[u8] = &[0xE5, 0x01, 0x8B, 0x84, 0x90, 0x01];

/// The binary EDID for one of [`BUILTIN_NAMES`].
pub fn builtin_edid(name: &str) -> Option<Vec<u8>> {
    let uhd = [EAC3, HDMI_DEEP_300_MHZ, HDMI_FORUM_600_MHZ, FIRST_TWO_MODES_IN_420, BT2020, HDR_STATIC].concat();
    Some(match name {
        "hd-sdr" => assemble("HD SDR TV", false, HDMI_165_MHZ),
        "uhd-hdr10" => assemble("UHD HDR10 TV", true, &uhd),
        "uhd-dolby-vision" => assemble("UHD DV TV", true, &[&uhd, DOLBY_VISION_2, HDR10_PLUS, ALL_SOUND].concat()),
        _ => return None,
    })
}

fn assemble(name: &str, is_uhd: bool, data_blocks: &[u8]) -> Vec<u8> {
    // Maker TFT, product 1, from 2026. EDID 1.3, digital, 121 by 68 cm, gamma 2.2, sRGB.
    let identity = [0x50, 0xD4, 1, 0, 0, 0, 0, 0, 0, 36, 1, 3, 0x80, 121, 68, 120, 0x0E];
    let (vga_only, no_standard_timings) = ([0x20, 0, 0], [1; 16]);
    let (timing, max_khz, max_clock) = if is_uhd { (TIMING_2160P, 135, 60) } else { (TIMING_1080P, 68, 15) };
    let descriptor = |tag: u8, body: &[u8]| {
        let mut bytes = [&[0, 0, 0, tag, 0], body, b"\n"].concat();
        bytes.resize(18, b' ');
        bytes
    };
    let (range_limits, name) =
        (descriptor(0xFD, &[23, 61, 15, max_khz, max_clock, 0]), descriptor(0xFC, name.as_bytes()));
    let mut unused = [0; 18];
    unused[3] = 0x10;
    let base = [
        &HEADER[..],
        &identity,
        &BT709_CHROMATICITIES,
        &vga_only,
        &no_standard_timings,
        &timing,
        &range_limits,
        &name,
        &unused,
        &[1],
    ];

    let vics = [if is_uhd { &UHD_VICS[..] } else { &[] }, &HD_VICS].concat();
    let blocks =
        [&[0x40 | vics.len() as u8], &vics[..], STEREO_PCM_AND_AC3, STEREO_SPEAKERS, SELECTABLE_RANGE, data_blocks]
            .concat();
    // Revision 3, with underscan, basic audio, 4:4:4 and 4:2:2.
    let extension = [&[0x02, 3, 4 + blocks.len() as u8, 0xF0], &blocks[..]].concat();
    [base.concat(), extension].into_iter().flat_map(close_block).collect()
}

fn close_block(mut block: Vec<u8>) -> Vec<u8> {
    block.resize(BLOCK_LEN - 1, 0);
    block.push(checksum(&block).wrapping_neg());
    block
}
