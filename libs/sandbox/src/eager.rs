//! Waiting a moment without sleeping. Waking a process takes longer than decoding most packets of sound.

use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use rustix::net::RecvFlags;

const LONGEST: Duration = Duration::from_micros(200);

/// Returns as soon as there is something to read, or after a moment.
pub(crate) fn linger(socket: &UnixStream) {
    let started = Instant::now();
    let is_silent = || {
        rustix::net::recv(socket, &mut [0u8; 1], RecvFlags::PEEK | RecvFlags::DONTWAIT) == Err(rustix::io::Errno::AGAIN)
    };
    while is_silent() && started.elapsed() < LONGEST {
        std::thread::yield_now();
    }
}
