//! Subtitle files as people save them and closed captions, which come out as [`markup`], and the pictures of discs.

#![forbid(unsafe_code)]

mod bitmap;
mod cea608;
mod file;
pub mod markup;

pub use bitmap::{Bitmaps, Damaged, Page, Picture};
pub use cea608::Captions;
pub use file::{Cue, Error, File, MAX_FILE_LEN};
