//! Evaluation: resolve names and lower to a few core forms, plan the loops, and run.
//!
//! There is one evaluator. The logic is a small policy that it consults, and an explanation is the
//! same run with a recorder switched on.

mod adapter;
mod builtins;
mod derived;
mod growth;
mod logic;
mod lower;
mod node;
mod operators;
mod plan;
mod request;
mod run;
mod scope;
mod step;

pub use adapter::{Oracle, Question};
pub use builtins::{Builtin, TOPICS, builtin, builtins};
pub use growth::Stability;
pub use logic::Logic;
pub use lower::{Input, Phase, Subject, lower, rows_of};
pub use node::{Goal, Program};
#[cfg(test)]
pub use request::Planning;
pub use request::{Detail, Evaluated, Focus, Request, Settings};
pub use run::not_a_member;
pub use scope::{Scope, Variable, VariableSource};
pub use step::{Instance, Members, Step, Sweep, Tally};
