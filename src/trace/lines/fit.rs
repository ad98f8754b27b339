//! How well a format fits the first lines of a file.

use std::sync::Arc;

use super::fields::Fields;
use super::stack_traces::StackTrace;
use super::{LineFormat, Role};
use crate::trace::job::Job;

/// How strongly some lines speak for a format.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    None,
    /// Most start with a time or a level.
    Heads,
    /// Most follow a grammar from end to end.
    Strict,
}

/// A reader that was made for some lines, and how well it fits them.
pub struct Learnt {
    pub format: Arc<dyn LineFormat>,
    pub fit: Fit,
}

/// Makes a format for these lines, none of which is blank.
pub type Learn = fn(&[&str], &Job) -> Learnt;

impl Learnt {
    /// For a format with a grammar, which fits if at least half of the records follow it.
    pub(super) fn strict(format: impl LineFormat + 'static, lines: &[&str], job: &Job) -> Self {
        let (read, all) = count_fitting(&format, lines, job);
        let fit = if read > 0 && read * 2 >= all { Fit::Strict } else { Fit::None };
        Self { format: Arc::new(format), fit }
    }
}

/// How many of the records that start in `lines` fit, and how many there are.
pub(super) fn count_fitting(format: &dyn LineFormat, lines: &[&str], job: &Job) -> (usize, usize) {
    let (mut fields, mut stack_trace) = (Fields::new(job), StackTrace::default());
    let (mut read, mut all) = (0, 0);
    for line in lines {
        let looks_continued = stack_trace.continues(line);
        fields.start(1, None);
        if matches!(format.role(line, looks_continued), Role::Record) {
            let fits = format.parse(line, &mut fields).is_ok();
            read += usize::from(fits);
            all += usize::from(fits || !looks_continued);
        }
    }
    (read, all)
}
