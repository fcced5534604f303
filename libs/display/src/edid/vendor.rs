//! The vendor blocks of HDMI, Dolby Vision and HDR10+, each from after its OUI.

use crate::{Display, DolbyVisionSink, Latency, LinkLimits, Mode};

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

/// HDMI 1.4's.
pub(super) fn read_hdmi(fields: &[u8], display: &mut Display) {
    let field = |index: usize| fields.get(index).copied().unwrap_or(0);
    display.link.deep_rgb = depths(field(2), 0x10);
    display.link.deep_444 = field(2) & 0x08 != 0;
    raise_tmds_limit(&mut display.link, field(3));
    let present = field(4);
    // The interlaced latencies count only after the progressive ones.
    let latencies = [0, 0, 2, 4][usize::from(present >> 6)];
    let latency = |at: usize| {
        let milliseconds =
            |at| Some(field(5 + at)).filter(|code| (1..=251).contains(code)).map(|code| 2 * (u32::from(code) - 1));
        (at < latencies).then(|| Latency { video_ms: milliseconds(at), audio_ms: milliseconds(at + 1) })
    };
    display.latency = latency(0).unwrap_or_default();
    display.interlaced_latency = latency(2).unwrap_or(display.latency);
    if present & 0x20 != 0 {
        let codes = fields.iter().skip(7 + latencies).take(usize::from(field(6 + latencies) >> 5));
        let vic = |code: &u8| [95, 94, 93, 98].get(usize::from(*code).checked_sub(1)?).copied();
        display.modes.extend(codes.filter_map(vic).filter_map(Mode::from_vic));
    }
}

/// HDMI 2's, from its version on.
pub(super) fn read_hdmi_forum(fields: &[u8], link: &mut LinkLimits) {
    if let &[_version, tmds, _, formats, ..] = fields {
        raise_tmds_limit(link, tmds);
        link.deep_420 = depths(formats, 0x01);
        link.max_frl_gbps = [0, 9, 18, 24, 32, 40, 48].get(usize::from(formats >> 4)).copied().unwrap_or(0);
    }
}

pub(super) fn read_dolby_vision(fields: &[u8]) -> Option<DolbyVisionSink> {
    let light = |code: u32| tenfoot_color::transfer::pq::to_light(f64::from(code) / 4095.0).0;
    let field = |index: usize| fields.get(index).copied().map(u32::from);
    let version = fields.first()? >> 5;
    let (max_luminance, min_luminance) = match version {
        0 => (light(field(15)? << 4 | field(13)? & 15), light(field(14)? << 4 | field(13)? >> 4)),
        1 => (f64::from(100 + 50 * (field(1)? >> 1)), (f64::from(field(2)? >> 1) / 127.0).powi(2)),
        2 => (light(2055 + 65 * (field(2)? >> 3)), light(20 * (field(1)? >> 3))),
        _ => return None,
    };
    Some(DolbyVisionSink {
        version,
        max_luminance,
        min_luminance,
        standard: version < 2 || field(2)? & 2 != 0,
        low_latency: version == 2 || (version == 1 && fields.len() == 7 && field(3)? & 1 == 1),
        takes_2160p60: version == 2 || field(0)? & 2 != 0,
    })
}
