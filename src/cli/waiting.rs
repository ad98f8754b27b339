//! Sleeping until a log may have more, or someone wants the watch to end.
//!
//! The system's notices only cut a sleep short. Every sleep ends soon anyway, so where they do not
//! work, as on a network drive, the files are polled.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use foldhash::HashSet;
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::diagnostic::Error;
use crate::trace::{Follower, Waker};

const POLLING: Duration = Duration::from_millis(40);
/// Listing a folder costs more than looking at a file.
const LISTING: Duration = Duration::from_millis(150);
/// A busy log is let gain some lines between two looks.
const SHORTEST_SLEEP: Duration = Duration::from_millis(2);

/// What wakes a loop that follows logs.
pub struct Waiting {
    wake: SyncSender<()>,
    woken: Receiver<()>,
    notices: Option<RecommendedWatcher>,
    folders: HashSet<PathBuf>,
    next_listing: Instant,
    is_signalled: Arc<AtomicBool>,
}

impl Waiting {
    pub fn new() -> Self {
        let (wake, woken) = sync_channel(1);
        let sender = wake.clone();
        let on_notice = move |notice: notify::Result<Event>| {
            // Our own reading is an access too.
            if !notice.is_ok_and(|notice| notice.kind.is_access()) {
                _ = sender.try_send(());
            }
        };
        let (notices, (folders, is_signalled)) =
            (notify::recommended_watcher(on_notice).ok(), Default::default());
        Self { wake, woken, notices, folders, next_listing: Instant::now(), is_signalled }
    }

    /// One that also heeds Ctrl-C and SIGTERM. A second Ctrl-C ends the program at once.
    pub fn until_signal() -> Self {
        const INTERRUPTED: i32 = 130;
        let waiting = Self::new();
        let flag = || Arc::clone(&waiting.is_signalled);
        // Where this fails, a signal ends the program as it would any other.
        _ = signal_hook::flag::register_conditional_shutdown(SIGINT, INTERRUPTED, flag());
        _ = [SIGINT, SIGTERM].map(|signal| signal_hook::flag::register(signal, flag()));
        waiting
    }

    pub fn is_signalled(&self) -> bool {
        self.is_signalled.load(Relaxed)
    }

    pub fn waker(&self) -> Waker {
        let wake = self.wake.clone();
        Arc::new(move || _ = wake.try_send(()))
    }

    pub fn sleep(&self) {
        if self.woken.recv_timeout(POLLING).is_ok() && !self.folders.is_empty() {
            std::thread::sleep(SHORTEST_SLEEP);
        }
    }

    /// Now and then, has the follower look for new files.
    pub fn look_for_files(&mut self, follower: &mut Follower) -> Result<(), Error> {
        let started = Instant::now();
        if started < self.next_listing {
            return Ok(());
        }
        follower.discover()?;
        self.listen_to(follower);
        self.next_listing = Instant::now() + LISTING.max(20 * started.elapsed());
        Ok(())
    }

    /// Asks for notices from the folders of its logs.
    pub fn listen_to(&mut self, follower: &Follower) {
        for folder in follower.folders() {
            if let (Some(notices), true) = (&mut self.notices, self.folders.insert(folder.clone()))
            {
                _ = notices.watch(&folder, RecursiveMode::NonRecursive);
            }
        }
    }
}
