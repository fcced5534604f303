//! Backends whose configuration is in the caps.

use tenfoot_codec::{AudioBackend, Error};
use tenfoot_codec_opus::{OpusConfig, RATES};
use tenfoot_codec_symphonia::Decoder;
use tenfoot_gst::audio_decoder::Request;

type Opened = Result<Box<dyn AudioBackend>, Error>;

fn stream_headers(format: &gst::StructureRef) -> Vec<Vec<u8>> {
    let headers = format.get::<gst::ArrayRef<'_>>("streamheader").map(|headers| headers.to_vec()).unwrap_or_default();
    headers.iter().filter_map(|header| Some(header.get::<gst::Buffer>().ok()?.map_readable().ok()?.to_vec())).collect()
}

fn missing() -> Error {
    Error::Unsupported("its headers are not in the caps".into())
}

pub fn open_flac(Request { format, .. }: Request<'_>) -> Opened {
    let headers = stream_headers(format).concat();
    // Ogg's mapping puts a few bytes before the marker.
    let marker = headers.windows(4).position(|window| window == b"fLaC").ok_or_else(missing)?;
    Ok(Box::new(Decoder::flac(headers.get(marker + 8..marker + 42).ok_or_else(missing)?)?))
}

pub fn open_vorbis(Request { format, .. }: Request<'_>) -> Opened {
    let [identification, _comments, setup] = &stream_headers(format)[..] else { return Err(missing()) };
    Ok(Box::new(Decoder::vorbis(identification, setup)?))
}

pub fn open_alac(Request { format, .. }: Request<'_>) -> Opened {
    Ok(Box::new(Decoder::alac(&tenfoot_gst::codec_data(format))?))
}

pub fn open_opus(Request { format, wanted, sandbox }: Request<'_>) -> Opened {
    let mut mapping = [0; 256];
    let parsed = gst_pbutils::codec_utils_opus_parse_caps(&gst::Caps::from(format.to_owned()), Some(&mut mapping));
    let (_rate, channels, family, streams, coupled_streams) =
        parsed.map_err(|_| Error::Unsupported("its caps have no channel layout".into()))?;
    let head = stream_headers(format).into_iter().next().unwrap_or_default();
    let field = |at: usize| head.get(at..).and_then(|rest| rest.first_chunk()).copied().unwrap_or_default();
    let is_wanted =
        |&rate: &u32| wanted.can_intersect(&gst::Caps::builder("audio/x-raw").field("rate", rate as i32).build());
    let config = OpusConfig {
        rate: RATES.into_iter().find(is_wanted).unwrap_or(RATES[0]),
        family,
        streams,
        coupled_streams,
        mapping: if family == 0 { (0..channels).collect() } else { mapping[..channels.into()].to_vec() },
        gain: i16::from_le_bytes(field(16)),
        pre_skip: u16::from_le_bytes(field(10)),
    };
    crate::placement::open(sandbox, crate::backend::Kind::Opus(config), &[])
}
