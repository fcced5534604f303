//! User data: iTunes, QuickTime and 3GPP tags, and Nero chapters.

use super::boxes::{FourCc, FullBox, all, find};
use crate::reader::Reader;
use crate::{Chapter, Metadata, text};

pub(super) fn read(udta: Reader<'_>) -> Metadata {
    let tag = |apple, gpp| {
        let itunes = || text::decode(item_data(find(item_list(udta)?, &[apple])?)?);
        let quicktime = || text::decode(find(udta, &[apple])?.rest().get(4..)?);
        itunes().or_else(quicktime).or_else(|| gpp_string(udta, gpp))
    };
    Metadata {
        title: tag(b"\xA9nam", b"titl"),
        artist: tag(b"\xA9ART", b"perf"),
        album: tag(b"\xA9alb", b"albm"),
        chapters: find(udta, &[b"chpl"]).and_then(nero_chapters).unwrap_or_default(),
    }
}

pub(super) fn track_title(udta: Reader<'_>) -> Option<String> {
    find(udta, &[b"name"]).and_then(|name| text::decode(name.rest())).or_else(|| gpp_string(udta, b"titl"))
}

/// The encoder's delay and the true length, in audio frames, from iTunes' `iTunSMPB`.
pub(super) fn gapless(udta: Reader<'_>) -> Option<(u32, u64)> {
    let is_gapless = |item: &Reader<'_>| find(*item, &[b"name"]).is_some_and(|name| name.rest().ends_with(b"iTunSMPB"));
    let value = text::decode(item_data(all(item_list(udta)?, b"----").find(is_gapless)?)?)?;
    let mut fields = value.split_whitespace().map(|field| u64::from_str_radix(field, 16).ok());
    Some((fields.nth(1)??.try_into().ok()?, fields.nth(1)??))
}

fn item_list(udta: Reader<'_>) -> Option<Reader<'_>> {
    let mut meta = find(udta, &[b"meta"])?;
    // It is a full box in ISO files and a plain one in QuickTime.
    if meta.rest().starts_with(&[0; 4]) {
        meta.skip(4).ok()?;
    }
    find(meta, &[b"ilst"])
}

fn item_data(item: Reader<'_>) -> Option<&[u8]> {
    find(item, &[b"data"])?.rest().get(8..)
}

fn gpp_string(udta: Reader<'_>, name: &FourCc) -> Option<String> {
    text::decode(find(udta, &[name])?.rest().get(6..)?)
}

fn nero_chapters(mut chpl: Reader<'_>) -> Option<Vec<Chapter>> {
    if FullBox::read(&mut chpl).ok()?.version > 0 {
        chpl.skip(4).ok()?;
    }
    let count = chpl.u8().ok()?;
    let chapter = |_| {
        let start = i64::try_from(chpl.u64().ok()?).ok()?.checked_mul(100)?;
        let title_len = chpl.u8().ok()?;
        Some(Chapter { start, title: text::decode(chpl.take(title_len.into()).ok()?.rest()) })
    };
    Some((0..count).map_while(chapter).collect())
}
