//! How a table is laid out: its delimiter, its column names, and where its rows start.
//!
//! All of it is told from the first rows. What had to be assumed comes with a warning.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use foldhash::HashSet;
use itertools::Itertools;

use super::numbers::is_data;
use super::rows::{Framer, Quoting};
use crate::diagnostic::{Warning, counted, did_you_mean};
use crate::trace::Format;
use crate::trace::builder::quoted;
use crate::trace::bytes::Head;
use crate::trace::job::Job;
use crate::value::{Symbol, Text, is_placeholder};

/// Of two that fit equally well the first wins, since a comma is also common inside cells.
const DELIMITERS: [u8; 4] = *b"\t;|,";
const SAMPLED_ROWS: usize = 200;
/// Keeps stray quotes from leading every sampled row through the whole head.
const MAX_SAMPLED_WIDTH: usize = 2_000;
const MAX_TITLE_ROWS: usize = 20;

/// What the first lines show of a table.
pub struct Dialect {
    pub delimiter: u8,
    /// The names as they were given, to know a header that comes again.
    pub header: Vec<String>,
    /// The row below them, as it was written but for its quotes.
    pub first_row: Option<String>,
    /// The names, with none empty and no two alike.
    pub names: Vec<Symbol>,
    /// How many cells a row may have.
    pub widths: RangeInclusive<usize>,
    /// The header's line, or that of the first row if there is no header.
    pub first_line: u32,
    pub has_header: bool,
    /// It reads as a table, whatever the file's name says.
    pub is_convincing: bool,
    pub warnings: Vec<Warning>,
}

/// A row that is not empty. A broken one has no cells.
struct Sample {
    line: u32,
    cells: Vec<String>,
}

impl Dialect {
    pub fn detect(head: &Head, job: &Job) -> Self {
        let declared = declared_delimiter(&head.text);
        let start = if declared.is_some() { 2 } else { 1 };
        let delimiter = match (declared, job.options.format) {
            (Some(delimiter), _) => delimiter,
            (_, Some(Format::Tsv)) => b'\t',
            _ => likeliest_delimiter(head, job),
        };
        let rows = sample(head, start, delimiter);
        let mut dialect = Self {
            delimiter,
            header: Vec::new(),
            first_row: None,
            names: Vec::new(),
            widths: 0..=0,
            first_line: start,
            has_header: job.options.columns.is_none(),
            is_convincing: declared.is_some(),
            warnings: Vec::new(),
        };
        match &job.options.columns {
            Some(columns) => {
                (dialect.header, dialect.widths) = (columns.clone(), 1..=columns.len());
                dialect.pass_over_heading(&rows, job);
            }
            None => dialect.find_header(&rows, job),
        }
        dialect.name_columns(job);
        let is_absent = |name: &&Text| !dialect.names.iter().any(|known| **known == ***name);
        if let Some(name) =
            job.options.text_columns.iter().find(is_absent).filter(|_| !job.options.is_reference)
        {
            let hint = did_you_mean(name, dialect.names.iter().map(|it| &**it))
                .map(|it| format!("; {it}"));
            let message = format!("`--text` names no column `{name}`{}", hint.unwrap_or_default());
            dialect.warnings.push(job.warning(dialect.first_line, message));
        }
        dialect
    }

    pub fn title(&self) -> String {
        match self.delimiter {
            b',' => "CSV".to_owned(),
            b'\t' => "TSV".to_owned(),
            other => format!("CSV with `{}`", char::from(other)),
        }
    }

    fn find_header(&mut self, rows: &[Sample], job: &Job) {
        let (width, _) = usual_width(rows);
        let (titles, table) = rows.split_at(header_place(rows, width));
        let Some((header, body)) = table.split_first() else { return };
        if let Some(title) = titles.first() {
            let (amount, line) = (counted(titles.len(), "row"), header.line);
            let message =
                format!("{amount} above the header on line {line} passed over as a title");
            self.warnings.push(job.warning(title.line, message));
        }
        (self.first_line, self.header) = (header.line, header.cells.clone());
        self.first_row =
            body.first().map(|row| row.cells.join(&char::from(self.delimiter).to_string()));
        // A delimiter at the end of every row but the header, or of the header alone, adds no
        // column.
        let (narrow, wide) = (width.min(header.cells.len()), width.max(header.cells.len()));
        let is_padding = |row: &Sample| row.cells.iter().skip(narrow).all(String::is_empty);
        let is_padded = wide == narrow + 1 && body.len() > 1 && table.iter().all(is_padding);
        self.widths =
            if is_padded { narrow..=wide } else { header.cells.len()..=header.cells.len() };

        if let Some(cell) = data_in_header(header, body) {
            let message = format!(
                "line {} is read as the header, but {} looks like data; \
                 if there is no header, name the columns with `--columns`",
                header.line,
                quoted(cell)
            );
            self.warnings.push(job.warning(header.line, message));
        }
        let fitting = body.iter().filter(|row| self.widths.contains(&row.cells.len())).count();
        self.is_convincing |= header.cells.len() > 1
            && fitting > 0
            && fitting * 3 >= (body.len() + titles.len()) * 2
            && header.cells.iter().all(|cell| could_be_name(cell))
            && !is_prose(table, self.delimiter);
    }

    /// Under `--columns`: a title, or a header that those names replace.
    fn pass_over_heading(&mut self, rows: &[Sample], job: &Job) {
        let width = self.header.len();
        let is_header = |place: usize| {
            rows[place].cells == self.header || names_data(&rows[place], &rows[place + 1..])
        };
        let first_full = rows
            .iter()
            .take(MAX_TITLE_ROWS)
            .position(|row| row.filled() > 1 && row.filled() * 2 > width);
        let header = (0..rows.len())
            .take(first_full.map_or(0, |place| place + 2))
            .find(|&place| is_header(place));
        let count = match header {
            // The names themselves are passed over wherever they come.
            Some(place) if rows[place].cells == self.header => place,
            Some(place) => place + 1,
            None => count_titles(rows, first_full.unwrap_or(0)),
        };
        if let (1.., Some(first)) = (count, rows.get(count)) {
            let message = format!(
                "{} above line {} passed over as a title or a header",
                counted(count, "row"),
                first.line
            );
            self.warnings.push(job.warning(rows[0].line, message));
            self.first_line = first.line;
        }
    }

    fn name_columns(&mut self, job: &Job) {
        let given: HashSet<&str> = self.header.iter().map(|name| name.trim()).collect();
        let (mut taken, mut renamed) = (HashSet::default(), Vec::new());
        for (name, place) in self.header.iter().map(|name| name.trim()).zip(1..) {
            let mut unique = name.to_owned();
            if name.is_empty() || !taken.insert(name) {
                unique = format!("{}_{place}", if name.is_empty() { "column" } else { name });
                while given.contains(unique.as_str()) {
                    unique.push('_');
                }
                renamed.extend((!name.is_empty()).then(|| (quoted(name), quoted(&unique))));
            }
            self.names.push(unique.as_str().into());
        }
        if let Some((name, unique)) = renamed.first() {
            let amount = counted(renamed.len(), "column");
            let message = format!("{amount} with a repeated name renamed, as {name} to {unique}");
            self.warnings.push(job.warning(self.first_line, message));
        }
    }
}

/// Excel's `sep=;` on the first line.
fn declared_delimiter(text: &str) -> Option<u8> {
    match text.lines().next()?.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, ..] => Some(*delimiter)
            .filter(|&byte| byte.is_ascii_punctuation() && byte != b'"' || byte == b'\t'),
        _ => None,
    }
}

fn likeliest_delimiter(head: &Head, job: &Job) -> u8 {
    // A share and not a count, since a wrong delimiter cuts quoted cells into more rows. A tie goes
    // to the one with more rows that have a cell for each of `--columns`.
    let fit_per_mille = |delimiter, columns: Option<&Vec<String>>| {
        let rows = sample(head, 1, delimiter);
        let fitting = match columns {
            Some(names) if names.len() == 1 => 0,
            Some(names) => {
                rows.iter().filter(|row| (2..=names.len()).contains(&row.cells.len())).count()
            }
            None => usual_width(&rows).1,
        };
        // A few cells that happen to hold a delimiter do not make one column into two.
        let splits_first_row = rows.first().is_some_and(|row| row.cells.len() > 1);
        let share = if splits_first_row || fitting * 3 > rows.len() {
            fitting * 1000 / rows.len()
        } else {
            0
        };
        let exact =
            rows.iter().filter(|row| columns.is_some_and(|names| names.len() == row.cells.len()));
        (share, exact.count())
    };
    let best = |columns| {
        let scores = DELIMITERS.map(|delimiter| (fit_per_mille(delimiter, columns), delimiter));
        scores
            .into_iter()
            .filter(|&((share, _), _)| share > 0)
            .min_by_key(|&(fitting, _)| Reverse(fitting))
    };
    // Too few names must end in a complaint, and not in rows of one cell.
    let columns = job.options.columns.as_ref();
    match best(columns).or_else(|| columns.filter(|names| names.len() > 1).and_then(|_| best(None)))
    {
        Some((_, delimiter)) => delimiter,
        None if job.has_extension(&["tsv"]) => b'\t',
        None => b',',
    }
}

fn sample(head: &Head, line: u32, delimiter: u8) -> Vec<Sample> {
    let (mut rows, mut last_comment) = (Vec::new(), None);
    let mut framer = Framer::new(&head.text, line, delimiter, 1..=MAX_SAMPLED_WIDTH);
    while let Some(piece) =
        framer.piece(usize::MAX, SAMPLED_ROWS).filter(|_| rows.len() < SAMPLED_ROWS / 2)
    {
        piece.for_each(|row, cells| {
            if cells.is_none_or(|cells| cells.iter().any(|cell| !cell.is_empty())) {
                let cells = cells.into_iter().flatten().map(|&cell| cell.to_owned()).collect();
                match (row.quoting, Sample { line: row.line, cells }) {
                    (Quoting::Comment, comment) if rows.is_empty() => last_comment = Some(comment),
                    (Quoting::Comment, _) => {}
                    (_, sample) => rows.push(sample),
                }
            }
        });
    }
    // NumPy comments its header out, and a column may be called `# of items`.
    let is_header = |comment: &Sample| {
        rows.first().is_some_and(|row| row.has_data() && row.cells.len() == comment.cells.len())
    };
    last_comment.filter(is_header).into_iter().chain(rows).collect()
}

/// The most common number of cells above one, and how many rows have it. A tie goes to the wider.
fn usual_width(rows: &[Sample]) -> (usize, usize) {
    let counts = rows.iter().map(|row| row.cells.len()).filter(|&width| width > 1).counts();
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).unwrap_or((1, 0))
}

/// How many rows are a title. A row is passed over only if the rows below it show that it is one.
fn header_place(rows: &[Sample], width: usize) -> usize {
    let follows_gap = |place: usize| rows[place].line > rows[place - 1].line + 1;
    let heads_data =
        |place: usize| !rows[place].has_data() && rows.get(place + 1).is_some_and(Sample::has_data);
    let is_full = |row: &Sample| row.cells.len() >= width && row.filled() * 2 > width;
    let Some(first_full) = rows.iter().take(MAX_TITLE_ROWS).position(is_full) else { return 0 };
    match first_full {
        0 if rows.len() > 2 && width <= 2 && follows_gap(1) && heads_data(1) => 1,
        0 => 0,
        _ if rows[first_full].has_data() => {
            rows[..first_full].iter().rposition(|row| row.filled() > 1).unwrap_or(first_full - 1)
        }
        _ if follows_gap(first_full) || heads_data(first_full) => first_full,
        _ => {
            let is_title = |row: &&Sample| row.filled() == 1 && !row.cells[0].is_empty();
            rows[..first_full].iter().take_while(is_title).count()
        }
    }
}

/// Whether a row is only words, none of which comes again, with one above a column of data.
fn names_data(row: &Sample, below: &[Sample]) -> bool {
    let column = |place: usize| {
        below.iter().filter_map(move |row| row.cells.get(place)).filter(|it| !it.is_empty())
    };
    let is_name = |(place, cell): (usize, &String)| {
        !cell.is_empty()
            && !is_data(cell)
            && !is_placeholder(cell)
            && column(place).all(|other| other != cell)
    };
    let holds_data = |place| column(place).count() > 1 && column(place).all(|cell| is_data(cell));
    row.cells.len() > 1
        && row.cells.iter().enumerate().all(is_name)
        && (0..row.cells.len()).any(holds_data)
}

/// How many of the rows before `first_full` are titles. With no header a row may be short, so a
/// lone cell is a title only if it is unlike those under it.
fn count_titles(rows: &[Sample], first_full: usize) -> usize {
    let (above, table) = rows.split_at(first_full);
    let follows_gap = above.last().is_some_and(|last| table[0].line > last.line + 1);
    let firsts = || table.iter().filter_map(|row| row.cells.first());
    let is_title = |row: &&Sample| {
        let cell = row.cells.first().map_or("", String::as_str);
        let marks: [fn(&str) -> bool; 3] =
            [|it| it.contains(' '), |it| !is_data(it), |it| it.starts_with(char::is_uppercase)];
        let is_unlike = marks.iter().any(|mark| mark(cell) && !firsts().any(|it| mark(it)));
        follows_gap || row.filled() == 1 && is_unlike
    };
    above.iter().take_while(is_title).count()
}

impl Sample {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    fn has_data(&self) -> bool {
        self.cells.iter().any(|cell| is_data(cell))
    }
}

/// A name that is a number or a time, or that comes again in its own column of a different row.
fn data_in_header<'s>(header: &'s Sample, body: &[Sample]) -> Option<&'s String> {
    let recurs = |place, cell| {
        body.iter().any(|row| row.cells.get(place) == Some(cell) && row.cells != header.cells)
    };
    let mut cells = header.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
    cells.find(|&(place, cell)| is_data(cell) || recurs(place, cell)).map(|(_, cell)| cell)
}

fn could_be_name(cell: &str) -> bool {
    cell.split_whitespace().count() <= 5 && !cell.contains(['{', '}', '<', '=', '"'])
}

/// Lines of code that end in `;`, or sentences that happen to have a comma each.
fn is_prose(table: &[Sample], delimiter: u8) -> bool {
    let is_sentence = |row: &Sample| {
        row.cells.last().is_some_and(|cell| cell.ends_with(['.', '!', '?']) || cell.contains(' '))
    };
    table.iter().all(|row| row.filled() < 2)
        || (delimiter == b','
            && !table.iter().any(Sample::has_data)
            && table.iter().all(is_sentence))
}
