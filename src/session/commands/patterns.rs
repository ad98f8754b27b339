//! `:patterns`: the templates of the messages.

use super::{SHOWN_ROWS, without_flag};
use crate::diagnostic::{Error, ErrorCode, Span, did_you_mean};
use crate::patterns::{Groups, message_field};
use crate::session::interpreter::Interpreter;
use crate::session::outcome::{PatternRow, PatternsReport, Reply};
use crate::syntax::field_in_view;
use crate::universe::EVENT;
use crate::value::FieldPath;

pub(super) fn patterns(interpreter: &mut Interpreter<'_>, rest: &Span) -> Result<Reply, Error> {
    let (named, lists_all) = without_flag(rest, "--all");
    let (scope, watch) = (interpreter.scope(), interpreter.watch);
    let table = scope.universe.table(EVENT);
    let events = table.values();
    if events.is_empty() {
        return Ok(Reply::Note("there are no events; `:load` a trace".to_owned()));
    }
    let field = match named.text().trim_matches('"') {
        "" => message_field(&events).ok_or_else(|| {
            let error =
                Error::new(ErrorCode::Name, "the events have no text in `message` or `msg`");
            error.with_help("name the field, as in `:patterns detail`".to_owned())
        })?,
        name => FieldPath::from(name),
    };
    let groups = Groups::of(&events, &field, watch)?;
    if groups.rows.is_empty() {
        let fields = table.fields_of_first(1_000);
        let help = did_you_mean(named.text(), fields.iter().map(|it| &**it));
        return Err(Error::new(ErrorCode::Name, format!("no event has text in `{field}`"))
            .at(&named)
            .with_help(help));
    }
    let is_taken =
        |name: &str| scope.universe.definition(name).is_some() || scope.variable(name).is_some();
    let patterns =
        groups.patterns(if lists_all { usize::MAX } else { SHOWN_ROWS }, is_taken, watch)?;
    let (group_count, read) = (groups.rows.len(), field_in_view(&field));
    let messages = groups.rows.iter().map(Vec::len).sum();
    let rows = patterns.into_iter().zip(groups.rows).map(|(pattern, rows)| PatternRow {
        declaration: pattern.declaration(&read),
        pattern,
        count: rows.len(),
        positions: lists_all.then_some(rows),
    });
    let lacking = events.len() - messages;
    Ok(Reply::Patterns(PatternsReport {
        rows: rows.collect(),
        field: field.to_string(),
        group_count,
        messages,
        lacking,
    }))
}
