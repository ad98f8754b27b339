//! Functions that read the universe, the trace or the current call.

use super::{Builtin, Form, entry, plain};
use crate::eval::AdapterCall;
use crate::value::{Code, DataFile, Unknown, Value};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "exists(entity, criteria)",
        1..=2,
        Form::Entity(AdapterCall::Exists),
        "Whether an entity has these fields. Criteria that are not a record are an `id`.",
        ["obj User = {id: integer}; let u: User = {1}; User.exists({id: 1})", "true"],
    ),
    entry(
        "lookup(entity, criteria)",
        1..=2,
        Form::Entity(AdapterCall::Lookup),
        "The latest entity that has these fields.",
        ["obj User = {id: integer}; let u: User = {1}; lookup(\"User\", 1)", "{id: 1}"],
    ),
    entry(
        "position(e)",
        1..=1,
        Form::Position,
        "An event's place in the trace, from 0.",
        ["let e: Event = {n: 1}; position(trace[0])", "0"],
    ),
    entry(
        "file(e)",
        1..=1,
        plain(|all| Ok(place_of(&all[0])?.0.name.as_str().into())),
        "The name of the file that an event was loaded from.",
        ["file({n: 1})", "unknown (no_data)"],
    ),
    entry(
        "line(e)",
        1..=1,
        plain(|all| Ok(i64::from(place_of(&all[0])?.1).into())),
        "The line on which an event starts in its file.",
        ["line({n: 1})", "unknown (no_data)"],
    ),
    entry(
        "now()",
        0..=0,
        Form::Now,
        "The time of the current event or call.",
        ["let e: Event = {time: \"2026-01-01\"}; always now() == time(event)", "true"],
    ),
    entry(
        "old(x)",
        1..=1,
        Form::Old,
        "In a contract, `x` in the snapshot from before the call.",
        ["old(balance)", "unknown (no_data)"],
    ),
];

fn place_of(event: &Value) -> Result<(&DataFile, u32), Unknown> {
    let record = event.record()?;
    let file = record
        .shape()
        .file()
        .ok_or_else(|| Unknown::because(Code::NoData, "this record is from no file"))?;
    Ok((file, record.line()))
}
