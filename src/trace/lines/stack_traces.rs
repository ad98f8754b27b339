//! Tells by its look that a line goes on from the one above, where no time or level shows it.

const OPENINGS: [&str; 7] = [
    "Traceback (most recent call last)",
    "During handling of the above exception",
    "The above exception was the direct cause",
    "Caused by: ",
    "Stack trace:",
    "stack backtrace:",
    "goroutine ",
];

/// Is shown each line of one source in turn.
#[derive(Default)]
pub struct StackTrace {
    /// Python's ends with a line that is not indented: the exception itself.
    is_in_traceback: bool,
}

impl StackTrace {
    pub fn continues(&mut self, line: &str) -> bool {
        if is_indented(line) {
            return true;
        }
        let ends_traceback =
            std::mem::replace(&mut self.is_in_traceback, line.starts_with(OPENINGS[0]));
        let first_word = line.split([':', ' ']).next().unwrap_or_default();
        let is_class = first_word.chars().all(|c| c.is_alphanumeric() || "._$".contains(c))
            && first_word.starts_with(char::is_alphabetic)
            && !line[first_word.len()..].starts_with(' ');
        let is_exception = ["Exception", "Error"]
            .iter()
            .any(|ending| first_word.strip_suffix(ending).is_some_and(|start| !start.is_empty()));
        OPENINGS.iter().any(|opening| line.starts_with(opening))
            || is_class && (ends_traceback || is_exception)
    }
}

/// The first of these lines that has words, and that nothing shows to go on from the one above. A
/// line above an indented one is the heading of that, as a function is in Go's stack traces.
pub fn first_stray<'t>(lines: impl Iterator<Item = &'t str>) -> Option<&'t str> {
    let (mut stack_trace, mut lines) = (StackTrace::default(), lines.peekable());
    while let Some(line) = lines.next() {
        let is_heading = lines.peek().is_some_and(|below| is_indented(below));
        if !stack_trace.continues(line) && !is_heading && line.contains(char::is_alphanumeric) {
            return Some(line);
        }
    }
    None
}

/// One space is more often padding, or a bullet's margin.
pub fn is_indented(line: &str) -> bool {
    line.starts_with('\t') || line.starts_with("  ") || line.starts_with(" \t")
}
