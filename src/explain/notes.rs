//! What is said beside a line of an explanation.

use itertools::Itertools;

use crate::diagnostic::grouped;
use crate::eval::{Aggregate, Allowed, LoopRecord, Step};
use crate::syntax::ExprKind;
use crate::value::{Duration, Value};

const VALUE_WIDTH: usize = 48;
const MOST_OPERANDS: usize = 7;

/// `is_whole` if no line under it will give the reasons of an unknown.
pub(super) fn note(step: &Step, is_whole: bool) -> String {
    let inherits_gap =
        !is_whole && step.children.iter().any(|child| matches!(child.value, Value::Unknown(_)));
    let operands = || step.children.iter().map(|child| operand(&child.value));
    let with_values = |symbols: Vec<&str>| {
        let shown = operands().interleave_shortest(
            symbols.into_iter().take(step.children.len().saturating_sub(1)).map(str::to_owned),
        );
        Some(shown.take(2 * MOST_OPERANDS - 1).join(" "))
            .filter(|text| *text != step.expr.words())
            .unwrap_or_default()
    };
    match (&step.value, &step.loop_record, step.expr.kind()) {
        _ if let Some(finding) = &step.finding => finding.to_string(),
        (Value::List(_), _, ExprKind::Name(_)) => String::new(),
        (_, Some(loop_record), _) if step.is_until() => until_note(step, loop_record),
        (_, Some(loop_record), _) => loop_note(loop_record),
        (Value::Unknown(unknown), ..) if !inherits_gap => unknown.summary().iter().join("; "),
        (Value::Unknown(_), ..) => String::new(),
        (_, _, ExprKind::Relation(_, rest)) => {
            with_values(rest.iter().map(|(relation, _)| relation.symbol()).collect())
        }
        (_, _, ExprKind::Arithmetic(_, rest)) => {
            with_values(rest.iter().map(|(operator, _)| operator.symbol()).collect())
        }
        (Value::Bool(_), _, ExprKind::Call { arguments, .. }) if !step.children.is_empty() => {
            format!("given {}", operands().take(arguments.len()).join(", "))
        }
        _ => String::new(),
    }
}

fn operand(value: &Value) -> String {
    match value {
        Value::Unknown(_) => value.rounded(),
        _ => value.about().unwrap_or_else(|| value.brief(VALUE_WIDTH)),
    }
}

fn loop_note(loop_record: &LoopRecord) -> String {
    let (size, [truths, falsities, unknowns]) = (loop_record.members.certain, loop_record.counts());
    let open = if loop_record.could_grow && loop_record.tally.deciding.is_empty() {
        " so far, in an open world"
    } else {
        ""
    };
    if loop_record.members.at_most() == 0 {
        return format!("nothing to range over{open}");
    }
    if loop_record.instances.iter().any(|instance| instance.is_nearest_miss) {
        return format!("none of {}{open}; the closest:", grouped(size));
    }
    if loop_record.aggregate == Aggregate::Any && truths + unknowns == 0 {
        return format!("none of {}{open}", grouped(size));
    }
    if loop_record.tally.stopped_early || loop_record.aggregate == Aggregate::Last {
        return format!("over {}", grouped(size));
    }
    let counts = [(truths, "true"), (falsities, "false"), (unknowns, "unknown")]
        .into_iter()
        .filter(|(count, _)| *count > 0);
    counts.map(|(count, word)| format!("{} {word}", grouped(count))).join(", ") + open
}

pub(super) fn until_note(step: &Step, loop_record: &LoopRecord) -> String {
    match (&step.value, loop_record.instances.is_empty()) {
        (Value::Bool(true), _) => "the right side holds at:".to_owned(),
        (Value::Bool(false), true)
            if matches!(step.expr.kind(), ExprKind::Until { within: Some(_), .. }) =>
        {
            "the right side never holds in that interval".to_owned()
        }
        (Value::Bool(false), true) => "the right side never holds".to_owned(),
        (Value::Bool(false), false) => "the left side fails first, at:".to_owned(),
        (Value::Unknown(unknown), true) => unknown.summary().iter().join("; "),
        _ => String::new(),
    }
}

pub(super) fn timing(distance: i128, allowed: Allowed) -> String {
    let (side, misses) =
        if distance < 0 { ("earlier", ["early", "late"]) } else { ("later", ["late", "early"]) };
    let said = format!("{} {side}", spoken(distance.abs()));
    match (distance.abs() - allowed.furthest, allowed.nearest - distance.abs()) {
        (excess @ 1.., _) => format!("{said}: {} too {}", spoken(excess), misses[0]),
        (_, 1..) => format!("{said}: too {}", misses[1]),
        _ => said,
    }
}

/// Not as a literal, where that would be a long count of a small unit.
fn spoken(nanos: i128) -> String {
    match (nanos / 1_000_000_000, nanos % 1_000_000_000) {
        (1_000.., _) => Duration::from_nanos(nanos).map(Duration::rounded).unwrap_or_default(),
        (seconds @ 1.., fraction @ 1..) => {
            format!("{seconds}.{}s", format!("{fraction:09}").trim_end_matches('0'))
        }
        _ => Value::from(Duration::from_nanos(nanos)).to_string(),
    }
}
