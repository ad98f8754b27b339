//! Whether a value is there.

use super::{Arguments, Builtin, Computed, Form, entry};
use crate::eval::AdapterCall;
use crate::value::Value;

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "is_valid(x)",
        1..=1,
        Form::Plain(is_valid, Some(AdapterCall::IsValid)),
        "Whether `x` is not null, `\"\"` or `[]`.",
        ["is_valid(\"\")", "false"],
    ),
    entry(
        "has(a.b.c)",
        1..=1,
        Form::Has,
        "False if any step of the path is absent.",
        ["has({a: null}.a.b)", "false"],
    ),
    entry(
        "defined(x)",
        1..=1,
        Form::Defined,
        "Whether `x` is not unknown.",
        ["defined(1 / 0)", "false"],
    ),
];

pub(super) fn is_valid(arguments: Arguments<'_>) -> Computed {
    Ok(Value::Bool(match &arguments[0] {
        Value::Unknown(unknown) => return Err(unknown.bare()),
        Value::Null => false,
        Value::Text(text) => !text.is_empty(),
        Value::List(items) => !items.is_empty(),
        _ => true,
    }))
}
