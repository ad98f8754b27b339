//! `--by`: a view for each value of a field.

use heck::ToUpperCamelCase;
use indexmap::IndexMap;

use super::kinds::{KindCounts, MOST_KINDS};
use super::records::take_in_records;
use crate::diagnostic::{Error, ErrorCode, Warning, counted, did_you_mean};
use crate::session::interpreter::Interpreter;
use crate::session::outcome::LoadReport;
use crate::session::words::Word;
use crate::syntax::{Connective, Expr, Name, ViewStep};
use crate::universe::{CALL, Definition, EVENT, View};
use crate::value::{Comparison, FieldPath, Symbol, Value};

const SEARCHED_FOR_A_HINT: usize = 1_000;

/// `omitted` is of the events that a sieve took.
pub(super) fn declare_views(
    interpreter: &mut Interpreter<'_>,
    values: &[Value],
    omitted: &KindCounts,
    field: &Word,
    base: Option<&Name>,
    report: &mut LoadReport,
) -> Result<(), Error> {
    let path = FieldPath::from(&*field.text);
    let mut counts = KindCounts::of(values, &path);
    counts.add(omitted);
    let KindCounts { kinds, lacking, nulls } = counts;
    let total = values.len() + omitted.total();
    if kinds.len() > MOST_KINDS {
        return Err(too_many_kinds(field));
    }
    if kinds.is_empty() && lacking > 0 {
        return Err(no_kinds(values, field));
    }
    if lacking > 0 {
        interpreter.warn(Warning::new(format!(
            "`{}` is missing from {}, which may therefore be of any of its types",
            field.text,
            counted(lacking, report.noun.unwrap_or("event"))
        )));
    }
    if nulls > 0 {
        let amount = counted(nulls, report.noun.unwrap_or("event"));
        interpreter.warn(Warning::new(format!(
            "`{}` is null in {amount}, which none of its types therefore has",
            field.text
        )));
    }
    if base.is_none() {
        interpreter.state.kind_field = Some(path.clone());
    }
    let base = base.cloned().unwrap_or_else(|| Name::new(EVENT, &field.span));
    let read = kind_of_row(field);
    let mut by_name: IndexMap<String, (Vec<Value>, usize)> = IndexMap::new();
    for (value, count) in kinds.into_values() {
        let (spellings, total) = by_name.entry(type_name(&value, path.steps())).or_default();
        spellings.push(value);
        *total += count;
    }
    for (name, (spellings, count)) in by_name {
        if name != base.text && awaits_events(interpreter, &name) {
            fill_type(
                interpreter,
                &Name::new(&name, &field.span),
                values,
                &path,
                &spellings,
                report,
            )?;
            continue;
        }
        let is_kind = |kind: &Value| read.compared(Comparison::Equal, read.literal(kind.clone()));
        let tests: Vec<Expr> = spellings.iter().map(is_kind).collect();
        if tests.len() > 1 {
            interpreter.warn(Warning::new(format!(
                "`{name}` stands for {} of `{}` that are spelled alike",
                counted(tests.len(), "value"),
                field.text
            )));
        }
        let view = Definition::View(View {
            base: base.clone(),
            steps: vec![ViewStep::Where(read.joining(Connective::Or, tests))],
        });
        match interpreter.scope().universe.definition(&name) {
            None => interpreter.declare_type(&Name::new(&name, &field.span), view)?,
            Some(known) if is_same_view(known, &view) || name == base.text && count == total => {}
            Some(known) => {
                let is_built_in = [EVENT, CALL].contains(&&*name);
                let known = if is_built_in { "built in".into() } else { known.to_string() };
                interpreter.warn(Warning::new(format!(
                    "the type `{name}` exists already ({known}), and is left alone; \
                     for the events of that kind, write `obj Other{name} = {view}`"
                )));
                continue;
            }
        }
        report.add_to_type(name.into(), count);
    }
    Ok(())
}

/// Until its first event comes, a view is that of a kind like `example` which no event has.
pub(super) fn view_of_no_kind(field: &Word, example: &Value) -> Option<ViewStep> {
    let unheard_of: Value = match example {
        Value::Text(_) => "\0".into(),
        Value::Decimal(_) | Value::Ratio(_) => i64::MIN.into(),
        _ => return None,
    };
    Some(view_of_kind(field, unheard_of))
}

pub(super) fn view_of_kind(field: &Word, kind: Value) -> ViewStep {
    let row = kind_of_row(field);
    ViewStep::Where(row.compared(Comparison::Equal, row.literal(kind)))
}

/// Such as `it.kind`.
fn kind_of_row(field: &Word) -> Expr {
    let row = Name::new("it", &field.span).to_expr();
    FieldPath::from(&*field.text).steps().iter().fold(row, |record, key| record.field(key))
}

/// Whether a record type has no other source of values, so that a claim about it can only mean
/// the events of its name.
fn awaits_events(interpreter: &Interpreter<'_>, name: &str) -> bool {
    let universe = &interpreter.scope().universe;
    let is_record_type = matches!(universe.definition(name), Some(Definition::Alias(_)))
        && universe.declared_fields(name).is_some();
    let is_unused = universe.table(name).is_empty() && !universe.is_state(name);
    is_record_type && (is_unused || interpreter.state.filled_types.contains(name))
}

/// Binds the values whose kind is one of `spellings`, and an unknown for each whose kind may be.
fn fill_type(
    interpreter: &mut Interpreter<'_>,
    name: &Name,
    values: &[Value],
    path: &FieldPath,
    spellings: &[Value],
    report: &mut LoadReport,
) -> Result<(), Error> {
    let member = |value: &Value| {
        let is_member = path.require(value).and_then(|kind| {
            spellings.iter().try_fold(false, |is_found, it| Ok(is_found || kind.equals(it)?))
        });
        is_member.map_or_else(|doubt| Some(doubt.into()), |it| it.then(|| value.clone()))
    };
    interpreter.state.filled_types.insert(name.text.clone());
    take_in_records(interpreter, &Vec::from_iter(values.iter().filter_map(member)), name, report)
}

/// `by_field` spells each field as `it.kind`, which a user writes as `kind`.
fn is_same_view(known: &Definition, by_field: &Definition) -> bool {
    let (Definition::View(known), Definition::View(by_field)) = (known, by_field) else {
        return false;
    };
    let ([ViewStep::Where(written)], [ViewStep::Where(condition)]) =
        (&known.steps[..], &by_field.steps[..])
    else {
        return false;
    };
    let spelled_out = written
        .substitute(&mut |name, place| (name != "it").then(|| place.variable("it").field(name)));
    known.base == by_field.base && spelled_out == *condition
}

fn too_many_kinds(Word { text, span }: &Word) -> Error {
    let why = "has more than 1,000 different values, and `--by` declares a type for each";
    Error::new(ErrorCode::Limit, format!("`{text}` {why}")).at(span)
}

fn no_kinds(values: &[Value], Word { text, span }: &Word) -> Error {
    let records = values.iter().take(SEARCHED_FOR_A_HINT).filter_map(|value| value.record().ok());
    let keys = records.flat_map(|record| record.keys()).map(|key| &**key);
    let message = format!("nothing that was loaded has a string, number or boolean in `{text}`");
    Error::new(ErrorCode::Name, message).at(span).with_help(did_you_mean(text, keys))
}

/// `user_login` gives `UserLogin`, and a `code` of 403 gives `Code403`.
pub(in crate::session) fn type_name(value: &Value, path: &[Symbol]) -> String {
    match value.text().map(str::to_upper_camel_case) {
        Ok(name) if name.starts_with(char::is_alphabetic) => name,
        _ => {
            name_before_number(path)
                + &value.to_string().replace('-', "minus ").to_upper_camel_case()
        }
    }
}

/// How the name of a view starts, if its kind is no word.
pub(super) fn name_before_number(path: &[Symbol]) -> String {
    let field = path.last().map(|key| key.to_upper_camel_case());
    field.filter(|it| it.starts_with(char::is_alphabetic)).unwrap_or_else(|| "Kind".to_owned())
}
