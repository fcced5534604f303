//! Section 5.1.

use super::super::lab::all;
use super::super::{encoding, formats, hdr, listing, pictures, sound};
use super::{Catalogue, MAY, MUST, SHOULD};

const YUV: &[&str] = &["I420", "NV12"];
const ELEMENTS: &str = "codecs are GStreamer elements";

#[rustfmt::skip]
pub fn add(c: &mut Catalogue) {
    let opus = [(8000, 1), (12_000, 2), (16_000, 1), (24_000, 2), (48_000, 2)];
    c.section("5.1.1", "Audio encoding");
    c.add("C-1-1", MUST, "PCM and WAVE", |lab, _| sound::encodes(lab, "wavenc", &[(8000, 1), (192_000, 2)]));
    c.add("C-1-2", MUST, "FLAC", |lab, _| sound::encodes(lab, "flacenc", &[(16_000, 1), (192_000, 2)]));
    c.add("C-1-3", MUST, "Opus", move |lab, _| sound::encodes(lab, "opusenc ! oggmux", &opus));
    c.add("TF-1", MUST, "Each encoder takes 16-bit PCM", |lab, _| all(["tvaacenc ! mp4mux", "flacenc", "opusenc ! oggmux", "wavenc"]
        .map(|chain| sound::encodes(lab, &format!("audio/x-raw,format=S16LE ! {chain}"), &[(48_000, 2)]))));

    c.section("5.1.2", "Audio decoding");
    for (id, text, prefix) in [
        ("C-1-1", "AAC LC", "aaclc"), ("C-1-2", "HE-AAC", "aache"), ("C-1-3", "HE-AAC v2", "aacps"), ("C-1-4", "AAC ELD", "aaceld"),
        ("C-1-11", "xHE-AAC", "xhe"), ("C-1-5", "FLAC", "flac"), ("C-1-6", "MP3", "mp3"), ("C-1-8", "Vorbis", "vorbis"), ("C-1-10", "Opus", "opus"),
    ] {
        c.add(id, MUST, text, move |lab, _| sound::decodes(lab, prefix));
    }
    c.add("C-1-7", MUST, "MIDI", sound::midi);
    c.add("C-1-9", MUST, "WAVE to 24 bits, 192 kHz and 8 channels", sound::wave);
    let surround = |lab: &_, _: &_| all(["aaclc-48000-5", "aaclc-48000-6", "aache-48000-5", "aache-48000-6"].map(|prefix| sound::decodes(lab, prefix)));
    c.add("C-2-1", MUST, "Multichannel AAC is not mixed down", surround);
    c.add("C-2-2", MUST, "AAC's dynamic range metadata, and the keys that control it", sound::aac_loudness);
    c.add("SR", SHOULD, "Those two hold for each AAC decoder", move |lab, id| all([surround(lab, id), sound::aac_loudness(lab, id)]));
    c.add("C-3-1", MUST, "xHE-AAC's loudness and DRC metadata apply", sound::usac_loudness);
    c.add("C-3-2", MUST, "They follow the target level and the effect type", sound::usac_loudness);
    c.skip("TF-1", MAY, "MPEG-D DRC in older AAC", "it is optional, and there is no encoder to make a sample with");
    c.skip("TF-2", MUST, "Where that is supported, it wins over the older metadata", "it depends on 5.1.2/TF-1, which is not claimed");
    c.add("TF-3", MUST, "Each decoder gives 16-bit PCM", sound::gives_16_bits);

    c.section("5.1.3", "Audio formats and their containers");
    for (id, text, prefix) in [
        ("TF-1", "AAC LC in 3GPP, MP4, ADTS, MPEG-TS and Matroska", "aaclc"), ("TF-2", "HE-AAC in 3GPP and MP4", "aache"),
        ("TF-3", "HE-AAC v2 in 3GPP and MP4", "aacps"), ("TF-4", "AAC ELD in 3GPP and MP4", "aaceld"), ("TF-5", "USAC in MP4", "xhe"),
        ("TF-6", "AMR-NB in 3GPP", "amrnb"), ("TF-7", "AMR-WB in 3GPP", "amrwb"), ("TF-9", "MP3 alone, in MP4 and in Matroska", "mp3"),
        ("TF-11", "Vorbis in Ogg, MP4, Matroska and WebM", "vorbis"),
    ] {
        c.add(id, MUST, text, move |lab, _| sound::decodes(lab, prefix));
    }
    c.add("TF-8", MUST, "FLAC to 24 bits and 192 kHz, also as float", |lab, _| all([sound::decodes(lab, "flac"), sound::flac_as_float(lab)]));
    c.add("TF-10", MUST, "MIDI, DLS, XMF and ringtones", sound::midi);
    c.add("TF-12", MUST, "WAVE of integers and floats, from 8 to 192 kHz", sound::wave);
    c.add("TF-13", MUST, "Opus in Ogg, MP4, Matroska and WebM, at five rates",
        move |lab, _| all([sound::decodes(lab, "opus"), sound::encodes(lab, "opusenc ! webmmux", &opus)]));

    c.section("5.1.4", "Image encoding");
    for (id, text, encoder) in [("C-0-1", "JPEG", "jpegenc"), ("C-0-2", "PNG", "pngenc"), ("C-0-3", "WebP", "webpenc")] {
        c.add(id, MUST, text, move |lab, _| pictures::encodes(lab, encoder, &["RGB", "I420"]));
    }
    c.skip("TF-1", MUST, "What an encoder of HEIC must do", "HEIC is not encoded");

    c.section("5.1.5", "Image decoding");
    let stills = [("JPEG", "still.jpg"), ("GIF", "still.gif"), ("PNG", "still.png"), ("BMP", "still.bmp"), ("WebP", "still.webp")];
    for (number, (text, name)) in (1..).zip(stills) {
        c.add(&format!("C-0-{number}"), MUST, text, move |lab, _| pictures::decodes(lab, &[(name, 1)]));
    }
    c.add("C-0-6", MUST, "Camera raw", pictures::raw);
    c.add("C-0-7", MUST, "HEIF", |lab, _| pictures::decodes(lab, &[("still.heic", 1)]));
    c.add("C-1-1", MUST, "Deep images come in 8 bits on request", |lab, _| pictures::gives(lab, &["deep.png", "deep.heic"], &["RGBA"]));

    c.section("5.1.6", "Image formats");
    c.add("TF-1", MUST, "Baseline and progressive JPEG", |lab, _| pictures::decodes(lab, &[("still.jpg", 1), ("progressive.jpg", 1)]));
    c.add("TF-2", MUST, "HEIF images, collections and sequences", |lab, _| pictures::decodes(lab, &[("deep.heic", 1), ("collection.heic", 2), ("sequence.heic", 5)]));
    c.add("C-1-1", MUST, "Image codecs have 8-bit 4:2:0", |lab, _| pictures::codecs_take(lab, &YUV[..1]));
    c.add("SR", SHOULD, "They have RGB", |lab, _| pictures::codecs_take(lab, &["RGB"]));
    c.add("C-1-3", MUST, "They have planar or semi-planar 4:2:0, and best both", |lab, _| pictures::codecs_take(lab, YUV));

    c.section("5.1.7", "Video codecs");
    c.add("TF-1", SHOULD, "A hardware VP8 codec", listing::hardware_vp8);
    c.add("C-1-1", MUST, "Buffers hold the largest frame, and no more", formats::buffer_sizes);
    c.add("C-1-2", MUST, "Video codecs have 8-bit 4:2:0", formats::yuv420);
    c.add("C-1-3", MUST, "They have planar or semi-planar 4:2:0, and best both", formats::yuv420);
    c.add("SR", SHOULD, "They have a format that hardware likes, such as NV12", formats::yuv420);
    c.add("C-1-5", MUST, "Deep video comes in 8 bits on request", formats::eight_bits);
    c.add("C-2-1", MUST, "Static HDR metadata is read", |lab, _| hdr::extracts(lab, &["hdr10.mp4", "hdr10.webm"]));
    c.add("C-3-1", MUST, "Intra refresh of 10 to 60 frames, within 20%", encoding::intra_refresh);
    c.android("C-4-1", MUST, "A Surface gets the display's own format", "tvhdmisink's caps choose the format");
    c.add("C-4-2", MUST, "Otherwise the default is 4:2:0 that a processor reads", formats::default_format);

    c.section("5.1.8", "Video formats and their containers");
    let formats = [("H.263", "h263"), ("H.264", "h264"), ("H.265", "h265"), ("MPEG-2", "mpeg2"), ("MPEG-4 SP", "mpeg4"), ("VP8", "vp8"), ("VP9", "vp9")];
    for (number, (text, codec)) in (1..).zip(formats) {
        c.add(&format!("TF-{number}"), MUST, text, move |lab, _| formats::containers(lab, codec));
    }

    c.section("5.1.9", "Media codec security");
    c.android("C-1-1", MUST, "Codecs come through OMX or Codec 2.0, with their protections", "see 5.1.9/C-3-2");
    c.android("C-SR", SHOULD, "Codec 2.0", ELEMENTS);
    c.android("C-2-1", MUST, "Android's own OMX codecs are included", ELEMENTS);
    c.android("C-2-2", MUST, "Codecs named OMX.google are Android's own", "");
    // The CDD calls this one C-SR too.
    c.add("TF-1", SHOULD, "Software codecs run in a process with no hardware drivers", listing::is_confined);
    c.android("C-3-1", MUST, "Android's own Codec 2.0 codecs are included", ELEMENTS);
    c.add("C-3-2", MUST, "Software codecs live in a codec process with narrow rights", listing::is_confined);
    c.android("C-3-3", MUST, "Codecs named c2.android are Android's own", "");

    c.section("5.1.10", "Media codec characterisation");
    c.add("C-1-1", MUST, "Codecs are described truly", |_, _| listing::each_codec("each has the media type that tenfoot codecs gives", listing::is_described));
    c.android("C-1-2", MUST, "OMX names", ELEMENTS);
    c.android("C-1-3", MUST, "Codec 2.0 names", ELEMENTS);
    c.android("C-1-4", MUST, "Codecs with Android's names are not a vendor's or hardware", "see 5.1.10/C-1-6");
    c.add("C-1-5", MUST, "A codec with hardware drivers is not called software only", |_, _| listing::each_codec(
        "none that GStreamer classes as hardware is listed as software only", |codec, factory| !(codec.software_only && factory.klass().contains("Hardware"))));
    c.add("C-1-6", MUST, "A codec that is not Android's own is a vendor's", |_, _| listing::each_codec(
        "those on libavcodec, Symphonia or hardware are listed as a vendor's",
        |codec, _| codec.vendor || codec.library.as_ref().is_some_and(|library| !library.contains("libavcodec") && !library.contains("Symphonia"))));
    c.add("C-1-7", MUST, "A hardware codec is called so", |_, _| listing::each_codec(
        "each that GStreamer classes as hardware is listed so", |codec, factory| codec.hardware_accelerated || !factory.klass().contains("Hardware")));
    c.add("C-1-8", MUST, "Names do not mislead", |_, _| listing::each_codec("each does what its name says", listing::has_true_name));
    c.add("C-2-1", MUST, "Achievable frame rates are known at the standard sizes", listing::frame_rates);
    c.add("C-2-2", MUST, "Hardware codecs have performance points", listing::performance_points);
    c.add("TF-1", SHOULD, "And any beyond the standard ones", listing::performance_points);
}
