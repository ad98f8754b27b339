//! The rows in which an inner loop may find the text that it looks for.

use std::ops::Range;
use std::rc::Rc;

use super::scanner::Scanner;
use crate::eval::builtins::strings::Sought;
use crate::eval::plan::TextProbe;
use crate::eval::run::Evaluator;
use crate::eval::run::memo::{self, KeptSummary};
use crate::universe::{Certainty, Rows, TextIndex};

/// The index takes about as long to build as so many scans do.
const SCANS_FIRST: u64 = if cfg!(test) { 0 } else { 16 };

/// What a text index found for one run of a loop.
pub(super) struct Mentions {
    kept: Rc<KeptSummary>,
    found: Vec<u32>,
}

impl Mentions {
    pub fn of<'a>(
        evaluator: &mut Evaluator<'a>,
        scanner: Scanner<'_, 'a>,
        probe: &'a TextProbe,
    ) -> Option<Box<Self>> {
        let values = &scanner.range.values;
        let pays = evaluator.memo.has_summary(probe.memo_slot, values)
            || evaluator.budget.work() >= SCANS_FIRST * values.len() as u64;
        let Sought { text, number } = Sought::of(&pays.then(|| evaluator.value(&probe.sought))?)
            .ok()
            .filter(|sought| !sought.text.is_empty())?;
        let kept = memo::summary(evaluator, probe.memo_slot, values, |_| TextIndex::of(values));
        let found = kept.get::<TextIndex>()?.rows_with(&text, number);
        Some(Box::new(Self { kept, found }))
    }

    pub fn rows(&self, wanted: Certainty, range: &Range<usize>) -> Rows<'_> {
        let mut rows = Rows::none();
        if wanted != Certainty::Doubtful {
            rows.include(&self.found, range);
        }
        if let Some(index) = self.kept.get::<TextIndex>().filter(|_| wanted != Certainty::Possible)
        {
            rows.include(index.rows_with_gaps(), range);
        }
        rows
    }
}
