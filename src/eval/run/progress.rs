//! Tells whoever waits how far an outermost loop has come, and why it may be slow.

use super::Evaluator;
use crate::eval::plan::Node;

/// Even the square of fewer rows is quick.
const WORTH_ADVICE: usize = 2_000;

/// Starts a pass of `body` over `rows`. Says whether one row may take long enough to report.
pub(super) fn begin(evaluator: &Evaluator<'_>, rows: usize, body: &Node) -> bool {
    let watch = &evaluator.request.watch;
    watch.begin(rows as u64);
    let may_be_slow = rows >= WORTH_ADVICE && body.properties.reads_tables;
    let advice = may_be_slow.then(|| evaluator.bound.plan.advice_on_speed(evaluator.logic));
    advice.flatten().map(|advice| watch.advise(advice)).is_some()
}
