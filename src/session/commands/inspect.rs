//! Commands that list what the session holds.

use itertools::Itertools;

use super::without_flag;
use crate::diagnostic::{Error, ErrorCode, Span, counted, did_you_mean, grouped};
use crate::eval::{Detail, Scope, rows_of};
use crate::explain::members;
use crate::profile::Profile;
use crate::session::interpreter::Interpreter;
use crate::session::monitor::invariant_name;
use crate::session::{Entry, FieldsReport, Grid, Notebook, Reply};
use crate::syntax::{Name, Parameter};
use crate::trace::FieldSummary;
use crate::universe::{Definition, EVENT, Table};
use crate::value::{FieldPath, List, Origin, Symbol, Value};

/// How many values a table shows without `--all`.
pub const SHOWN_ROWS: usize = 20;
const MOST_COLUMNS: usize = 40;

/// The values of a type: some `rows` of those of its base.
struct Extent {
    table: Table,
    values: List,
    rows: Vec<u32>,
    /// How many more rows may be in it.
    doubtful: usize,
}

impl Grid {
    pub fn of_fields(fields: &[FieldSummary], footer: String) -> Self {
        let row = |field: &FieldSummary| {
            vec![
                Entry::Text(field.name.clone()),
                Entry::Text(field.kinds.iter().map(|kind| kind.name()).join(", ")),
                Entry::Count(field.missing),
                field.example.clone().map_or(Entry::Blank, Entry::Value),
            ]
        };
        let header = ["field", "kind", "missing", "example"].map(String::from).into();
        Self { header, rows: fields.iter().map(row).collect(), footer }
    }

    fn or_note(header: &[&str], rows: Vec<Vec<Entry>>, if_empty: &str) -> Reply {
        let header = header.iter().map(|&title| title.to_owned()).collect();
        if rows.is_empty() {
            Reply::Note(if_empty.to_owned())
        } else {
            Reply::Grid(Self { header, rows, footer: String::new() })
        }
    }

    /// One row for each value, and one column for each field if they are records.
    pub fn of_values(values: Vec<(Value, Option<Origin>)>, footer: String) -> Self {
        let records = values.iter().filter_map(|(value, _)| value.record().ok());
        let keys: Vec<Symbol> =
            records.flat_map(|record| record.keys()).unique().take(MOST_COLUMNS).cloned().collect();
        let (has_origins, mut header) = (
            values.iter().any(|(_, origin)| origin.is_some()),
            keys.iter().map(Symbol::to_string).collect_vec(),
        );
        if header.is_empty() {
            header.push("value".to_owned());
        }
        header.splice(0..0, has_origins.then(|| "from".to_owned()));
        let rows = values.into_iter().map(|(value, origin)| {
            let fields = match &value {
                Value::Record(record) if !keys.is_empty() => keys
                    .iter()
                    .map(|key| record.get(key).cloned().map_or(Entry::Blank, Entry::Value))
                    .collect(),
                _ => vec![Entry::Value(value)],
            };
            has_origins
                .then(|| origin.map_or(Entry::Blank, Entry::Origin))
                .into_iter()
                .chain(fields)
                .collect()
        });
        Self { rows: rows.collect(), header, footer }
    }
}

pub(super) fn universe(interpreter: &mut Interpreter<'_>, rest: &Span) -> Result<Reply, Error> {
    let (name, lists_all) = without_flag(rest, "--all");
    if !name.text().is_empty() {
        return values_of(
            interpreter,
            &Name::new(name.text(), &name),
            if lists_all { usize::MAX } else { SHOWN_ROWS },
        );
    }
    let (universe, mut rows) = (&interpreter.scope().universe, Vec::new());
    for name in
        universe.type_names().filter(|&name| name != "number").map(|name| Name::new(name, rest))
    {
        let definition = universe.require(&name)?;
        let is_built_in =
            matches!(definition, Definition::Primitive(_)) || matches!(&*name, "Event" | "Call");
        if is_built_in && universe.table(&name).is_empty() {
            continue;
        }
        let size = match (definition, definition.all_values()) {
            (_, Some(values)) => Entry::Count(values.len()),
            (Definition::View(_), _) => match view_members(interpreter, &name) {
                Ok((members, 0)) => Entry::Count(members.len()),
                Ok((members, doubtful)) => Entry::Text(format!(
                    "{} to {}",
                    grouped(members.len()),
                    grouped(members.len() + doubtful)
                )),
                Err(_) => interpreter.watch.check().map(|()| Entry::Blank)?,
            },
            _ => Entry::Count(universe.table(&name).len()),
        };
        rows.push(vec![
            Entry::Code(name.text.to_string()),
            size,
            Entry::Code(definition.to_string()),
        ]);
    }
    Ok(Grid::or_note(
        &["type", "values", "definition"],
        rows,
        "the universe is empty; `:load` a trace, or declare a type with `obj`",
    ))
}

fn view_members(interpreter: &Interpreter<'_>, view: &Name) -> Result<(Vec<u32>, usize), Error> {
    members(view, interpreter.scope(), &interpreter.request(Detail::Counts))
}

/// After a type, or none for the events, may come one field.
pub(super) fn fields(interpreter: &mut Interpreter<'_>, rest: &Span) -> Result<Reply, Error> {
    let (first, others) = rest.text().split_once([' ', '.']).unwrap_or((rest.text(), ""));
    let is_type = interpreter.scope().universe.definition(first).is_some();
    let (type_name, field) = if is_type { (first, others) } else { (EVENT, rest.text()) };
    let field = Some(field.trim().trim_matches('"')).filter(|field| !field.is_empty());
    let Extent { values, rows, doubtful, .. } = extent(interpreter, &Name::new(type_name, rest))?;
    let records = rows.iter().filter_map(|&row| values.get(row as usize)).cloned().collect_vec();
    let profile = Profile::of(&records, field.map(FieldPath::from).as_ref(), interpreter.watch)?;
    match (field, profile.fields.is_empty()) {
        (None, true) => Ok(Reply::Note(format!("no value of {type_name} has a field"))),
        (Some(field), true) => {
            let fields = Profile::of(&records, None, interpreter.watch)?.fields;
            let types = interpreter.scope().universe.type_names().filter(|_| !is_type);
            let help = did_you_mean(field, fields.iter().map(|it| &*it.name).chain(types));
            let what = if is_type {
                format!("{type_name} has no")
            } else {
                "there is no type or".to_owned()
            };
            Err(Error::new(ErrorCode::Name, format!("{what} field `{field}`"))
                .at(rest)
                .with_help(help))
        }
        (_, false) => Ok(Reply::Fields(FieldsReport {
            type_name: type_name.to_owned(),
            doubtful,
            is_of_one: field.is_some(),
            profile,
        })),
    }
}

fn extent(interpreter: &Interpreter<'_>, name: &Name) -> Result<Extent, Error> {
    let universe = &interpreter.scope().universe;
    let (steps, base) = universe.steps_and_base(name)?;
    let table = universe.table(base);
    let values = rows_of(name, interpreter.scope(), &interpreter.request(Detail::Nothing))?;
    let (rows, doubtful) = if steps.is_empty() {
        ((0..values.len() as u32).collect(), 0)
    } else {
        view_members(interpreter, name)?
    };
    Ok(Extent { table, values, rows, doubtful })
}

fn values_of(interpreter: &Interpreter<'_>, name: &Name, most: usize) -> Result<Reply, Error> {
    let Extent { table, values, rows, doubtful } = extent(interpreter, name)?;
    let mut footer = format!("{} of {}", counted(rows.len(), "value"), name.text);
    if doubtful > 0 {
        footer += &format!(", and {} that may be", grouped(doubtful));
    }
    if rows.len() > most {
        footer += &format!("; these are the first {most}, and `--all` lists the rest");
    }
    let shown = rows
        .iter()
        .take(most)
        .map(|&row| (values[row as usize].clone(), table.origin(row as usize)))
        .collect_vec();
    Ok(if shown.is_empty() {
        Reply::Note(footer)
    } else {
        Reply::Grid(Grid::of_values(shown, footer))
    })
}

pub(super) fn variables(scope: &Scope) -> Reply {
    let row = |name: &str, kind: String, entry| {
        vec![Entry::Code(name.to_owned()), Entry::Text(kind), entry]
    };
    let variables = scope.variables.iter().map(|(name, variable)| {
        let kind = variable
            .declared
            .as_ref()
            .map_or_else(|| variable.value.kind().name().to_owned(), ToString::to_string);
        row(name, kind, Entry::Value(variable.value.clone()))
    });
    let functions = scope.functions.iter().map(|(name, function)| {
        row(
            name,
            "function".to_owned(),
            Entry::Code(format!("({}) = {}", listed(&function.parameters), function.body.words())),
        )
    });
    let invariants = scope.invariants.iter().enumerate().map(|(place, (name, clause))| {
        row(
            &invariant_name(name.as_ref(), place),
            "invariant".to_owned(),
            Entry::Code(clause.span.text().to_owned()),
        )
    });
    let operations = scope.operations.iter().map(|operation| {
        row(
            &operation.name,
            "operation".to_owned(),
            Entry::Code(format!(
                "({}) -> ({})",
                listed(&operation.parameters),
                listed(&operation.results)
            )),
        )
    });
    Grid::or_note(
        &["name", "type", "value"],
        variables.chain(functions).chain(invariants).chain(operations).collect(),
        "nothing is bound yet; try `let x = 1`",
    )
}

pub(super) fn cells(notebook: &Notebook) -> Reply {
    let rows = notebook.cells().iter().flat_map(|cell| {
        let prose = cell
            .prose
            .lines()
            .filter(|line| !line.trim().is_empty())
            .map(|line| vec![Entry::Blank, Entry::Text(line.to_owned())]);
        let number = Some(cell.outcome.number)
            .filter(|&number| number > 0)
            .map_or(Entry::Blank, Entry::Count);
        prose.chain([vec![
            number,
            Entry::Code(cell.outcome.source.clone()),
            cell.outcome.brief_result().map_or(Entry::Blank, Entry::Code),
        ]])
    });
    Grid::or_note(&["cell", "source", "result"], rows.collect(), "there are no cells yet")
}

fn listed(parameters: &[Parameter]) -> String {
    let each = |Parameter { name, declared }: &Parameter| {
        declared.iter().fold(name.text.to_string(), |name, declared| format!("{name}: {declared}"))
    };
    parameters.iter().map(each).join(", ")
}
