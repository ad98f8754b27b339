//! Which rows of a growing table an inner loop could ever count.

use std::borrow::Cow;
use std::ops::Range;

use itertools::Itertools;

use super::loops::screen::{LANES, Screen, Settled};
use super::{BoundPlan, Evaluator};
use crate::eval::Request;
use crate::eval::plan::Search;

impl BoundPlan<'_> {
    /// For each of `rows`, false if every search of the plan's [`Lookback`] passes
    /// over it, whatever the other variables are.
    ///
    /// [`Lookback`]: crate::eval::Lookback
    pub fn relevant_rows(&self, rows: Range<usize>, request: &Request<'_>) -> Vec<bool> {
        let count = rows.len();
        let Some(searches) = self.plan.searches() else { return vec![true; count] };
        let mut evaluator = Evaluator::new(self, request, request.settings.logic);
        let mut relevant = vec![false; count];
        for Search { source, body, is_adjacent } in searches {
            let conditions = match is_adjacent {
                true => &body.conditions[..body.member_conditions],
                false => &body.conditions,
            };
            let own = conditions.iter().take_while(|(node, _)| !node.properties.can_fail);
            let own: Vec<_> = own
                .filter(|(it, _)| {
                    *it.properties.reads == [body.slot] && !it.properties.reads_tables
                })
                .collect();
            let (values, rows) = (&self.source(source).values, rows.clone().map(|row| row as u32));
            for (relevant, rows) in relevant.chunks_mut(LANES).zip(rows.collect_vec().chunks(LANES))
            {
                let screen = Screen::new(&evaluator, body.slot, values, rows);
                let passes = screen.map_or_else(Settled::default, |screen| {
                    own.iter().fold(screen.all(), |so_far, (node, wanted)| {
                        so_far.and(|lanes| screen.test(node, lanes).is(*wanted))
                    })
                });
                for (lane, (is_relevant, &row)) in relevant.iter_mut().zip(rows).enumerate() {
                    *is_relevant |= passes.of(lane).unwrap_or_else(|| {
                        evaluator.in_loop(|it| {
                            it.stack.bind_at(body.slot, Cow::Borrowed(&values[row as usize]), None);
                            own.iter().all(|(node, wanted)| it.test(node).ok() != Some(!wanted))
                        })
                    });
                }
            }
        }
        if evaluator.budget.is_halted() { vec![true; count] } else { relevant }
    }
}
