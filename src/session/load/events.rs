//! Loaded events, calls and snapshots join the universe.

use crate::diagnostic::{Error, Span, Warning};
use crate::session::interpreter::Interpreter;
use crate::session::outcome::LoadReport;
use crate::syntax::Name;
use crate::trace::{Stream, span_of};
use crate::universe::{CALL, Definition, EVENT};
use crate::value::{Origin, Symbol, Text, Value};

pub(super) fn take_in_events(
    interpreter: &mut Interpreter<'_>,
    stream: Stream,
    span: &Span,
    report: &mut LoadReport,
) -> Result<(), Error> {
    let Stream { events, typed, calls, states, untimed, tied, omitted } = stream;
    warn_if_earlier(interpreter, &events);
    let (universe, cell) = (&mut interpreter.state.scope.universe, interpreter.number);
    universe.note_unplaced(untimed, tied);
    universe.note_omitted(omitted);
    universe.append(EVENT, events, cell);
    universe.take_in_snapshots(&calls, &states, span, cell)?;
    for (name, values) in
        typed.into_iter().chain([(CALL, calls)]).filter(|(_, values)| !values.is_empty())
    {
        match universe.definition(name) {
            None => _ = universe.declare(&Name::new(name, span), Definition::Stream)?,
            Some(Definition::View(_) | Definition::Enum(_)) => continue,
            Some(_) => {}
        }
        // Any unreadable line might have been a call, which is no news in a log that has none.
        if values.iter().any(|value| value.record().is_ok()) {
            report.add_to_type(name.into(), values.len());
        }
        universe.append(name, values, cell);
    }
    Ok(())
}

fn warn_if_earlier(interpreter: &mut Interpreter<'_>, events: &[Value]) {
    let universe = &interpreter.scope().universe;
    let trace = universe.table(EVENT).values();
    let last = universe.omitted().time_after(trace.len()).or_else(|| Some(span_of(&trace)?[1]));
    let (Some(last), Some([first, _])) = (last, span_of(events)) else {
        return;
    };
    let message = match first.era().meet(last.era()) {
            Err(_) => "only some of the trace's times have a full date, so they cannot all be compared; load the others with `--year`".to_owned(),
            Ok(()) if first < last => format!(
                "time runs back from {last} to {first} where this file starts; \
                 `--sort` merges the files of one `:load` by time"
            ),
            Ok(()) => return,
        };
    let place = events.first().and_then(Value::origin).as_ref().and_then(Origin::location);
    interpreter.warn(place.into_iter().fold(Warning::new(message), Warning::at));
}

/// The operations that are declared, or that a file has called.
pub(super) fn known_operations(interpreter: &Interpreter<'_>) -> foldhash::HashSet<Text> {
    let (calls, key) = (interpreter.scope().universe.table(CALL).values(), Symbol::from("op"));
    let called = calls.iter().filter_map(|call| Some(call.field(&key)?.text().ok()?.into()));
    interpreter
        .scope()
        .operations
        .iter()
        .map(|known| known.name.text.clone())
        .chain(called)
        .collect()
}
