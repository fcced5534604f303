//! Tags and chapters.

use gst::tags;
use tenfoot_container::{Media, Metadata, Nanos, Orientation, Track};

pub fn of_track(track: &Track, caps: &gst::Caps) -> gst::TagList {
    let mut list = gst::TagList::new();
    let tags = list.make_mut();
    // Streams of a kind that GStreamer has no name for go without.
    let _ = gst_pbutils::pb_utils_add_codec_description_to_tag_list(tags, caps);
    if let Some(language) = &track.language {
        let short = gst_tag::language_codes::language_code_iso_639_1(language);
        add::<tags::LanguageCode>(tags, Some(short.map_or(language, |short| short.as_str())));
    }
    add::<tags::Title>(tags, track.title.as_deref());
    if let Media::Video(video) = &track.format.media
        && video.orientation != Orientation::default()
    {
        let flip = if video.orientation.mirrored { "flip-" } else { "" };
        let degrees = 90 * u32::from(video.orientation.quarter_turns);
        add::<tags::ImageOrientation>(tags, Some(&format!("{flip}rotate-{degrees}")));
    }
    list
}

pub fn global(container: &str, metadata: &Metadata) -> gst::TagList {
    let mut list = gst::TagList::new();
    let tags = list.make_mut();
    tags.set_scope(gst::TagScope::Global);
    add::<tags::ContainerFormat>(tags, Some(container));
    add::<tags::Title>(tags, metadata.title.as_deref());
    add::<tags::Artist>(tags, metadata.artist.as_deref());
    add::<tags::Album>(tags, metadata.album.as_deref());
    list
}

fn add<'a, T: gst::Tag<'a, TagType = &'a str>>(tags: &mut gst::TagListRef, text: Option<&'a str>) {
    if let Some(text) = text {
        tags.add::<T>(&text, gst::TagMergeMode::Replace);
    }
}

pub fn toc(metadata: &Metadata, duration: Option<Nanos>) -> Option<gst::Toc> {
    let first = metadata.chapters.first()?;
    let end = duration.unwrap_or(-1);
    let mut edition = gst::TocEntry::new(gst::TocEntryType::Edition, "edition");
    edition.make_mut().set_start_stop_times(first.start, end);
    for (index, chapter) in metadata.chapters.iter().enumerate() {
        let mut entry = gst::TocEntry::new(gst::TocEntryType::Chapter, &format!("chapter-{}", index + 1));
        let stop = metadata.chapters.get(index + 1).map_or(end, |next| next.start);
        entry.make_mut().set_start_stop_times(chapter.start, stop);
        let mut title = gst::TagList::new();
        add::<tags::Title>(title.make_mut(), chapter.title.as_deref());
        entry.make_mut().set_tags(Some(title));
        edition.make_mut().append_sub_entry(entry);
    }
    let mut toc = gst::Toc::new(gst::TocScope::Global);
    toc.make_mut().append_entry(edition);
    Some(toc)
}
