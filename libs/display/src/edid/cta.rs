//! CTA-861 extension blocks.

use super::{BLOCK_LEN, Block, CTA_EXTENSION};
use crate::{AudioFormat, Display, HdrCapabilities, HdrType, LinkLimits, Mode, Ycbcr420};

const AUDIO: u8 = 1;
const VIDEO: u8 = 2;
const VENDOR: u8 = 3;
const EXTENDED: u8 = 7;

const VENDOR_VIDEO: u8 = 1;
const HDR_STATIC: u8 = 6;
const YCBCR420_VIDEO: u8 = 14;
const YCBCR420_MAP: u8 = 15;
const EXTENSION_OVERRIDE: u8 = 0x78;
const SINK_CAPABILITIES: u8 = 0x79;

/// The count of extensions that HDMI 2.1 puts in the first of them, to get past sources that read only one.
pub(super) fn extension_count_override(first: &Block) -> Option<u8> {
    match data_blocks(first).next() {
        Some((EXTENDED, &[EXTENSION_OVERRIDE, count, ..])) if first[0] == CTA_EXTENSION && count > 0 => Some(count),
        _ => None,
    }
}

/// The tag and payload of each data block.
fn data_blocks(block: &Block) -> impl Iterator<Item = (u8, &[u8])> {
    let has_blocks = block[1] >= 3;
    let mut rest = block.get(4..usize::from(block[2]).min(BLOCK_LEN - 1)).filter(|_| has_blocks).unwrap_or_default();
    std::iter::from_fn(move || {
        let header = *rest.split_off_first()?;
        Some((header >> 5, rest.split_off(..usize::from(header & 31))?))
    })
}

pub(super) fn read<'a>(blocks: impl Iterator<Item = &'a Block>, display: &mut Display) {
    // The 4:2:0 map counts the entries of all video blocks, known or not.
    let mut listed = Vec::new();
    let mut ycbcr420_map = None;
    for block in blocks {
        display.link.ycbcr444 |= block[3] & 0x20 != 0;
        display.link.ycbcr422 |= block[3] & 0x10 != 0;
        for data_block in data_blocks(block) {
            match data_block {
                (AUDIO, descriptors) => {
                    display.audio_formats.extend(descriptors.as_chunks().0.iter().filter_map(audio_format))
                }
                (VIDEO, codes) => listed.extend(codes.iter().copied().map(video_mode)),
                (VENDOR, [0x03, 0x0C, 0x00, fields @ ..]) => read_hdmi(fields, display),
                (VENDOR, [0xD8, 0x5D, 0xC4, fields @ ..]) | (EXTENDED, [SINK_CAPABILITIES, _, _, fields @ ..]) => {
                    read_hdmi_forum(fields, &mut display.link);
                }
                (EXTENDED, [VENDOR_VIDEO, 0x46, 0xD0, 0x00, ..]) => display.hdr.types.extend([HdrType::DolbyVision]),
                (EXTENDED, [VENDOR_VIDEO, 0x8B, 0x84, 0x90, ..]) => display.hdr.types.extend([HdrType::Hdr10Plus]),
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

fn audio_format(descriptor: &[u8; 3]) -> Option<AudioFormat> {
    Some(match descriptor[0] >> 3 & 15 {
        1 => AudioFormat::Lpcm,
        2 => AudioFormat::Ac3,
        6 => AudioFormat::Aac,
        7 => AudioFormat::Dts,
        10 => AudioFormat::Eac3,
        11 => AudioFormat::DtsHd,
        12 => AudioFormat::Mat,
        _ => return None,
    })
}

fn depths(flags: u8, ten_bits: u8) -> Vec<u8> {
    [(10, ten_bits), (12, ten_bits << 1)]
        .iter()
        .filter(|(_, flag)| flags & flag != 0)
        .map(|(depth, _)| *depth)
        .collect()
}

fn raise_tmds_limit(link: &mut LinkLimits, code: u8) {
    link.max_tmds_mhz = link.max_tmds_mhz.max((code > 0).then(|| u32::from(code) * 5));
}

/// The HDMI 1.4 vendor block, after its OUI.
fn read_hdmi(fields: &[u8], display: &mut Display) {
    let field = |index: usize| fields.get(index).copied().unwrap_or(0);
    display.link.deep_rgb = depths(field(2), 0x10);
    display.link.deep_444 = field(2) & 0x08 != 0;
    raise_tmds_limit(&mut display.link, field(3));
    let present = field(4);
    if present & 0x20 != 0 {
        // The interlaced latencies count only after the progressive ones.
        let latencies = [0, 0, 2, 4][usize::from(present >> 6)];
        let codes = fields.iter().skip(7 + latencies).take(usize::from(field(6 + latencies) >> 5));
        let vic = |code: &u8| [95, 94, 93, 98].get(usize::from(*code).checked_sub(1)?).copied();
        display.modes.extend(codes.filter_map(vic).filter_map(Mode::from_vic));
    }
}

/// The HDMI 2 capabilities, from their version on.
fn read_hdmi_forum(fields: &[u8], link: &mut LinkLimits) {
    if let &[_version, tmds, _, formats, ..] = fields {
        raise_tmds_limit(link, tmds);
        link.deep_420 = depths(formats, 0x01);
        link.max_frl_gbps = [0, 9, 18, 24, 32, 40, 48].get(usize::from(formats >> 4)).copied().unwrap_or(0);
    }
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
