//! The codecs, and the element that each is registered as.

use tenfoot_codec::{AudioBackend, Error};
use tenfoot_codec_avcodec::AudioCodec;
use tenfoot_codec_symphonia::MpegAudioDecoder;
use tenfoot_gst::audio_decoder::{AudioCodecSpec, AudioDecoder, Request};

use crate::backend::Kind;
use crate::headers;
use crate::placement::{self, OnDemand};

fn avcodec(request: Request<'_>, codec: AudioCodec) -> Result<Box<dyn AudioBackend>, Error> {
    placement::open(request.sandbox, Kind::Libavcodec(codec), &[])
}

fn mpeg_audio(request: Request<'_>) -> Result<Box<dyn AudioBackend>, Error> {
    let lenient = OnDemand::new(request.sandbox, Kind::Libavcodec(AudioCodec::Mp2));
    Ok(Box::new(MpegAudioDecoder::new(Some(Box::new(lenient)))))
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
        open: mpeg_audio,
    };
    mp3: "tvmp3dec", "TvMp3Dec", AudioCodecSpec {
        name: "MP3",
        library: "Symphonia",
        caps: "audio/mpeg, mpegversion = (int) 1, layer = (int) 3, parsed = (boolean) true",
        open: mpeg_audio,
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
        open: |request| avcodec(request, AudioCodec::AmrNb),
    };
    amrwb: "tvamrwbdec", "TvAmrWbDec", AudioCodecSpec {
        name: "AMR-WB",
        library: "libavcodec",
        caps: "audio/AMR-WB",
        open: |request| avcodec(request, AudioCodec::AmrWb),
    };
    ac3: "tvac3dec", "TvAc3Dec", AudioCodecSpec {
        name: "AC-3",
        library: "libavcodec",
        caps: "audio/x-ac3, framed = (boolean) true",
        open: |request| avcodec(request, AudioCodec::Ac3),
    };
    eac3: "tveac3dec", "TvEac3Dec", AudioCodecSpec {
        name: "E-AC-3",
        library: "libavcodec",
        caps: "audio/x-eac3, framed = (boolean) true",
        open: |request| avcodec(request, AudioCodec::Eac3),
    };
    dts: "tvdtsdec", "TvDtsDec", AudioCodecSpec {
        name: "DTS",
        library: "libavcodec",
        caps: "audio/x-dts, framed = (boolean) true; audio/x-dts-express, framed = (boolean) true",
        open: |request| avcodec(request, AudioCodec::Dts),
    };
    truehd: "tvtruehddec", "TvTrueHdDec", AudioCodecSpec {
        name: "TrueHD",
        library: "libavcodec",
        caps: "audio/x-true-hd",
        open: |request| avcodec(request, AudioCodec::TrueHd),
    };
}
