//! Text to syntax trees, and back.
//!
//! The grammar gives a flat run of operands and operators, and one Pratt parser shapes it. Printing
//! reads the same table of precedence, so whatever is printed parses back.

mod ast;
mod build;
mod cells;
mod compose;
mod expected;
mod grammar;
mod habits;
mod parse;
mod precedence;
mod print;
mod sameness;
mod spelling;
mod statement;
mod tokens;
mod walk;
mod within;

pub use ast::*;
pub use build::{Dialect, parse_cell, parse_expression, parse_in_dialect};
pub use cells::{CellText, RESULT_MARK, is_unfinished, split_cells};
pub use habits::{LOCAL_LET, instead_of};
pub use parse::too_deep;
pub use precedence::TEMPORAL_WORDS;
pub use spelling::{field_in_view, field_of, is_reserved};
pub use statement::*;
pub use tokens::{Token, TokenKind, tokenize};
pub use walk::{CURRENT_CALL, CURRENT_EVENT};
pub use within::Within;
