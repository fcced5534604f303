//! Android's guide to HDR video playback, which has no ids.

use super::super::lab::all;
use super::super::{hdmi, hdr, listing};
use super::{Catalogue, MUST};

#[rustfmt::skip]
pub fn add(c: &mut Catalogue) {
    c.section("hdr", "HDR video playback");
    c.add("TF-1", MUST, "The display's kinds of HDR are read from its EDID", hdmi::hdr_capabilities);
    c.add("TF-2", MUST, "HDR plays tunneled", hdmi::tunneled);
    c.add("TF-3", MUST, "HDR and other content are blended in a linear space, with metadata for the result", hdr::blending);
    c.add("TF-4", MUST, "Colour and static metadata reach the display", |lab, _| hdmi::shows_hdr(lab, &["hdr10.mp4", "hlg.webm"]));
    c.add("TF-5", MUST, "Metadata inside the stream is read", |lab, _| hdr::hdr10_plus(lab));
    c.add("TF-6", MUST, "HDR10 in H.265, from MP4", |lab, _| hdr::extracts(lab, &["hdr10.mp4"]));
    c.add("TF-7", MUST, "PQ and HLG in VP9, from WebM", |lab, _| hdr::extracts(lab, &["hdr10.webm", "hlg.webm"]));
    c.add("TF-8", MUST, "PQ in VP9, from MP4", |lab, _| hdr::extracts(lab, &["hdr10-vp9.mp4"]));
    c.add("TF-9", MUST, "Dolby Vision is a combined track with its profile and level, and a base layer", hdr::dolby_tracks);
    c.add("TF-10", MUST, "Its decoder takes all layers at once, switches profiles, and passes each frame's metadata on", hdr::dolby_decoder);
    c.add("TF-11", MUST, "HDR profiles are advertised, with the profiles that they build on", |_, _| all([
        listing::advertises("tvh265dec", &["HEVCProfileMain", "HEVCProfileMain10", "HEVCProfileMain10HDR10"]),
        listing::advertises("tvvp9dec", &["VP9Profile2", "VP9Profile2HDR"]),
        listing::advertises("tvdolbyvisiondec", &["DolbyVisionProfileDvheStn"]),
    ]));
    c.android("TF-12", MUST, "HWC2, OMX indices and Stagefright's extensions", "caps and metas carry the same");
}
