//! Seeded property tests. They are compiled into the library's own tests, since some need what is
//! not public: the plain loop, and the printer.

mod aggregates;
mod bystanders;
#[cfg(feature = "parquet")]
mod columns;
mod expressions;
mod files;
mod laws;
mod planning;
mod promise;
mod shortcuts;
mod tape;
mod temporal;
mod traces;
mod watching;

use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed, TestCaseError, TestRunner};

use crate::eval::{Logic, Settings};
use crate::explain::Answer;
use crate::session::{CellContext, Options, Outcome, Session};
use crate::syntax::CellText;
use tape::Tape;

/// Runs `property` on random tapes. `TERTIUM_CASES` multiplies their number, for a longer search.
fn check(cases: u32, property: impl Fn(&mut Tape) -> Result<(), TestCaseError>) {
    let factor = std::env::var("TERTIUM_CASES").map_or(1, |factor| factor.parse().unwrap());
    let config = Config {
        cases: cases * factor,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        max_shrink_time: 10_000,
        ..Config::default()
    };
    let tapes = proptest::collection::vec(proptest::num::u8::ANY, 400);
    if let Err(proptest::test_runner::TestError::Fail(why, _)) =
        TestRunner::new(config).run(&tapes, |bytes| property(&mut Tape::new(bytes)))
    {
        panic!("{why}");
    }
}

struct Shell(Session);

impl Shell {
    fn new(settings: Settings, setup: &str) -> Self {
        let mut shell = Self(Session::new(Options {
            settings: Settings { logic: Logic::Kleene, ..settings },
            ..Options::default()
        }));
        shell.run(setup);
        shell.run(&format!(":logic {}", settings.logic));
        shell
    }

    fn in_logic(logic: Logic, setup: &str) -> Self {
        Self::new(Settings { logic, ..Settings::default() }, setup)
    }

    fn attempt(&mut self, source: &str) -> Arc<Outcome> {
        let cell = CellText { source: source.to_owned(), line: 1, ..CellText::default() };
        self.0.run(&cell, &CellContext::default()).unwrap()
    }

    fn run(&mut self, source: &str) -> Arc<Outcome> {
        let outcome = self.attempt(source);
        if let Err(error) = &outcome.reply {
            panic!("{source}\n{error}");
        }
        outcome
    }

    fn answer(&mut self, source: &str) -> Answer {
        self.run(source).answer().unwrap().clone()
    }

    /// The value as a literal, in which every unknown reads the same.
    fn value(&mut self, source: &str) -> String {
        self.answer(source).value.to_string()
    }
}
