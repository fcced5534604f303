//! Which tracks are played.

use tenfoot_gst::autoplug::is_playable;

/// The ids of the streams not to decode: all but one video and one audio stream.
///
/// Of those that can be decoded, the one that the file suggests wins, and else the first.
pub fn passed_over(collection: &gst::StreamCollection) -> Vec<gst::glib::GString> {
    let playable: Vec<_> =
        collection.iter().filter(|stream| stream.caps().is_some_and(|caps| is_playable(&caps))).collect();
    let best = |kind| {
        let candidates = playable.iter().filter(|stream| stream.stream_type() == kind);
        candidates.min_by_key(|stream| !stream.stream_flags().contains(gst::StreamFlags::SELECT))
    };
    let chosen = [best(gst::StreamType::VIDEO), best(gst::StreamType::AUDIO)];
    // One that cannot be decoded is left to the decoding bin, which says what is missing, if none of its kind plays.
    let is_reported =
        |stream: &gst::Stream| stream.stream_type() != gst::StreamType::TEXT && best(stream.stream_type()).is_none();
    let others = collection.iter().filter(|stream| !chosen.contains(&Some(stream)) && !is_reported(stream));
    others.filter_map(|stream| stream.stream_id()).collect()
}
