//! The run-length pictures of Blu-ray and DVD subtitles.

mod pgs;
mod vobsub;

use std::time::Duration;

/// Of all pictures on a page. UHD Blu-ray draws on 1920x1080.
const MAX_PIXELS: usize = 4096 * 2304;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Picture {
    /// Left, top, width and height, on the page.
    pub area: [u16; 4],
    pub bgra: Vec<u8>,
}

/// What replaces all that was shown before.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Page {
    /// None if that is the video's.
    pub size: Option<[u16; 2]>,
    pub pictures: Vec<Picture>,
    pub duration: Option<Duration>,
}

pub enum Bitmaps {
    Pgs(pgs::Pgs),
    VobSub(vobsub::VobSub),
}

impl Bitmaps {
    pub fn pgs() -> Self {
        Self::Pgs(pgs::Pgs::default())
    }

    /// `index` is the text of its `.idx` file, with the size and the palette.
    pub fn vobsub(index: &str) -> Self {
        Self::VobSub(vobsub::VobSub::new(index))
    }

    /// The page that this packet completes, if it does. The error is for a damaged one.
    pub fn push(&mut self, packet: &[u8]) -> Result<Option<Page>, Damaged> {
        match self {
            Self::Pgs(pgs) => pgs.push(packet),
            Self::VobSub(vobsub) => vobsub.read(packet).map(Some),
        }
        .ok_or(Damaged)
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("a subtitle picture is damaged")]
pub struct Damaged;

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_be_bytes)
}
