//! Why a claim is false, in a sentence: the value that was measured, or the repeat that was found.

use itertools::Itertools;

use super::notes::until_note;
use crate::diagnostic::grouped;
use crate::eval::{Aggregate, Step};
use crate::syntax::{Connective, ExprKind, Reach, Tense};
use crate::value::Value;

const VALUE_WIDTH: usize = 80;
const WORDS_WIDTH: usize = 80;
const MOST_MEASURED: usize = 3;

/// Witnesses show their own fields, so beside them only what was computed is worth saying.
pub(super) fn cause(root: &Step, has_witnesses: bool) -> Option<String> {
    let step = std::iter::successors(Some(root), |step| deciding_part(step)).last()?;
    if let Some(hint) = at_an_end(root, step) {
        return Some(hint.to_owned());
    }
    if let Some(finding) = &step.finding {
        return Some(finding.to_string());
    }
    let is_news = |part: &&Step| match part.expr.kind() {
        ExprKind::Literal(_) => false,
        ExprKind::Call { .. } | ExprKind::Arithmetic(..) => {
            part.expr.words() != part.value.brief(VALUE_WIDTH)
        }
        _ => !has_witnesses && part.expr.words() != part.value.brief(VALUE_WIDTH),
    };
    match &step.loop_record {
        Some(_) if has_witnesses => None,
        Some(loop_record) if step.is_until() => {
            let place = loop_record.instances.first().and_then(|end| end.origin.as_ref());
            let note = until_note(step, loop_record);
            Some(place.map_or(note.clone(), |place| note.replace(':', &format!(" {place}"))))
        }
        Some(loop_record) => Some(match (loop_record.members.at_most(), loop_record.aggregate) {
            (0, _) => format!("`{}` has nothing to range over", words(step)),
            (_, Aggregate::Any) if std::ptr::eq(step, root) => {
                "it holds for none of them".to_owned()
            }
            (count, Aggregate::Any) => {
                format!("`{}` holds for none of {}", words(step), grouped(count))
            }
            (count, _) => format!("`{}` holds for all of {}", words(step), grouped(count)),
        }),
        None => {
            let measured = step
                .children
                .iter()
                .filter(is_news)
                .take(MOST_MEASURED)
                .map(measure)
                .join(", and ");
            let is_part = !has_witnesses && (!std::ptr::eq(step, root) || step.children.is_empty());
            Some(measured)
                .filter(|it| !it.is_empty())
                .or_else(|| (is_part && is_news(&step)).then(|| measure(step)))
        }
    }
}

/// For an unknown claim: the bounds of a measure that left it open, and the group that it is of.
pub(super) fn open_measure(root: &Step) -> Option<String> {
    let (mut step, mut group) = (root, String::new());
    loop {
        let instance =
            step.loop_record.iter().flat_map(|it| &it.instances).find(|it| it.truth.is_err());
        if let Some((name, key)) =
            instance.and_then(|it| Some((&it.name, it.value.field(&"key".into())?)))
        {
            group = format!(" where `{name}.key` is {}", key.brief(VALUE_WIDTH));
        }
        let parts = instance.map_or(&step.children, |instance| &instance.steps);
        step = parts.iter().rfind(|part| matches!(part.value, Value::Unknown(_)))?;
        if !step.value.bounds().intervals().is_empty() {
            return Some(measure(step) + &group);
        }
    }
}

/// The part whose value alone gave `step` its own.
fn deciding_part(step: &Step) -> Option<&Step> {
    let part = match (&step.loop_record, step.expr.kind()) {
        (Some(loop_record), _) if !step.is_until() => {
            let mut instances = loop_record.instances.iter().filter(|it| !it.is_nearest_miss);
            let deciding = instances
                .find(|it| matches!(it.truth, Ok(truth) if truth == loop_record.aggregate.seeks()));
            deciding?.steps.last()
        }
        (Some(_), _) => None,
        (_, ExprKind::Connective(Connective::StrictAnd, _)) => {
            step.children.iter().find(|child| matches!(child.value, Value::Bool(false)))
        }
        (
            _,
            ExprKind::Connective(..)
            | ExprKind::Not(_)
            | ExprKind::If { .. }
            | ExprKind::Let { .. }
            | ExprKind::Match { .. }
            | ExprKind::Name(_),
        ) => step.children.last(),
        _ => step.called_body(),
    };
    part.filter(|part| matches!(part.value, Value::Bool(_)))
}

fn measure(step: &Step) -> String {
    let finding = step.finding.iter().map(|finding| format!(" ({finding})")).join("");
    format!("`{}` is {}{finding}", words(step), step.value.in_words(VALUE_WIDTH))
}

/// For a claim of every event that fails where `next` or `previously` runs off the trace.
fn at_an_end(root: &Step, step: &Step) -> Option<&'static str> {
    let (
        ExprKind::Temporal { reach: Reach::Every, .. },
        ExprKind::Temporal { reach: Reach::Adjacent, tense, .. },
    ) = (root.expr.kind(), step.expr.kind())
    else {
        return None;
    };
    (step.loop_record.as_ref()?.members.at_most() == 0).then_some(match tense {
        Tense::Future => "it fails only because nothing comes next; for neighbours, write `forall (p in pairs(trace)) …`, with `p.from` and `p.to`",
        Tense::Past => "nothing comes before it; for neighbours, write `forall (p in pairs(trace)) …`, with `p.from` and `p.to`",
    })
}

fn words(step: &Step) -> String {
    let words = step.expr.words();
    match words.char_indices().nth(WORDS_WIDTH) {
        Some((end, _)) => format!("{}…", &words[..end]),
        None => words,
    }
}
