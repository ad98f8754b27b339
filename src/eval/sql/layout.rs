//! Breaks the text of a query into lines.

use itertools::Itertools;

const LINE_WIDTH: usize = 116;
/// A longer `CASE` has a line for each arm.
const LONGEST_INLINE_CASE: usize = 80;

/// The inside of one step.
pub fn laid_out(columns: &[String], source: &str) -> String {
    let listed = if columns.is_empty() { "1".to_owned() } else { columns.join(", ") };
    if listed.len() + source.len() < 72 {
        return format!("SELECT {listed} FROM {}", source.replace('\n', " "));
    }
    let columns = match listed.len() < 96 {
        true => format!(" {listed}"),
        false => format!("\n{}", columns.iter().map(|it| wrapped(it, 4)).join(",\n")),
    };
    let source = format!("FROM {source}").lines().map(|line| wrapped(line, 2)).join("\n");
    format!("\n  SELECT{columns}\n{source}\n")
}

pub fn wrapped(sql: &str, indent: usize) -> String {
    let pieces = pieces(sql).collect_vec();
    let (mut lines, mut open_cases) = (vec![" ".repeat(indent)], Vec::new());
    for (place, &piece) in pieces.iter().enumerate() {
        let (rest, width) = (&pieces[place + 1..], lines.last().map_or(0, String::len));
        let depth = indent + 2 * open_cases.iter().filter(|&&is_long| is_long).count();
        let length_to = |end: &[&str]| {
            rest.iter().take_while(|it| !end.contains(it)).map(|it| it.len()).sum::<usize>()
        };
        let goes_on_at = match (piece, rest.first().copied()) {
            (" ", Some("WHEN" | "ELSE")) if open_cases.last() == Some(&true) => Some(depth),
            (" ", Some("AND" | "OR" | "THEN")) if width > LINE_WIDTH - 32 => Some(depth + 2),
            (" ", _) if width + length_to(&[" "]) > LINE_WIDTH && width > depth + 24 => {
                Some(depth + 4)
            }
            _ => None,
        };
        match piece {
            "CASE" => open_cases.push(length_of_case(rest) > LONGEST_INLINE_CASE),
            "END" => _ = open_cases.pop(),
            _ => {}
        }
        match goes_on_at {
            Some(indent) => lines.push(" ".repeat(indent)),
            None => lines.last_mut().into_iter().for_each(|line| *line += piece),
        }
    }
    lines.join("\n")
}

/// Up to its `END`, or only until it is clearly long.
fn length_of_case(rest: &[&str]) -> usize {
    let mut depth = 1;
    let inside = rest.iter().take(LONGEST_INLINE_CASE + 1).take_while(|&&piece| {
        depth += i32::from(piece == "CASE") - i32::from(piece == "END");
        depth > 0
    });
    inside.map(|piece| piece.len()).sum()
}

/// Words, quoted stretches, and the single characters between them.
pub fn pieces(mut sql: &str) -> impl Iterator<Item = &str> {
    let is_of_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    std::iter::from_fn(move || {
        let length = match sql.chars().next()? {
            quote @ ('\'' | '"' | '`') => sql[1..].find(quote).map_or(sql.len(), |end| end + 2),
            first if is_of_word(first) => sql.find(|c| !is_of_word(c)).unwrap_or(sql.len()),
            other => other.len_utf8(),
        };
        let piece;
        (piece, sql) = sql.split_at(length);
        Some(piece)
    })
}

/// What could be the names of columns and steps.
pub fn words(sql: &str) -> impl Iterator<Item = &str> {
    pieces(sql).filter(|it| it.starts_with(|c: char| c.is_ascii_lowercase()) && it.contains('_'))
}
