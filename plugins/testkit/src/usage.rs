//! What this process holds, for the tests of leaks. Such a test must be alone in its program.

#[derive(Debug)]
pub struct Usage {
    pub descriptors: usize,
    pub threads: usize,
    /// Bytes that are allocated and not freed, and those of mapped shared pictures.
    pub memory: u64,
    /// The most that has ever been resident.
    pub peak_memory: u64,
}

impl Usage {
    pub fn now() -> Self {
        let count = |folder| std::fs::read_dir(folder).expect("/proc is there").count();
        let status = std::fs::read_to_string("/proc/self/status").expect("/proc is there");
        let bytes = |name: &str| {
            let line = status.lines().find_map(|line| line.strip_prefix(name)).expect("Linux states it");
            line.trim_end_matches("kB").trim().parse::<u64>().expect("it is a number") << 10
        };
        Self {
            descriptors: count("/proc/self/fd"),
            threads: count("/proc/self/task"),
            memory: allocated() + bytes("RssShmem:"),
            peak_memory: bytes("VmHWM:"),
        }
    }

    /// Once GLib's idle threads have ended. They linger in their pool for half a second, each with a cache of freed memory.
    pub fn settled() -> Self {
        let mut last = Self::now();
        loop {
            std::thread::sleep(std::time::Duration::from_millis(700));
            gst::glib::ThreadPool::stop_unused_threads();
            std::thread::sleep(std::time::Duration::from_millis(100));
            let now = Self::now();
            if now.threads >= last.threads {
                return now;
            }
            last = now;
        }
    }

    /// Memory may grow by `slack` bytes.
    pub fn assert_no_growth_since(&self, before: &Self, slack: u64) {
        println!("{before:?} to {self:?}");
        let has_grown = self.descriptors > before.descriptors || self.threads > before.threads;
        assert!(!has_grown && self.memory <= before.memory + slack, "{before:?} to {self:?}");
    }
}

/// Resident memory would count what the allocator keeps for later too.
#[allow(unsafe_code)]
fn allocated() -> u64 {
    // SAFETY: it only reads the allocator's counters, under its locks.
    let counters = unsafe { libc::mallinfo2() };
    (counters.uordblks + counters.hblkhd) as u64
}
