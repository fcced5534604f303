//! The codecs, and the element that each is registered as.

use tenfoot_codec::{AudioBackend, Error};
use tenfoot_codec_avcodec::AudioCodec;
use tenfoot_codec_symphonia::MpegAudioDecoder;
use tenfoot_gst::audio_decoder::{AudioCodecSpec, AudioDecoder};

use crate::headers;

fn avcodec(codec: AudioCodec) -> Result<Box<dyn AudioBackend>, Error> {
    Ok(Box::new(tenfoot_codec_avcodec::AudioDecoder::open(codec)?))
}

fn mpeg_audio() -> Result<Box<dyn AudioBackend>, Error> {
    Ok(Box::new(MpegAudioDecoder::new(avcodec(AudioCodec::Mp2).ok())))
}

tenfoot_gst::register_variants! {
    {
        AudioCodecSpec; AudioDecoder, gst_audio::AudioDecoder;
        impl gst_audio::subclass::prelude::AudioDecoderImpl for Imp {}
    }

    flac: "tvflacdec", "TvFlacDec", AudioCodecSpec {
        name: "FLAC",
        library: "Symphonia",
        caps: "audio/x-flac, framed = (boolean) true",
        open: headers::open_flac,
    };
    alac: "tvalacdec", "TvAlacDec", AudioCodecSpec {
        name: "ALAC",
        library: "Symphonia",
        caps: "audio/x-alac",
        open: headers::open_alac,
    };
    vorbis: "tvvorbisdec", "TvVorbisDec", AudioCodecSpec {
        name: "Vorbis",
        library: "Symphonia",
        caps: "audio/x-vorbis",
        open: headers::open_vorbis,
    };
    mp2: "tvmp2dec", "TvMp2Dec", AudioCodecSpec {
        name: "MP2",
        library: "Symphonia",
        caps: "audio/mpeg, mpegversion = (int) 1, layer = (int) [1, 2], parsed = (boolean) true",
        open: |_| mpeg_audio(),
    };
    mp3: "tvmp3dec", "TvMp3Dec", AudioCodecSpec {
        name: "MP3",
        library: "Symphonia",
        caps: "audio/mpeg, mpegversion = (int) 1, layer = (int) 3, parsed = (boolean) true",
        open: |_| mpeg_audio(),
    };
    opus: "tvopusdec", "TvOpusDec", AudioCodecSpec {
        name: "Opus",
        library: "libopus",
        caps: "audio/x-opus",
        open: headers::open_opus,
    };
    amrnb: "tvamrnbdec", "TvAmrNbDec", AudioCodecSpec {
        name: "AMR-NB",
        library: "libavcodec",
        caps: "audio/AMR",
        open: |_| avcodec(AudioCodec::AmrNb),
    };
    amrwb: "tvamrwbdec", "TvAmrWbDec", AudioCodecSpec {
        name: "AMR-WB",
        library: "libavcodec",
        caps: "audio/AMR-WB",
        open: |_| avcodec(AudioCodec::AmrWb),
    };
    ac3: "tvac3dec", "TvAc3Dec", AudioCodecSpec {
        name: "AC-3",
        library: "libavcodec",
        caps: "audio/x-ac3, framed = (boolean) true",
        open: |_| avcodec(AudioCodec::Ac3),
    };
    eac3: "tveac3dec", "TvEac3Dec", AudioCodecSpec {
        name: "E-AC-3",
        library: "libavcodec",
        caps: "audio/x-eac3, framed = (boolean) true",
        open: |_| avcodec(AudioCodec::Eac3),
    };
    dts: "tvdtsdec", "TvDtsDec", AudioCodecSpec {
        name: "DTS",
        library: "libavcodec",
        caps: "audio/x-dts, framed = (boolean) true; audio/x-dts-express, framed = (boolean) true",
        open: |_| avcodec(AudioCodec::Dts),
    };
    truehd: "tvtruehddec", "TvTrueHdDec", AudioCodecSpec {
        name: "TrueHD",
        library: "libavcodec",
        caps: "audio/x-true-hd",
        open: |_| avcodec(AudioCodec::TrueHd),
    };
}
