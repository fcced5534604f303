//! Subtitles as text: files as people save them, and closed captions. All come out as [`markup`].

#![forbid(unsafe_code)]

mod cea608;
mod file;
pub mod markup;

pub use cea608::Captions;
pub use file::{Cue, Error, File, MAX_FILE_LEN};
