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
    let shared =
        |event: &Value| object.keys().iter().filter(|key| event.field(key).is_some()).count();
    let is_alike = event.is_some_and(|event| 2 * shared(event) > object.keys().len());
    if let Some(file) = object.shape().file().filter(|_| is_alike) {
        let fix = "`--format jsonl` reads it as one";
        let message =
            format!("`{}` became variables, though it looks like an event; {fix}", file.name);
        interpreter.warn(Warning::new(message).at(span));
    }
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
