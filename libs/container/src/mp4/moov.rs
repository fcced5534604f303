//! The movie box and its tracks.

use super::boxes::{FourCc, FullBox, all, children, find, full_body, require};
use super::edits::{self, Span};
use super::encryption::{self, Described};
use super::fragment::SampleDefaults;
use super::stream::{Description, Stream};
use super::subtitles::{self, TextWrapping};
use super::{audio_entry, stbl, tags, video_entry};
use crate::reader::Reader;
use crate::{Error, Media, Metadata, Nanos, Orientation, Protection, Track, limits, text, to_nanos};

pub(super) struct Movie {
    /// Those that are exposed come first, then at most one that holds chapter titles.
    pub streams: Vec<Stream>,
    pub metadata: Metadata,
    pub is_fragmented: bool,
    /// Of a fragmented movie, as its header declares it.
    pub declared_duration: Option<Nanos>,
}

/// Reads a `moov`. A damaged track is left out with a warning.
pub(super) fn read(moov: Reader<'_>, file_start: u64, warnings: &mut Vec<Error>) -> Result<Movie, Error> {
    let timescale = read_timescale(&mut require(moov, b"mvhd")?)?;
    limits::TRACKS.check(all(moov, b"trak").count() as u64, moov.offset())?;
    let mvex = find(moov, &[b"mvex"]);
    let udta = find(moov, &[b"udta"]);
    let chapter_id = all(moov, b"trak").find_map(|trak| find(trak, &[b"tref", b"chap"])?.u32().ok());
    let mut streams = Vec::new();
    let mut damage: Vec<_> = children(moov).filter_map(Result::err).collect();
    for trak in all(moov, b"trak") {
        match read_track(moov, trak, timescale, file_start, warnings) {
            Ok(stream) => streams.extend(stream),
            Err(error) => damage.push(error),
        }
    }
    let is_chapters = |stream: &Stream| Some(stream.track.id) == chapter_id && stream.descriptions[0].text.is_some();
    let chapters =
        streams.iter().position(is_chapters).map(|index| Stream { holds_chapters: true, ..streams.remove(index) });
    if streams.is_empty() {
        return Err(damage.pop().unwrap_or_else(|| moov.malformed("the file has no audio, video or subtitle track")));
    }
    warnings.extend(damage.into_iter().map(|error| error.so("the track is left out")));
    streams.extend(chapters);
    for stream in &mut streams {
        if let Some(mvex) = mvex {
            stream.is_open = true;
            stream.defaults = SampleDefaults::from_mvex(mvex, stream.track.id).unwrap_or_default();
            // The list was written before the length was known.
            if let [only] = &mut stream.spans[..] {
                only.media_end = None;
            }
        }
        if let Some(gapless) = udta.and_then(tags::gapless) {
            trim_gapless(stream, gapless);
        }
    }
    let declared_duration = mvex.and_then(|mvex| {
        let mut mehd = find(mvex, &[b"mehd"])?;
        let ticks = FullBox::read(&mut mehd).ok()?.read_time(&mut mehd).ok()?;
        Some(to_nanos(ticks, timescale)).filter(|_| ticks > 0 && ticks != i64::from(u32::MAX))
    });
    let metadata = udta.map(tags::read).unwrap_or_default();
    Ok(Movie { streams, metadata, is_fragmented: mvex.is_some(), declared_duration })
}

/// Applies iTunes' trimming to an audio track whose edit list does not trim it.
fn trim_gapless(stream: &mut Stream, (delay, frames): (u32, u64)) {
    if let (Media::Audio(audio), [span @ Span { media_start: 0, .. }]) =
        (&stream.track.format.media, &mut stream.spans[..])
        && audio.rate == stream.timescale
    {
        span.media_start = delay.into();
        if (1..1 << 61).contains(&frames) {
            span.media_end = Some(span.media_start + frames as i64);
        }
    }
}

/// Reads an `mvhd` or `mdhd` up to the end of its duration.
fn read_timescale(header: &mut Reader<'_>) -> Result<u32, Error> {
    let word_len = FullBox::read(header)?.word_len();
    header.skip(2 * word_len)?;
    let timescale = header.u32()?;
    if timescale == 0 {
        return Err(header.malformed("the timescale is 0"));
    }
    header.skip(word_len)?;
    Ok(timescale)
}

struct TrackHeader {
    id: u32,
    is_enabled: bool,
    orientation: Orientation,
    size: (u32, u32),
}

fn read_track_header(mut tkhd: Reader<'_>) -> Result<TrackHeader, Error> {
    let full = FullBox::read(&mut tkhd)?;
    tkhd.skip(2 * full.word_len())?;
    let id = tkhd.u32()?;
    tkhd.skip(4 + full.word_len() + 16)?;
    let mut matrix = [0; 9];
    for sign in &mut matrix {
        *sign = tkhd.u32()?.cast_signed().signum();
    }
    let (mirrored, quarter_turns) = match (matrix[0], matrix[1], matrix[3], matrix[4]) {
        (0, 1, -1, 0) => (false, 1),
        (-1, 0, 0, -1) => (false, 2),
        (0, -1, 1, 0) => (false, 3),
        (-1, 0, 0, 1) => (true, 0),
        (0, -1, -1, 0) => (true, 1),
        (1, 0, 0, -1) => (true, 2),
        (0, 1, 1, 0) => (true, 3),
        _ => (false, 0),
    };
    let size = (tkhd.u32()? >> 16, tkhd.u32()? >> 16);
    Ok(TrackHeader { id, is_enabled: full.flags & 1 != 0, orientation: Orientation { mirrored, quarter_turns }, size })
}

/// None for tracks that are not for playing, such as hints, time codes and sensor data.
fn read_track(
    moov: Reader<'_>,
    trak: Reader<'_>,
    movie_timescale: u32,
    file_start: u64,
    warnings: &mut Vec<Error>,
) -> Result<Option<Stream>, Error> {
    let mdia = require(trak, b"mdia")?;
    let mut hdlr = require(mdia, b"hdlr")?;
    hdlr.skip(8)?;
    // The pictures of a HEIF sequence are video in all but name.
    let handler: FourCc = Some(hdlr.array()?).filter(|handler| handler != b"pict").unwrap_or(*b"vide");
    if !matches!(&handler, b"vide" | b"soun" | b"text" | b"sbtl" | b"subt" | b"subp") {
        return Ok(None);
    }
    let header = read_track_header(require(trak, b"tkhd")?)?;
    let mut mdhd = require(mdia, b"mdhd")?;
    let timescale = read_timescale(&mut mdhd)?;
    let tables = require(require(mdia, b"minf")?, b"stbl")?;
    let descriptions = read_descriptions(require(tables, b"stsd")?, handler, &header, timescale)?;
    let mut format = descriptions[0].format.clone();
    if let Some(dolby) = format.dolby_vision_mut() {
        dolby.base_track = find(trak, &[b"tref", b"vdep"]).and_then(|mut ids| ids.u32().ok());
    }
    let mut table = stbl::read(tables, file_start, format.pcm_frame_size())?;
    let mut key_groups = Vec::new();
    if let Some(default) = descriptions.iter().find_map(|description| description.encryption.as_ref()) {
        key_groups = encryption::read_groups(tables, default.scheme())?;
        let samples = 0..table.len();
        table.encryption.read(
            tables,
            Described { samples, default: Some(default), groups: &key_groups, base: file_start, window: moov },
        )?;
    }
    let spans =
        match find(trak, &[b"edts", b"elst"]).map(|elst| edits::read(elst, movie_timescale, timescale, warnings)) {
            Some(Ok(spans)) => spans,
            Some(Err(error)) => {
                warnings.push(error.so("the edit list is ignored"));
                vec![Span::default()]
            }
            None => vec![Span::default()],
        };
    let extended_language = find(mdia, &[b"elng"]).and_then(|elng| text::decode(full_body(elng).ok()?.rest()));
    let track = Track {
        id: header.id,
        format,
        language: extended_language.or_else(|| language(mdhd.u16().ok()?)),
        title: find(trak, &[b"udta"]).and_then(tags::track_title),
        is_default: header.is_enabled,
    };
    Ok(Some(Stream { key_groups, ..Stream::new(track, descriptions, timescale, table, spans) }))
}

fn read_descriptions(
    mut stsd: Reader<'_>,
    handler: FourCc,
    header: &TrackHeader,
    timescale: u32,
) -> Result<Vec<Description>, Error> {
    let iso_layout = FullBox::read(&mut stsd)?.version > 0;
    let count = limits::SAMPLE_DESCRIPTIONS.check(stsd.u32()?.into(), stsd.offset())?;
    let read = |child: Result<(FourCc, Reader<'_>), Error>| {
        let (name, entry) = child?;
        let (original, encryption) = encryption::read_entry(name, entry)?.unzip();
        let name = original.unwrap_or(name);
        let mut format = match &handler {
            b"vide" => video_entry::read(name, entry)?,
            b"soun" => audio_entry::read(name, entry, iso_layout, timescale)?,
            _ => subtitles::read_entry(name, entry, header.size)?,
        };
        if let Media::Video(video) = &mut format.media {
            video.orientation = header.orientation;
        }
        Ok(Description { text: TextWrapping::of(name).filter(|_| format.media == Media::Subtitle), format, encryption })
    };
    let mut descriptions = children(stsd).take(count).map(read).collect::<Result<Vec<_>, Error>>()?;
    if descriptions.is_empty() {
        return Err(stsd.malformed("a track has no sample description"));
    }
    // A clear lead has a description of its own, and must find its decryptor already there.
    let scheme = descriptions.iter().find_map(|description| Some(description.encryption.as_ref()?.scheme()));
    descriptions.iter_mut().for_each(|description| description.format.protection = scheme.map(Protection::Common));
    Ok(descriptions)
}

fn language(packed: u16) -> Option<String> {
    const MACINTOSH: [&str; 15] =
        ["eng", "fra", "deu", "ita", "nld", "swe", "spa", "dan", "por", "nor", "heb", "jpn", "ara", "fin", "ell"];
    if packed < 0x400 {
        return MACINTOSH.get(usize::from(packed)).map(|&code| code.to_owned());
    }
    let code: String = [10, 5, 0].into_iter().map(|shift| char::from((packed >> shift & 31) as u8 + 0x60)).collect();
    (code != "und" && code.chars().all(|letter| letter.is_ascii_lowercase())).then_some(code)
}
