//! `tertium watch`: a loop from the logs to the clauses, and from their findings to the screen.

mod backlog;
mod board;
mod checker;
mod clock;
mod state;

use std::mem::ManuallyDrop;
use std::path::Path;
use std::time::{Duration, Instant};

use self::board::Board;
use self::checker::Checker;
use self::clock::WallClock;
use self::state::StateFile;
use super::batch::{conclude, load_spec};
use super::flags::{ClockKind, WatchFlags};
use super::gate::Gate;
use super::memory::MemoryGauge;
use super::waiting::Waiting;
use super::{Exit, Screen};
use crate::diagnostic::Error;
use crate::live::Ending;
use crate::session::{LiveCheck, Options, Report, Session};
use crate::trace::{Follower, Start};

/// After a signal, what has been written already is still read for at most so long.
const LAST_READING: Duration = Duration::from_secs(2);

/// What `watch` is asked to do.
pub struct Orders<'a> {
    pub spec: &'a str,
    /// The files and the options for loading them.
    pub load: &'a str,
    pub junit: Option<&'a Path>,
    pub gate: &'a Gate,
    pub flags: &'a WatchFlags,
}

/// A watch that has begun.
struct Watcher<'a> {
    follower: Follower,
    waiting: Waiting,
    checker: Checker<'a>,
}

pub fn run(orders: &Orders<'_>, options: Options, screen: &mut Screen) -> Exit {
    let waiting = Waiting::until_signal();
    let max_memory = options.max_memory;
    let mut session = Session::new(Options { is_quiet: true, is_gate: true, ..options });
    screen.pages_go_aside = orders.junit.is_some_and(|path| path == "-");
    let of_spec = load_spec(&mut session, orders.spec, screen);
    if of_spec.reply.is_err() {
        return conclude(orders.spec, &of_spec, &[], orders.junit, orders.gate, screen);
    }
    screen.warn(&of_spec.warnings);
    let lateness = orders.flags.lateness.unwrap_or_default().as_nanos() as i128;
    let watch = session.watch.clone();
    let mut check = match LiveCheck::new(session, orders.load, lateness) {
        // Freeing all that it keeps would only delay the exit.
        Ok(check) => ManuallyDrop::new(check),
        Err(error) => {
            let failed = of_spec.with_reply(Err(error));
            return conclude(orders.spec, &failed, &[], orders.junit, orders.gate, screen);
        }
    };
    let report = (|| {
        let mut start = if orders.flags.from_end { Start::End } else { Start::Beginning };
        let mut state = None;
        if let Some(path) = &orders.flags.state {
            let (file, places) = StateFile::open(path, orders.spec, &mut check)?;
            (state, start) = (Some(file), places.map_or(start, Start::Resumed));
        }
        let skips = matches!(start, Start::End);
        let own: Vec<&Path> = orders
            .flags
            .state
            .as_deref()
            .into_iter()
            .chain(orders.junit)
            .chain([orders.spec.as_ref()])
            .collect();
        let follower = Follower::new(
            check.inputs.clone(),
            start,
            &own,
            check.read_options(),
            &watch,
            waiting.waker(),
        )?;
        let clock =
            (orders.flags.clock == ClockKind::Wall).then(|| WallClock::new(follower.has_files()));
        let mut checker = Checker {
            check: &mut check,
            board: Board::new(screen),
            state,
            clock,
            fails_fast: orders.flags.fail_fast,
            is_over: false,
            gauge: MemoryGauge::new(max_memory),
            gauged: Instant::now(),
        };
        checker.announce(skips);
        let mut watcher = Watcher { follower, waiting, checker };
        checkpoint(&mut watcher.follower, &mut watcher.checker, false)?;
        let ending = watcher.follow()?;
        watcher.finish(ending)
    })();
    let (outcome, warnings) = check.outcome(report);
    let warnings = [&of_spec.warnings[..], warnings].concat();
    conclude(orders.spec, &outcome, &warnings, orders.junit, orders.gate, screen)
}

impl Watcher<'_> {
    fn follow(&mut self) -> Result<Ending, Error> {
        let Self { follower, waiting, checker } = self;
        let mut stopped: Option<Instant> = None;
        loop {
            if waiting.is_signalled() && stopped.is_none() {
                stopped = Some(Instant::now());
                follower.discover()?;
            }
            let arrivals = follower.poll()?;
            let is_idle = arrivals.is_none();
            checker.take(arrivals, follower.log_count())?;
            let mut backlog = follower.backlog();
            if backlog.is_some() && !is_idle && stopped.is_none() && !checker.needs_pause() {
                backlog::work_off(follower, waiting, checker, backlog)?;
                backlog = follower.backlog();
            }
            checker.advance(backlog)?;
            match stopped {
                _ if checker.is_over => return Ok(Ending::CutShort),
                _ if follower.has_ended() => return Ok(Ending::EndOfInput),
                Some(_) if backlog.is_none() => return Ok(Ending::Stopped),
                Some(since) if since.elapsed() > LAST_READING => return Ok(Ending::CutShort),
                _ => {}
            }
            if checker.state.as_ref().is_some_and(StateFile::is_due) {
                checkpoint(follower, checker, false)?;
            }
            match is_idle {
                true => waiting.sleep(),
                false => checker.mind_memory()?,
            }
            waiting.look_for_files(follower)?;
        }
    }

    fn finish(&mut self, ending: Ending) -> Result<Report, Error> {
        let Self { follower, checker, .. } = self;
        // What the end settles is not saved, since a restart goes on as if there had been none.
        checkpoint(follower, checker, true)?;
        let takes_unfinished =
            ending == Ending::EndOfInput || ending == Ending::Stopped && checker.state.is_none();
        checker.take(follower.finish(takes_unfinished)?, follower.log_count())?;
        let progress = checker.progress(follower.backlog());
        let report = checker.check.finish(ending, progress)?;
        checker.check.sum_up(follower.flaws());
        checker.tell()?;
        checker.board.close();
        Ok(report)
    }
}

/// Saves the state, if there is one. A restart goes on after all that was read, so whatever the
/// follower still holds is checked first.
fn checkpoint(
    follower: &mut Follower,
    checker: &mut Checker<'_>,
    is_final: bool,
) -> Result<(), Error> {
    let ready = if checker.state.is_some() { follower.take_ready() } else { Vec::new() };
    if !ready.is_empty() {
        checker.take(ready, follower.log_count())?;
        checker.advance(follower.backlog())?;
    }
    match &mut checker.state {
        Some(state) if !checker.is_over => state.save(follower.places(is_final), checker.check),
        _ => Ok(()),
    }
}
