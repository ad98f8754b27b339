//! Calls that a single event records: a name, an input, and how it ended.
//!
//! Whether a damaged event could be a call depends on what the rest of the file calls, so workers
//! only gather candidates, which are resolved once the file is read.

use foldhash::HashSet;

use super::{Call, CallShape, Outcome, milliseconds};
use crate::trace::builder::{field, line_of, required, text_field};
use crate::trace::job::Job;
use crate::value::{
    Code, Duration, Symbol, Text, Unknown, Value, event_time, is_placeholder, spells_false,
};

/// Every field of an event that can go into a call.
#[rustfmt::skip]
pub const EVENT_FIELDS: [&str; 15] = [
    "op", "operation", "behavior", "input", "result", "output", "error", "success",
    "before", "stateBefore", "after", "stateAfter", "duration", "duration_ms", "durationMs",
];

/// Tells whether an event records a call, and makes that call.
pub struct CallFinder<'a> {
    shape: CallShape<'a>,
    name_fields: [Symbol; 3],
    input: Symbol,
}

/// The events so far that may be calls.
#[derive(Default)]
pub struct Candidates(Vec<Candidate>);

/// An event that is a call, or may turn out to be one.
enum Candidate {
    Call(Value),
    /// An event that is unreadable, or has a name but no input.
    Doubtful(Value),
    /// An event that has the parts of a call, and no name.
    Nameless(Value),
}

impl Candidates {
    #[inline]
    pub fn consider(&mut self, event: &Value, finder: &CallFinder) {
        let candidate = match finder.name(event) {
            None if finder.has_parts_of_call(event) => Candidate::Nameless(event.clone()),
            None => return,
            Some(op) if field(event, "input").is_some() => Candidate::Call(finder.call(op, event)),
            Some(_) => Candidate::Doubtful(event.clone()),
        };
        self.0.push(candidate);
    }

    pub fn append(&mut self, mut later: Self) {
        self.0.append(&mut later.0);
    }

    pub fn resolve(self, finder: &CallFinder) -> Vec<Value> {
        let called = self.0.iter().filter_map(|candidate| match candidate {
            Candidate::Call(call) => Some(text_field(call, "op").map(Text::from)),
            Candidate::Doubtful(_) | Candidate::Nameless(_) => None,
        });
        let known = finder.shape.job.options.operations.iter().cloned().map(Some);
        let called: HashSet<Option<Text>> = called.chain(known).collect();
        let resolve = |candidate| match candidate {
            Candidate::Call(call) | Candidate::Doubtful(call @ Value::Unknown(_)) => Some(call),
            Candidate::Nameless(event) => (!called.is_empty()).then(|| {
                let lost = finder
                    .shape
                    .no_data(line_of(&event, 1), "the event has an `input`, and no name in `op`");
                finder.call(&lost.into(), &event)
            }),
            Candidate::Doubtful(event) => match finder.name(&event)? {
                Value::Text(op) if !called.contains(&Some(op.clone())) => None,
                op => Some(finder.call(op, &event)),
            },
        };
        self.0.into_iter().filter_map(resolve).collect()
    }
}

impl<'a> CallFinder<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        let name_fields = ["op", "operation", "behavior"].map(Symbol::from);
        Self { shape: CallShape::new(job), name_fields, input: "input".into() }
    }

    /// The operation that an event names, or the unknown that may hide one.
    #[inline]
    fn name<'v>(&self, event: &'v Value) -> Option<&'v Value> {
        if let Value::Unknown(_) = event {
            return Some(event);
        }
        let mut names = self.name_fields.iter().filter_map(|name| event.field(name));
        names.find(|name| {
            matches!(name, Value::Unknown(_))
                || matches!(name, Value::Text(text) if !text.is_empty() && !is_placeholder(text))
        })
    }

    /// Arguments, or any input together with an outcome.
    #[inline]
    fn has_parts_of_call(&self, event: &Value) -> bool {
        let has_outcome =
            || ["result", "output", "error", "success"].iter().any(|it| field(event, it).is_some());
        event.field(&self.input).is_some_and(|input| {
            matches!(input, Value::Record(_) | Value::List(_)) || has_outcome()
        })
    }

    fn call(&self, op: &Value, event: &Value) -> Value {
        let line = line_of(event, 1);
        self.shape.record(Call {
            op: op.clone(),
            input: required(event, "input"),
            outcome: self.outcome(event, line),
            before: either(event, ["before", "stateBefore"]).cloned(),
            after: either(event, ["after", "stateAfter"]).cloned(),
            time: event_time(event),
            duration: self.duration(event, line),
            line,
        })
    }

    fn outcome(&self, event: &Value, line: u32) -> Outcome {
        let result = either(event, ["result", "output"]).cloned();
        let error_field = field(event, "error");
        let error = error_field.filter(|error| !means_no_error(error)).cloned();
        let success = field(event, "success").filter(|success| !matches!(success, Value::Null));
        match (success, error) {
            (Some(Value::Bool(true)), _) => Outcome::Returned(result),
            (Some(Value::Bool(false)), error) => Outcome::Failed(error),
            (Some(Value::Unknown(why)), _) => Outcome::Undecided(why.clone()),
            (_, Some(Value::Unknown(why))) => Outcome::Undecided(why),
            (_, Some(error)) if may_mean_no_error(&error) => {
                let gap = format!(
                    "`error` is {error}, which may mean that there was none (add `success`)"
                );
                Outcome::Undecided(self.shape.job.unknown(Code::NoData, line, gap))
            }
            (_, Some(error)) => Outcome::Failed(Some(error)),
            (Some(_), None) => {
                Outcome::Undecided(self.shape.no_data(line, "`success` is not true or false"))
            }
            (None, None) if result.is_some() || error_field.is_some() => Outcome::Returned(result),
            (None, None) => Outcome::Undecided(self.shape.never_returned(line)),
        }
    }

    fn duration(&self, event: &Value, line: u32) -> Result<Duration, Unknown> {
        let duration = match either(event, ["duration_ms", "durationMs"]) {
            Some(count) => milliseconds(count),
            None => match field(event, "duration") {
                Some(Value::Text(text)) => Duration::parse(text),
                Some(Value::Unknown(why)) => Err(why.clone()),
                Some(Value::Null) | None => {
                    Err(self.shape.no_data(line, "the call's duration is not recorded"))
                }
                Some(_) => {
                    let gap = "`duration` has no unit (write \"50ms\", or name it `duration_ms`)";
                    Err(self.shape.no_data(line, gap))
                }
            },
        };
        duration.map_err(|why| why.found_at(|| event.origin()))
    }
}

/// The first of two fields that is there and not null, else null if one of them is.
fn either<'v>(event: &'v Value, names: [&str; 2]) -> Option<&'v Value> {
    let present = names.into_iter().filter_map(|name| field(event, name));
    present.min_by_key(|value| matches!(value, Value::Null))
}

/// The ways in which loggers fill in `error` when there was none.
fn means_no_error(error: &Value) -> bool {
    match error {
        Value::Null | Value::Bool(false) => true,
        Value::Text(text) => text.is_empty(),
        _ => false,
    }
}

fn may_mean_no_error(error: &Value) -> bool {
    match error {
        Value::Decimal(code) => *code == 0.into(),
        Value::Text(text) => {
            let is_success = ["ok", "success"].iter().any(|word| text.eq_ignore_ascii_case(word));
            is_success || spells_false(text) || is_placeholder(text)
        }
        Value::Record(_) | Value::List(_) => error.parts().is_empty(),
        _ => false,
    }
}
