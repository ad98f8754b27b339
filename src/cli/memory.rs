//! How much memory the program uses, and how much it may.

use std::thread;
use std::time::{Duration, Instant};

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::diagnostic::{Error, ErrorCode, size_text};
use crate::value::try_room;

/// Work stops a moment after it is told to, and a large table doubles when it grows.
const SHARE_OF_MEMORY: f64 = 0.85;
/// Stacks, code and the allocator's reserves take addresses too, and no memory.
const SHARE_OF_ADDRESSES: f64 = 0.6;
const LEAST_HEADROOM: u64 = 40 << 20;
/// What was given back has to be cleared again when it is next used, so a large heap is tidied less often.
const REST_BY_MEGABYTE: Duration = Duration::from_millis(40);
const SMALL_HEAP_MEGABYTES: u64 = 64;

/// Holds this process to `--max-memory`.
pub struct MemoryGauge {
    system: System,
    process: Pid,
    limit: u64,
    is_chosen: bool,
    lacks_addresses: bool,
    next_tidying: Instant,
}

impl MemoryGauge {
    /// `None` on a system that does not tell.
    pub fn new(chosen: Option<u64>) -> Option<Self> {
        let (system, process) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
        let lacks_addresses = address_limits().iter().any(|&limit| limit < u64::MAX / 4);
        let (is_chosen, next_tidying) = (chosen.is_some(), Instant::now());
        let mut gauge =
            Self { system, process, limit: 0, is_chosen, lacks_addresses, next_tidying };
        gauge.limit = chosen.or_else(|| gauge.allowed())?;
        Some(gauge)
    }

    pub fn check(&mut self) -> Result<(), Error> {
        let Some(used) = self.used().filter(|&used| used > self.limit || !self.has_headroom(used))
        else {
            return Ok(());
        };
        let limit = size_text(self.limit.min(used.next_multiple_of(1 << 20)));
        let message = match self.is_chosen && used > self.limit {
            true => {
                format!("this needs more than the {limit} of memory that `--max-memory` allows")
            }
            false => {
                format!("this needs more than the {limit} of memory that the machine can spare")
            }
        };
        let help = "raise `--max-memory`, load less, or use `tertium eval` or `tertium check`, which \
                    keep only the fields that a claim reads; `:reset --forget` frees what a session holds";
        Err(Error::new(ErrorCode::Limit, message).with_help(help.to_owned()))
    }

    /// For work that goes on for long. Left to itself, the allocator holds on to as much again as is in
    /// use. Taking that back costs time, and is worth it only where the work `is_bounded`.
    pub fn check_tidily(&mut self, is_bounded: bool) -> Result<(), Error> {
        if self.check().is_ok() && !(is_bounded && Instant::now() >= self.next_tidying) {
            return Ok(());
        }
        let beyond_small = (self.used().unwrap_or(0) >> 20).saturating_sub(SMALL_HEAP_MEGABYTES);
        self.next_tidying = Instant::now() + REST_BY_MEGABYTE * beyond_small as u32;
        give_back();
        self.check()
    }

    /// How many addresses the allocators have set aside cannot be asked, so this tries for more.
    fn has_headroom(&self, used: u64) -> bool {
        let wanted = (used / 4).max(LEAST_HEADROOM) as usize;
        let fits = || try_room(wanted).is_ok();
        // The work may hold some for a moment only.
        !self.lacks_addresses || fits() || {
            thread::sleep(Duration::from_millis(1));
            fits()
        }
    }

    fn used(&mut self) -> Option<u64> {
        let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        let own = ProcessesToUpdate::Some(&[self.process]);
        self.system.refresh_processes_specifics(own, false, memory);
        Some(self.system.process(self.process)?.memory())
    }

    /// The least that the machine, a container and `ulimit` leave, less a margin.
    fn allowed(&mut self) -> Option<u64> {
        self.system.refresh_memory();
        let of_machine = self.system.available_memory() + self.used()?;
        let of_group = self.system.process(self.process)?.cgroup_limits().map(|it| it.total_memory);
        let memory = of_group.into_iter().chain([of_machine]).map(|it| it as f64 * SHARE_OF_MEMORY);
        let addresses = address_limits().into_iter().map(|it| it as f64 * SHARE_OF_ADDRESSES);
        memory.chain(addresses).map(|bytes| bytes as u64 >> 20 << 20).min()
    }
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn address_limits() -> Vec<u64> {
    let kinds = [rlimit::Resource::AS, rlimit::Resource::DATA];
    kinds.into_iter().filter_map(|kind| kind.get_soft().ok()).collect()
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn address_limits() -> Vec<u64> {
    Vec::new()
}

/// glibc would give a freed buffer back at once, and the next one would take a page fault for each page.
/// It would also set aside 64 MiB of addresses for each thread, which count against `ulimit -v`.
#[allow(unsafe_code)]
pub fn tune_system_allocator() {
    // SAFETY: it takes no pointer, and no other thread has started.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, 8 << 20);
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// Returns to the system what has been freed. The allocators would wait until they are next busy.
#[allow(unsafe_code)]
pub fn give_back() {
    // SAFETY: it takes no pointer, and touches only pages that nothing uses.
    crate::cores::on_each_thread(|| unsafe { libmimalloc_sys::mi_collect(true) });
    // SAFETY: likewise.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}
