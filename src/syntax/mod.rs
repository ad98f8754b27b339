//! Text to syntax trees, and back.

mod ast;
mod statement;

pub use ast::*;
pub use statement::*;
