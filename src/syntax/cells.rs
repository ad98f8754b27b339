//! Where one cell ends and the next begins, in a file, a pipe or a paste.
//!
//! This reads tokens and not the grammar, so that a cell with a mistake still ends where it seems
//! to.

use super::tokens::{Token, TokenKind, tokenize};

/// Starts the line that records a cell's result.
pub const RESULT_MARK: &str = "#=>";
/// The commands that take an expression, which can be unfinished as a path cannot.
const EXPRESSION_COMMANDS: [&str; 8] =
    [":explain", ":plot", ":plan", ":witnesses", ":show", ":defined", ":compare", ":table"];

/// A cell as it is written, with the comments above it and the result below it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CellText {
    /// The comment lines and blank lines above it.
    pub prose: String,
    /// Empty only for the prose at the end of a file.
    pub source: String,
    pub line: usize,
    /// The line of its `#=>`, and what follows the mark.
    pub recorded: Option<(usize, String)>,
}

impl CellText {
    pub fn last_line(&self) -> usize {
        self.line + self.source.matches('\n').count()
    }
}

pub fn split_cells(text: &str) -> Vec<CellText> {
    let mut cells: Vec<CellText> = Vec::new();
    // The lines since the last line of code, and how far along its cell is while it can go on.
    let (mut between, mut progress) = (String::new(), None::<Progress>);
    for (line, number) in text.lines().zip(1..) {
        let content = line.trim_start();
        let open = progress.as_mut().zip(cells.last_mut());
        match (content.strip_prefix(RESULT_MARK), open) {
            (Some(result), Some((_, cell))) => {
                cell.recorded = Some((number, result.trim().to_owned()));
                progress = None;
            }
            _ if content.is_empty() || content.starts_with('#') => between.extend([line, "\n"]),
            (_, Some((progress, cell)))
                if content.len() < line.len() || progress.is_unfinished() && !is_command(line) =>
            {
                cell.source.extend(["\n", &std::mem::take(&mut between), line]);
                progress.read(line);
            }
            _ => {
                let prose = std::mem::take(&mut between);
                cells.push(CellText {
                    prose,
                    source: line.to_owned(),
                    line: number,
                    recorded: None,
                });
                progress = Some(Progress::of(line));
            }
        }
    }
    if !between.trim().is_empty() {
        cells.push(CellText { prose: between, ..CellText::default() });
    }
    cells
}

/// No expression goes on with a command, so one ends even a cell that lacks a bracket.
fn is_command(line: &str) -> bool {
    line.strip_prefix(':').is_some_and(|name| name.starts_with(char::is_alphabetic))
}

/// Whether the last cell of `text` needs another line.
pub fn is_unfinished(text: &str) -> bool {
    let last = split_cells(text).into_iter().rfind(|cell| !cell.source.is_empty());
    last.is_some_and(|cell| cell.recorded.is_none() && Progress::of(&cell.source).is_unfinished())
}

/// What the tokens so far say about how a cell ends.
#[derive(Default)]
struct Progress {
    is_plain_command: bool,
    /// No further line could mend it.
    is_broken: bool,
    /// For each open bracket, whether it holds a quantifier's variables.
    brackets: Vec<bool>,
    wants_operand: bool,
    /// Here a trailing `*` makes a list type and is no operator.
    in_type: bool,
    in_operation: bool,
    /// The tokens of the statement so far: how many, and the last three.
    count: usize,
    recent: [String; 3],
}

impl Progress {
    fn of(source: &str) -> Self {
        let mut progress = Self::default();
        let source = source.trim_start();
        let (first, rest) = source.split_once(char::is_whitespace).unwrap_or((source, ""));
        progress.is_plain_command = first.starts_with(':') && !EXPRESSION_COMMANDS.contains(&first);
        progress.read(if first.starts_with(':') { rest } else { source });
        progress
    }

    fn is_unfinished(&self) -> bool {
        let is_open = !self.brackets.is_empty() || self.wants_operand || self.in_operation;
        is_open && !self.is_plain_command && !self.is_broken
    }

    fn read(&mut self, text: &str) {
        for token in tokenize(text).filter(|token| token.kind != TokenKind::Comment) {
            self.count += 1;
            self.wants_operand = self.step(&token);
            self.recent.rotate_left(1);
            token.text.clone_into(&mut self.recent[2]);
        }
    }

    /// Whether an operand must follow this token.
    fn step(&mut self, token: &Token<'_>) -> bool {
        let (is_outermost, [third, second, last]) = (self.brackets.is_empty(), &self.recent);
        match (token.kind, token.text) {
            (_, "(" | "[" | "{") => {
                self.in_operation |= self.count == 3 && second == "op";
                self.brackets.push(matches!(last.as_str(), "forall" | "∀" | "∃"));
            }
            (_, ")" | "]" | "}") => {
                self.is_broken |= is_outermost;
                return self.brackets.pop().unwrap_or(false);
            }
            (_, ";") if is_outermost => (self.count, self.in_type) = (0, false),
            (_, ":" | "in") if third == "exists" && second == "(" => {
                self.brackets
                    .last_mut()
                    .into_iter()
                    .for_each(|holds_variables| *holds_variables = true);
            }
            (TokenKind::OpenString, _) => self.is_broken = true,
            (TokenKind::Word, "end") if is_outermost && !self.wants_operand => {
                self.in_operation = false
            }
            (TokenKind::Word, "obj" | "var") if self.count == 1 => self.in_type = true,
            (TokenKind::Word, "where" | "with") if self.in_type && self.count > 4 => {
                self.in_type = false;
                return true;
            }
            (TokenKind::Reserved, _) => return !token.is_literal(),
            (TokenKind::Symbol, "*") => return !self.in_type,
            (TokenKind::Symbol, symbol) => {
                return symbol != "?"
                    && symbol.starts_with(|c| "+-/%=<>!&|?:,.∀∃∧∨¬→↔≠≤≥∈∉".contains(c));
            }
            _ => {}
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_when_a_cell_needs_another_line() {
        for text in [
            "1 +",
            "[1,",
            "forall (x: T)",
            "exists (x in xs)",
            "op F() post: end > 1;",
            "if a then",
            ":explain a and",
        ] {
            assert!(is_unfinished(text), "{text}");
        }
        for text in [
            "obj T = U*",
            "var x: T?",
            "e.in",
            "exists(\"U\", 1)",
            "op F() end",
            ":load a(.csv",
            "\"(\" # (",
            "1)",
            "(\"a",
        ] {
            assert!(!is_unfinished(text), "{text}");
        }
    }

    #[test]
    fn splits_on_lines_with_no_indent() {
        let cells =
            split_cells("# why\na\n  # and\n  or b\n#=> true\n(\n#=> error\nc +\n\nd\n# last");
        let seen: Vec<_> =
            cells.iter().map(|cell| (cell.line, &*cell.prose, &*cell.source)).collect();
        assert_eq!(
            seen,
            [
                (2, "# why\n", "a\n  # and\n  or b"),
                (6, "", "("),
                (8, "", "c +\n\nd"),
                (0, "# last\n", "")
            ]
        );
        assert_eq!(cells[0].recorded, Some((5, "true".to_owned())));
    }
}
