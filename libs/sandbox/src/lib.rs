//! Codec backends in a confined process of their own.
//!
//! A client such as [`Video`] has the same trait as the backend that it stands for. It starts a program that calls
//! [`serve`], sends it one request for each call, and checks all that comes back. Pictures cross in a sealed memory file.

mod checked;
mod client;
mod confine;
mod eager;
mod headers;
mod launcher;
mod process;
pub mod protocol;
pub mod serve;
mod shared;
mod supervisor;

pub use checked::Answer;
pub use client::{Audio, Images, Video};
pub use confine::confine;
pub use launcher::Launcher;
pub use shared::SharedMemory;
