//! Calls of operations, in the one shape that contracts are checked against.
//!
//! Every format that records calls fills in a [`Call`]. What a record leaves out is unknown, and
//! what might have been a call is kept as one, so that no contract passes by overlooking it.

mod plain;

use std::sync::Arc;

pub use plain::{CallFinder, Candidates, EVENT_FIELDS};

use super::CALL_FIELDS;
use super::job::Job;
use crate::value::{Clock, Code, DataFile, Duration, Record, Shape, Text, Time, Unknown, Value};

/// The parts of one call, before they become a record.
pub struct Call {
    pub op: Value,
    pub input: Value,
    pub outcome: Outcome,
    pub before: Option<Value>,
    pub after: Option<Value>,
    pub time: Result<Time, Unknown>,
    pub duration: Result<Duration, Unknown>,
    /// That of the calling event.
    pub line: u32,
}

/// How a call ended.
pub enum Outcome {
    /// With the result, if one was recorded.
    Returned(Option<Value>),
    /// With the error, if one was recorded.
    Failed(Option<Value>),
    Undecided(Unknown),
}

/// Turns calls into records that share one shape.
pub struct CallShape<'a> {
    job: &'a Job<'a>,
    shape: Arc<Shape>,
}

impl<'a> CallShape<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        // A call's time is in `time`, whichever field `--time` named for the events.
        let file = DataFile::new(job.file.name.clone(), Clock::default());
        Self { job, shape: Shape::new(CALL_FIELDS.map(Into::into).into(), Some(file)) }
    }

    pub fn no_data(&self, line: u32, message: &'static str) -> Unknown {
        self.job.unknown(Code::NoData, line, Text::from_static_str(message))
    }

    pub fn never_returned(&self, line: u32) -> Unknown {
        self.no_data(line, "the call never returned")
    }

    pub fn record(&self, call: Call) -> Value {
        let Call { op, input, outcome, before, after, time, duration, line } = call;
        let or_gap = |part: Option<_>, gap| part.unwrap_or_else(|| self.no_data(line, gap).into());
        let [result, error, success] = match outcome {
            Outcome::Returned(result) => {
                [or_gap(result, "the call's result is not recorded"), Value::Null, true.into()]
            }
            Outcome::Failed(error) => {
                [Value::Null, or_gap(error, "the call's error is not recorded"), false.into()]
            }
            Outcome::Undecided(why) => std::array::from_fn(|_| why.clone().into()),
        };
        let [before, after] = [before, after].map(|state| state.unwrap_or(Value::Null));
        let values =
            vec![op, input, result, error, success, before, after, time.into(), duration.into()];
        Record::new(Arc::clone(&self.shape), values, line).into()
    }
}

/// A number of milliseconds.
pub fn milliseconds(count: &Value) -> Result<Duration, Unknown> {
    Duration::of(&count.number()?, 1_000_000)
}
