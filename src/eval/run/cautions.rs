//! Values that are about to be taken for what they are not.
//!
//! Where the language's rule has to stand, the run goes on and leaves a warning. Otherwise the
//! result is unknown.

use super::{Evaluator, order};
use crate::diagnostic::with_stack;
use crate::eval::builtins::Remark;
use crate::eval::plan::{Case, Matcher, Node, Op};
use crate::eval::{Finding, Request};
use crate::value::{
    Code, Comparison, Kind, Time, TimeRules, Truth, Unknown, Value, is_placeholder, order_texts,
    spells_quantity,
};

const NUMBERS_AS_TEXT: &str = "these numbers are strings, and are ordered as text, with \"10\" before \"9\"; write `number(…)` or `duration(…)` around them";

const PERCENT_AS_FRACTION: &str =
    "a percentile is from 0 to 100, so this one is near the least value; for the 99th, write 99";

/// Fails for a value of the data that counts as true, and was hardly meant so.
#[inline]
pub(super) fn vet_condition(
    evaluator: &Evaluator<'_>,
    node: &Node,
    value: &Value,
) -> Result<(), Unknown> {
    if !evaluator.logic.mistakes_for_true(value) || !reads_data(evaluator) || node.is_literal() {
        return Ok(());
    }
    let (words, value) = (node.span.text(), value.brief(40));
    let fix = match node.op {
        Op::Field(..) | Op::Local(_)
            if !words.contains(|c: char| c.is_whitespace() || c == '(') =>
        {
            format!("compare it, as in `{words} != {value}`")
        }
        _ => "compare it with something".to_owned(),
    };
    let message = format!("{value} is neither true nor false ({fix})");
    Err(Unknown::saying(Code::TypeMismatch, message).at(&node.span))
}

fn reads_data(evaluator: &Evaluator<'_>) -> bool {
    let Request { oracle, answered, .. } = evaluator.request;
    evaluator.bound.reads_data || oracle.is_some() || !answered.is_empty()
}

/// `operands` are the nodes that gave `sides`.
pub(super) fn compare_with_care<'a>(
    evaluator: &mut Evaluator<'a>,
    comparison: Comparison,
    operands: [&'a Node; 2],
    sides: &[Value; 2],
    whole: &Node,
) -> Truth {
    if let ([Value::Text(left), Value::Text(right)], false) = (sides, comparison.is_equality()) {
        let truth = order_strings(evaluator, comparison, operands, [left, right], whole);
        return evaluator.or_false(truth);
    }
    let truth = evaluator.compare(comparison, sides);
    if matches!(truth, Ok(truth) if truth == (comparison == Comparison::Equal))
        && operands.iter().all(|operand| matches!(operand.op, Op::Local(_)))
    {
        vet_twins(evaluator, comparison, sides, whole);
    }
    truth
}

fn order_strings<'a>(
    evaluator: &mut Evaluator<'a>,
    comparison: Comparison,
    operands: [&'a Node; 2],
    texts: [&str; 2],
    whole: &Node,
) -> Truth {
    evaluator.budget.proceed(texts[0].len() / 16);
    let is_measure = |text: &str| spells_quantity(text) || Time::parse(text).is_ok();
    let is_lost = |side: usize| {
        (texts[side].is_empty() || is_placeholder(texts[side])) && !operands[side].is_literal()
    };
    let lost =
        (0..2).find(|&side| is_lost(side) && (is_lost(1 - side) || is_measure(texts[1 - side])));
    if let Some(side) = lost.filter(|_| reads_data(evaluator)) {
        let message = format!("{} stands for no value, and has no order", Value::from(texts[side]));
        return Err(Unknown::saying(Code::TypeMismatch, message));
    }
    if evaluator.effects.cautions.has_room_for(&whole.span)
        && texts.into_iter().all(spells_quantity)
    {
        evaluator.effects.cautions.add(whole, || NUMBERS_AS_TEXT.to_owned());
    }
    let usual = TimeRules::default();
    let rules = operands.map(|operand| match &operand.op {
        Op::Field(owner, _) if let Some(Value::Record(owner)) = evaluator.peek(owner) => {
            &owner.clock().rules
        }
        _ => &usual,
    });
    order_texts(texts, rules).map(|order| comparison.accepts(order))
}

/// Two events that are equal, where the claim most likely asks whether they are one.
fn vet_twins(
    evaluator: &mut Evaluator<'_>,
    comparison: Comparison,
    sides: &[Value; 2],
    whole: &Node,
) {
    let [Value::Record(first), Value::Record(second)] = sides.each_ref().map(Value::original)
    else {
        return;
    };
    let (Some(one), Some(other)) = (first.origin(), second.origin()) else { return };
    // Looking for one file's records in another is a plain use of `==`.
    let is_suspect =
        comparison == Comparison::NotEqual || first.shape().file() == second.shape().file();
    if is_suspect && first.identity() != second.identity() {
        evaluator.effects.cautions.add(whole, || {
            format!(
                "the records at {one} and {other} read the same, so `{}` takes them for one; \
                     tell events apart by `position(…)`, or find repeats with `unique(…)`",
                comparison.symbol()
            )
        });
    }
}

/// Warns if the `passed` arms of a `match` missed only because they are for another kind.
pub(super) fn vet_match(
    evaluator: &mut Evaluator<'_>,
    cases: &[Case],
    passed: usize,
    subject: &Value,
    whole: &Node,
) {
    let mut misfit = None;
    for case in &cases[..passed] {
        case.pattern.each_kind(subject, &mut |kind, part| {
            if misfit.is_none()
                && kind != part.kind()
                && !matches!(part.kind(), Kind::Null | Kind::Unknown)
            {
                misfit = Some((kind, part));
            }
        });
    }
    let Some((wanted, part)) = misfit else { return };
    let mut has_arm = false;
    for case in cases {
        case.pattern.each_kind(subject, &mut |kind, same| {
            has_arm |= std::ptr::eq(part, same) && kind == part.kind();
        });
    }
    if !has_arm {
        evaluator.effects.cautions.add(whole, || {
                let place = subject.origin().map(|origin| format!(" at {origin}")).unwrap_or_default();
                format!(
                    "{}{place} is {}, and so falls past the patterns for {}; convert it, or give it an arm",
                    part.brief(40),
                    part.kind().with_article(),
                    wanted.with_article()
                )
            });
    }
}

/// Acts on what a built-in function noticed, and gives its result.
pub(super) fn heed(
    evaluator: &mut Evaluator<'_>,
    remark: Remark,
    arguments: &[Value],
    result: Value,
    node: &Node,
) -> Value {
    let cautions = &mut evaluator.effects.cautions;
    match remark {
        Remark::Picked => return order::vet_pick(evaluator, &arguments[0], result, node),
        Remark::NumbersOrderedAsText => cautions.add(node, || NUMBERS_AS_TEXT.to_owned()),
        Remark::CountedLostStretch => cautions.add(node, || counted_as_one(&arguments[0])),
        Remark::PercentAsFraction => cautions.add(node, || PERCENT_AS_FRACTION.to_owned()),
        Remark::Chose(row) if evaluator.recorder.is_on() => {
            if let Some(origin) = arguments[0].parts()[row].origin() {
                evaluator.recorder.note_finding(|| Finding::Chose(origin));
            }
        }
        Remark::Chose(_) => {}
        Remark::LeanedOnStandIn => evaluator.effects.used_stand_in = true,
        Remark::Counted(passing, all) => {
            evaluator.recorder.note_finding(|| Finding::Counted(passing, all))
        }
        Remark::Repeat(first, second) => evaluator.recorder.note_finding(|| {
            Finding::Repeat(repeat(arguments, [first, second]).unwrap_or_default())
        }),
    }
    result
}

fn counted_as_one(list: &Value) -> String {
    let lost = list.parts().iter().find(|part| part.is_many()).and_then(Value::origin);
    let place = lost.map(|origin| format!(" at {origin}")).unwrap_or_default();
    format!(
        "`length` counts what is lost{place} as one, though it may be any number; \
         `count` gives the bounds"
    )
}

fn repeat(arguments: &[Value], rows: [usize; 2]) -> Option<String> {
    let (items, keys) = (arguments[0].elements().ok()?, arguments.last()?.elements().ok()?);
    let [first, second] = rows.map(|row| match items.values[row].origin() {
        Some(origin) => origin.to_string(),
        None => format!("index {row}"),
    });
    Some(format!("{} is repeated: at {first} and at {second}", keys.values[rows[0]].brief(80)))
}

impl Matcher {
    /// Visits each part of `value` that this pattern wants to be of some kind other than null.
    fn each_kind<'v>(&self, value: &'v Value, visit: &mut dyn FnMut(Kind, &'v Value)) {
        with_stack(|| match self {
            Self::Anything | Self::Bind(_) | Self::Literal(Value::Null) => {}
            Self::Literal(literal) => visit(literal.kind(), value),
            Self::Either(choices) => {
                choices.iter().for_each(|choice| choice.each_kind(value, visit))
            }
            Self::List(items, _) => {
                visit(Kind::List, value);
                let parts = if let Value::List(parts) = value { &parts[..] } else { &[] };
                items.iter().zip(parts).for_each(|(item, part)| item.each_kind(part, visit));
            }
            Self::Record(fields) => {
                visit(Kind::Record, value);
                for (key, pattern) in fields {
                    value.field(key).inspect(|part| pattern.each_kind(part, visit));
                }
            }
        });
    }
}
