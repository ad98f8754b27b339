//! `--fail-on`: a pass that tested nothing, or that came with a warning, counts as unknown.

use clap::{Args, ValueEnum};

use super::{Exit, Screen};
use crate::render::{Line, Page, Style};
use crate::session::{Outcome, Reply};

/// Decides the exit code of `eval` and `check`.
#[derive(Args)]
pub struct Gate {
    /// Exit with 3 where a pass tested nothing, or came with a warning
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    fail_on: Vec<Doubt>,
}

/// A kind of pass that `--fail-on` can refuse.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Doubt {
    Vacuous,
    Warning,
}

impl Gate {
    /// The exit code for the cell whose verdict counts.
    pub fn exit(&self, outcome: &Outcome, has_warned: bool, screen: &Screen) -> Exit {
        let Ok(reply) = &outcome.reply else { return Exit::Error };
        let exit = reply.answer().map_or(Exit::Success, |answer| answer.verdict.into());
        let is_vacuous = match reply {
            Reply::Checked(report) => report.clauses.iter().any(|clause| clause.answer.is_vacuous),
            reply => reply.answer().is_some_and(|answer| answer.is_vacuous),
        };
        let why = match exit {
            Exit::Success if is_vacuous && self.fail_on.contains(&Doubt::Vacuous) => {
                "`--fail-on vacuous`: a claim passed without being tested"
            }
            Exit::Success if has_warned && self.fail_on.contains(&Doubt::Warning) => {
                "`--fail-on warning`: there was a warning"
            }
            exit => return exit,
        };
        screen.aside(&Page(vec![Line::new(Style::Unknown, "? ").and(Style::Plain, why)]));
        Exit::Unknown
    }
}
