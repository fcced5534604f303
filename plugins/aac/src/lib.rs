//! AAC on Fraunhofer FDK, in a plugin of its own because of FDK's licence.

use tenfoot_codec::{AudioBackend, Error};
use tenfoot_codec_fdk::{AacDecoder, Transport};
use tenfoot_gst::audio_decoder::{AudioCodecSpec, AudioDecoder};

tenfoot_gst::define_plugin!(tvaac, register, "unknown");

tenfoot_gst::register_variants! {
    {
        AudioCodecSpec; AudioDecoder, gst_audio::AudioDecoder;
        impl gst_audio::subclass::prelude::AudioDecoderImpl for Imp {}
    }

    decoder: "tvaacdec", "TvAacDec", AudioCodecSpec {
        name: "AAC",
        library: "Fraunhofer FDK",
        caps: "audio/mpeg, mpegversion = (int) { 2, 4 }, stream-format = (string) raw; \
               audio/mpeg, mpegversion = (int) { 2, 4 }, stream-format = (string) { adts, loas }, framed = (boolean) true",
        open,
    };
}

fn open(format: &gst::StructureRef) -> Result<Box<dyn AudioBackend>, Error> {
    let config = tenfoot_gst::codec_data(format);
    let transport = match format.get::<&str>("stream-format") {
        Ok("adts") => Transport::Adts,
        Ok("loas") => Transport::Loas,
        _ if config.is_empty() => return Err(Error::Unsupported("raw AAC comes without its codec_data".into())),
        _ => Transport::Raw(&config),
    };
    Ok(Box::new(AacDecoder::open(transport)?))
}
