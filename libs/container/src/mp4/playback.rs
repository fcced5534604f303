//! Giving out the samples of all tracks in a good order.

use super::stream::{Stream, Upcoming};
use super::{Mp4, subtitles};
use crate::{
    Access, Chapter, Error, Event, Input, MILLISECOND, Nanos, Payload, SECOND, Sample, Stop, TrackKind, limits,
    to_nanos,
};

/// Tracks that lie further apart than this in the file are worth a round trip each to read side by side.
const WORST_INTERLEAVE: Nanos = 10 * SECOND;
const PCM_BUFFERS_PER_SECOND: u32 = 25;
const PCM_BUFFER_BYTES: u32 = 1 << 20;

/// The stretch of time within which samples are read in the order of the file. None keeps to that order throughout.
pub(super) fn reading_stride(streams: &[Stream], access: Access) -> Option<Nanos> {
    let playing = || streams.iter().filter(|stream| stream.kind() != TrackKind::Subtitle);
    let last_start = playing().filter_map(|stream| stream.table.get(0)).map(|entry| entry.offset).max();
    let runs_ahead = |stream: &Stream| {
        let later = stream.table.count_before(WORST_INTERLEAVE / SECOND * i64::from(stream.timescale));
        stream.table.get(later).is_some_and(|entry| Some(entry.offset) < last_start)
    };
    match access {
        Access::Random => Some(250 * MILLISECOND),
        Access::Seekable if playing().any(runs_ahead) => Some(2 * SECOND),
        _ => None,
    }
}

impl Mp4 {
    /// The track whose sample is due.
    pub(super) fn due(&self, access: Access) -> Option<(usize, Upcoming)> {
        let candidates =
            self.streams.iter().enumerate().filter_map(|(index, stream)| Some((index, stream.upcoming()?)));
        candidates.min_by_key(|&(index, Upcoming { entry, time })| match self.stride {
            _ if self.streams[index].holds_chapters && access == Access::Random => (Nanos::MIN, 0),
            Some(stride) => (time.div_euclid(stride), entry.offset),
            None => (0, entry.offset),
        })
    }

    /// The event for a track's upcoming sample: first what must be announced, then the sample.
    pub(super) fn play(&mut self, input: &Input<'_>, track: usize, upcoming: Upcoming) -> Result<Option<Event>, Stop> {
        let entry = upcoming.entry;
        let stream = &mut self.streams[track];
        let is_pcm = stream.track.format.pcm_frame_size().is_some() && stream.track.format.protection.is_none();
        let pcm_count =
            (stream.timescale / PCM_BUFFERS_PER_SECOND / entry.duration.max(1)).min(PCM_BUFFER_BYTES / entry.size);
        let count = if is_pcm { pcm_count.clamp(1, entry.alike) } else { 1 };

        let (len, description) = match check(stream, input, upcoming, count) {
            Ok(checked) => checked,
            Err(error) => return Ok(self.skip_sample(track, upcoming, error)),
        };
        let bytes = input.read(entry.offset, len, "a sample")?;
        let (edit, pts) = (stream.edit(), stream.media_time(entry.pts));
        if stream.holds_chapters {
            if (self.chapters.len() as u64) < limits::CHAPTERS.max {
                self.chapters
                    .push(Chapter { start: edit.to_timeline(pts).max(0), title: subtitles::timed_text(bytes) });
            }
            stream.advance(1);
            if stream.upcoming().is_some() || self.chapters.len() <= self.metadata.chapters.len() {
                return Ok(None);
            }
            self.metadata.chapters = std::mem::take(&mut self.chapters);
            return Ok(Some(Event::Metadata(self.metadata.clone())));
        }
        if stream.announced_description != entry.description {
            stream.announced_description = entry.description;
            return Ok(Some(Event::Format {
                track,
                format: Box::new(stream.descriptions[description].format.clone()),
            }));
        }
        let payload = match stream.descriptions[description].text {
            Some(wrapping) => wrapping.to_markup(bytes).map(|markup| Payload::Owned(markup.into_bytes())),
            None => Some(Payload::Range { offset: entry.offset, len }),
        };
        let end = stream.media_time(entry.pts.saturating_add(i64::from(entry.duration) * i64::from(count)));
        let dts = Some(to_nanos(entry.dts, stream.timescale));
        let duration = Some(end - pts).filter(|&duration| duration > 0);
        let encryption =
            stream.descriptions[description].encryption.as_ref().and_then(|_| stream.encryption()).map(Box::new);
        stream.advance(count);
        self.is_skipping = false;
        Ok(payload.map(|payload| {
            Event::Sample(Sample { dts, duration, encryption, ..Sample::new(track, Some(pts), entry.is_sync, payload) })
        }))
    }

    /// Passes over a sample that cannot be read, with one warning for a row of them.
    fn skip_sample(&mut self, track: usize, upcoming: Upcoming, error: Error) -> Option<Event> {
        let stream = &mut self.streams[track];
        if error.kind == crate::ErrorKind::Truncated {
            // Go on while the samples are only misplaced: the file is cut short if the last one is missing too.
            let last = stream.table.get(stream.table.len() - 1);
            if last.is_some_and(|last| last.offset.saturating_add(last.size.into()) > error.offset) {
                stream.abandon();
                self.truncation.get_or_insert(error);
                return None;
            }
        }
        stream.advance(upcoming.entry.alike);
        let error = match error.kind {
            crate::ErrorKind::Truncated => Error::malformed(upcoming.entry.offset, "a sample lies outside the file"),
            _ => error,
        };
        (!std::mem::replace(&mut self.is_skipping, true)).then(|| Event::Warning(error.so("it is skipped")))
    }
}

/// The length and the description of `count` samples, if they can be read.
fn check(
    stream: &Stream,
    input: &Input<'_>,
    Upcoming { entry, time }: Upcoming,
    count: u32,
) -> Result<(usize, usize), Error> {
    let len = limits::SAMPLE_BYTES.check(u64::from(entry.size) * u64::from(count), entry.offset)?;
    if input.ends_before(entry.offset + len as u64) {
        let seconds = time.max(0) as f64 / SECOND as f64;
        let missing = format!("{seconds:.2} s into track {}", stream.track.id);
        return Err(Error::truncated(input.length.unwrap_or_default(), missing));
    }
    if entry.offset < input.offset && !input.access.can_seek() {
        return Err(Error::unsupported(entry.offset, "a sample lies behind what was read, and the source cannot seek"));
    }
    let description = entry.description as usize;
    if description >= stream.descriptions.len() {
        return Err(Error::malformed(entry.offset, "a sample refers to a description that its track lacks"));
    }
    if stream.descriptions[description].encryption.is_some() && !stream.is_encryption_known() {
        return Err(Error::malformed(entry.offset, "it is not known how a sample is encrypted"));
    }
    Ok((len, description))
}
