//! The cases of audio and image decoding, and of video encoding.

use crate::cases::{Case, VIDEO_SINK, gstreamer};

pub fn all() -> Vec<Case> {
    vec![
        audio("audio-aac", "sound-aac.mka", "tvaacdec", "avdec_aac"),
        audio("audio-ac3", "sound-ac3.mka", "tvac3dec", "avdec_ac3"),
        audio("audio-eac3", "sound-eac3.mka", "tveac3dec", "avdec_eac3"),
        audio("audio-dts", "sound-dca.mka", "tvdtsdec", "avdec_dca"),
        audio("audio-truehd", "sound-truehd.mka", "tvtruehddec", "avdec_truehd"),
        audio("audio-alac", "sound-alac.mka", "tvalacdec", "avdec_alac"),
        audio("audio-flac", "sound-flac.mka", "tvflacdec", "flacdec"),
        audio("audio-mp2", "sound-mp2.mka", "tvmp2dec", "mpg123audiodec"),
        audio("audio-mp3", "sound-libmp3lame.mka", "tvmp3dec", "mpg123audiodec"),
        audio("audio-opus", "sound-libopus.mka", "tvopusdec", "opusdec"),
        audio("audio-vorbis", "sound-libvorbis.mka", "tvvorbisdec", "vorbisdec"),
        image("image-jpeg", "photo.jpg", "jpegdec"),
        image("image-png", "photo.png", "pngdec"),
        image("image-webp", "photo.webp", "typefind ! webpdec"),
        image("image-bmp", "photo.bmp", "gdkpixbufdec"),
        encoding("encode-h264", "video/x-h264,profile=main", "x264enc bitrate=10000"),
        encoding("encode-vp8", "video/x-vp8", "vp8enc deadline=1 target-bitrate=10000000"),
    ]
}

fn audio(name: &'static str, clip: &'static str, ours: &'static str, stock: &'static str) -> Case {
    let chain = |name, decoder: &str| gstreamer(name, 120, clip, &format!("tvmkvdemux ! {decoder} ! fakesink"));
    let contenders =
        vec![chain(ours, ours), chain("ours, with no sandbox", &format!("{ours} sandbox=false")), chain(stock, stock)];
    let description = "two minutes of stereo noise, behind the same demuxer";
    Case { name, description, clips: vec![clip], unit: "x real time", contenders, ..Case::default() }
}

fn image(name: &'static str, clip: &'static str, stock: &'static str) -> Case {
    let chain = |name| gstreamer(name, 12, clip, &format!("{name} ! {VIDEO_SINK}"));
    let contenders = vec![chain("tvimagedec"), chain(stock)];
    Case {
        name,
        description: "a photo of 4000x3000",
        clips: vec![clip],
        unit: "Mpixels/s",
        contenders,
        ..Case::default()
    }
}

fn encoding(name: &'static str, caps: &str, stock: &'static str) -> Case {
    let (clip, stock_name) = ("raw-1080p.y4m", stock.split(' ').next().unwrap_or(stock));
    let encoders = [("tvvideoenc", "tvvideoenc bitrate=10000000"), (stock_name, stock)];
    let output = |encoder| format!("{name}-{encoder}.mkv");
    let chain = |(encoder, settings)| {
        let source = format!("{clip} blocksize=3110406");
        gstreamer(
            encoder,
            150,
            &source,
            &format!("y4mdec ! {settings} ! {caps} ! matroskamux ! filesink location={}", output(encoder)),
        )
    };
    Case {
        name,
        description: "five seconds of 1080p30 at 10 Mbit/s, which is 6250 kB",
        clips: vec![clip],
        unit: "frames/s",
        contenders: encoders.map(chain).into(),
        quality: encoders.map(|(encoder, _)| (encoder, clip, output(encoder))).into(),
    }
}
