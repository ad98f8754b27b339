//! The keys of a context, or of the object around a trace's events, as variables.

use crate::diagnostic::{Span, Warning};
use crate::eval::{Variable, VariableSource};
use crate::session::interpreter::Interpreter;
use crate::session::outcome::LoadReport;
use crate::universe::Definition;
use crate::value::{Record, Value};

/// A trace may come from anyone, and so never changes what a spec means. Only a context that
/// the user loads at the prompt replaces a name.
pub(super) fn take_in_variables(
    interpreter: &mut Interpreter<'_>,
    object: &Record,
    is_context: bool,
    span: &Span,
    report: &mut LoadReport,
) {
    let may_replace = is_context && !interpreter.options.is_gate;
    for (key, value) in object.fields() {
        let holder = holder_of(interpreter, key);
        if let Some(holder) = &holder {
            let is_replaced = may_replace && &**key != "trace";
            let message = match is_replaced {
                true => format!("the key `{key}` becomes a variable, in place of {holder}"),
                false => {
                    format!("the key `{key}` becomes no variable, since it would hide {holder}")
                }
            };
            interpreter.warn(Warning::new(message).at(span));
            if !is_replaced {
                continue;
            }
        }
        report.variables.push(key.as_text().clone());
        let variable = Variable::untyped(value.clone(), VariableSource::Loaded);
        interpreter.state.scope.variables.insert(key.as_text().clone(), variable);
    }
}

/// A log of one record reads as a context, which would leave that record unchecked.
pub(super) fn warn_if_event_like(
    interpreter: &mut Interpreter<'_>,
    object: &Record,
    event: Option<&Value>,
    span: &Span,
) {
    let (Some(event), Some(file)) = (event, object.shape().file()) else { return };
    let is_alike = |record: &Record| {
        2 * record.keys().iter().filter(|key| event.field(key).is_some()).count()
            > record.keys().len()
    };
    let holds_events = |value: &Value| matches!(value.list().ok().and_then(|it| it.first()), Some(Value::Record(first)) if is_alike(first));
    let doubt = match object.fields().find(|(_, value)| holds_events(value)) {
        Some((key, _)) => format!("its `{key}` look like events; `--events {key}` reads them so"),
        None if is_alike(object) => {
            "it looks like an event; `--format jsonl` reads it as one".to_owned()
        }
        None => return,
    };
    interpreter
        .warn(Warning::new(format!("`{}` became variables, though {doubt}", file.name)).at(span));
}

/// What the program has given this name to. A `var` with no value is there to be filled.
fn holder_of(interpreter: &Interpreter<'_>, name: &str) -> Option<String> {
    let scope = interpreter.scope();
    let noun = match (scope.variables.get(name), scope.universe.definition(name)) {
        _ if name == "trace" => return Some("the trace".to_owned()),
        (Some(known), _)
            if known.source == VariableSource::Loaded
                || matches!(known.value, Value::Unknown(_)) =>
        {
            return None;
        }
        (Some(_), _) => "variable",
        _ if scope.invariant(name).is_some() => "invariant",
        _ if scope.universe.is_constant(name) => "constant",
        (_, None | Some(Definition::Primitive(_))) => return None,
        (_, Some(_)) => "type",
    };
    Some(format!("the {noun} `{name}`"))
}
