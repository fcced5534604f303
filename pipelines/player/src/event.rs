//! What a player tells its application.

use crate::{Error, TrackKind};

/// Something that has happened.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Event {
    /// [`Player::tracks`](crate::Player::tracks) has changed.
    TracksChanged,
    /// The player has chosen a track, a decoder, a mode or the like.
    Decided(Decision),
    /// A start or a seek has got to its first picture or sound.
    Ready,
    /// How full the buffer is, in percent. Below 100 the player waits.
    Buffering(u8),
    /// Playback goes on in spite of this.
    Warning(String),
    /// Playback has stopped.
    Failed(Error),
    /// All has been played.
    Ended,
}

/// What was decided, and why.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Decision {
    /// The outcome.
    pub subject: Subject,
    /// For people.
    pub reason: String,
    /// The element message, with all of its fields.
    pub details: gst::Structure,
}

/// The outcome of a decision. Its strings are those of the element message.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variants")]
pub enum Subject {
    /// The [`Track::id`](crate::Track::id) of the one that plays, and the factory of its decoder.
    Track { kind: TrackKind, id: Option<String>, decoder: Option<String> },
    /// A video track that the device profile bars.
    RefusedTrack,
    /// The factory of the video decoder.
    Decoder { name: String, is_hardware: bool },
    /// Whether all layers of Dolby Vision play, or only the base layer.
    DolbyVision { is_combined: bool },
    /// The HDMI mode, and the signal: `sdr`, `hdr10` or `hlg`.
    Output { width: u32, height: u32, refresh_hz: f64, hdr: String },
    /// `not-required`, `authenticating`, `authenticated`, `lost` or `failed`.
    Hdcp { state: String },
    /// What goes to the display: `lpcm`, `ac3`, `eac3`, `dts`, `dts-hd` or `mat`.
    Sound { format: String, is_passthrough: bool },
    /// The TV program that plays, and all that the stream lists.
    Program { number: u16, all: Vec<u16> },
    /// Whether interlaced video is deinterlaced.
    Deinterlacing { is_active: bool },
    /// `playing`, `ended` or `failed`.
    PictureInPicture { state: String },
}

impl Decision {
    pub(crate) fn read(fields: &gst::StructureRef) -> Option<Self> {
        let text = |name: &str| fields.get::<String>(name).ok();
        let flag = |name: &str| fields.get::<bool>(name).ok();
        let program = |value: &gst::glib::SendValue| value.get::<i32>().ok()?.try_into().ok();
        let mut reason = text("reason");
        let subject = match fields.name().as_str() {
            "tv-track" => {
                let kinds = [("video", TrackKind::Video), ("audio", TrackKind::Audio), ("text", TrackKind::Subtitles)];
                let kind = kinds.into_iter().find(|kind| fields.get("kind") == Ok(kind.0))?.1;
                Subject::Track { kind, id: text("stream-id"), decoder: text("decoder") }
            }
            "tv-profile" => Subject::RefusedTrack,
            "tv-decoder" => Subject::Decoder { name: text("decoder")?, is_hardware: flag("hardware")? },
            "tv-dolby-vision" => Subject::DolbyVision { is_combined: text("track")? == "combined" },
            "tv-hdmi-output" => {
                reason = Some(format!("{}; {}", text("mode-reason")?, text("hdr-reason")?));
                let (width, height) = (fields.get("width").ok()?, fields.get("height").ok()?);
                Subject::Output { width, height, refresh_hz: fields.get("refresh-hz").ok()?, hdr: text("hdr-output")? }
            }
            "tv-hdcp" => Subject::Hdcp { state: text("state")? },
            "tv-hdmi-audio" => Subject::Sound { format: text("format")?, is_passthrough: flag("passthrough")? },
            "tv-program" => Subject::Program {
                number: program(fields.value("program-number").ok()?)?,
                all: fields.get::<gst::Array>("programs").ok()?.iter().filter_map(program).collect(),
            },
            "tv-deinterlace" => Subject::Deinterlacing { is_active: flag("active")? },
            "tv-pip" => Subject::PictureInPicture { state: text("state")? },
            _ => return None,
        };
        Some(Self { subject, reason: reason?, details: fields.to_owned() })
    }
}
