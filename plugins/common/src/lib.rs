//! What the Tenfoot plugins share. Each plugin links its own copy.

pub mod audio_decoder;
pub mod autoplug;
mod caps;
pub mod color;
pub mod dolby;
pub mod edid;
mod error;
pub mod file_decoder;
pub mod meta;
mod plugin;
pub mod profile;
pub mod protection;
pub mod sandbox;
mod subclass;
pub mod subtitle;
mod surface;
mod task;

pub use caps::{codec_data, filtered, is_live, ratio, video_codec};
pub use error::{Warnings, let_play_out, place, post_codec_error, post_error};
pub use plugin::Locked;
pub use subclass::{
    ClassWithSpec, ElementSpec, LIBRARY_KEY, always_template, codec_metadata, filter_templates, metadata,
};
pub use surface::SharedSurface;
pub use task::PadTask;
