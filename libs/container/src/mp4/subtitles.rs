//! Subtitle sample entries, and the text in their samples.

use super::boxes::{FourCc, all, find, require};
use super::esds;
use crate::reader::Reader;
use crate::{Codec, Error, Format, Media, text};

/// How a sample wraps its text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum TextWrapping {
    TimedText,
    WebVtt,
}

impl TextWrapping {
    pub fn of(name: FourCc) -> Option<Self> {
        match &name {
            b"tx3g" | b"text" => Some(Self::TimedText),
            b"wvtt" => Some(Self::WebVtt),
            _ => None,
        }
    }

    /// The sample as [`Codec::Text`], or None for the blank between two cues.
    pub fn to_markup(self, sample: &[u8]) -> Option<String> {
        match self {
            Self::TimedText => timed_text(sample).map(|plain| tenfoot_subtitle::markup::from_plain(&plain)),
            Self::WebVtt => {
                let cues =
                    all(Reader::new(sample, 0), b"vttc").filter_map(|cue| text::decode(find(cue, &[b"payl"])?.rest()));
                cues.map(|cue| tenfoot_subtitle::markup::from_cue(&cue)).reduce(|above, below| above + "\n" + &below)
            }
        }
    }
}

pub(super) fn timed_text(sample: &[u8]) -> Option<String> {
    let (len, rest) = sample.split_first_chunk()?;
    text::decode(rest.get(..usize::from(u16::from_be_bytes(*len)))?)
}

/// `size` is the track's, which a bitmap's position refers to.
pub(super) fn read_entry(name: FourCc, mut entry: Reader<'_>, size: (u32, u32)) -> Result<Format, Error> {
    entry.skip(8)?;
    let (codec, config) = match &name {
        _ if TextWrapping::of(name).is_some() => (Codec::Text, Vec::new()),
        b"stpp" => (Codec::Ttml, Vec::new()),
        b"mp4s" => match esds::read(require(entry, b"esds")?)? {
            (Codec::VobSub, palette) => (Codec::VobSub, vobsub_header(&palette, size).into_bytes()),
            other => other,
        },
        _ => (Codec::unknown(&name), Vec::new()),
    };
    Ok(Format::new(codec, config, Media::Subtitle))
}

fn vobsub_header(palette: &[u8], (width, height): (u32, u32)) -> String {
    let to_rgb = |&[_, y, cr, cb]: &[u8; 4]| {
        let (y, cb, cr) = (1.164 * (f32::from(y) - 16.0), f32::from(cb) - 128.0, f32::from(cr) - 128.0);
        let [r, g, b] = [y + 1.596 * cr, y - 0.392 * cb - 0.813 * cr, y + 2.017 * cb].map(|value| value.round() as u8);
        format!("{r:02x}{g:02x}{b:02x}")
    };
    let colors: Vec<_> = palette.as_chunks().0.iter().take(16).map(to_rgb).collect();
    format!("size: {width}x{height}\npalette: {}\n", colors.join(", "))
}
