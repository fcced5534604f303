//! What is compared. Ours comes first in each case.

const ZSCALE_TONE_MAP: &str = "zscale=t=linear:npl=100,format=gbrpf32le,zscale=p=709,tonemap=hable:desat=0,zscale=t=709:m=709:r=limited,format=yuv420p";
const TO_SDR: &str = "video/x-raw,format=I420,colorimetry=bt709";
const VIDEO_SINK: &str = "fakevideosink sync=false";

pub struct Case {
    pub name: &'static str,
    pub description: &'static str,
    /// Made by `test-media/bench.sh`.
    pub clips: Vec<&'static str>,
    pub unit: &'static str,
    pub contenders: Vec<Contender>,
}

pub struct Contender {
    pub name: &'static str,
    /// How much work the command does.
    pub units: u32,
    pub command: Vec<String>,
}

fn contender(name: &'static str, units: u32, command_line: &str) -> Contender {
    Contender { name, units, command: command_line.split_whitespace().map(String::from).collect() }
}

fn gstreamer(name: &'static str, units: u32, clip: &str, chain: &str) -> Contender {
    contender(name, units, &format!("gst-launch-1.0 -q filesrc location={clip} ! {chain}"))
}

fn ffmpeg(name: &'static str, units: u32, arguments: &str) -> Contender {
    contender(name, units, &format!("ffmpeg -v error {arguments} -f null -"))
}

/// `own_command` is this program.
pub fn all(own_command: &str) -> Vec<Case> {
    vec![
        tone_mapping(own_command),
        decoding(
            "decode-h264",
            "H.264 1080p60 at 20 Mbit/s",
            "h264-1080p.mp4",
            600,
            "tvh264dec",
            "h264parse ! avdec_h264",
        ),
        decoding(
            "decode-hevc",
            "HEVC Main 10 2160p60 at 20 Mbit/s",
            "hevc-2160p.mp4",
            240,
            "tvh265dec",
            "h265parse ! avdec_h265",
        ),
        decoding(
            "decode-av1",
            "AV1 10-bit 1080p60 at 10 Mbit/s",
            "av1-1080p.mp4",
            600,
            "tvav1dec",
            "av1parse ! av1dec",
        ),
        playing(),
        demuxing("demux-mp4", ["av-20min.mp4", "av-200min.mp4"], "tvmp4demux", "qtdemux"),
        demuxing("demux-mkv", ["av-20min.mkv", "av-200min.mkv"], "tvmkvdemux", "matroskademux"),
        demuxing("demux-ts", ["av-20min.ts", "av-200min.ts"], "tvtsdemux", "tsdemux"),
    ]
}

fn tone_mapping(own_command: &str) -> Case {
    let clip = "hdr10-2160p.yuv";
    let caps = "video/x-raw,format=I420_10LE,width=3840,height=2160,framerate=60/1,colorimetry=bt2100-pq";
    let fed = |name, units: u32, chain: &str| {
        let command = [own_command, "feed", clip, caps, &units.to_string(), &format!("{chain} ! {VIDEO_SINK}")];
        Contender { name, units, command: command.map(String::from).to_vec() }
    };
    let raw = format!("-f rawvideo -pix_fmt yuv420p10le -s 3840x2160 -i {clip}");
    let as_hdr10 = "setparams=range=tv:color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc";
    Case {
        name: "tonemap",
        description: "3840x2160 HDR10 to 8-bit SDR, eight different frames from memory",
        clips: vec![clip],
        unit: "frames/s",
        contenders: vec![
            fed("tvtonemap", 480, &format!("tvtonemap ! {TO_SDR}")),
            ffmpeg("ffmpeg zscale and tonemap", 48, &format!("{raw} -vf loop=5:8,{as_hdr10},{ZSCALE_TONE_MAP}")),
            fed("videoconvert, no tone mapping", 96, &format!("videoconvert n-threads=0 ! {TO_SDR}")),
        ],
    }
}

fn decoding(
    name: &'static str,
    description: &'static str,
    clip: &'static str,
    frames: u32,
    ours: &'static str,
    stock: &'static str,
) -> Case {
    let contenders = vec![
        gstreamer(ours, frames, clip, &format!("tvmp4demux ! {ours} ! {VIDEO_SINK}")),
        gstreamer(stock, frames, clip, &format!("qtdemux ! {stock} ! {VIDEO_SINK}")),
        ffmpeg("ffmpeg", frames, &format!("-i {clip}")),
    ];
    Case { name, description, clips: vec![clip], unit: "frames/s", contenders }
}

fn playing() -> Case {
    let clip = "hevc-2160p.mp4";
    let contenders = vec![
        gstreamer(
            "tvh265dec ! tvtonemap",
            240,
            clip,
            &format!("tvmp4demux ! tvh265dec ! queue max-size-buffers=1 ! tvtonemap ! {TO_SDR} ! {VIDEO_SINK}"),
        ),
        ffmpeg("ffmpeg with zscale and tonemap", 48, &format!("-i {clip} -frames:v 48 -vf {ZSCALE_TONE_MAP}")),
    ];
    Case {
        name: "play-hdr10",
        description: "HEVC 2160p60 HDR10 decoded and tone mapped",
        clips: vec![clip],
        unit: "frames/s",
        contenders,
    }
}

fn demuxing(name: &'static str, [clip, longer]: [&'static str; 2], ours: &'static str, stock: &'static str) -> Case {
    let sink = "fakesink async=false";
    let plain = |demuxer| format!("{demuxer} name=d d.video_0 ! {sink} d.audio_0 ! {sink}");
    // Ours gives whole frames, for which the stock one needs parsers.
    let parsed = format!("{stock} name=d d. ! h264parse ! {sink} d. ! aacparse ! {sink}");
    let contenders = vec![
        gstreamer(ours, 20, clip, &plain(ours)),
        gstreamer(stock, 20, clip, &if stock == "tsdemux" { parsed } else { plain(stock) }),
        gstreamer("ours, on ten times the length", 200, longer, &plain(ours)),
    ];
    Case {
        name,
        description: "20 minutes of H.264 at 1 Mbit/s and AAC",
        clips: vec![clip, longer],
        unit: "minutes/s",
        contenders,
    }
}
