//! What each decoder takes, from the table of codecs.

use tenfoot_bitstream::VideoCodec;
use tenfoot_gst::profile;
use tenfoot_requirements::{Codec, DolbyVisionLimit, Limit};

/// The streams of a codec that are really decoded. None is Dolby Vision.
pub fn decodable(codec: Option<VideoCodec>) -> gst::Caps {
    let Some(codec) = codec.map(Codec::of) else {
        return profile::dolby_vision(&DolbyVisionLimit::default(), None).into_iter().collect();
    };
    let ordinary = profile::narrowed(profile::framed(codec.id), &Limit::any(codec));
    // Android's HDR profiles are among those. They are spelt out with the field that GStreamer 1.30 has for them.
    let with_hdr = codec.hdr_profiles.iter().map(|hdr| {
        let mut format = ordinary[0].clone();
        format.set("profile", hdr.profile);
        format.set("colorimetry", "bt2100-pq");
        format.set("hdr-format", gst::List::new(["hdr10", "hdr10+"]));
        format
    });
    ordinary.iter().cloned().chain(with_hdr).collect()
}

/// `decodebin` plugs an element only if the stream states every field of its template, and many streams state no profile or
/// level. So the template ends with the bare codec. Negotiation goes by [`decodable`] alone.
pub fn template(codec: Option<VideoCodec>) -> gst::Caps {
    decodable(codec).iter().map(ToOwned::to_owned).chain(codec.map(profile::framed)).collect()
}
