//! The half of a watch that takes what was read, checks it, and tells what it finds.

use std::time::{Duration, Instant};

use super::board::Board;
use super::clock::WallClock;
use super::state::StateFile;
use crate::cli::memory::MemoryGauge;
use crate::diagnostic::{Error, Warning};
use crate::live::{Need, Progress};
use crate::session::LiveCheck;
use crate::trace::Arrivals;
use crate::value::Verdict;

const MEMORY_CHECKS: Duration = Duration::from_millis(50);

/// The clauses, with all that their findings go to.
pub struct Checker<'a> {
    pub check: &'a mut LiveCheck,
    pub board: Board<'a>,
    pub state: Option<StateFile>,
    pub clock: Option<WallClock>,
    pub fails_fast: bool,
    /// Whether a finding went unprinted, by `--fail-fast` or since nobody reads on.
    pub is_over: bool,
    pub gauge: Option<MemoryGauge>,
    pub gauged: Instant,
}

impl Checker<'_> {
    /// Says what each clause will cost, and what it cannot see if the files' lines so far are skipped.
    pub fn announce(&mut self, skips: bool) {
        let mut warnings = Vec::new();
        for (title, need, looks_back) in self.check.needs() {
            let cost = match need {
                Need::BoundedMemory => None,
                Need::Keys => Some("has no bound in time, so it remembers keys for ever"),
                Need::WholeTrace => Some(
                    "cannot be decided before the end, and is checked then; its events are kept",
                ),
            };
            cost.inspect(|cost| self.board.remark(&format!("`{title}` {cost}")));
            let blind = format!("with `--from-end`, `{title}` takes it that nothing came before");
            warnings.extend((skips && looks_back).then(|| Warning::new(blind)));
        }
        self.check.warn(warnings);
    }

    /// `log_count` is how many logs were being followed when these were read.
    pub fn take(
        &mut self,
        arrivals: impl IntoIterator<Item = Arrivals>,
        log_count: usize,
    ) -> Result<(), Error> {
        if log_count > 1 {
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

    /// That there is no `backlog` must be fresh news, since the clock then lets deadlines pass.
    pub fn progress(&mut self, backlog: Option<Option<i128>>) -> Progress {
        let Some(clock) = &mut self.clock else { return Progress { backlog, clock: None } };
        let was_set_back = clock.is_set_back();
        let (now, warning) = clock.read(self.check.latest(), backlog.is_some());
        if clock.is_set_back() && !was_set_back {
            self.check.set_clock_back();
        }
        self.check.warn(Vec::from_iter(warning));
        Progress { backlog, clock: now }
    }

    /// Checks what has come, and prints what is new.
    pub fn advance(&mut self, backlog: Option<Option<i128>>) -> Result<(), Error> {
        let progress = self.progress(backlog);
        self.check.advance(progress)?;
        self.tell()
    }

    pub fn tell(&mut self) -> Result<(), Error> {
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
            self.is_over = self.board.is_closed() || is_false && self.fails_fast;
        }
        self.board.refresh(self.check);
        Ok(())
    }

    /// Whether nothing may be read until all that was read has been checked.
    pub fn needs_pause(&self) -> bool {
        self.fails_fast || self.is_over || self.state.as_ref().is_some_and(StateFile::is_due)
    }

    pub fn mind_memory(&mut self) -> Result<(), Error> {
        let gauge = self.gauge.as_mut().filter(|_| self.gauged.elapsed() > MEMORY_CHECKS);
        let Some(gauge) = gauge else { return Ok(()) };
        self.gauged = Instant::now();
        gauge.check_tidily(self.check.needs().all(|(_, need, _)| need == Need::BoundedMemory))
    }
}
