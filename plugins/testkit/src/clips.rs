//! Clips that ffmpeg encodes for one test.

use tenfoot_bitstream::VideoCodec;
use tenfoot_requirements::{Codec, Row};

/// Runs ffmpeg with the words of `arguments`.
pub fn ffmpeg_line(arguments: &str) -> Vec<u8> {
    crate::ffmpeg(&arguments.split_whitespace().collect::<Vec<_>>())
}

/// The frames of a file as ffmpeg decodes them, each at its own size.
pub fn decoded_by_ffmpeg(path: &str) -> Vec<u8> {
    ffmpeg_line(&format!("-i {path} -fps_mode passthrough -autoscale 0 -f rawvideo -"))
}

/// The options of a fast encoder that still uses B-frames where the codec has them.
pub fn encoder(codec: VideoCodec) -> &'static str {
    match codec {
        VideoCodec::H263 => "-c:v h263",
        VideoCodec::H264 => "-c:v libx264 -preset superfast",
        VideoCodec::H265 => "-c:v libx265 -preset ultrafast -x265-params log-level=error:open-gop=0",
        VideoCodec::Av1 => "-c:v libaom-av1 -usage realtime -cpu-used 8",
        VideoCodec::Vp8 => "-c:v libvpx -deadline realtime -cpu-used -8",
        VideoCodec::Vp9 => "-c:v libvpx-vp9 -deadline realtime -cpu-used 8",
        VideoCodec::Mpeg2 => "-c:v mpeg2video -bf 2",
        VideoCodec::Mpeg4 => "-c:v mpeg4",
    }
}

pub fn decoder(codec: VideoCodec) -> String {
    format!("tv{}dec", Codec::of(codec).keys[0])
}

/// The start of a pipeline that demuxes `path`.
pub fn demuxed(path: &str) -> String {
    let demuxer = match path.rsplit('.').next() {
        Some("mkv" | "webm") => "tvmkvdemux",
        Some("ts") => "tvtsdemux",
        _ => "tvmp4demux",
    };
    format!("{} ! {demuxer}", crate::file(path))
}

/// Writes a clip of a row's kind beside `stem`, and gives its path. `more` goes to the end of the encoder's options.
pub fn write_row(row: &Row, frames: u32, stem: &str, more: &str) -> String {
    let Row { codec, profile, size, frame_rate, kilobits_per_second, .. } = *row;
    let level = row.level.unwrap_or_default();
    let (options, suffix) = match codec {
        VideoCodec::H264 => (format!(" -profile:v {} -level {level}", profile.replace('-', "")), "mp4"),
        VideoCodec::H265 => (format!(":level-idc={level}:high-tier=0"), "mp4"),
        VideoCodec::Mpeg2 => (format!(" -profile:v {} -level:v 4", if profile == "main" { 4 } else { 1 }), "ts"),
        VideoCodec::Mpeg4 => (format!(" -level {level}"), "3gp"),
        VideoCodec::H263 => (String::new(), "3gp"),
        VideoCodec::Av1 | VideoCodec::Vp8 | VideoCodec::Vp9 => (String::new(), "webm"),
    };
    let format = if row.bit_depth > 8 { format!("yuv420p{}le", row.bit_depth) } else { "yuv420p".into() };
    let (path, encoder) = (format!("{stem}.{suffix}"), encoder(codec));
    ffmpeg_line(&format!(
        "-f lavfi -i testsrc2=s={size}:r={frame_rate} -frames:v {frames} -pix_fmt {format} -b:v {kilobits_per_second}k \
         {encoder}{options}{more} {path}"
    ));
    if codec == VideoCodec::H263 {
        // ffmpeg states level 10 whatever the stream is.
        let mut file = std::fs::read(&path).expect("ffmpeg has written it");
        let record = file.windows(4).rposition(|name| name == b"d263").expect("3GP describes H.263");
        file[record + 9] = level.parse().expect("the level is a number");
        std::fs::write(&path, file).expect("it can be written");
    }
    path
}
