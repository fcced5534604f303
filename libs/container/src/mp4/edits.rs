//! Edit lists.

use super::boxes::FullBox;
use crate::reader::Reader;
use crate::{Error, Nanos, limits, to_nanos};

const NORMAL_RATE: u32 = 0x1_0000;

/// A stretch of a track that is shown. Media times are in the track's ticks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Span {
    pub start: Nanos,
    pub media_start: i64,
    pub media_end: Option<i64>,
}

/// The spans of an `elst`, never none. Empty edits only push the later ones back.
pub(super) fn read(
    mut elst: Reader<'_>,
    movie_timescale: u32,
    timescale: u32,
    warnings: &mut Vec<Error>,
) -> Result<Vec<Span>, Error> {
    let full = FullBox::read(&mut elst)?;
    let count = elst.u32()?;
    limits::EDITS.check(count.into(), elst.offset())?;
    let mut spans = Vec::new();
    let mut odd_rate = None;
    let mut elapsed = 0i64;
    for (number, mut entry) in (1..).zip(elst.entries(count, 2 * full.word_len() + 4)?) {
        let duration = full.read_time(&mut entry)?;
        let media_start = match full.version {
            0 => entry.u32()?.cast_signed().into(),
            _ => entry.u64()?.cast_signed().min(1 << 61),
        };
        let rate = entry.u32()?;
        // A length of 0 means "to the end" if nothing else is shown, and else nothing.
        let is_open = duration == 0 && number == count && spans.is_empty();
        if media_start >= 0 && (duration > 0 || is_open) {
            let (movie, track) = (i128::from(movie_timescale), i128::from(timescale));
            let ticks = ((i128::from(duration) * track + movie / 2) / movie).min(1 << 61) as i64;
            let media_end = (!is_open).then_some(media_start + ticks);
            spans.push(Span { start: to_nanos(elapsed, movie_timescale), media_start, media_end });
            odd_rate = odd_rate.or((rate != NORMAL_RATE && rate != 0).then_some(entry.offset()));
        }
        elapsed = elapsed.saturating_add(duration);
    }
    warnings.extend(
        odd_rate.map(|offset| Error::unsupported(offset, "an edit changes the speed; it plays at normal speed")),
    );
    if spans.is_empty() {
        spans.push(Span { start: to_nanos(elapsed, movie_timescale), ..Span::default() });
    }
    Ok(spans)
}
