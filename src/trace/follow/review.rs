//! A format that is learnt from more lines may show that the first ones were misread.

use super::reading::Reading;
use crate::diagnostic::Error;
use crate::trace::batch::Parsed;
use crate::trace::bytes::{Chunk, without_colours};
use crate::trace::job::Job;
use crate::trace::projection::{Extent, Treatment};
use crate::value::{Symbol, Value};

/// Whether `head` now gives other values than `checked` has, in a field that matters.
pub fn was_misread(head: &str, checked: &[Value], job: &Job) -> Result<bool, Error> {
    if checked.is_empty() {
        return Ok(false);
    }
    let mut reading = Reading::of(head, job)?;
    let text = without_colours(head.to_owned());
    let whole = Chunk::new(text, 1);
    let mut events = Vec::new();
    for parsed in [reading.read(&[whole], Extent::Whole, job)?, reading.release(None, job)?] {
        let Parsed::Plain(batch, _) = parsed else { return Ok(true) };
        events.extend(batch.events.iter().cloned());
    }
    // The last may go on beyond the head.
    events.truncate(events.len().saturating_sub(1).max(1));
    let matters = |key: &&Symbol| {
        job.options.projection.as_ref().is_none_or(|it| it.treatment(key) != Treatment::Skip)
    };
    let differ = |(old, new): (&Value, &Value)| match (old.record(), new.record()) {
        (Ok(old), Ok(new)) => old.keys().iter().chain(new.keys()).filter(matters).any(|key| {
            let [old, new] = [old, new].map(|it| it.get(key).filter(|it| !it.has_gap()));
            // What was unknown has been reported as that.
            old.is_some_and(|old| !new.is_some_and(|new| old.is_identical(new)))
        }),
        (old, _) => old.is_ok(),
    };
    Ok(checked.iter().zip(&events).any(differ))
}
