//! Which tracks are played if the application does not say.

use gst::StreamType;
use tenfoot_gst::autoplug::is_playable;
use tenfoot_gst::{dolby, profile};
use tenfoot_requirements::DeviceProfile;

use super::layers::{self, Layers, Screen};

pub const TYPES: [StreamType; 3] = [StreamType::VIDEO, StreamType::AUDIO, StreamType::TEXT];

#[derive(Clone)]
pub struct Choice {
    pub stream: gst::Stream,
    pub reason: &'static str,
}

#[derive(Default)]
pub struct Selection {
    /// For each of the [`TYPES`].
    pub choices: [Option<Choice>; 3],
    /// The messages that say which tracks the device profile bars, and explain a choice between those of Dolby Vision.
    pub reports: Vec<gst::Structure>,
}

fn format(stream: &gst::Stream) -> Option<gst::Structure> {
    stream.caps()?.structure(0).map(tenfoot_gst::protection::decrypted)
}

/// An adaptive stream may not say what it is until it is fetched.
pub fn can_play(stream: &gst::Stream) -> bool {
    format(stream).is_none_or(|format| match stream.stream_type() {
        StreamType::TEXT => tenfoot_gst::subtitle::can_show(&format),
        _ => is_playable(&gst::Caps::from(format)),
    })
}

/// The track of the base layer of `combined`.
fn base_layer<'a>(streams: &'a [gst::Stream], combined: &gst::Stream) -> Option<&'a gst::Stream> {
    let track_id = |stream: &gst::Stream| format(stream)?.get::<u32>("track-id").ok();
    format(combined).filter(|format| format.name() == dolby::MEDIA_TYPE)?;
    let id = track_id(combined)?;
    streams
        .iter()
        .find(|&stream| stream != combined && stream.stream_type() == StreamType::VIDEO && track_id(stream) == Some(id))
}

/// Of the streams that can be decoded, the one that the file suggests wins, and else the first. Subtitles must be suggested.
///
/// Video beyond the `device` is passed over for any within it. If there is none, it is chosen, and fails with the reason.
pub fn select(
    streams: &[gst::Stream],
    wish: Layers,
    device: Option<&DeviceProfile>,
    screen: impl FnOnce() -> Screen,
) -> Selection {
    let refusal = |stream: &gst::Stream| profile::check(device?, format(stream)?.as_ref()).err();
    let is_allowed = |stream: &gst::Stream| can_play(stream) && refusal(stream).is_none();
    let has_allowed_video = device.is_some()
        && streams.iter().any(|stream| stream.stream_type() == StreamType::VIDEO && is_allowed(stream));
    let decodes = |stream: &gst::Stream| if has_allowed_video { is_allowed(stream) } else { can_play(stream) };
    let barred = streams.iter().filter(|_| has_allowed_video).filter_map(|stream| {
        let mut report = profile::describe(&refusal(stream)?, "tv-profile");
        report.set_if_some("track-id", format(stream)?.get::<u32>("track-id").ok());
        Some(report)
    });
    let mut reports: Vec<_> = barred.collect();
    let mut choices = TYPES.map(|kind| {
        let of_kind = || streams.iter().filter(|stream| stream.stream_type() == kind);
        let plays = |stream: &&gst::Stream| decodes(stream) || base_layer(streams, stream).is_some_and(decodes);
        let suggested = of_kind().filter(|stream| stream.stream_flags().contains(gst::StreamFlags::SELECT)).find(plays);
        let first = || {
            of_kind()
                .filter(|_| kind != StreamType::TEXT)
                .find(plays)
                .map(|stream| (stream, "it is the first that can be played"))
        };
        let (stream, reason) = suggested.map(|stream| (stream, "the file suggests it")).or_else(first)?;
        Some(Choice { stream: stream.clone(), reason })
    });
    if let Some(video) = &mut choices[0]
        && let Some(format) = format(&video.stream).filter(|format| format.name() == dolby::MEDIA_TYPE)
        && let Some(record) = dolby::read_record(&format)
    {
        let (base, caps) = (base_layer(streams, &video.stream).filter(|base| decodes(base)), gst::Caps::from(format));
        let (is_combined, reason) = match refusal(&video.stream) {
            Some(_) if has_allowed_video => (false, "the device profile does not allow the combined layers"),
            _ => layers::choose(wish, &caps, record.base_signal().filter(|_| base.is_some()), screen),
        };
        base.into_iter().filter(|_| !is_combined).for_each(|base| video.stream = base.clone());
        let fields = gst::Structure::builder("tv-dolby-vision")
            .field("track", if is_combined { "combined" } else { "base-layer" });
        reports.push(fields.field("reason", reason).field("caps", caps).build());
    }
    Selection { choices, reports }
}
