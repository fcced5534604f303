//! An image as raw video, in its own format or in the nearest that downstream takes.

use std::sync::Arc;

use gst::prelude::*;
use gst_video::VideoFormat::{self, *};
use gst_video::{VideoConverter, VideoFrameRef, VideoInfo, VideoMeta};
use tenfoot_bitstream::Chroma;
use tenfoot_bitstream::color::{ColorDescription, TRANSFER_HLG, TRANSFER_PQ};
use tenfoot_codec::{Error, Image, Pixels};
use tenfoot_gst::SharedSurface;
use tenfoot_gst::color::{self, COLORIMETRY};
use tenfoot_gst::file_decoder::{Output, Stop};

const DEEP: [VideoFormat; 4] = [Rgba64Le, Rgb10a2Le, I42010le, P01010le];
const SHALLOW: [VideoFormat; 7] = [Rgba, Bgra, Rgbx, Bgrx, Rgb, I420, Nv12];
/// By chroma format, at 8, 10 and 12 bits.
const PLANAR: [[VideoFormat; 3]; 3] =
    [[I420, I42010le, I42012le], [Y42b, I42210le, I42212le], [Y444, Y44410le, Y44412le]];
const SRGB: ColorDescription = ColorDescription { primaries: 1, transfer: 13, matrix: 0, full_range: Some(true) };
const BT709_MATRIX: u8 = 1;
const BT601_MATRIX: u8 = 6;
const BT2020: u8 = 9;

pub fn template() -> gst::Caps {
    let others = PLANAR.into_iter().flatten().filter(|format| !SHALLOW.contains(format) && !DEEP.contains(format));
    gst_video::VideoCapsBuilder::new()
        .format_list(SHALLOW.into_iter().chain(DEEP).chain([Gray8, Gray16Le]).chain(others))
        .build()
}

fn own_format(pixels: Pixels) -> Option<VideoFormat> {
    Some(match pixels {
        Pixels::Gray8 => Gray8,
        Pixels::Gray16 => Gray16Le,
        Pixels::Rgb8 => Rgb,
        Pixels::Rgba8 => Rgba,
        Pixels::Rgba16 => Rgba64Le,
        Pixels::Planar(chroma, depth) => {
            let family =
                [Chroma::Yuv422, Chroma::Yuv444].iter().position(|&other| other == chroma).map_or(0, |index| index + 1);
            PLANAR[family][[8, 10, 12].iter().position(|&known| known == depth)?]
        }
    })
}

fn caps_in(image: &Image, format: VideoFormat, rate: gst::Fraction) -> Option<gst::Caps> {
    let is_planar = matches!(image.pixels, Pixels::Planar(..));
    let is_hdr = matches!(image.color.transfer, TRANSFER_PQ | TRANSFER_HLG);
    let stated = ColorDescription { primaries: if is_hdr { BT2020 } else { SRGB.primaries }, ..SRGB };
    let stated = image.color.or(ColorDescription { matrix: BT601_MATRIX, full_range: Some(false), ..stated });
    let facts = gst_video::VideoFormatInfo::from_format(format);
    let description = match (facts.is_yuv(), is_planar) {
        (true, true) => stated,
        (true, false) => {
            ColorDescription { matrix: if stated.primaries == BT2020 { BT2020 } else { BT709_MATRIX }, ..stated }
        }
        (false, _) => ColorDescription {
            matrix: if facts.is_gray() { BT601_MATRIX } else { SRGB.matrix },
            full_range: Some(true),
            ..stated
        },
    };
    let colorimetry = color::to_colorimetry(description);
    let mut info = VideoInfo::builder(format, image.width, image.height).fps(rate).colorimetry(&colorimetry);
    // A photo's chroma lies between its luma samples, unlike a video's.
    if facts.is_yuv() && is_planar && image.duration.is_none() {
        info = info.chroma_site(gst_video::VideoChromaSite::JPEG);
    }
    info.build().ok()?.to_caps().ok()
}

/// If downstream asks for a colorimetry of its own for SDR, it gets that matrix and range.
fn choose(image: &Image, own: VideoFormat, rate: gst::Fraction, pad: &gst::Pad) -> Option<gst::Caps> {
    let is_deep = gst_video::VideoFormatInfo::from_format(own).depth()[0] > 8;
    let formats = [own].into_iter().chain(DEEP.into_iter().filter(|_| is_deep)).chain(SHALLOW).chain(DEEP);
    let offers: Vec<_> = formats.filter_map(|format| caps_in(image, format, rate)).collect();
    let relabelled = |offer: &gst::Caps| {
        let mut open = offer.clone();
        open.make_mut().structure_mut(0)?.remove_fields([COLORIMETRY, "framerate"]);
        let mut allowed = Some(pad.peer_query_caps(Some(&open))).filter(|allowed| !allowed.is_empty())?;
        allowed.truncate();
        let format = allowed.make_mut().structure_mut(0)?;
        let wanted = offer.structure(0)?;
        format.fixate_field_str(COLORIMETRY, wanted.get::<&str>(COLORIMETRY).ok()?);
        [COLORIMETRY, "framerate"].into_iter().for_each(|name| {
            format.set_value_if(
                name,
                wanted.value(name).map_or(0.to_send_value(), Clone::clone),
                !format.has_field(name),
            )
        });
        allowed.fixate();
        let range =
            |caps: &gst::Caps| VideoInfo::from_caps(caps).ok().map(|info| color::DynamicRange::of(&info.colorimetry()));
        (range(&allowed) == range(offer)).then_some(allowed)
    };
    offers
        .iter()
        .find(|offer| !pad.peer_query_caps(Some(offer)).is_empty())
        .cloned()
        .or_else(|| offers.iter().find_map(relabelled))
}

pub fn to_buffer(image: &Image, output: &Output<'_>) -> Result<gst::Buffer, Stop> {
    let unusable = || {
        Error::Unsupported(format!(
            "a {}x{} picture of {:?} has no raw video format",
            image.width, image.height, image.pixels
        ))
    };
    let own = own_format(image.pixels).ok_or_else(unusable)?;
    let coded = output.pad.parent_element().and_then(|element| element.static_pad("sink")?.current_caps());
    let rate = coded.and_then(|caps| caps.structure(0)?.get("framerate").ok()).unwrap_or(gst::Fraction::new(0, 1));
    let from = caps_in(image, own, rate).and_then(|caps| VideoInfo::from_caps(&caps).ok()).ok_or_else(unusable)?;
    let chosen = choose(image, own, rate, output.pad);
    let caps = output.negotiate(chosen != output.pad.current_caps(), |pad| choose(image, own, rate, pad))?;
    convert(image, &from, &VideoInfo::from_caps(&caps).map_err(|_| unusable())?)
        .map_err(|error| Error::Failed(error.to_string()).into())
}

fn convert(image: &Image, from: &VideoInfo, to: &VideoInfo) -> Result<gst::Buffer, gst::glib::BoolError> {
    let mut own = gst::Buffer::from_slice(SharedSurface(Arc::clone(&image.surface)));
    let planes = &image.planes[..from.n_planes() as usize];
    let (offsets, strides): (Vec<_>, Vec<_>) = planes.iter().map(|plane| (plane.offset, plane.stride as i32)).unzip();
    let is_alike = (from.format(), from.colorimetry()) == (to.format(), to.colorimetry());
    if is_alike && (&offsets[..], &strides[..], own.size()) == (to.offset(), to.stride(), to.size()) {
        return Ok(own);
    }
    VideoMeta::add_full(
        own.make_mut(),
        gst_video::VideoFrameFlags::empty(),
        from.format(),
        from.width(),
        from.height(),
        &offsets,
        &strides,
    )?;
    // The converter overlooks a change of range under the same matrix, so that goes by way of RGB.
    let (before, after) = (from.colorimetry(), to.colorimetry());
    if before.matrix() == after.matrix() && before.range() != after.range() && !from.is_rgb() {
        let between = VideoInfo::builder(Rgba64Le, from.width(), from.height()).build()?;
        return redraw(&redraw(&own, from, &between)?, &between, to);
    }
    redraw(&own, from, to)
}

fn redraw(picture: &gst::Buffer, from: &VideoInfo, to: &VideoInfo) -> Result<gst::Buffer, gst::glib::BoolError> {
    let mut converted = gst::Buffer::with_size(to.size())?;
    let source = VideoFrameRef::from_buffer_ref_readable(picture, from)?;
    let mut target = VideoFrameRef::from_buffer_ref_writable(converted.make_mut(), to)?;
    if (from.format(), from.colorimetry()) == (to.format(), to.colorimetry()) {
        source.copy(&mut target)?;
    } else {
        // It converts no rates.
        let from = VideoInfo::builder_from_info(from).fps(to.fps()).build()?;
        VideoConverter::new(&from, to, None)?.frame_ref(&source, &mut target);
    }
    drop(target);
    Ok(converted)
}
