//! Giving up all rights but those of computing, and of talking over the descriptors that are kept.

#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::os::fd::RawFd;

use rustix::process::{Resource, Rlimit, Signal};
use rustix::thread::{CapabilitySet, CapabilitySets};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule,
};

/// For libraries, and for the address space that threads and the allocator reserve and do not use.
const SPARE_ADDRESSES: u64 = 6 << 30;

type Failure = Box<dyn std::error::Error>;

/// Confines this process for good. It keeps its standard streams and the descriptors in `kept`, and may use `memory` bytes
/// besides the shared pictures. No other descriptor may have an owner that would close it again.
pub fn confine(kept: &[RawFd], memory: u64) -> Result<(), Failure> {
    rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
    close_all_but(kept)?;
    for (resource, most) in [
        (Resource::Core, 0),
        (Resource::Data, memory),
        (Resource::As, memory + crate::shared::ARENA_LEN + SPARE_ADDRESSES),
    ] {
        let most = Some(rustix::process::getrlimit(resource).current.map_or(most, |current| current.min(most)));
        rustix::process::setrlimit(resource, Rlimit { current: most, maximum: most })?;
    }
    let none = CapabilitySet::empty();
    rustix::thread::set_capabilities(None, CapabilitySets { effective: none, permitted: none, inheritable: none })?;
    // This sets no_new_privs too.
    Ok(seccompiler::apply_filter_all_threads(&filter()?)?)
}

fn close_all_but(kept: &[RawFd]) -> std::io::Result<()> {
    let names: Vec<_> = std::fs::read_dir("/proc/self/fd")?
        .map(|entry| entry.map(|entry| entry.file_name()))
        .collect::<Result<_, _>>()?;
    for descriptor in names
        .iter()
        .filter_map(|name| name.to_str()?.parse().ok())
        .filter(|descriptor| *descriptor > 2 && !kept.contains(descriptor))
    {
        // SAFETY: it was inherited, so nothing here owns it. That of the listing is closed already, and fails harmlessly.
        unsafe { libc::close(descriptor) };
    }
    Ok(())
}

/// Any other call fails with ENOSYS. That lets libraries that only probe go on, and makes the C library fall back from
/// `clone3`, whose flags a filter cannot see, to `clone`.
fn filter() -> Result<BpfProgram, Failure> {
    use libc::*;
    #[rustfmt::skip]
    let free = [
        SYS_read, SYS_write, SYS_writev, SYS_recvfrom, SYS_sendto, SYS_close,
        SYS_brk, SYS_munmap, SYS_mremap,
        SYS_futex, SYS_set_robust_list, SYS_rseq, SYS_sched_yield, SYS_sched_getaffinity, SYS_getpid, SYS_gettid,
        SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_sigaltstack, SYS_restart_syscall,
        SYS_clock_gettime, SYS_clock_nanosleep, SYS_nanosleep, SYS_getrandom, SYS_exit, SYS_exit_group,
    ];
    let rule = |argument, operation, value: c_int| {
        SeccompRule::new(vec![SeccompCondition::new(argument, SeccompCmpArgLen::Dword, operation, value as u64)?])
    };
    let is = |argument, value| rule(argument, SeccompCmpOp::Eq, value);
    let is_not_executable = || rule(2, SeccompCmpOp::MaskedEq(PROT_EXEC as u64), 0);
    let limited = [
        (SYS_mmap, vec![is_not_executable()?]),
        (SYS_mprotect, vec![is_not_executable()?]),
        (SYS_madvise, vec![is(2, MADV_DONTNEED)?, is(2, MADV_REMOVE)?, is(2, tenfoot_codec::MADV_COLLAPSE)?]),
        (SYS_clone, vec![rule(0, SeccompCmpOp::MaskedEq(CLONE_THREAD as u64), CLONE_THREAD)?]),
        (SYS_prctl, vec![is(0, PR_SET_NAME)?]),
        // For abort().
        (SYS_tgkill, vec![is(0, std::process::id() as c_int)?]),
    ];
    let rules: BTreeMap<_, _> = free.into_iter().map(|call| (call, Vec::new())).chain(limited).collect();
    let filter = SeccompFilter::new(
        rules,
        SeccompAction::Errno(ENOSYS as u32),
        SeccompAction::Allow,
        std::env::consts::ARCH.try_into()?,
    )?;
    Ok(filter.try_into()?)
}
