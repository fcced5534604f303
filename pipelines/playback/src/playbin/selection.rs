//! Which tracks are played.

use tenfoot_gst::autoplug::is_playable;
use tenfoot_gst::{dolby, profile};
use tenfoot_requirements::DeviceProfile;

use super::layers::{self, Layers, Screen};

#[derive(Default)]
pub struct Selection {
    /// The ids of the streams not to decode: all but one video and one audio stream.
    pub passed_over: Vec<gst::glib::GString>,
    /// The messages that say which tracks the device profile bars, and explain a choice between those of Dolby Vision.
    pub reports: Vec<gst::Structure>,
}

fn format(stream: &gst::Stream) -> Option<gst::Structure> {
    stream.caps()?.structure(0).map(tenfoot_gst::protection::decrypted)
}

/// The track of the base layer of `combined`.
fn base_layer(collection: &gst::StreamCollection, combined: &gst::Stream) -> Option<gst::Stream> {
    let track_id = |stream: &gst::Stream| format(stream)?.get::<u32>("track-id").ok();
    format(combined).filter(|format| format.name() == dolby::MEDIA_TYPE)?;
    let id = track_id(combined)?;
    collection.iter().find(|stream| {
        stream != combined && stream.stream_type() == gst::StreamType::VIDEO && track_id(stream) == Some(id)
    })
}

/// Of the streams that can be decoded, the one that the file suggests wins, and else the first.
///
/// Video beyond the `device` is passed over for any within it. If there is none, it is chosen, and fails with the reason.
pub fn select(
    collection: &gst::StreamCollection,
    wish: Layers,
    device: Option<&DeviceProfile>,
    screen: impl FnOnce() -> Screen,
) -> Selection {
    let has_decoder = |stream: &gst::Stream| stream.caps().is_some_and(|caps| is_playable(&caps));
    let refusal = |stream: &gst::Stream| profile::check(device?, format(stream)?.as_ref()).err();
    let is_allowed = |stream: &gst::Stream| has_decoder(stream) && refusal(stream).is_none();
    let has_allowed_video =
        collection.iter().any(|stream| stream.stream_type() == gst::StreamType::VIDEO && is_allowed(&stream));
    let decodes = |stream: &gst::Stream| if has_allowed_video { is_allowed(stream) } else { has_decoder(stream) };
    let barred = collection.iter().filter(|_| has_allowed_video).filter_map(|stream| {
        let mut report = profile::describe(&refusal(&stream)?, "tv-profile");
        report.set_if_some("track-id", format(&stream)?.get::<u32>("track-id").ok());
        Some(report)
    });
    let mut reports: Vec<_> = barred.collect();
    let playable: Vec<_> = collection
        .iter()
        .filter(|stream| decodes(stream) || base_layer(collection, stream).is_some_and(|base| decodes(&base)))
        .collect();
    let best = |kind| {
        let candidates = playable.iter().filter(|stream| stream.stream_type() == kind);
        candidates.min_by_key(|stream| !stream.stream_flags().contains(gst::StreamFlags::SELECT)).cloned()
    };
    let mut video = best(gst::StreamType::VIDEO);
    if let Some((stream, caps)) =
        video.clone().and_then(|stream| format(&stream).map(|format| (stream, gst::Caps::from(format))))
        && let Some(record) =
            caps.structure(0).filter(|format| format.name() == dolby::MEDIA_TYPE).and_then(dolby::read_record)
    {
        let base = base_layer(collection, &stream).filter(decodes);
        let (is_combined, reason) = match refusal(&stream) {
            Some(_) if has_allowed_video => (false, "the device profile does not allow the combined layers"),
            _ => layers::choose(wish, &caps, record.base_signal().filter(|_| base.is_some()), screen),
        };
        video = if is_combined { video } else { base };
        let fields = gst::Structure::builder("tv-dolby-vision")
            .field("track", if is_combined { "combined" } else { "base-layer" });
        reports.push(fields.field("reason", reason).field("caps", caps).build());
    }
    let chosen = [video, best(gst::StreamType::AUDIO)];
    // One that cannot be decoded is left to the decoding bin, which says what is missing, if none of its kind plays.
    let is_reported =
        |stream: &gst::Stream| stream.stream_type() != gst::StreamType::TEXT && best(stream.stream_type()).is_none();
    let others = collection.iter().filter(|stream| !chosen.contains(&Some(stream.clone())) && !is_reported(stream));
    Selection { passed_over: others.filter_map(|stream| stream.stream_id()).collect(), reports }
}
