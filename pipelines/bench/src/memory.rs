//! The peak memory of a process together with its codec processes.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

pub struct Watch(Sender<()>, JoinHandle<u64>);

impl Watch {
    pub fn start(id: u32) -> Self {
        let (alive, ended) = channel();
        let watch = move || {
            let mut peak = 0;
            while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                peak = peak.max(sum_of_peaks(&id.to_string()));
            }
            peak
        };
        Self(alive, std::thread::spawn(watch))
    }

    /// In bytes. What two of them share counts twice.
    pub fn finish(self) -> u64 {
        drop(self.0);
        self.1.join().unwrap_or_default()
    }
}

fn sum_of_peaks(id: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap_or_default();
    let own =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<u64>().ok());
    let threads = std::fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten();
    let children: String =
        threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok()).collect();
    (own.unwrap_or(0) << 10) + children.split_whitespace().map(sum_of_peaks).sum::<u64>()
}
