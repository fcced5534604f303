//! Codec ids, and their private data in the forms that [`Codec`] names.

use tenfoot_bitstream::{VideoCodec, aac};

use crate::{AudioFormat, Codec, PcmEncoding};

pub(super) fn identify(id: &str, private: &[u8], audio: AudioFormat) -> (Codec, Vec<u8>) {
    let pcm = |encoding, big_endian| Codec::Pcm {
        encoding: if audio.bits == 8 { PcmEncoding::Unsigned } else { encoding },
        big_endian,
    };
    let after = |len: usize| private.get(len..).unwrap_or_default().to_vec();
    let codec = match id {
        "V_MPEG4/ISO/AVC" => Codec::Video(VideoCodec::H264),
        "V_MPEGH/ISO/HEVC" => Codec::Video(VideoCodec::H265),
        "V_MPEGI/ISO/VVC" => Codec::Vvc,
        "V_AV1" => Codec::Video(VideoCodec::Av1),
        "V_VP8" => Codec::Video(VideoCodec::Vp8),
        "V_VP9" => Codec::Video(VideoCodec::Vp9),
        "V_MPEG1" | "V_MPEG2" => Codec::Video(VideoCodec::Mpeg2),
        "V_MPEG4/ISO/SP" | "V_MPEG4/ISO/ASP" | "V_MPEG4/ISO/AP" => Codec::Video(VideoCodec::Mpeg4),
        "V_MJPEG" => Codec::Jpeg,
        "V_MS/VFW/FOURCC" => return (video_for_windows(private.get(16..20).unwrap_or_default()), after(40)),
        "A_AAC" if !private.is_empty() => Codec::Aac,
        _ if id.starts_with("A_AAC") => {
            let object_type = ["MAIN", "LC", "SSR", "LTP"].iter().position(|name| id.contains(name)).unwrap_or(1) + 1;
            let stated =
                aac::Config { object_type: object_type as u8, rate: audio.rate, channels: Some(audio.channels) };
            return (Codec::Aac, if private.is_empty() { stated.to_bytes() } else { private.to_vec() });
        }
        "A_MPEG/L1" => Codec::MpegAudio { layer: 1 },
        "A_MPEG/L2" => Codec::MpegAudio { layer: 2 },
        "A_MPEG/L3" => Codec::MpegAudio { layer: 3 },
        _ if id.starts_with("A_AC3") => Codec::Ac3,
        _ if id.starts_with("A_DTS") => Codec::Dts,
        "A_EAC3" => Codec::Eac3,
        "A_AC4" => Codec::Ac4,
        "A_TRUEHD" => Codec::TrueHd,
        "A_OPUS" => Codec::Opus,
        "A_VORBIS" => Codec::Vorbis,
        "A_FLAC" => return (Codec::Flac, private.get(8..42).unwrap_or_default().to_vec()),
        "A_ALAC" => Codec::Alac,
        "A_PCM/INT/LIT" => pcm(PcmEncoding::Signed, false),
        "A_PCM/INT/BIG" => pcm(PcmEncoding::Signed, true),
        "A_PCM/FLOAT/IEEE" => pcm(PcmEncoding::Float, false),
        "A_MS/ACM" => {
            // WAVE_FORMAT_EXTENSIBLE has the real tag at the start of its subformat.
            let tag = if private.starts_with(&[0xFE, 0xFF]) { private.get(24..26) } else { private.get(..2) };
            return match tag.unwrap_or_default() {
                [0x01, 0] => (pcm(PcmEncoding::Signed, false), Vec::new()),
                [0x03, 0] => (pcm(PcmEncoding::Float, false), Vec::new()),
                [0x06, 0] => (Codec::ALaw, Vec::new()),
                [0x07, 0] => (Codec::MuLaw, Vec::new()),
                [0x55, 0] => (Codec::MpegAudio { layer: 3 }, Vec::new()),
                [0x57, 0] => (Codec::AmrNb, Vec::new()),
                [0x58, 0] => (Codec::AmrWb, Vec::new()),
                _ => (Codec::unknown(id.as_bytes()), Vec::new()),
            };
        }
        "S_TEXT/UTF8" | "S_TEXT/ASCII" | "S_TEXT/WEBVTT" | "D_WEBVTT/SUBTITLES" | "D_WEBVTT/CAPTIONS" => Codec::Text,
        "S_TEXT/SSA" | "S_SSA" => Codec::Ssa,
        "S_TEXT/ASS" | "S_ASS" => Codec::Ass,
        "S_HDMV/PGS" => Codec::Pgs,
        "S_VOBSUB" => Codec::VobSub,
        "S_DVBSUB" => Codec::DvbSubtitles,
        _ => Codec::unknown(id.as_bytes()),
    };
    (codec, private.to_vec())
}

fn video_for_windows(fourcc: &[u8]) -> Codec {
    match &fourcc.to_ascii_uppercase()[..] {
        b"H263" | b"S263" | b"U263" => Codec::Video(VideoCodec::H263),
        b"XVID" | b"DIVX" | b"DX50" | b"FMP4" | b"MP4V" | b"M4S2" => Codec::Video(VideoCodec::Mpeg4),
        b"MPG1" | b"MPG2" => Codec::Video(VideoCodec::Mpeg2),
        b"MJPG" => Codec::Jpeg,
        _ => Codec::unknown(fourcc),
    }
}

/// From VP9's private data, which is a list of features: an id, a length and a value each.
pub(super) fn vp9_level(mut features: &[u8]) -> Option<String> {
    loop {
        match *features {
            [2, 1, tenths, ..] => return tenfoot_bitstream::level_name(tenths.into()),
            [_, len, ref rest @ ..] => features = rest.get(len.into()..)?,
            _ => return None,
        }
    }
}
