//! A progress bar for work that turns out to be long.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError::Timeout};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::diagnostic::Watch;

const DELAY: Duration = Duration::from_millis(250);
const FRAME: Duration = Duration::from_millis(80);

/// Runs `work`, and meanwhile draws on a terminal what `watch` says of it.
pub fn with_progress<T>(watch: &Watch, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    watch.begin(0);
    let (working, done) = mpsc::channel::<()>();
    thread::scope(|threads| {
        // With no thread to be had there is no bar.
        _ = thread::Builder::new().spawn_scoped(threads, move || {
            if done.recv_timeout(DELAY) == Err(Timeout) {
                draw(watch, || done.recv_timeout(FRAME) == Err(Timeout));
            }
        });
        let result = work();
        drop(working);
        result
    })
}

fn draw(watch: &Watch, wait: impl Fn() -> bool) {
    let bar = ProgressBar::new(0);
    let style = |template| {
        ProgressStyle::with_template(template)
            .unwrap_or_else(|_| ProgressStyle::default_bar())
            .progress_chars("━╸─")
    };
    loop {
        let (done, total) = watch.progress();
        bar.set_style(style(if done < total {
            "{bar:20} {percent:>2}%  {elapsed}  Ctrl-C stops it"
        } else {
            "{spinner} working  {elapsed}  Ctrl-C stops it"
        }));
        bar.update(|state| {
            state.set_len(total);
            state.set_pos(done);
        });
        if !wait() {
            return bar.finish_and_clear();
        }
    }
}
