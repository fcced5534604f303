//! What the player has found and decided, from its messages.

use serde::Serialize;
use tenfoot_display::HdrType;

use crate::display::ModeReport;
use crate::terminal::{Terminal, short};
use crate::track::Track;

#[derive(Default, Serialize)]
pub struct Decisions {
    video: Option<Track>,
    audio: Option<Track>,
    /// The format of the subtitles that were last shown.
    subtitles: Option<String>,
    program: Option<i32>,
    deinterlaced: bool,
    #[serde(skip)]
    program_line: Option<String>,
    dolby_vision_track: Option<String>,
    dolby_vision_reason: Option<String>,
    decoder_reason: Option<String>,
    /// Why each of the tracks that the device profile bars was passed over.
    refused_tracks: Vec<String>,
    #[serde(skip)]
    is_decoder_news: bool,
    backend: Option<String>,
    mode: Option<ModeReport>,
    mode_reason: Option<String>,
    hdr_output: Option<String>,
    hdr_reason: Option<String>,
    hdcp: Option<String>,
    audio_output: Option<String>,
    audio_reason: Option<String>,
    #[serde(skip)]
    hdcp_level: Option<String>,
    #[serde(skip)]
    audio_decoder: Option<String>,
    #[serde(skip)]
    audio_sink: Option<String>,
    #[serde(skip)]
    output: Option<gst::Structure>,
    /// The lines as they were last printed.
    #[serde(skip)]
    printed: Vec<(&'static str, String)>,
}

impl Decisions {
    pub fn has_started(&self) -> bool {
        !self.printed.is_empty()
    }

    /// The first decisions are printed together once all are made, and later ones as they come.
    pub fn observe(&mut self, message: &gst::Message, terminal: &Terminal) {
        match message.structure() {
            Some(fields) if fields.name() == "tv-track" && fields.get("kind") == Ok("text") => {
                let caps = fields.get::<gst::Caps>("coded-caps").ok().filter(|caps| caps.is_fixed());
                self.subtitles = caps.map(|caps| gst_pbutils::pb_utils_get_codec_description(&caps).into());
            }
            Some(fields) if fields.name() == "tv-program" => {
                let count = fields.get::<gst::Array>("programs").map_or(0, |programs| programs.len());
                self.program = fields.get("program-number").ok();
                let line = |(number, reason): (i32, &str)| format!("{number}, one of {count}: {reason}");
                self.program_line = self.program.zip(fields.get("reason").ok()).filter(|_| count > 1).map(line);
            }
            Some(fields) if fields.name() == "tv-deinterlace" => self.deinterlaced = fields.get("active") == Ok(true),
            Some(fields) if fields.name() == "tv-track" => self.read_track(fields),
            Some(fields) if fields.name() == "tv-hdmi-output" => self.read_output(fields),
            Some(fields) if fields.name() == "tv-dolby-vision" => {
                [self.dolby_vision_track, self.dolby_vision_reason] =
                    ["track", "reason"].map(|name| fields.get(name).ok());
            }
            Some(fields) if fields.name() == "tv-decoder" => {
                self.decoder_reason = fields.get("reason").ok();
                self.is_decoder_news = ["hardware", "fallback"].iter().any(|name| fields.get(*name) == Ok(true));
            }
            Some(fields) if fields.name() == "tv-profile" => {
                let Ok(reason) = fields.get::<String>("reason") else { return };
                if !self.refused_tracks.contains(&reason) {
                    terminal.line("Skipped", &reason);
                    self.refused_tracks.push(reason);
                }
            }
            Some(fields) if fields.name() == "tv-hdcp" => {
                [self.hdcp, self.hdcp_level] = ["state", "required"].map(|name| fields.get(name).ok())
            }
            Some(fields) if fields.name() == "tv-hdmi-audio" => {
                [self.audio_output, self.audio_reason, self.audio_decoder, self.audio_sink] =
                    ["format", "reason", "decoder", "sink"].map(|name| fields.get(name).ok());
            }
            Some(fields) if fields.name() == "tv-hdmi-hotplug" => {
                return terminal.line(
                    "Hotplug",
                    fields.get::<&str>("display").map_or("unplugged".into(), |name| format!("{name} is plugged in")),
                );
            }
            _ => return,
        }
        if let Some(audio) = self.audio.as_mut().filter(|_| self.audio_decoder.is_some()) {
            audio.decoder.clone_from(&self.audio_decoder);
        }
        self.hdr_reason = self.explain_hdr();
        // Waiting for HDCP holds up the start.
        if self.has_started() || self.hdcp.is_some() {
            self.print_news(terminal);
        }
    }

    fn read_track(&mut self, fields: &gst::StructureRef) {
        let format = |name| fields.get::<gst::Caps>(name).ok()?.structure(0).map(ToOwned::to_owned);
        let Some(decoded) = format("decoded-caps").or(format("coded-caps")) else { return };
        let track = Track {
            decoder: fields.get("decoder").ok(),
            ..Track::new(format("coded-caps").as_ref().unwrap_or(&decoded), &decoded)
        };
        if track.video.is_some() {
            self.video = Some(track);
        } else {
            (self.audio, self.audio_sink) = (Some(track), self.audio_sink.take().or(fields.get("sink").ok()));
        }
    }

    fn read_output(&mut self, fields: &gst::StructureRef) {
        self.mode = Some(ModeReport {
            width: fields.get("width").unwrap_or_default(),
            height: fields.get("height").unwrap_or_default(),
            interlaced: fields.get("interlaced").unwrap_or_default(),
            refresh_hz: short(fields.get("refresh-hz").unwrap_or_default()),
            encoding: fields.get("encoding").unwrap_or_default(),
            bit_depth: fields.get("bit-depth").unwrap_or_default(),
        });
        [self.backend, self.mode_reason, self.hdr_output] =
            ["backend", "mode-reason", "hdr-output"].map(|name| fields.get(name).ok());
        self.output = Some(fields.to_owned());
    }

    /// None while a change of the video has not reached the display yet.
    fn explain_hdr(&self) -> Option<String> {
        let (output, sent) = (self.output.as_ref()?, self.hdr_output.as_deref()?);
        let Some(hdr) = self.video.as_ref()?.video.as_ref()?.hdr else {
            return (sent == "sdr").then(|| "SDR, like the video".into());
        };
        // Dolby Vision is composed to HDR10's signal.
        let signal = if hdr == HdrType::DolbyVision { HdrType::Hdr10 } else { hdr };
        let sent_name =
            [HdrType::Hdr10, HdrType::Hlg].into_iter().find(|kind| kind.id() == sent).map_or("SDR", HdrType::name);
        match output.get::<&str>(format!("why-not-{}", signal.id())) {
            Ok(reason) if sent == "sdr" => Some(format!("SDR, tone mapped from {}: {reason}", hdr.name())),
            Ok(reason) => Some(format!("{sent_name}, converted from {}: {reason}", hdr.name())),
            Err(_) if sent != signal.id() => None,
            Err(_) if signal != hdr => Some(format!(
                "{sent_name}, composed from {}: the display takes it, and no backend sends Dolby Vision",
                hdr.name()
            )),
            Err(_) => Some(format!("{sent_name}, with the pixels untouched: the display takes it")),
        }
    }

    pub fn print_news(&mut self, terminal: &Terminal) {
        let on_decoder = |track: &Track| {
            track.decoder.as_ref().map_or(track.to_string(), |decoder| format!("{track}, on {decoder}"))
        };
        let destination = match self.audio_sink.as_deref() {
            None | Some("fakesink") => "not heard".into(),
            Some(sink) => format!("to {sink}"),
        };
        let display = self.output.as_ref().map(|output| {
            let [display, backend, reason] =
                ["display", "backend", "backend-reason"].map(|name| output.get(name).unwrap_or(""));
            format!("{display} on the {backend} backend: {reason}")
        });
        let layers = self.dolby_vision_track.as_ref().zip(self.dolby_vision_reason.as_ref()).map(|(track, reason)| {
            format!("Dolby Vision's {}: {reason}", if track == "combined" { "combined layers" } else { "base layer" })
        });
        let is_coded = self.audio_decoder.is_some() || self.audio_output.as_deref() != Some("lpcm");
        let sound =
            self.audio_output.as_ref().zip(self.audio_reason.as_ref()).filter(|_| is_coded).map(|(format, reason)| {
                match format.as_str() {
                    "lpcm" => format!("decoded to PCM: {reason}"),
                    _ => format!("passed through as {}: {reason}", format.to_uppercase()),
                }
            });
        let lines = [
            ("Program", self.program_line.clone()),
            ("Video", self.video.as_ref().map(on_decoder)),
            ("Fields", self.deinterlaced.then(|| "deinterlaced, to one frame for each".into())),
            ("Decoder", self.decoder_reason.clone().filter(|_| self.is_decoder_news)),
            ("Layers", layers),
            ("Audio", self.audio.as_ref().map(|track| format!("{}, {destination}", on_decoder(track)))),
            ("Subtitles", self.subtitles.clone()),
            ("Display", display),
            (
                "Mode",
                self.mode.as_ref().zip(self.mode_reason.as_ref()).map(|(mode, reason)| format!("{mode}: {reason}")),
            ),
            ("Output", self.hdr_reason.clone()),
            ("Sound", sound),
            (
                "HDCP",
                self.hdcp_level.as_ref().zip(self.hdcp.as_ref()).map(|(level, state)| format!("{level}: {state}")),
            ),
        ];
        let lines: Vec<_> = lines.into_iter().filter_map(|(label, text)| Some((label, text?))).collect();
        lines.iter().filter(|line| !self.printed.contains(line)).for_each(|(label, text)| terminal.line(label, text));
        self.printed = lines;
    }
}
