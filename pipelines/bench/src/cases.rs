//! What is compared. Ours comes first in each case.

const ZSCALE_TONE_MAP: &str = "zscale=t=linear:npl=100,format=gbrpf32le,zscale=p=709,tonemap=hable:desat=0,zscale=t=709:m=709:r=limited,format=yuv420p";
const TO_SDR: &str = "video/x-raw,format=I420,colorimetry=bt709";
const TO_PQ: &str = "video/x-raw,format=I420_10LE,colorimetry=bt2100-pq";
const RAW_CLIP: &str = "hdr10-2160p.yuv";
const HDR10: [&str; 2] = ["bt2100-pq", ""];
pub const VIDEO_SINK: &str = "fakevideosink sync=false";

#[derive(Default)]
pub struct Case {
    pub name: &'static str,
    pub description: &'static str,
    /// Made by `test-media/bench.sh`.
    pub clips: Vec<&'static str>,
    pub unit: &'static str,
    pub contenders: Vec<Contender>,
    /// A name, a clip, and the file that a contender has encoded it to.
    pub quality: Vec<(&'static str, &'static str, String)>,
}

pub struct Contender {
    pub name: &'static str,
    /// How much work the command does.
    pub units: u32,
    pub command: Vec<String>,
}

pub fn contender(name: &'static str, units: u32, command_line: &str) -> Contender {
    Contender { name, units, command: command_line.split_whitespace().map(String::from).collect() }
}

pub fn gstreamer(name: &'static str, units: u32, clip: &str, chain: &str) -> Contender {
    contender(name, units, &format!("gst-launch-1.0 -q filesrc location={clip} ! {chain}"))
}

fn ffmpeg(name: &'static str, units: u32, arguments: &str) -> Contender {
    contender(name, units, &format!("ffmpeg -v error {arguments} -f null -"))
}

/// `own_command` is this program.
pub fn all(own_command: &str, folder: &std::path::Path) -> Vec<Case> {
    vec![
        tone_mapping(own_command),
        conversions(own_command),
        carrying(),
        composing(own_command),
        decoding("decode-h264", "H.264 1080p60 at 20 Mbit/s", "h264-1080p.mp4", "tvh264dec", "h264parse ! avdec_h264"),
        decoding(
            "decode-hevc",
            "Main 10 2160p60 at 20 Mbit/s",
            "hevc-2160p.mp4",
            "tvh265dec",
            "h265parse ! avdec_h265",
        ),
        decoding("decode-vp8", "VP8 1080p60 at 20 Mbit/s", "vp8-1080p.webm", "tvvp8dec", "vp8dec"),
        decoding("decode-vp9-hd", "VP9 1080p60 at 5 Mbit/s", "vp9-1080p.webm", "tvvp9dec", "vp9dec"),
        decoding("decode-vp9-uhd", "profile 2 2160p60 at 20 Mbit/s", "vp9-2160p.webm", "tvvp9dec", "vp9dec"),
        decoding("decode-av1", "10-bit 1080p60 at 10 Mbit/s", "av1-1080p.mp4", "tvav1dec", "av1parse ! av1dec"),
        memory(own_command),
        playing(),
        demuxing("demux-mp4", ["av-20min.mp4", "av-200min.mp4"], "tvmp4demux", "qtdemux"),
        demuxing("demux-mkv", ["av-20min.mkv", "av-200min.mkv"], "tvmkvdemux", "matroskademux"),
        demuxing("demux-ts", ["av-20min.ts", "av-200min.ts"], "tvtsdemux", "tsdemux"),
    ]
    .into_iter()
    .chain(crate::codecs::all())
    .chain(crate::latency::all(own_command, folder))
    .collect()
}

/// Raw 2160p frames of this `colorimetry` through `chain`, with this kind of `metadata` if it is not empty.
fn fed(
    own_command: &str,
    name: &'static str,
    units: u32,
    [colorimetry, metadata]: [&str; 2],
    chain: &str,
) -> Contender {
    let features = if metadata.starts_with("profile") { "(meta:TvDolbyVisionMeta)" } else { "" };
    let caps = format!(
        "video/x-raw{features},format=I420_10LE,width=3840,height=2160,framerate=60/1,colorimetry={colorimetry}"
    );
    let command =
        [own_command, "feed", RAW_CLIP, &caps, &units.to_string(), &format!("{chain} ! {VIDEO_SINK}"), metadata];
    Contender { name, units, command: command.into_iter().filter(|word| !word.is_empty()).map(String::from).collect() }
}

fn tone_mapping(own_command: &str) -> Case {
    let to_sdr = |name, input| fed(own_command, name, 600, input, &format!("tvtonemap ! {TO_SDR}"));
    let mut on_avx2 = to_sdr("HDR10, on AVX2", HDR10);
    on_avx2.command.splice(..0, ["env", "TENFOOT_SIMD=avx2"].map(String::from));
    let raw = format!("-f rawvideo -pix_fmt yuv420p10le -s 3840x2160 -i {RAW_CLIP}");
    let as_hdr10 = "setparams=range=tv:color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc";
    let others = [
        to_sdr("HLG", ["bt2100-hlg", ""]),
        to_sdr("HDR10+", ["bt2100-pq", "hdr10-plus"]),
        to_sdr("Dolby Vision profile 5", ["bt2100-pq", "profile5"]),
        ffmpeg("ffmpeg zscale and tonemap", 48, &format!("{raw} -vf loop=5:8,{as_hdr10},{ZSCALE_TONE_MAP}")),
        contender("a plain copy to 8 bits", 600, &format!("{own_command} copy {RAW_CLIP} 600")),
    ];
    let has_avx2 = tenfoot_color::InstructionSet::available().iter().any(|set| set.name == "avx2");
    Case {
        name: "tonemap",
        description: "3840x2160 to 8-bit SDR, eight different frames from memory",
        clips: vec![RAW_CLIP],
        unit: "frames/s",
        contenders: [to_sdr("HDR10", HDR10)].into_iter().chain(has_avx2.then_some(on_avx2)).chain(others).collect(),
        ..Case::default()
    }
}

fn conversions(own_command: &str) -> Case {
    let convert = |name, from, to: &str| fed(own_command, name, 300, [from, ""], &format!("tvtonemap {to}"));
    let strip = "videotestsrc pattern=ball num-buffers=1 ! video/x-raw,format=BGRA,width=3840,height=270";
    let blend = format!(
        "c.sink_0 {strip} ! c.sink_1 tvcompositor name=c sink_1::ypos=1800 sink_1::alpha=0.8 sink_1::repeat-after-eos=true"
    );
    let contenders = vec![
        convert("HLG to PQ", "bt2100-hlg", &format!("! {TO_PQ}")),
        convert("PQ to a dimmer PQ", "bt2100-pq", "target-peak=400"),
        convert("PQ to HLG", "bt2100-pq", "! video/x-raw,colorimetry=bt2100-hlg"),
        convert("PQ to SDR in BGRx", "bt2100-pq", "! video/x-raw,format=BGRx"),
        fed(own_command, "PQ under graphics on an eighth", 300, HDR10, &blend),
        fed(own_command, "videoconvert to 8 bits", 96, HDR10, &format!("videoconvert n-threads=0 ! {TO_SDR}")),
    ];
    Case {
        name: "convert",
        description: "3840x2160 in other directions",
        clips: vec![RAW_CLIP],
        unit: "frames/s",
        contenders,
        ..Case::default()
    }
}

fn from_stream(name: &'static str, clip: &str, chain: &str) -> Contender {
    gstreamer(name, 240, clip, &format!("tvdolbyvisiondemux ! {chain}"))
}

fn carrying() -> Case {
    let [plain, annotated] = ["hevc-2160p.hevc", "profile81.hevc"];
    let contenders = vec![
        from_stream("with RPUs and HDR10+", annotated, &format!("tvdolbyvisiondec ! {VIDEO_SINK}")),
        from_stream("without", plain, &format!("tvh265dec ! {VIDEO_SINK}")),
        from_stream("the metadata alone, no decoding", annotated, "tvhdrparse ! fakesink"),
    ];
    let description = "decoding HEVC 2160p60 at 20 Mbit/s, with Dolby Vision 8.1 that changes no pixel";
    Case { name: "carry", description, clips: vec![annotated, plain], unit: "frames/s", contenders, ..Case::default() }
}

fn composing(own_command: &str) -> Case {
    let alone = |name, metadata| fed(own_command, name, 600, ["bt2100-pq", metadata], &format!("tvtonemap ! {TO_PQ}"));
    let decoded = |name, clip| from_stream(name, clip, &format!("tvdolbyvisiondec ! {VIDEO_SINK}"));
    let contenders = vec![
        from_stream("decoding alone", "hevc-2160p.hevc", &format!("tvh265dec ! {VIDEO_SINK}")),
        alone("composing profile 5 alone", "profile5"),
        alone("composing profile 8.4 alone", "profile84"),
        decoded("both, profile 5", "profile5.hevc"),
        decoded("both, profile 8.4", "profile84.hevc"),
    ];
    let clips = vec![RAW_CLIP, "hevc-2160p.hevc", "profile5.hevc", "profile84.hevc"];
    Case {
        name: "compose",
        description: "Dolby Vision at 3840x2160 to PQ, beside HEVC at 20 Mbit/s",
        clips,
        unit: "frames/s",
        contenders,
        ..Case::default()
    }
}

fn decoding(
    name: &'static str,
    description: &'static str,
    clip: &'static str,
    ours: &'static str,
    stock: &'static str,
) -> Case {
    let frames = if clip.contains("2160p") { 240 } else { 600 };
    let demuxers = if clip.ends_with(".mp4") { ["tvmp4demux", "qtdemux"] } else { ["tvmkvdemux", "matroskademux"] };
    let chain = |name, demuxer| gstreamer(name, frames, clip, &format!("{demuxer} ! {name} ! {VIDEO_SINK}"));
    let mut contenders =
        vec![chain(ours, demuxers[0]), chain(stock, demuxers[1]), ffmpeg("ffmpeg", frames, &format!("-i {clip}"))];
    let unconfined = format!("{} ! {ours} sandbox=false ! {VIDEO_SINK}", demuxers[0]);
    contenders.insert(1, gstreamer("ours, with no sandbox", frames, clip, &unconfined));
    // Stock GStreamer has a second decoder for these, of a lower rank.
    let second = [("vp8dec", "avdec_vp8"), ("vp9dec", "vp9parse ! avdec_vp9")].into_iter().find(|pair| pair.0 == stock);
    contenders.extend(second.map(|(_, second)| chain(second, demuxers[1])));
    Case { name, description, clips: vec![clip], unit: "frames/s", contenders, ..Case::default() }
}

fn memory(own_command: &str) -> Case {
    let ([clip, longer], chain) =
        (["hevc-2160p.mp4", "hevc-2160p-long.mp4"], format!("tvmp4demux ! tvh265dec ! {VIDEO_SINK}"));
    let seeking = |name, units: u32| {
        let command =
            [own_command, "seek", &units.to_string(), &format!("filesrc location={clip} ! {chain}")].map(String::from);
        Contender { name, units, command: command.into() }
    };
    let contenders = vec![
        gstreamer("tvh265dec", 240, clip, &chain),
        gstreamer("h265parse ! avdec_h265", 240, clip, &format!("qtdemux ! h265parse ! avdec_h265 ! {VIDEO_SINK}")),
        gstreamer("ours, on ten times the length", 2400, longer, &chain),
        seeking("ours, 10 seeks", 10),
        seeking("ours, 1000 seeks", 1000),
    ];
    let description = "HEVC Main 10 2160p60, in frames or seeks a second; one run is enough";
    Case { name: "memory", description, clips: vec![clip, longer], unit: "a second", contenders, ..Case::default() }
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
        gstreamer("tvh265dec alone", 240, clip, &format!("tvmp4demux ! tvh265dec ! {VIDEO_SINK}")),
        ffmpeg("ffmpeg with zscale and tonemap", 48, &format!("-i {clip} -frames:v 48 -vf {ZSCALE_TONE_MAP}")),
    ];
    Case {
        name: "play-hdr10",
        description: "HEVC 2160p60 HDR10 decoded and tone mapped",
        clips: vec![clip],
        unit: "frames/s",
        contenders,
        ..Case::default()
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
        ..Case::default()
    }
}
