//! ISL domain files, as the statements of this language that they amount to.
//!
//! `read` finds the declarations and the extent of each clause, `formula` translates ISL's idioms,
//! and `lower` makes the statements. Real specs mix formulas with prose, so a clause that cannot be
//! checked stays in as unsupported, and only broken structure is an error.

mod formula;
mod lower;
mod model;
mod read;
mod template;

use crate::diagnostic::{Error, Span};
use crate::syntax::Statement;

/// The statements that a spec amounts to.
pub struct DomainFile {
    pub types: Vec<Statement>,
    /// The invariants and operations, in the order of the file.
    pub claims: Vec<Statement>,
}

pub fn parse_domain(span: &Span) -> Result<DomainFile, Error> {
    let text = read::SpecText::new(span)?;
    let domain = read::domain(&text)?;
    Ok(lower::statements(&domain, &text))
}

/// A translation, or else why the clause cannot be checked.
type Checkable<T> = Result<T, String>;

fn prose<T>() -> Checkable<T> {
    Err("this is prose, not a formula".to_owned())
}
