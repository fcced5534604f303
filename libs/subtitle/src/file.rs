//! SubRip, WebVTT and the text of SubStation Alpha.

use std::time::Duration;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::markup;

/// A film's subtitles take 0.1 MiB.
pub const MAX_FILE_LEN: usize = 16 << 20;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cue {
    pub start: Duration,
    pub end: Duration,
    pub markup: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct File {
    pub cues: Vec<Cue>,
    pub encoding: &'static str,
    /// The numbers of the lines whose times cannot be read. Their cues are left out.
    pub bad_lines: Vec<usize>,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("it is over the limit of {} MiB", MAX_FILE_LEN >> 20)]
    TooLong,
    #[error("no encoding is named {0:?}")]
    UnknownEncoding(String),
    #[error("it has no cue of SRT, WebVTT or SSA, such as \"00:00:01,000 --> 00:00:02,000\" and a line of text")]
    NoCues,
}

impl File {
    /// `fallback` names the encoding of a file that is not Unicode. Without it, that is Windows-1252.
    pub fn parse(bytes: &[u8], fallback: Option<&str>) -> Result<Self, Error> {
        if bytes.len() > MAX_FILE_LEN {
            return Err(Error::TooLong);
        }
        let named = |name: &str| Encoding::for_label(name.as_bytes()).ok_or(Error::UnknownEncoding(name.into()));
        let (text, encoding, _) = unicode_of(bytes).unwrap_or(fallback.map_or(Ok(WINDOWS_1252), named)?).decode(bytes);
        // Files that have been joined have a byte order mark in the middle, and DOS ends one with Ctrl-Z.
        let text = text.replace(['\0', '\u{FEFF}', '\u{1A}'], "").replace("\r\n", "\n").replace('\r', "\n");
        let lines: Vec<_> = text.lines().map(str::trim).collect();
        let mut file = Self { cues: Vec::new(), encoding: encoding.name(), bad_lines: Vec::new() };
        if lines.iter().any(|line| line.eq_ignore_ascii_case("[events]")) {
            file.read_events(&lines);
        } else {
            file.read_blocks(&lines);
        }
        file.cues.sort_by_key(|cue| cue.start);
        if file.cues.is_empty() { Err(Error::NoCues) } else { Ok(file) }
    }

    fn read_blocks(&mut self, lines: &[&str]) {
        let is_vtt = lines.iter().find(|line| !line.is_empty()).is_some_and(|line| line.starts_with("WEBVTT"));
        let starts: Vec<_> = (0..lines.len()).filter(|&index| split_times(lines[index]).is_some()).collect();
        for (place, &at) in starts.iter().enumerate() {
            let next = starts.get(place + 1);
            let body = &lines[at + 1..next.copied().unwrap_or(lines.len())];
            let mut text: Vec<_> = if is_vtt {
                body.iter().copied().take_while(|line| !line.is_empty()).collect()
            } else {
                body.iter().copied().filter(|line| !line.is_empty()).collect()
            };
            // In a file with no cue numbers, a number before a blank line is text.
            let is_numbered = lines[..starts[0]].iter().any(|line| !line.is_empty());
            let may_be_number = !is_vtt && next.is_some() && (is_numbered || body.last() != Some(&""));
            text.pop_if(|last| may_be_number && last.bytes().all(|byte| byte.is_ascii_digit()));
            let (start, end) = split_times(lines[at]).unwrap_or_default();
            self.add(at, [start, end.split_whitespace().next().unwrap_or_default()], &text.join("\n"));
        }
    }

    fn read_events(&mut self, lines: &[&str]) {
        for (index, event) in
            lines.iter().enumerate().filter_map(|(index, line)| Some((index, line.strip_prefix("Dialogue:")?)))
        {
            match event.splitn(10, ',').collect::<Vec<_>>()[..] {
                [_, start, end, _, _, _, _, _, _, text] => self.add(index, [start, end], text),
                _ => self.bad_lines.push(index + 1),
            }
        }
    }

    fn add(&mut self, index: usize, times: [&str; 2], text: &str) {
        match times.map(parse_time) {
            [Some(start), Some(end)] if start <= end => {
                let markup = markup::from_cue(&without_overrides(text));
                self.cues.extend((!markup.trim().is_empty()).then_some(Cue { start, end, markup }));
            }
            _ => self.bad_lines.push(index + 1),
        }
    }
}

/// A byte order mark overrides this.
fn unicode_of(bytes: &[u8]) -> Option<&'static Encoding> {
    // Times are ASCII, so in UTF-16 many high bytes are zero.
    let start = &bytes[..bytes.len().min(4096)];
    let [even, odd] = [0, 1].map(|first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count());
    if even.abs_diff(odd) > start.len() / 16 {
        return Some(if odd > even { UTF_16LE } else { UTF_16BE });
    }
    // It may be cut off inside its last character.
    std::str::from_utf8(bytes)
        .err()
        .is_none_or(|error| error.error_len().is_none() && !bytes[..error.valid_up_to()].is_ascii())
        .then_some(UTF_8)
}

/// Both sides of the arrow, which a word processor may have restyled, in a line that starts like a time.
fn split_times(line: &str) -> Option<(&str, &str)> {
    let (start, end) = line.split_once(['>', '→'])?;
    let time = start.trim_end_matches(['-', '–', '—', ' ', '\t', '\u{A0}']);
    let has_arrow = time.len() < start.len() || line.contains('→');
    (has_arrow && time.starts_with(|first: char| first.is_ascii_digit()) && time.contains(':') && !time.contains(' '))
        .then_some((time, end))
}

fn parse_time(text: &str) -> Option<Duration> {
    let text = text.trim();
    let with_colon = || text.rsplit_once(':').filter(|_| text.matches(':').count() == 3);
    let (clock, fraction) = text.split_once([',', '.']).or_else(with_colon).unwrap_or((text, "0"));
    let number = |digits: &str| digits.parse::<u32>().ok().map(u64::from);
    let seconds = match clock.split(':').map(number).collect::<Option<Vec<_>>>()?[..] {
        [hours @ ..10_000, minutes, seconds] => hours * 3600 + minutes * 60 + seconds,
        [minutes @ ..600_000, seconds] => minutes * 60 + seconds,
        _ => return None,
    };
    number(fraction)?;
    Some(Duration::from_millis(seconds * 1000 + number(format!("{fraction:0<3}").get(..3)?)?))
}

/// SubStation's `{\an8}` and the like, which SRT files have too.
fn without_overrides(text: &str) -> String {
    let mut pieces = text.split("{\\");
    let first = pieces.next().unwrap_or_default();
    let plain: String =
        [first].into_iter().chain(pieces.map(|piece| piece.split_once('}').map_or(piece, |parts| parts.1))).collect();
    plain.replace("\\N", "\n").replace("\\h", "\u{A0}")
}
