//! Chapters and tags.

use super::ebml::Element;
use super::ids;
use crate::{Chapter, Metadata, limits};

/// The top-level chapters of the default edition.
pub(super) fn read_chapters(chapters: Element<'_>) -> Vec<Chapter> {
    let edition = chapters.all(ids::EDITION).min_by_key(|edition| edition.uint(ids::EDITION_IS_DEFAULT) != Some(1));
    let atoms = edition.into_iter().flat_map(|edition| edition.all(ids::CHAPTER));
    let chapter = |atom: Element<'_>| {
        let title = atom.child(ids::CHAPTER_DISPLAY).and_then(|display| display.text(ids::CHAPTER_STRING));
        Some(Chapter { start: atom.small(ids::CHAPTER_START)?, title })
    };
    atoms
        .filter(|atom| atom.uint(ids::CHAPTER_IS_HIDDEN) != Some(1))
        .filter_map(chapter)
        .take(limits::CHAPTERS.max as usize)
        .collect()
}

/// Adds the tags that are about the whole file.
pub(super) fn read_tags(tags: Element<'_>, metadata: &mut Metadata) {
    let names_a_part =
        |targets: Element<'_>| ids::TARGET_UIDS.iter().any(|&id| targets.uint(id).is_some_and(|uid| uid != 0));
    let global = tags.all(ids::TAG).filter(|tag| !tag.child(ids::TARGETS).is_some_and(names_a_part));
    for simple in global.flat_map(|tag| tag.all(ids::SIMPLE_TAG)) {
        let field = match simple.text(ids::TAG_NAME).map(|name| name.to_uppercase()).as_deref() {
            Some("TITLE") => &mut metadata.title,
            Some("ARTIST") => &mut metadata.artist,
            Some("ALBUM") => &mut metadata.album,
            _ => continue,
        };
        *field = field.take().or_else(|| simple.text(ids::TAG_STRING));
    }
}
