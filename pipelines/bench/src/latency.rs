//! The cases of the time to a picture, from the start and from a seek.

use std::path::Path;

use crate::cases::{Case, Contender, VIDEO_SINK};

pub fn all(own_command: &str, folder: &Path) -> Vec<Case> {
    let (cold, warm) =
        ("a whole process, to its first picture", "a new pipeline in a running process, to its first picture");
    let (hd, uhd) = ("av-1080p.mp4", "hevc-2160p.mp4");
    let case = |name, description, clip, helper: &str, units: u32, pipelines: [(&'static str, String); 2]| {
        let command = |pipeline| vec![own_command.into(), helper.into(), units.to_string(), pipeline];
        let contenders = pipelines.map(|(name, pipeline)| Contender { name, units, command: command(pipeline) }).into();
        Case { name, description, clips: vec![clip], unit: "a second", contenders, ..Case::default() }
    };
    let sandboxed = |clip: &str, decoder: &str| {
        [("in the sandbox", true), ("with no sandbox", false)].map(|(name, is_on)| {
            (name, format!("filesrc location={clip} ! tvmp4demux ! {decoder} sandbox={is_on} ! {VIDEO_SINK}"))
        })
    };
    let players = |clip: &str| {
        let uri = gst::glib::filename_to_uri(folder.join(clip), None).unwrap_or_default();
        ["tvplaybin", "playbin3"]
            .map(|name| (name, format!("{name} uri={uri} video-sink=fakevideosink audio-sink=fakesink")))
    };
    let seek = "a seek to a key frame, to its picture";
    vec![
        case("sandbox-cold-hd", cold, hd, "start", 1, sandboxed(hd, "tvh264dec")),
        case("sandbox-cold-uhd", cold, uhd, "start", 1, sandboxed(uhd, "tvh265dec")),
        case("sandbox-warm-hd", warm, hd, "start", 20, sandboxed(hd, "tvh264dec")),
        case("sandbox-warm-uhd", warm, uhd, "start", 10, sandboxed(uhd, "tvh265dec")),
        case("player-cold-hd", cold, hd, "start", 1, players(hd)),
        case("player-cold-uhd", cold, uhd, "start", 1, players(uhd)),
        case("player-warm-hd", warm, hd, "start", 20, players(hd)),
        case("player-warm-uhd", warm, uhd, "start", 10, players(uhd)),
        case("player-seek-hd", seek, hd, "seek", 50, players(hd)),
        case("player-seek-uhd", seek, uhd, "seek", 20, players(uhd)),
    ]
}
