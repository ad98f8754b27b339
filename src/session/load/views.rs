//! `--by`: a view for each value of a field.

use heck::ToUpperCamelCase;
use indexmap::IndexMap;

use super::{LoadReport, Word};
use crate::cores::in_parts;
use crate::diagnostic::{Error, ErrorCode, Warning, counted, did_you_mean};
use crate::session::Session;
use crate::syntax::{Connective, Expr, Name};
use crate::universe::{Definition, EVENT, View};
use crate::value::{Comparison, Symbol, Value};

/// A field with more values than this tells things apart, and not kinds of thing.
const MOST_VIEWS: usize = 1_000;

impl Session {
    pub(super) fn declare_views(
        &mut self,
        values: &[Value],
        field: &Word,
        base: Option<&Name>,
        report: &mut LoadReport,
    ) -> Result<(), Error> {
        // A key may have a dot of its own, as OpenTelemetry's attributes do.
        let whole = Symbol::from(&*field.text);
        let is_one_key = values.iter().take(MOST_VIEWS).any(|value| value.field(&whole).is_some());
        let path: Vec<Symbol> =
            if is_one_key { vec![whole] } else { dotted_path(values, &field.text) };
        let (kinds, lacking) = kinds_of(values, &path).ok_or_else(|| {
            let message = format!(
                "`{}` has more than 1,000 different values, and `--by` declares a type for each",
                field.text
            );
            Error::new(ErrorCode::Limit, message).at(&field.span)
        })?;
        if kinds.is_empty() && lacking > 0 {
            let keys = values
                .iter()
                .take(MOST_VIEWS)
                .filter_map(|value| value.record().ok())
                .flat_map(|record| record.keys());
            let error = Error::new(
                ErrorCode::Name,
                format!(
                    "nothing that was loaded has a string, number or boolean in `{}`",
                    field.text
                ),
            );
            return Err(error
                .at(&field.span)
                .with_help(did_you_mean(&field.text, keys.map(|key| &**key))));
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
                condition: read.joining(Connective::Or, tests),
            });
            match self.scope().universe.definition(&name) {
                None => _ = self.declare_type(&Name::new(&name, &field.span), view)?,
                Some(known)
                    if known.to_string().replace("it.", "")
                        == view.to_string().replace("it.", "")
                        || name == EVENT => {}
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

/// `a.b.c` as a path, or as `a` and the one key `b.c` if the data has that.
fn dotted_path(values: &[Value], text: &str) -> Vec<Symbol> {
    let short =
        text.split_once('.').map(|(first, rest)| vec![Symbol::from(first), Symbol::from(rest)]);
    let is_found = |path: &Vec<Symbol>| {
        values
            .iter()
            .take(MOST_VIEWS)
            .any(|value| path.iter().try_fold(value, Value::field).is_some())
    };
    short.filter(is_found).unwrap_or_else(|| text.split('.').map(Symbol::from).collect())
}

/// Each value at `path` with its count, and how many records lack the field. `None` if there are too many.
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
            Some(kind @ (Value::Text(_) | Value::Decimal(_) | Value::Bool(_))) => {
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
