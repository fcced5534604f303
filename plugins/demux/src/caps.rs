//! The caps of a track.

use gst_audio::AudioFormat as SampleFormat;
use tenfoot_bitstream::{Inspector, Ratio, VideoCodec, aac};
use tenfoot_container::{AudioFormat, Codec, Format, Media, PcmEncoding, Protection, VideoFormat};
use tenfoot_gst::profile::BIT_DEPTH_FIELDS;
use tenfoot_gst::protection;
use tenfoot_requirements::Size;

const SHORTEST_OPUS_HEAD: usize = 19;

pub fn of_track(id: u32, format: &Format) -> gst::Caps {
    let mut fields = codec_fields(format);
    match &format.media {
        Media::Video(video) => add_video_fields(&mut fields, &format.codec, video),
        Media::Audio(audio) => add_audio_fields(&mut fields, audio),
        Media::Subtitle => {}
    }
    let headers = stream_headers(format);
    fields.set_if("streamheader", gst::Array::new(&headers), !headers.is_empty());
    fields.set("track-id", id);
    if let Some(dolby) = format.dolby_vision() {
        fields.set_name(tenfoot_gst::dolby::MEDIA_TYPE);
        tenfoot_gst::dolby::write_record(&mut fields, dolby.record);
    }
    fields.into()
}

/// `caps` as a decryptor of this DRM `system` takes them.
pub fn protected(mut caps: gst::Caps, kind: Protection, system: &str) -> gst::Caps {
    for fields in caps.make_mut().iter_mut() {
        fields.set(protection::ORIGINAL_TYPE, fields.name().to_string());
        match kind {
            Protection::Common(scheme) => {
                fields.set_name(protection::CENC);
                fields.set(protection::SYSTEM, system);
                fields.set(protection::CIPHER_MODE, scheme.name());
            }
            Protection::WebM => {
                fields.set_name(protection::WEBM);
                [("encryption-algorithm", "AES"), ("encoding-scope", "frame"), (protection::CIPHER_MODE, "CTR")]
                    .into_iter()
                    .for_each(|(name, value)| fields.set(name, value));
            }
        }
    }
    caps
}

/// The packets that stock parsers want both in the caps and before the first sample.
pub fn stream_headers(format: &Format) -> Vec<gst::Buffer> {
    let packets = match format.codec {
        Codec::Vorbis => split_xiph(&format.config).unwrap_or_default(),
        Codec::Flac => vec![[b"fLaC\x80\0\0\x22", &format.config[..]].concat()],
        _ => Vec::new(),
    };
    let header = |packet| {
        let mut buffer = gst::Buffer::from_slice(packet);
        buffer.make_mut().set_flags(gst::BufferFlags::HEADER);
        buffer
    };
    packets.into_iter().map(header).collect()
}

fn split_xiph(laced: &[u8]) -> Option<Vec<Vec<u8>>> {
    let (&count, mut rest) = laced.split_first()?;
    let mut sizes = Vec::new();
    for _ in 0..count {
        let last = rest.iter().position(|&byte| byte != 255)?;
        sizes.push(255 * last + usize::from(rest[last]));
        rest = &rest[last + 1..];
    }
    let mut packets =
        sizes.into_iter().map(|size| Some(rest.split_off(..size)?.to_vec())).collect::<Option<Vec<_>>>()?;
    packets.push(rest.to_vec());
    Some(packets)
}

fn codec_fields(format: &Format) -> gst::Structure {
    let named = gst::Structure::builder;
    let config = &format.config;
    let with_config = |fields: gst::structure::Builder| {
        fields.field_if("codec_data", gst::Buffer::from_slice(config.clone()), !config.is_empty())
    };
    let nal_units = |name, complete, in_band| {
        let is_complete = matches!(format.codec, Codec::Video(codec) if has_sequence_header(codec, config));
        let stream_format = if config.is_empty() {
            "byte-stream"
        } else if is_complete {
            complete
        } else {
            in_band
        };
        with_config(named(name).field("stream-format", stream_format).field("alignment", "au"))
    };
    let mpeg_video = |version: i32| {
        with_config(
            named("video/mpeg").field("mpegversion", version).field("systemstream", false).field("parsed", true),
        )
    };
    let aac = |stream_format| {
        named("audio/mpeg").field("mpegversion", 4).field("stream-format", stream_format).field("framed", true)
    };
    let framed = |name| named(name).field("framed", true);
    let fields = match &format.codec {
        Codec::Video(VideoCodec::H264) => nal_units("video/x-h264", "avc", "avc3"),
        Codec::Video(VideoCodec::H265) => nal_units("video/x-h265", "hvc1", "hev1"),
        Codec::Vvc => nal_units("video/x-h266", "vvc1", "vvi1"),
        Codec::Video(VideoCodec::Av1) => {
            with_config(named("video/x-av1").field("stream-format", "obu-stream").field("alignment", "tu"))
        }
        Codec::Video(VideoCodec::Vp8) => named("video/x-vp8"),
        Codec::Video(VideoCodec::Vp9) => named("video/x-vp9"),
        Codec::Video(VideoCodec::H263) => named("video/x-h263").field("variant", "itu"),
        Codec::Video(VideoCodec::Mpeg2) => mpeg_video(2),
        Codec::Video(VideoCodec::Mpeg4) => mpeg_video(4),
        Codec::Jpeg => named("image/jpeg").field("parsed", true),
        Codec::Aac => {
            let profile = aac::Config::parse(config).ok().and_then(|config| config.profile());
            with_config(aac("raw").field_if_some("profile", profile))
        }
        Codec::AacAdts => aac("adts"),
        Codec::AacLoas => aac("loas"),
        Codec::MpegAudio { layer } => {
            named("audio/mpeg").field("mpegversion", 1).field("layer", i32::from(*layer)).field("parsed", true)
        }
        Codec::Ac3 => framed("audio/x-ac3"),
        Codec::Eac3 => framed("audio/x-eac3"),
        Codec::Ac4 => named("audio/x-ac4"),
        Codec::TrueHd => named("audio/x-true-hd"),
        Codec::Dts => framed("audio/x-dts"),
        // As `audio/x-dts`, stock players would put in their DTS parser, which finds no frame without a core.
        Codec::DtsExpress => framed("audio/x-dts-express"),
        Codec::MpegH => {
            with_config(named("audio/x-mpeg-h").field("stream-format", if config.is_empty() { "mhas" } else { "raw" }))
        }
        Codec::Opus => return opus_fields(config),
        Codec::Vorbis => named("audio/x-vorbis"),
        Codec::Flac => framed("audio/x-flac"),
        Codec::Alac => {
            let atom = [&(config.len() as u32 + 12).to_be_bytes()[..], b"alac\0\0\0\0", config].concat();
            let bits = if let Media::Audio(audio) = &format.media { Some(audio.bits as i32) } else { None };
            named("audio/x-alac").field("codec_data", gst::Buffer::from_slice(atom)).field_if_some("samplesize", bits)
        }
        Codec::AmrNb => named("audio/AMR"),
        Codec::AmrWb => named("audio/AMR-WB"),
        Codec::ALaw => named("audio/x-alaw"),
        Codec::MuLaw => named("audio/x-mulaw"),
        Codec::Pcm { encoding, big_endian } => return pcm_fields(*encoding, *big_endian, &format.media),
        Codec::Text => named("text/x-raw").field("format", "pango-markup"),
        Codec::Ttml => named("application/ttml+xml"),
        Codec::Ssa => with_config(named("application/x-ssa")),
        Codec::Ass => with_config(named("application/x-ass")),
        Codec::Pgs => named("subpicture/x-pgs"),
        Codec::DvbSubtitles => named("subpicture/x-dvb"),
        Codec::Teletext => named("application/x-teletext"),
        Codec::BlurayPcm => named("audio/x-private-ts-lpcm"),
        Codec::VobSub => with_config(named("subpicture/x-dvd")),
        Codec::Unknown(name) => unknown(&format.media, name),
    };
    fields.build()
}

fn has_sequence_header(codec: VideoCodec, config: &[u8]) -> bool {
    let mut inspector = Inspector::new(codec);
    let _ = inspector.read_config(config);
    inspector.sequence().is_some()
}

fn unknown(media: &Media, name: &str) -> gst::structure::Builder {
    let media_type = match media {
        Media::Video(_) => "video/x-unknown",
        Media::Audio(_) => "audio/x-unknown",
        Media::Subtitle => "application/x-subtitle-unknown",
    };
    gst::Structure::builder(media_type).field("codec-id", name)
}

fn opus_fields(head: &[u8]) -> gst::Structure {
    // GStreamer takes a shorter one for a mistake of the program's.
    let head = (head.len() >= SHORTEST_OPUS_HEAD).then(|| gst::Buffer::from_slice(head.to_vec()));
    let caps = head.and_then(|head| gst_pbutils::codec_utils_opus_create_caps_from_header(&head, None).ok());
    let from_header = caps.as_ref().and_then(|caps| caps.structure(0)).map(ToOwned::to_owned);
    from_header.unwrap_or_else(|| gst::Structure::builder("audio/x-opus").field("channel-mapping-family", 0).build())
}

fn pcm_fields(encoding: PcmEncoding, big_endian: bool, media: &Media) -> gst::Structure {
    let audio = if let Media::Audio(audio) = media { *audio } else { AudioFormat::default() };
    let letter = match encoding {
        PcmEncoding::Unsigned => 'U',
        PcmEncoding::Signed => 'S',
        PcmEncoding::Float => 'F',
    };
    let order = if audio.bits == 8 {
        ""
    } else if big_endian {
        "BE"
    } else {
        "LE"
    };
    let name = format!("{letter}{}{order}", audio.bits);
    if !SampleFormat::iter_raw().any(|known| known.to_str().as_str() == name) {
        return unknown(media, &format!("PCM {name}")).build();
    }
    let mask =
        (3..=64).contains(&audio.channels).then(|| gst_audio::AudioChannelPosition::fallback_mask(audio.channels));
    let fields = gst::Structure::builder("audio/x-raw").field("format", name).field("layout", "interleaved");
    fields.field_if_some("channel-mask", mask.map(gst::Bitmask::new)).build()
}

fn set_if_known(fields: &mut gst::Structure, name: &str, value: u32) {
    fields.set_if_some(name, i32::try_from(value).ok().filter(|&value| value > 0));
}

fn add_audio_fields(fields: &mut gst::Structure, audio: &AudioFormat) {
    set_if_known(fields, "rate", audio.rate);
    set_if_known(fields, "channels", audio.channels);
}

fn add_video_fields(fields: &mut gst::Structure, codec: &Codec, video: &VideoFormat) {
    let fraction = |ratio: Ratio| gst::Fraction::new(ratio.numerator as i32, ratio.denominator as i32);
    let sequence = video.sequence.clone().unwrap_or_default();
    let (width, height) =
        if sequence.width > 0 { (sequence.width, sequence.height) } else { (video.width, video.height) };
    set_if_known(fields, "width", width);
    set_if_known(fields, "height", height);
    fields.set_if_some("pixel-aspect-ratio", video.pixel_aspect.or(sequence.pixel_aspect).map(fraction));
    let frame_rate = video.frame_rate.or(sequence.frame_rate);
    fields.set("framerate", frame_rate.map_or(gst::Fraction::new(0, 1), fraction));
    fields.set_if_some("profile", sequence.profile);
    fields.set_if_some("tier", sequence.tier);
    if let Codec::Video(codec) = *codec {
        let (stated, size) = (sequence.level.as_deref().or(video.level.as_deref()), Size::new(width, height));
        let (size, rate) = (Some(size).filter(|size| size.pixels() > 0), frame_rate.map(Ratio::to_f64));
        fields.set_if_some("level", tenfoot_requirements::Codec::of(codec).level_of(stated, size, rate));
    }
    if video.sequence.is_some() {
        fields.set("chroma-format", sequence.chroma.name());
        BIT_DEPTH_FIELDS.into_iter().for_each(|name| fields.set(name, u32::from(sequence.bit_depth)));
    }
    let description = sequence.color.or(video.color.description);
    tenfoot_gst::color::write(fields, &tenfoot_bitstream::color::ColorInfo { description, ..video.color });
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_opus_header_makes_gstreamer_complain() {
        tenfoot_testkit::init(&[]);
        let whole = *b"OpusHead\x01\x06\x38\x01\x80\xBB\0\0\0\0\x01\x04\x02\0\x04\x01\x02\x03\x05";
        assert_eq!(super::opus_fields(&whole).get("channels"), Ok(6));
        (0..whole.len()).for_each(|len| assert!(!super::opus_fields(&whole[..len]).has_field("channels")));
        for (at, value) in (0..whole.len()).flat_map(|at| (0..=255).map(move |value| (at, value))) {
            let mut head = whole;
            head[at] = value;
            assert_eq!(super::opus_fields(&head).name(), "audio/x-opus");
        }
    }
}
