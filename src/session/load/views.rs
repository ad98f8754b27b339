//! `--by`: a view for each value of a field.

use heck::ToUpperCamelCase;
use indexmap::IndexMap;

use super::{LoadReport, Word};
use crate::cores::in_parts;
use crate::diagnostic::{Error, ErrorCode, Warning, counted, did_you_mean};
use crate::session::Session;
use crate::syntax::{Connective, Expr, Name, ViewStep};
use crate::universe::{Definition, EVENT, View};
use crate::value::{Comparison, Symbol, Value};

/// A field with more values than this tells things apart, and not kinds of thing.
const MOST_VIEWS: usize = 1_000;
const SEARCHED_FOR_A_HINT: usize = 1_000;

impl Session {
    pub(super) fn declare_views(
        &mut self,
        values: &[Value],
        field: &Word,
        base: Option<&Name>,
        report: &mut LoadReport,
    ) -> Result<(), Error> {
        let path = path_in(values, &field.text);
        let (kinds, lacking) = kinds_of(values, &path).ok_or_else(|| too_many_kinds(field))?;
        if kinds.is_empty() && lacking > 0 {
            return Err(no_kinds(values, field));
        }
        if lacking > 0 {
            self.warn(Warning::new(format!(
                "`{}` is missing from {}, which may therefore be of any of its types",
                field.text,
                counted(lacking, report.noun.unwrap_or("event"))
            )));
        }
        let base = base.cloned().unwrap_or_else(|| Name::new(EVENT, &field.span));
        let read = path
            .iter()
            .fold(Name::new("it", &field.span).to_expr(), |record, key| record.field(key));
        let mut by_name: IndexMap<String, (Vec<Expr>, usize)> = IndexMap::new();
        for (value, count) in kinds {
            let (tests, total) = by_name.entry(type_name(&value, &path)).or_default();
            tests.push(read.compared(Comparison::Equal, read.literal(value)));
            *total += count;
        }
        for (name, (tests, count)) in by_name {
            if tests.len() > 1 {
                self.warn(Warning::new(format!(
                    "`{name}` stands for {} of `{}` that are spelled alike",
                    counted(tests.len(), "value"),
                    field.text
                )));
            }
            let view = Definition::View(View {
                base: base.clone(),
                steps: vec![ViewStep::Where(read.joining(Connective::Or, tests))],
            });
            match self.scope().universe.definition(&name) {
                None => _ = self.declare_type(&Name::new(&name, &field.span), view)?,
                Some(known)
                    if known.to_string().replace("it.", "")
                        == view.to_string().replace("it.", "")
                        || name == base.text && count == values.len() => {}
                Some(known) => {
                    self.warn(Warning::new(format!(
                        "the type `{name}` exists already ({known}), and is left alone"
                    )));
                    continue;
                }
            }
            report.add_to_type(name.into(), count);
        }
        Ok(())
    }
}

/// A key may have dots of its own, as OpenTelemetry's attributes do. So `a.b.c` is one key, or `a`
/// and the key `b.c`, if the data has that.
fn path_in(values: &[Value], text: &str) -> Vec<Symbol> {
    let readings = [1, 2, usize::MAX]
        .map(|steps| text.splitn(steps, '.').map(Symbol::from).collect::<Vec<_>>());
    let has = |value: &Value, path: &[Symbol]| path.iter().try_fold(value, Value::field).is_some();
    let found = values.iter().find_map(|value| readings.iter().find(|path| has(value, path)));
    found.unwrap_or(&readings[2]).clone()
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

/// Each value at `path` with its count, and how many records lack the field. `None` if there are
/// too many.
fn kinds_of(values: &[Value], path: &[Symbol]) -> Option<(Vec<(Value, usize)>, usize)> {
    let (mut kinds, mut lacking) = (Kinds::default(), 0);
    for (found, missing) in in_parts(values, |part| count_kinds(part, path)) {
        found
            .into_iter()
            .for_each(|(hash, (kind, count))| kinds.entry(hash).or_insert((kind, 0)).1 += count);
        lacking += missing;
    }
    (kinds.len() <= MOST_VIEWS).then(|| (kinds.into_values().collect(), lacking))
}

/// Each value with its count, by its hash.
type Kinds = IndexMap<u64, (Value, usize), foldhash::fast::RandomState>;

fn count_kinds(values: &[Value], path: &[Symbol]) -> (Kinds, usize) {
    let (mut kinds, mut lacking) = (Kinds::default(), 0);
    for value in values.iter().filter(|value| !matches!(value, Value::Unknown(_))) {
        match path.iter().try_fold(value, Value::field) {
            _ if kinds.len() > MOST_VIEWS => break,
            Some(
                kind @ (Value::Text(_) | Value::Decimal(_) | Value::Ratio(_) | Value::Bool(_)),
            ) => {
                kinds.entry(kind.fingerprint().hash).or_insert_with(|| (kind.clone(), 0)).1 += 1;
            }
            Some(Value::Null) => {}
            _ => lacking += 1,
        }
    }
    (kinds, lacking)
}

/// `user_login` gives `UserLogin`, and a `code` of 403 gives `Code403`.
fn type_name(value: &Value, path: &[Symbol]) -> String {
    let field = path
        .last()
        .map(|key| key.to_upper_camel_case())
        .filter(|field| field.starts_with(char::is_alphabetic));
    match value.text().map(str::to_upper_camel_case) {
        Ok(name) if name.starts_with(char::is_alphabetic) => name,
        _ => {
            field.unwrap_or_else(|| "Kind".to_owned())
                + &value.to_string().replace('-', "minus ").to_upper_camel_case()
        }
    }
}
