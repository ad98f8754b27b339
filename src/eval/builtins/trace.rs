//! Functions that read the universe, the trace or the current call, and so have core forms.

use super::{Builtin, Form, entry};
use crate::eval::Question;

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "exists(entity, criteria)",
        1..=2,
        Form::Entity(Question::Exists),
        "Whether an entity has these fields. Criteria that are not a record are an `id`.",
        ["obj User = {id: integer}; let u: User = {1}; User.exists({id: 1})", "true"],
    ),
    entry(
        "lookup(entity, criteria)",
        1..=2,
        Form::Entity(Question::Lookup),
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
