//! Visual sample entries.

use tenfoot_bitstream::color::{ColorDescription, ColorInfo, ContentLight, MasteringDisplay, UNSPECIFIED};
use tenfoot_bitstream::{Ratio, VideoCodec};

use super::boxes::{FourCc, all, find, full_body, require};
use super::esds;
use crate::reader::Reader;
use crate::{Codec, DolbyVision, Error, Format, Media, VideoFormat};

pub(super) fn read(name: FourCc, mut entry: Reader<'_>) -> Result<Format, Error> {
    entry.skip(24)?;
    let (width, height) = (entry.u16()?.into(), entry.u16()?.into());
    entry.skip(50)?;
    let config = |name| require(entry, name).map(|config| config.rest().to_vec());
    let (codec, config) = match &name {
        b"avc1" | b"avc3" | b"dva1" | b"dvav" => (Codec::Video(VideoCodec::H264), config(b"avcC")?),
        b"hvc1" | b"hev1" | b"dvh1" | b"dvhe" => (Codec::Video(VideoCodec::H265), config(b"hvcC")?),
        b"av01" | b"dav1" => (Codec::Video(VideoCodec::Av1), config(b"av1C").unwrap_or_default()),
        b"vvc1" | b"vvi1" => (Codec::Vvc, full_body(require(entry, b"vvcC")?)?.rest().to_vec()),
        b"vp08" => (Codec::Video(VideoCodec::Vp8), Vec::new()),
        b"vp09" => (Codec::Video(VideoCodec::Vp9), Vec::new()),
        b"s263" | b"h263" | b"H263" => (Codec::Video(VideoCodec::H263), Vec::new()),
        b"m1v " | b"m1v1" | b"m2v1" | b"mp2v" => (Codec::Video(VideoCodec::Mpeg2), Vec::new()),
        b"jpeg" => (Codec::Jpeg, Vec::new()),
        b"mp4v" => esds::read(require(entry, b"esds")?)?,
        _ => (Codec::unknown(&name), Vec::new()),
    };
    let pixel_aspect =
        find(entry, &[b"pasp"]).and_then(|mut pasp| Ratio::new(pasp.u32().ok()?.into(), pasp.u32().ok()?.into()));
    let dolby_vision = DolbyVision::from_boxes(|name| find(entry, &[name]).map(|body| body.rest()));
    let (color, level) = (read_color(entry), read_level(entry));
    let video = VideoFormat { width, height, pixel_aspect, color, level, dolby_vision, ..VideoFormat::default() };
    Ok(Format::new(codec, config, Media::Video(video)))
}

fn read_level(entry: Reader<'_>) -> Option<String> {
    let sixth_byte = |name| find(entry, &[name])?.rest().get(5).copied();
    let of_vp9 = sixth_byte(b"vpcC").and_then(|tenths| tenfoot_bitstream::level_name(tenths.into()));
    of_vp9.or_else(|| sixth_byte(b"d263").map(|level| level.to_string()))
}

fn read_color(entry: Reader<'_>) -> ColorInfo {
    let plain = |name| find(entry, &[name]).map(|body| body.rest());
    let full = |name| plain(name).and_then(|body| body.get(4..));
    let mdcv = plain(b"mdcv").and_then(|body| MasteringDisplay::parse_sei(body).ok());
    let colr = all(entry, b"colr").find_map(read_colr).unwrap_or_default();
    ColorInfo {
        description: colr.or(plain(b"vpcC").and_then(read_vpcc).unwrap_or_default()),
        mastering: mdcv.or_else(|| MasteringDisplay::parse_fixed_point(full(b"SmDm")?).ok()),
        content_light: plain(b"clli").or_else(|| full(b"CoLL")).and_then(|body| ContentLight::parse(body).ok()),
    }
}

fn read_colr(mut colr: Reader<'_>) -> Option<ColorDescription> {
    let kind = colr.array().ok().filter(|kind| matches!(kind, b"nclx" | b"nclc"))?;
    let mut code = || colr.u16().ok().map(|code| u8::try_from(code).unwrap_or(UNSPECIFIED));
    let (primaries, transfer, matrix) = (code()?, code()?, code()?);
    // Some phones write an nclx without its range byte.
    let full_range = colr.u8().ok().filter(|_| &kind == b"nclx").map(|byte| byte & 0x80 != 0);
    Some(ColorDescription { primaries, transfer, matrix, full_range })
}

fn read_vpcc(vpcc: &[u8]) -> Option<ColorDescription> {
    let &[1, _, _, _, _profile, _level, format, primaries, transfer, matrix, ..] = vpcc else { return None };
    Some(ColorDescription { primaries, transfer, matrix, full_range: Some(format & 1 == 1) })
}
