//! `tertium watch`: a loop from the logs to the clauses, and from their findings to the screen.

mod board;
mod clock;
mod state;

use std::mem::ManuallyDrop;
use std::panic::resume_unwind;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use self::board::Board;
use self::clock::WallClock;
use self::state::StateFile;
use super::batch::{conclude, load_spec};
use super::flags::{ClockKind, WatchFlags};
use super::gate::Gate;
use super::memory::MemoryGauge;
use super::waiting::Waiting;
use super::{Exit, Screen};
use crate::diagnostic::{Error, Warning};
use crate::live::{Ending, Need, Progress};
use crate::session::{LiveCheck, Options, Report, Session};
use crate::trace::{Arrivals, Follower, Start};
use crate::value::Verdict;

/// After a signal, what has been written already is still read for at most so long.
const LAST_READING: Duration = Duration::from_secs(2);
const MEMORY_CHECKS: Duration = Duration::from_millis(50);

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
    flags: &'a WatchFlags,
    check: &'a mut LiveCheck,
    follower: Follower,
    waiting: Waiting,
    board: Board<'a>,
    state: Option<StateFile>,
    clock: Option<WallClock>,
    /// Whether a finding went unprinted, by `--fail-fast` or since nobody reads on.
    is_over: bool,
    /// What was read during the last round. The follower is then further on than the check.
    ahead: Option<Result<Option<Arrivals>, Error>>,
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
        let mut watcher = Watcher {
            flags: orders.flags,
            check: &mut check,
            follower,
            waiting,
            board: Board::new(screen),
            state,
            clock,
            is_over: false,
            ahead: None,
        };
        watcher.announce(skips);
        if let Some(state) = &mut watcher.state {
            state.save(watcher.follower.places(false), watcher.check)?;
        }
        let ending = watcher.follow(max_memory)?;
        watcher.finish(ending)
    })();
    let (outcome, warnings) = check.outcome(report);
    let warnings = [&of_spec.warnings[..], warnings].concat();
    conclude(orders.spec, &outcome, &warnings, orders.junit, orders.gate, screen)
}

impl Watcher<'_> {
    /// Says what each clause will cost, and what it cannot see if the files' lines so far are skipped.
    fn announce(&mut self, skips: bool) {
        let mut warnings = Vec::new();
        for (title, need, looks_back) in self.check.needs() {
            match need {
                Need::BoundedMemory => {}
                Need::Keys => self.board.remark(&format!("`{title}` has no bound in time, so it remembers keys for ever")),
                Need::WholeTrace => self.board.remark(&format!("`{title}` cannot be decided before the end, and is checked then; its events are kept")),
            }
            let blind = format!("with `--from-end`, `{title}` takes it that nothing came before");
            warnings.extend((skips && looks_back).then(|| Warning::new(blind)));
        }
        self.check.warn(warnings);
    }

    fn follow(&mut self, max_memory: Option<u64>) -> Result<Ending, Error> {
        let (mut gauge, mut gauged) = (MemoryGauge::new(max_memory), Instant::now());
        let mut stopped: Option<Instant> = None;
        loop {
            if self.waiting.is_signalled() && stopped.is_none() {
                stopped = Some(Instant::now());
                self.follower.discover()?;
            }
            let arrivals = self.ahead.take().unwrap_or_else(|| self.follower.poll())?;
            let is_idle = arrivals.is_none();
            self.take(arrivals)?;
            let progress = self.progress();
            self.advance(progress, stopped.is_none())?;
            self.tell()?;
            match stopped {
                _ if self.is_over => return Ok(Ending::CutShort),
                _ if self.ahead.is_some() => {}
                _ if self.follower.has_ended() => return Ok(Ending::EndOfInput),
                Some(_) if progress.backlog.is_none() => return Ok(Ending::Stopped),
                Some(since) if since.elapsed() > LAST_READING => return Ok(Ending::CutShort),
                _ => {}
            }
            if let Some(state) =
                self.state.as_mut().filter(|it| it.is_due() && self.ahead.is_none())
            {
                state.save(self.follower.places(false), self.check)?;
            }
            if let Some(gauge) =
                gauge.as_mut().filter(|_| gauged.elapsed() > MEMORY_CHECKS && !is_idle)
            {
                gauged = Instant::now();
                let is_bounded = self.check.needs().all(|(_, need, _)| need == Need::BoundedMemory);
                gauge.check_tidily(is_bounded)?;
            }
            if is_idle && self.ahead.is_none() {
                self.waiting.sleep();
            }
            self.waiting.look_for_files(&mut self.follower)?;
        }
    }

    /// Checks what has come. Where more is waiting, that is read meanwhile.
    fn advance(&mut self, progress: Progress, goes_on: bool) -> Result<(), Error> {
        let may_pause = self.flags.fail_fast || self.state.as_ref().is_some_and(StateFile::is_due);
        if !goes_on || may_pause || progress.backlog.is_none() {
            return self.check.advance(progress);
        }
        thread::scope(|scope| {
            // Not one of the pool's, since reading shares its own work among those.
            let reader = thread::Builder::new().spawn_scoped(scope, || self.follower.poll());
            let advanced = self.check.advance(progress);
            self.ahead = reader.ok().map(|it| it.join().unwrap_or_else(|it| resume_unwind(it)));
            advanced
        })
    }

    fn take(&mut self, arrivals: impl IntoIterator<Item = Arrivals>) -> Result<(), Error> {
        if self.follower.log_count() > 1 {
            self.check.merge_by_time();
        }
        for arrivals in arrivals {
            if let Some((name, format)) = &arrivals.format {
                self.board.remark(&format!("reading {name} ({format})"));
            }
            self.state.iter_mut().for_each(StateFile::note_change);
            self.check.take(arrivals)?;
        }
        Ok(())
    }

    fn progress(&mut self) -> Progress {
        let (backlog, latest) = (self.follower.backlog(), self.check.latest());
        let Some(clock) = &mut self.clock else { return Progress { backlog, clock: None } };
        let was_set_back = clock.is_set_back();
        let (now, warning) = clock.read(latest, backlog.is_some());
        if clock.is_set_back() && !was_set_back {
            self.check.set_clock_back();
        }
        self.check.warn(Vec::from_iter(warning));
        Progress { backlog, clock: now }
    }

    /// Prints what is new.
    fn tell(&mut self) -> Result<(), Error> {
        let violations = self.check.violations();
        self.board.warn(self.check.new_warnings());
        for violation in violations {
            if self.is_over
                || self.state.as_mut().is_some_and(|state| state.was_printed(&violation))
            {
                continue;
            }
            self.board.violation(&violation);
            if let Some(state) = self.state.as_mut().filter(|_| !self.board.is_closed()) {
                state.note_printed(&violation)?;
            }
            let is_false = violation.answer.verdict == Verdict::False;
            self.is_over = self.board.is_closed() || is_false && self.flags.fail_fast;
        }
        self.board.refresh(self.check);
        Ok(())
    }

    fn finish(&mut self, ending: Ending) -> Result<Report, Error> {
        // What the end settles is not saved, since a restart goes on as if there had been none.
        if let Some(state) = self.state.as_mut().filter(|_| !self.is_over) {
            state.save(self.follower.places(true), self.check)?;
        }
        let takes_unfinished =
            ending == Ending::EndOfInput || ending == Ending::Stopped && self.state.is_none();
        let ahead = self.ahead.take().transpose()?.flatten();
        let rest = self.follower.finish(takes_unfinished)?;
        self.take(ahead.into_iter().chain(rest))?;
        let progress = self.progress();
        let report = self.check.finish(ending, progress)?;
        self.check.sum_up(self.follower.flaws());
        self.tell()?;
        self.board.close();
        Ok(report)
    }
}
