//! Where in time a claim fails, and where it is unknown.

use foldhash::HashSet;
use itertools::Itertools;

use super::{Axis, Chart, Plot, nothing_to_plot};
use crate::diagnostic::{Error, counted, grouped};
use crate::eval::{Aggregate, LoopRecord, Step};
use crate::syntax::ExprKind;
use crate::value::{Value, Verdict};

/// The instances of a claim that are not true.
#[derive(Default)]
struct Findings<'s> {
    marks: Vec<(&'s Value, Verdict)>,
    /// Whether some loop stopped at its first counterexample.
    is_cut_short: bool,
}

impl Plot {
    /// Whether it is a claim about every one of something.
    pub fn is_claim(step: &Step) -> bool {
        universal(step).is_some()
    }

    /// Whether what it ranges over has no time, so that the loops inside it must tell.
    pub fn needs_instances(step: &Step) -> bool {
        let inner = |outer: &LoopRecord| {
            outer
                .instances
                .iter()
                .any(|it| it.steps.last().and_then(|it| loop_of(it, outer.aggregate)).is_some())
        };
        universal(step).is_some_and(|outer| inner(outer) && !has_times(outer))
    }

    /// The events of `trace` show how far time runs.
    pub fn of_claim(step: &Step, trace: &[Value]) -> Result<Self, Error> {
        let outer =
            universal(step).ok_or_else(|| nothing_to_plot("this is no claim about every event"))?;
        let (mut plot, mut findings) = (Self::default(), Findings::default());
        findings.add(outer);
        let background: &[Value] = if has_times(outer) { &outer.values } else { trace };
        let is_timeless = findings.marks.iter().all(|(value, _)| value.moment().is_none());
        let times = background.iter().filter_map(Value::moment).collect_vec();
        let (axis, mut marks) = match times
            .iter()
            .min()
            .filter(|_| has_times(outer) || !is_timeless || findings.marks.is_empty())
        {
            Some(&first) => {
                let axis = Axis::from(first);
                let place =
                    |&(value, verdict): &(&Value, _)| Some((axis.place(value.moment()?)?, verdict));
                let mut marks = findings.marks.iter().filter_map(place).collect_vec();
                plot.leave_out(
                    findings.marks.len() - marks.len(),
                    "false or unknown, with no time",
                );
                marks.extend(
                    times.iter().filter_map(|&time| Some((axis.place(time)?, Verdict::True))),
                );
                (axis, marks)
            }
            None => {
                let all = (0..outer.values.len() as u32).map(|row| (row, Verdict::True));
                (
                    Axis::Position,
                    rows(outer).chain(all).map(|(row, verdict)| (row.into(), verdict)).collect(),
                )
            }
        };
        marks.sort_by_key(|&(place, _)| place);
        let [mut truths, mut falsities, unknowns] = outer.counts().map(grouped);
        if outer.aggregate.seeks() {
            (truths, falsities) = (falsities, truths);
        }
        let name = outer.type_name.as_deref().map_or_else(
            || counted(outer.members.at_most(), "instance"),
            |name| format!("{} {name}", grouped(outer.members.at_most())),
        );
        plot.notes
            .insert(0, format!("of {name}: {truths} true, {falsities} false, {unknowns} unknown"));
        let failures = findings.marks.iter().filter(|(_, verdict)| *verdict == Verdict::False);
        let first = failures.min_by_key(|(value, _)| value.moment());
        let origin = first.and_then(|(value, _)| value.end_records()?[1].origin());
        let key = first
            .filter(|(value, _)| value.moment().is_none())
            .and_then(|(value, _)| value.field(&"key".into()));
        let first = key
            .map(|key| format!("for {}", key.brief(60)))
            .or(origin.map(|origin| format!("at {origin}")));
        plot.notes.extend(first.map(|first| format!("it first fails {first}")));
        plot.notes.extend(
            findings
                .is_cut_short
                .then(|| "it fails so often that not every failure is drawn".to_owned()),
        );
        plot.charts.push(Chart::Verdicts { axis, marks });
        Ok(plot)
    }
}

impl<'s> Findings<'s> {
    fn add(&mut self, outer: &'s LoopRecord) {
        self.is_cut_short |= outer.tally.stopped_early;
        let mut followed = HashSet::default();
        for instance in outer.instances.iter().filter(|it| it.value.moment().is_none()) {
            if let Some(inner) = instance.steps.last().and_then(|it| loop_of(it, outer.aggregate)) {
                followed.insert(instance.row as u32);
                self.add(inner);
            }
        }
        let own = rows(outer).filter(|(row, _)| !followed.contains(row));
        self.marks.extend(own.map(|(row, verdict)| (&outer.values[row as usize], verdict)));
    }
}

/// The loop of `forall …`, or of `not exists …`.
fn universal(step: &Step) -> Option<&LoopRecord> {
    match (step.expr.kind(), &step.children[..]) {
        (ExprKind::Not(_), [denied]) => loop_of(denied, Aggregate::Any),
        _ => loop_of(step, Aggregate::All),
    }
}

fn loop_of(step: &Step, aggregate: Aggregate) -> Option<&LoopRecord> {
    step.loop_record.as_deref().filter(|it| it.aggregate == aggregate && !step.is_until())
}

fn has_times(loop_record: &LoopRecord) -> bool {
    loop_record.values.iter().any(|value| value.moment().is_some())
}

fn rows(LoopRecord { tally, .. }: &LoopRecord) -> impl Iterator<Item = (u32, Verdict)> {
    let undecided = tally.undecided.iter().map(|&row| (row, Verdict::Unknown));
    tally.deciding.iter().map(|&row| (row, Verdict::False)).chain(undecided)
}
