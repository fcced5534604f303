//! Sections 5.2 and 5.3.

use tenfoot_bitstream::VideoCodec::*;
use tenfoot_requirements::rate;

use super::super::lab::all;
use super::super::{decoding, encoding, hdmi, hdr, listing, pictures};
use super::{Catalogue, MAY, MUST, SHOULD};

#[rustfmt::skip]
pub fn add(c: &mut Catalogue) {
    c.section("5.2", "Video encoding");
    c.add("TF-1", SHOULD, "Two intervals between key frames are at most 15% over the bitrate", |lab, _| encoding::holds(lab, rate::worst_two_intervals, 1.15));
    c.add("TF-2", SHOULD, "Any second is at most 100% over the bitrate", |lab, _| encoding::holds(lab, |frames| Some(rate::worst_second(frames)), 2.0));
    c.add("C-1-1", MUST, "An encoder of VP8 or H.264", |lab, _| encoding::works(lab, &[H264]).or_else(|_| encoding::works(lab, &[Vp8])));
    c.add("TF-3", SHOULD, "Both of them", |lab, _| encoding::works(lab, &[H264, Vp8]));
    c.add("C-2-1", MUST, "The bitrate can change while encoding", |lab, _| encoding::changes_bitrate(lab, &[H264, Vp8, Vp9]));
    c.add("TF-4", SHOULD, "Bits follow the times of a variable frame rate", encoding::variable_rate);
    c.add("TF-5", SHOULD, "MPEG-4's bitrate can change", |lab, _| encoding::changes_bitrate(lab, &[Mpeg4]));
    c.add("5.2.1/C-1-1", MUST, "H.263 Baseline level 45", encoding::rows);
    c.add("5.2.1/TF-1", SHOULD, "H.263's bitrate can change", |lab, _| encoding::changes_bitrate(lab, &[H263]));
    c.add("5.2.2/C-1-1", MUST, "H.264 Baseline level 3", |lab, _| encoding::rows(lab, "5.2.2/C-1-2"));
    c.add("5.2.2/C-1-2", MUST, "H.264's SD rows", encoding::rows);
    c.add("5.2.2/TF-1", SHOULD, "H.264 Main level 4", |lab, _| encoding::rows(lab, "5.2.2/C-2-1"));
    c.add("5.2.2/TF-2", SHOULD, "H.264's HD rows", |lab, _| encoding::rows(lab, "5.2.2/C-2-1"));
    c.add("5.2.2/C-2-1", MUST, "H.264's HD rows, if they are offered", encoding::rows);
    c.add("5.2.3/C-1-1", MUST, "VP8's SD rows", encoding::rows);
    c.add("5.2.3/TF-1", SHOULD, "VP8's HD rows", |lab, _| encoding::rows(lab, "5.2.3/C-2-1"));
    c.add("5.2.3/TF-2", SHOULD, "Writing VP8 as WebM", |lab, _| encoding::writes_webm(lab, "video/x-vp8"));
    c.add("5.2.3/TF-3", SHOULD, "A hardware VP8 codec", listing::hardware_vp8);
    c.add("5.2.3/C-2-1", MUST, "VP8's HD rows, if they are offered", encoding::rows);
    c.add("5.2.4/TF-1", SHOULD, "Writing VP9 as WebM", |lab, _| encoding::writes_webm(lab, "video/x-vp9"));

    c.section("5.3", "Video decoding");
    c.add("C-1-1", MUST, "Size and rate switch within a stream, in real time", decoding::switching);
    c.add("5.3.1/C-1-1", MUST, "MPEG-2 Main profile at High level", decoding::rows);
    c.add("5.3.2/C-1-1", MUST, "H.263 Baseline at levels 30 and 45", decoding::rows);
    c.add("5.3.3/C-1-1", MUST, "MPEG-4 Simple profile at level 3", decoding::rows);
    c.add("5.3.4/C-1-1", MUST, "H.264 Baseline, and Main level 3.1", |lab, _| decoding::rows(lab, "5.3.4/C-1-2"));
    c.add("5.3.4/C-1-2", MUST, "H.264's SD rows, and 720p30", decoding::rows);
    c.add("5.3.4/TF-1", SHOULD, "H.264's HD rows", |lab, _| decoding::hd(lab, H264));
    c.add("5.3.4/C-2-1", MUST, "H.264 at 720p60, on a display that tall", decoding::rows);
    c.add("5.3.4/C-2-2", MUST, "H.264 at 1080p60, on a display that tall", decoding::rows);
    c.add("5.3.5/C-1-1", MUST, "H.265 Main level 3, and its SD rows", decoding::rows);
    c.add("5.3.5/TF-1", SHOULD, "H.265's HD rows", |lab, _| decoding::hd(lab, H265));
    c.add("5.3.5/C-1-2", MUST, "H.265's HD rows, on a device with a hardware decoder", |lab, _| decoding::hd(lab, H265));
    c.add("5.3.5/C-2-1", MUST, "H.265 or VP9 up to UHD, on a display that tall", decoding::hevc_or_vp9);
    c.add("5.3.5/C-3-1", MUST, "H.265's HDR metadata is read, and taken from the application",
        |lab, _| all([hdr::extracts(lab, &["hdr10.mp4"]), hdr::hdr10_plus(lab), hdr::accepts(lab, "hdr10.mp4")]));
    c.add("5.3.5/C-3-2", MUST, "HDR in H.265 is shown properly", |lab, _| hdmi::shows_hdr(lab, &["hdr10.mp4", "hdr10-plus.mp4"]));
    c.add("5.3.6/C-1-1", MUST, "VP8's SD rows", decoding::rows);
    c.add("5.3.6/TF-1", SHOULD, "A hardware VP8 codec", listing::hardware_vp8);
    c.add("5.3.6/TF-2", SHOULD, "VP8's HD rows", |lab, _| decoding::hd(lab, Vp8));
    c.add("5.3.6/C-2-1", MUST, "VP8 at 720p60, on a display that tall", decoding::rows);
    c.add("5.3.6/C-2-2", MUST, "VP8 at 1080p60, on a display that tall", decoding::rows);
    c.add("5.3.7/C-1-1", MUST, "VP9's SD rows", decoding::rows);
    c.add("5.3.7/TF-1", SHOULD, "VP9's HD rows", |lab, _| decoding::hd(lab, Vp9));
    c.add("5.3.7/C-2-1", MUST, "VP9's HD rows, on a device with a hardware decoder", |lab, _| decoding::hd(lab, Vp9));
    c.add("5.3.7/C-3-1", MUST, "VP9 or H.265 up to UHD, on a display that tall", decoding::hevc_or_vp9);
    c.add("5.3.7/TF-2", MAY, "VP9 of 12 bits", |lab, _| pictures::decodes(lab, &[("vp9-12bit.webm", 5)]));
    c.add("5.3.7/C-4-1", MUST, "VP9's HDR metadata is read, and taken from the application",
        |lab, _| all([hdr::extracts(lab, &["hdr10.webm", "hlg.webm"]), hdr::accepts(lab, "hdr10.webm")]));
    c.add("5.3.7/C-4-2", MUST, "HDR in VP9 is shown properly", |lab, _| hdmi::shows_hdr(lab, &["hdr10.webm", "hlg.webm"]));
    c.add("5.3.8/C-1-1", MUST, "An extractor of Dolby Vision", hdr::dolby_tracks);
    c.add("5.3.8/C-1-2", MUST, "Dolby Vision is shown properly", |lab, _| hdmi::shows_hdr(lab, &["profile5.mp4", "profile81.mp4"]));
    c.add("5.3.8/C-1-3", MUST, "Its base layer has the combined track's id", hdr::dolby_tracks);
    c.add("5.3.9/C-1-1", MUST, "AV1 profile 0, also of 10 bits", decoding::av1);
}
