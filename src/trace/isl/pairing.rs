//! Matches the start of each call with its end.
//!
//! When two calls with the same key are open at once, the trace does not say which end is whose.
//! Guessing could judge one call's result by the other's input, so both outcomes are unknown.

use foldhash::HashMap;

use crate::trace::builder::quoted;
use crate::trace::calls::{Call, CallShape, Outcome};
use crate::trace::flaws::{Flaw, Flaws};
use crate::trace::job::Job;
use crate::value::{Duration, Time, Unknown, Value};

const OVERLAP: Flaw = Flaw { noun: "call", fate: "left with an unknown outcome" };

/// An operation, and what tells its concurrent calls apart.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub op: String,
    pub correlation: String,
}

/// What the start of a call records.
pub struct Start {
    pub input: Value,
    pub before: Option<Value>,
    pub time: Result<Time, Unknown>,
    pub line: u32,
}

/// What the end of a call records.
pub struct End {
    pub outcome: Outcome,
    /// Some traces give the earlier state only here.
    pub before: Option<Value>,
    pub after: Option<Value>,
    pub time: Result<Time, Unknown>,
    pub duration: Option<Result<Duration, Unknown>>,
    pub line: u32,
}

/// The calls so far, and which of them are still open.
pub struct Pairing<'a> {
    shape: CallShape<'a>,
    /// In order of start. An event that was lost stands among them as its unknown.
    calls: Vec<Result<Call, Unknown>>,
    open: HashMap<Key, Open>,
    /// The place in `calls` of the latest lost event.
    last_loss: Option<usize>,
    /// Calls that were paired after a loss, on the assumption that it was not the start of another.
    assumed: HashMap<Key, Vec<usize>>,
    /// Snapshots that belong to no call for certain.
    pub states: Vec<Value>,
}

/// The calls with one key that have not ended.
#[derive(Default)]
struct Open {
    /// The places in `calls` of those that no end has been matched with.
    places: Vec<usize>,
    awaited_ends: usize,
}

impl<'a> Pairing<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        let (shape, open, assumed) = (CallShape::new(job), HashMap::default(), HashMap::default());
        Self { shape, calls: Vec::new(), open, last_loss: None, assumed, states: Vec::new() }
    }

    pub fn start(&mut self, key: Key, Start { input, before, time, line }: Start) {
        let pending = self.shape.never_returned(line);
        let (outcome, duration) = (Outcome::Undecided(pending.clone()), Err(pending));
        let op = key.op.as_str().into();
        let open = self.open.entry(key).or_default();
        open.places.push(self.calls.len());
        open.awaited_ends += 1;
        self.calls.push(Ok(Call { op, input, outcome, before, after: None, time, duration, line }));
    }

    pub fn end(&mut self, key: Key, end: End, flaws: &mut Flaws) {
        let Some(mut open) = self.open.remove(&key) else {
            // One end too many: a start was lost, and any end since may have been its own.
            for place in self.assumed.remove(&key).unwrap_or_default() {
                self.confuse(place, &key, flaws);
            }
            return self.end_unstarted(&key, end);
        };
        let places = std::mem::take(&mut open.places);
        match (&places[..], open.awaited_ends) {
            (&[place], 1) => {
                self.complete(place, end);
                if self.last_loss.is_some() {
                    self.assumed.entry(key.clone()).or_default().push(place);
                }
            }
            _ => {
                places.into_iter().for_each(|place| self.confuse(place, &key, flaws));
                self.states.extend(end.before.into_iter().chain(end.after));
            }
        }
        open.awaited_ends -= 1;
        if open.awaited_ends > 0 {
            self.open.insert(key, open);
        }
    }

    fn complete(&mut self, place: usize, end: End) {
        // An event lost since the start may have ended this call and begun another.
        let loss = self.last_loss.filter(|&loss| loss > place);
        let loss = loss.and_then(|loss| self.calls[loss].as_ref().err().cloned());
        let Ok(call) = &mut self.calls[place] else { return };
        if let Some(why) = loss {
            self.states.extend(end.before.into_iter().chain(end.after));
            return leave_undecided(call, why);
        }
        call.duration = end.duration.unwrap_or_else(|| {
            Duration::from_nanos(end.time?.nanos() - call.time.clone()?.nanos())
        });
        call.before = call.before.take().or(end.before);
        (call.outcome, call.after) = (end.outcome, end.after);
    }

    fn confuse(&mut self, place: usize, key: &Key, flaws: &mut Flaws) {
        let Ok(call) = &mut self.calls[place] else { return };
        flaws.note(OVERLAP, call.line, || {
            format!("calls of {} overlap, and nothing says which end is whose", quoted(&key.op))
        });
        let gap = "the call overlaps another, and nothing says which end is its own";
        self.states.extend(call.after.take());
        leave_undecided(call, self.shape.no_data(call.line, gap));
    }

    fn end_unstarted(&mut self, key: &Key, end: End) {
        let gap = self.shape.no_data(end.line, "the start of the call is not recorded");
        self.calls.push(Ok(Call {
            op: key.op.as_str().into(),
            input: gap.clone().into(),
            outcome: end.outcome,
            before: end.before,
            after: end.after,
            time: Err(gap.clone()),
            duration: end.duration.unwrap_or(Err(gap)),
            line: end.line,
        }));
    }

    pub fn lose_event(&mut self, why: Unknown) {
        self.last_loss = Some(self.calls.len());
        self.calls.push(Err(why));
    }

    /// Calls that are still open never returned.
    pub fn end_trace(&mut self) {
        self.open.clear();
        self.assumed.clear();
        self.last_loss = None;
    }

    pub fn into_calls(self) -> Vec<Value> {
        let record = |call: Result<Call, Unknown>| call.map(|call| self.shape.record(call)).into();
        self.calls.into_iter().map(record).collect()
    }
}

fn leave_undecided(call: &mut Call, why: Unknown) {
    (call.outcome, call.duration) = (Outcome::Undecided(why.clone()), Err(why));
}
