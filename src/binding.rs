//! What the Python package needs beyond the library's API. It is no part of that API, and may change.

use std::ffi::OsString;
use std::sync::Arc;

use arrow_array::RecordBatch;

use crate::api::{Error, Interrupter, Outcome, Session, Value};
use crate::cli::{run_cell, run_flag_cell};
use crate::diagnostic::{self, ErrorCode, Warning};
use crate::eval::sql::Dialect;
use crate::eval::{Logic, Settings};
use crate::render::{self, Layout};
use crate::session::{self, CellContext, Options, PlaceInBlock, QueryOrders, quote};
use crate::syntax::{is_unfinished, split_cells};
use crate::trace::{ROWS, Rows};
use crate::value::{self, Era};

/// What is to be loaded.
pub enum Source {
    Paths(Vec<String>),
    Values(Vec<Value>),
    Tables(Vec<RecordBatch>),
}

/// One level of a value.
pub enum Part {
    Null,
    Bool(bool),
    /// Exactly, as a decimal or as `1/3`.
    Number(String),
    Text(String),
    /// In nanoseconds.
    Time(i128),
    Duration(i128),
    List(Vec<Value>),
    Record(Vec<(String, Value)>),
    /// With what is missing.
    Unknown(String),
}

/// Runs the `tertium` program, and gives its exit code.
pub fn run_program(words: Vec<OsString>) -> u8 {
    crate::cli::run_with(words)
}

/// One that starts as the flags of these names would have it.
pub fn session(logic: &str, is_strict: bool, is_open_world: bool) -> Result<Session, Error> {
    let logic = Logic::ALL.into_iter().find(|it| it.name() == logic).ok_or_else(|| {
        let known = Logic::ALL.map(Logic::name).join(", ");
        Error(diagnostic::Error::new(
            ErrorCode::Name,
            format!("there is no logic `{logic}`; there are {known}"),
        ))
    })?;
    let settings = Settings { logic, is_strict, is_open_world, ..Settings::default() };
    Ok(Session(session::Session::new(Options {
        settings,
        prints_values: true,
        ..Options::default()
    })))
}

/// What each cell gives, up to and with the first that fails. Unlike [`Session::run`], it can export
/// and is held to the machine's memory. `block` is given for a cell of Jupyter's, with its id if it has one.
pub fn run(
    session: &mut Session,
    text: &str,
    block: Option<Option<String>>,
) -> Result<Vec<Outcome>, Error> {
    session.run_each(text, |session, cell, index| {
        let block = block.clone().map(|id| PlaceInBlock { id, index });
        run_cell(session, cell, &CellContext { block, ..CellContext::default() })
    })
}

/// `options` are the words that would follow the files in a `:load`.
pub fn load(session: &mut Session, source: Source, options: &[String]) -> Result<Outcome, Error> {
    let (cell, context) = source.cell(options);
    let text = crate::syntax::CellText { source: cell, line: 1, ..Default::default() };
    session.0.watch.reset();
    let outcome = run_cell(&mut session.0, &text, &context).ok_or_else(|| {
        Error(diagnostic::Error::new(ErrorCode::Syntax, "there is nothing to load"))
    })?;
    Outcome::of(outcome, &session.0).checked()
}

/// As `tertium check`, in a new session: the outcomes of loading the spec and the events, and the report.
pub fn check(
    session: &mut Session,
    spec: &str,
    source: Option<Source>,
    options: &[String],
) -> Result<Vec<Outcome>, Error> {
    let of_spec = load_spec(session, spec);
    let of_events = source
        .map(|source| source.cell(options))
        .map(|(cell, context)| (cell, CellContext { later_cells: Some(Vec::new()), ..context }));
    let cells = of_events.into_iter().chain([(":check".to_owned(), CellContext::default())]);
    let outcomes = cells.map(|(cell, context)| {
        Outcome(run_flag_cell(&mut session.0, &cell, &context), None).checked()
    });
    [of_spec].into_iter().chain(outcomes).collect()
}

/// As `tertium sql --dialect spark`, in a new session: the query, and its warnings.
pub fn spark_query(
    session: &mut Session,
    spec: &str,
    [source, options]: [&[String]; 2],
    is_table: bool,
    order: Option<&str>,
) -> Result<(String, Vec<String>), Error> {
    let loaded = load_spec(session, spec)?;
    let load = source
        .iter()
        .map(|it| quote(it))
        .chain(options.iter().cloned())
        .collect::<Vec<_>>()
        .join(" ");
    let orders = QueryOrders { dialect: Dialect::Spark, load: &load, is_table, order };
    let (query, said) = session::query(&session.0, &orders).map_err(Error)?;
    Ok((query, [warnings(&loaded), printed(&said)].concat()))
}

fn load_spec(session: &mut Session, spec: &str) -> Result<Outcome, Error> {
    (session.0.options.is_gate, session.0.options.is_quiet) = (true, true);
    let context = CellContext { reads_specs: true, ..CellContext::default() };
    Outcome(run_flag_cell(&mut session.0, &format!(":load {}", quote(spec)), &context), None)
        .checked()
}

/// Help on the word at this byte of `text`.
pub fn inspect(session: &Session, text: &str, cursor: usize) -> Option<String> {
    crate::completion::inspect(text, cursor, &session.0).map(|page| page.to_string())
}

/// Whether the last cell of `text` needs another line.
pub fn needs_more(text: &str) -> bool {
    split_cells(text)
        .iter()
        .rfind(|cell| !cell.source.is_empty())
        .is_some_and(|cell| is_unfinished(&cell.source))
}

/// The number that the next cell gets.
pub fn next_number(session: &Session) -> usize {
    session.0.notebook.next_number()
}

/// Why the work is slow, said once.
pub fn take_advice(interrupter: &Interrupter) -> Option<String> {
    interrupter.0.take_advice()
}

/// As [`Outcome::explain`], which `interrupter` can stop.
pub fn explain(outcome: &Outcome, interrupter: &Interrupter) -> Result<String, Error> {
    outcome.explain_under(&interrupter.0)
}

/// As [`Outcome::to_html`], which `interrupter` can stop.
pub fn html(outcome: &Outcome, interrupter: &Interrupter) -> Result<String, Error> {
    render::html_fragment(&outcome.0, outcome.1.as_deref(), &interrupter.0).map_err(Error)
}

/// What a session file would record for it, even if it took the place of another cell.
pub fn recorded(outcome: &Outcome) -> Option<String> {
    outcome.0.proper().result()
}

/// The error that it ended in, if it did.
pub fn error_of(outcome: &Outcome) -> Option<Error> {
    outcome.clone().checked().err()
}

/// As the program prints it, with the line that it points at.
pub fn describe(error: &Error) -> String {
    render::error(&error.0, Layout::default()).to_string()
}

/// Each as the program prints it.
pub fn warnings(outcome: &Outcome) -> Vec<String> {
    printed(&outcome.0.proper().warnings)
}

fn printed(warnings: &[Warning]) -> Vec<String> {
    warnings.chunks(1).map(|one| render::warnings(one, Layout::default()).to_string()).collect()
}

/// The values of its witnesses, or with `clause` of those of that clause of a report.
pub fn witnesses(outcome: &Outcome, clause: Option<usize>) -> Vec<Value> {
    let answer = match (&outcome.0.reply, clause) {
        (Ok(session::Reply::Checked(report)), Some(place)) => {
            report.clauses.get(place).map(|it| &it.answer)
        }
        _ => outcome.0.answer(),
    };
    answer.into_iter().flat_map(|it| &it.witnesses).map(|it| Value(it.value.clone())).collect()
}

/// What it computed, bound or showed.
pub fn value_of(outcome: &Outcome) -> Option<Value> {
    match &outcome.0.reply {
        Ok(session::Reply::Bound(_, value) | session::Reply::Whole(value)) => {
            Some(Value(value.clone()))
        }
        Ok(session::Reply::Grid(grid)) => Some(Value(grid.records())),
        _ => outcome.0.answer().map(|answer| Value(answer.value.clone())),
    }
}

/// What `value` is, and what it holds.
pub fn part(Value(value): &Value) -> Part {
    use value::Value as Inner;
    match value {
        Inner::Null => Part::Null,
        Inner::Bool(flag) => Part::Bool(*flag),
        Inner::Decimal(_) | Inner::Ratio(_) => Part::Number(value.to_string()),
        Inner::Text(text) => Part::Text(text.to_string()),
        Inner::Time(time) if time.era() == Era::Dated => Part::Time(time.nanos()),
        Inner::Time(time) => Part::Text(time.to_string()),
        Inner::Duration(length) => Part::Duration(length.nanos()),
        Inner::List(items) | Inner::Tuple(items) => {
            Part::List(items.iter().cloned().map(Value).collect())
        }
        Inner::Record(record) => Part::Record(
            record.fields().map(|(key, it)| (key.to_string(), Value(it.clone()))).collect(),
        ),
        Inner::Unknown(why) => Part::Unknown(why.causes()),
    }
}

impl Source {
    fn cell(self, options: &[String]) -> (String, CellContext) {
        let (files, rows) = match self {
            Self::Paths(paths) => (
                paths
                    .iter()
                    .map(|path| {
                        quote(&if path.starts_with('-') {
                            format!("./{path}")
                        } else {
                            path.clone()
                        })
                    })
                    .collect(),
                None,
            ),
            Self::Values(values) => (
                vec![ROWS.to_owned()],
                Some(Rows::Values(values.into_iter().map(|it| it.0).collect())),
            ),
            Self::Tables(tables) => (vec![ROWS.to_owned()], Some(Rows::Arrow(Arc::from(tables)))),
        };
        (
            format!(":load {}", [files, options.to_vec()].concat().join(" ")),
            CellContext { rows, ..CellContext::default() },
        )
    }
}

/// As one word of a `:load`.
pub fn word(text: &str) -> String {
    quote(text)
}
