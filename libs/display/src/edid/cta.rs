//! CTA-861 extension blocks.

use super::{BLOCK_LEN, Block, CTA_EXTENSION, DISPLAY_ID_EXTENSION, display_id, vendor};
use crate::audio::flagged;
use crate::{AudioDescriptor, Display, HdrCapabilities, HdrType, Mode, Ycbcr420};

const AUDIO: u8 = 1;
const VIDEO: u8 = 2;
const VENDOR: u8 = 3;
const SPEAKERS: u8 = 4;
const EXTENDED: u8 = 7;

const VENDOR_VIDEO: u8 = 1;
const COLORIMETRY: u8 = 5;
const HDR_STATIC: u8 = 6;
const YCBCR420_VIDEO: u8 = 14;
const YCBCR420_MAP: u8 = 15;
const DISPLAY_ID_TIMING: u8 = 0x22;
const EXTENSION_OVERRIDE: u8 = 0x78;
const SINK_CAPABILITIES: u8 = 0x79;

const SPEAKER_NAMES: [&str; 8] = ["FL/FR", "LFE", "FC", "BL/BR", "BC", "FLC/FRC", "RLC/RRC", "FLW/FRW"];
const COLORIMETRY_NAMES: [&str; 8] =
    ["xvycc601", "xvycc709", "sycc601", "opycc601", "oprgb", "bt2020-cycc", "bt2020-ycc", "bt2020-rgb"];

/// The count of extensions that HDMI 2.1 puts in the first of them, to get past sources that read only one.
pub(super) fn extension_count_override(first: &Block) -> Option<u8> {
    match data_blocks(first).next() {
        Some((EXTENDED, &[EXTENSION_OVERRIDE, count, ..])) if count > 0 => Some(count),
        _ => None,
    }
}

fn data_blocks(block: &Block) -> impl Iterator<Item = (u8, &[u8])> {
    let has_blocks = block[0] == CTA_EXTENSION && block[1] >= 3;
    split_blocks(block.get(4..usize::from(block[2]).min(BLOCK_LEN - 1)).filter(|_| has_blocks).unwrap_or_default())
}

/// The tag and payload of each data block.
pub(super) fn split_blocks(mut rest: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let header = *rest.split_off_first()?;
        Some((header >> 5, rest.split_off(..usize::from(header & 31))?))
    })
}

/// Reads the CTA extensions among `blocks`, and the data blocks that DisplayID ones hold.
pub(super) fn read(blocks: &[Block], display: &mut Display) {
    // The 4:2:0 map counts the entries of all video blocks, known or not.
    let mut listed = Vec::new();
    let mut ycbcr420_map = None;
    for block in blocks {
        let wrapped = (block[0] == DISPLAY_ID_EXTENSION).then(|| display_id::cta_blocks(block));
        for data_block in data_blocks(block).chain(wrapped.into_iter().flatten()) {
            match data_block {
                (AUDIO, descriptors) => {
                    display.audio.extend(descriptors.as_chunks().0.iter().filter_map(AudioDescriptor::parse))
                }
                (SPEAKERS, &[first, ..]) => display.speakers = flagged(first, &SPEAKER_NAMES),
                (VIDEO, codes) => listed.extend(codes.iter().copied().map(video_mode)),
                (VENDOR, [0x03, 0x0C, 0x00, fields @ ..]) => vendor::read_hdmi(fields, display),
                (VENDOR, [0xD8, 0x5D, 0xC4, fields @ ..]) | (EXTENDED, [SINK_CAPABILITIES, _, _, fields @ ..]) => {
                    vendor::read_hdmi_forum(fields, &mut display.link);
                }
                (EXTENDED, [VENDOR_VIDEO, 0x46, 0xD0, 0x00, fields @ ..]) => {
                    display.hdr.types.insert(HdrType::DolbyVision);
                    display.dolby_vision = vendor::read_dolby_vision(fields);
                }
                (EXTENDED, [VENDOR_VIDEO, 0x8B, 0x84, 0x90, fields @ ..]) => {
                    display.hdr.types.insert(HdrType::Hdr10Plus);
                    display.hdr10_plus_version = fields.first().map(|first| first & 3);
                }
                (EXTENDED, &[COLORIMETRY, first, second, ..]) => {
                    display.colorimetries =
                        [flagged(first, &COLORIMETRY_NAMES), flagged(second >> 6, &["ictcp", "dci-p3"])].concat();
                }
                (EXTENDED, [DISPLAY_ID_TIMING, _, descriptor @ ..]) => {
                    display.modes.extend(display_id::timing(descriptor, 1))
                }
                (EXTENDED, [HDR_STATIC, transfers, fields @ ..]) => {
                    read_hdr_static(*transfers, fields, &mut display.hdr)
                }
                (EXTENDED, [YCBCR420_VIDEO, codes @ ..]) => {
                    let modes = codes.iter().copied().filter_map(video_mode);
                    display.modes.extend(modes.map(|mode| Mode { ycbcr420: Ycbcr420::Only, ..mode }));
                }
                (EXTENDED, [YCBCR420_MAP, map @ ..]) => ycbcr420_map = Some(map),
                _ => {}
            }
        }
        if block[0] != CTA_EXTENSION {
            continue;
        }
        display.link.ycbcr444 |= block[3] & 0x20 != 0;
        display.link.ycbcr422 |= block[3] & 0x10 != 0;
        let timings = block.get(usize::from(block[2])..BLOCK_LEN - 1).filter(|_| block[2] >= 4).unwrap_or_default();
        timings.as_chunks().0.iter().for_each(|timing| display.add_detailed_timing(timing));
    }
    for (index, mode) in listed.into_iter().enumerate() {
        // An empty map stands for all modes.
        let is_mapped = ycbcr420_map
            .is_some_and(|map| map.is_empty() || map.get(index / 8).is_some_and(|byte| byte >> (index % 8) & 1 == 1));
        display.modes.extend(
            mode.map(|mode| Mode { ycbcr420: if is_mapped { Ycbcr420::Allowed } else { Ycbcr420::No }, ..mode }),
        );
    }
}

fn video_mode(code: u8) -> Option<Mode> {
    // The top bit marks one of the first 64 as native. Above 192 it is part of the number.
    Mode::from_vic(if (129..=192).contains(&code) { code & 127 } else { code })
}

fn read_hdr_static(transfers: u8, fields: &[u8], hdr: &mut HdrCapabilities) {
    hdr.types.extend(
        [(0x04, HdrType::Hdr10), (0x08, HdrType::Hlg)]
            .iter()
            .filter(|(flag, _)| transfers & flag != 0)
            .map(|(_, kind)| *kind),
    );
    // A maximum of 0 would be 50 cd/m², and means that it is not known.
    let luminance =
        |index: usize| fields.get(index).filter(|&&code| code > 0).map(|&code| 50.0 * (f64::from(code) / 32.0).exp2());
    (hdr.max_luminance, hdr.max_average_luminance) = (luminance(1), luminance(2));
    hdr.min_luminance =
        hdr.max_luminance.zip(fields.get(3)).map(|(max, &code)| max * (f64::from(code) / 255.0).powi(2) / 100.0);
}
