//! Which caps can become which. Anything passes through, and what is in system memory can also be converted.

use gst_video::VideoFormat;
use tenfoot_color::{Nits, Transfer};
use tenfoot_gst::color::{self, COLORIMETRY, CONTENT_LIGHT, MASTERING_DISPLAY};
use tenfoot_gst::dolby;
use tenfoot_gst_pixels::frames::{self, DEEP_RGB, DEEP_YUV, SHALLOW_RGB, SHALLOW_YUV};

use crate::grading::{self, Look, Video};

/// The colorimetries of Y'CbCr and of RGB that are made, best first. People also name RGB after its Y'CbCr form.
fn colorimetries(transfer: Transfer) -> [&'static [&'static str]; 2] {
    match transfer {
        Transfer::Sdr => [&["bt709", "1:3:5:1", "bt2020-10", "bt601"], &["sRGB", "1:1:5:1", "2:1:5:1", "bt709"]],
        Transfer::Pq => [&["bt2100-pq", "1:6:14:7"], &["1:1:14:7", "2:1:14:7", "bt2100-pq"]],
        Transfer::Hlg => [&["bt2100-hlg", "1:6:15:7"], &["1:1:15:7", "2:1:15:7", "bt2100-hlg"]],
    }
}

fn with_formats(format: &gst::StructureRef, formats: impl IntoIterator<Item = VideoFormat>) -> gst::Structure {
    let mut changed = format.to_owned();
    changed.remove_fields([COLORIMETRY, MASTERING_DISPLAY, CONTENT_LIGHT, "chroma-site"]);
    changed.set("format", gst::List::new(formats.into_iter().map(|format| format.to_str())));
    changed
}

/// All that `format` can be converted to, best first. HDR stays HDR if it can, and always has 10 bits.
pub fn conversions(format: &gst::StructureRef, input: Option<&Video>) -> gst::Caps {
    let order = match input.map(Video::transfer) {
        Some(Transfer::Pq) => [Transfer::Pq, Transfer::Hlg, Transfer::Sdr],
        Some(Transfer::Hlg) => [Transfer::Hlg, Transfer::Pq, Transfer::Sdr],
        _ => [Transfer::Sdr, Transfer::Pq, Transfer::Hlg],
    };
    let mut all = gst::Caps::new_empty();
    for transfer in order {
        let formats = match transfer {
            Transfer::Sdr => [[SHALLOW_YUV, DEEP_YUV].concat(), [&SHALLOW_RGB[..], &DEEP_RGB].concat()],
            _ => [DEEP_YUV.to_vec(), DEEP_RGB.to_vec()],
        };
        for (is_rgb, (formats, names)) in
            [false, true].into_iter().zip(formats.into_iter().zip(colorimetries(transfer)))
        {
            let is_alike = |input: &&Video| {
                (input.is_uncomposed, input.signal.transfer, input.info.is_rgb()) == (false, transfer, is_rgb)
            };
            let own = input
                .filter(is_alike)
                .map(|input| format.get(COLORIMETRY).unwrap_or_else(|_| input.info.colorimetry().to_string()));
            let others = names.iter().map(|&name| name.to_owned()).filter(|name| Some(name) != own.as_ref());
            let mut converted = with_formats(format, formats);
            converted.set(COLORIMETRY, gst::List::new(own.clone().into_iter().chain(others)));
            all.make_mut().append_structure(converted);
        }
    }
    all
}

fn is_in_system_memory(features: &gst::CapsFeaturesRef) -> bool {
    features.is_any()
        || features.iter().all(|feature| {
            [gst::CAPS_FEATURE_MEMORY_SYSTEM_MEMORY.as_str(), dolby::UNCOMPOSED].contains(&feature.as_str())
        })
}

/// The source caps for the sink caps `input`. Passing through comes first.
pub fn outputs(input: &gst::Caps) -> gst::Caps {
    let mut all = input.clone();
    let fixed = input.is_fixed().then(|| Video::from_caps(input)).flatten();
    for (format, features) in input.iter_with_features().filter(|(_, features)| is_in_system_memory(features)) {
        let is_base_layer = dolby::is_uncomposed(features);
        let readable = frames::readable_formats()
            .filter(|&format| !is_base_layer || frames::base_layer_formats().any(|base| base == format));
        if format.can_intersect(&with_formats(format, readable)) {
            all.merge(conversions(format, fixed.as_ref()));
        }
    }
    all
}

/// The sink caps for the source caps `output`.
///
/// It offers to compose Dolby Vision only if it would go over the composed picture anyway, as it does if it `dims`.
pub fn inputs(output: &gst::Caps, dims: bool) -> gst::Caps {
    let mut all = output.clone();
    let plain_pq: gst::Structure = "video/x-raw, format=I420_10LE, colorimetry=bt2100-pq".parse().expect("it is valid");
    let takes_pq = output.iter().any(|format| format.can_intersect(&plain_pq) && !format.has_field(MASTERING_DISPLAY));
    let convertible = output.iter_with_features().filter(|(format, features)| {
        is_in_system_memory(features)
            && !dolby::is_uncomposed(features)
            && conversions(format, None).iter().any(|made| made.can_intersect(format))
    });
    for (format, _) in convertible {
        all.merge_structure(with_formats(format, frames::readable_formats()));
        if dims || !takes_pq {
            all.make_mut().append_structure_full(
                with_formats(format, frames::base_layer_formats()),
                Some(dolby::uncomposed_features()),
            );
        }
    }
    all
}

/// Chooses the source caps for `input` among those that downstream allows. `limit` is the `target-peak`.
pub fn fixate(input: &gst::Caps, allowed: &gst::Caps, look: &Look, limit: Option<Nits>) -> gst::Caps {
    let (Some(format), Some(video)) = (input.structure(0), Video::from_caps(input)) else { return input.clone() };
    // Caps without a colorimetry have the usual one, and not whichever downstream wants.
    let mut completed = input.clone();
    if !format.has_field(COLORIMETRY) {
        completed.make_mut().set(COLORIMETRY, video.info.colorimetry().to_string());
    }
    let as_it_is = completed.intersect(allowed);
    let limit_in = |caps: &gst::Caps| {
        let named = caps.structure(0).map(color::read).filter(|named| named.mastering != video.color.mastering);
        named.as_ref().and_then(grading::display_peak).into_iter().chain(limit).reduce(|a, b| Nits(a.0.min(b.0)))
    };
    let is_too_bright =
        video.transfer() == Transfer::Pq && limit_in(&as_it_is).is_some_and(|limit| limit < video.peak(look));
    let mut chosen = conversions(format, Some(&video)).intersect_with_mode(allowed, gst::CapsIntersectMode::First);
    let is_convertible = outputs(input) != *input;
    if (!as_it_is.is_empty() && !is_too_bright) || chosen.is_empty() || !is_convertible {
        return input.clone();
    }
    chosen.fixate();
    // `allowed` has these from passing through, and not from downstream.
    for field in [MASTERING_DISPLAY, CONTENT_LIGHT] {
        let output = chosen
            .make_mut()
            .structure_mut(0)
            .filter(|output| output.get::<&str>(field).ok() == format.get(field).ok());
        output.into_iter().for_each(|output| output.remove_field(field));
    }
    let limit = limit_in(&chosen);
    let is_pq = Video::from_caps(&chosen).is_some_and(|output| output.transfer() == Transfer::Pq);
    if let Some(output) = chosen.make_mut().structure_mut(0) {
        output.set_if_some(
            "chroma-site",
            format.get::<&str>("chroma-site").ok().filter(|_| !output.has_field("chroma-site") && is_yuv(output)),
        );
        if is_pq {
            color::add_static(output, &video.color_in_pq(look, limit));
        }
    }
    chosen
}

fn is_yuv(format: &gst::StructureRef) -> bool {
    [SHALLOW_YUV, DEEP_YUV].as_flattened().iter().any(|yuv| format.get("format") == Ok(yuv.to_str().as_str()))
}
