//! A typed player over Tenfoot's `tvplaybin`.
//!
//! It links only GStreamer. The plugins are found at run time, where they are installed or in `GST_PLUGIN_PATH`.
//!
//! ```no_run
//! use tenfoot_player::{Event, Player};
//!
//! let mut player = Player::new()?;
//! player.open("film.mkv")?;
//! player.play()?;
//! while let Some(event) = player.next_event(None) {
//!     match event {
//!         Event::Decided(decision) => println!("{:?}: {}", decision.subject, decision.reason),
//!         Event::Failed(error) => return Err(error),
//!         Event::Ended => break,
//!         _ => {}
//!     }
//! }
//! # Ok::<(), tenfoot_player::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod event;
mod player;
mod track;

pub use event::{Decision, Event, Subject};
pub use gst;
pub use player::Player;
pub use track::{Track, TrackKind};

/// Why something could not be done.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// GStreamer does not know `tvplaybin`.
    #[error("Tenfoot's plugins are not installed, and not in GST_PLUGIN_PATH")]
    NotInstalled,
    /// The request does not apply to what is playing, as with a seek in a live stream.
    #[error("{0}")]
    Refused(&'static str),
    /// An element's error, whose message names the cause.
    #[error(transparent)]
    Media(#[from] gst::glib::Error),
}
