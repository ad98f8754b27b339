//! What a system did, as one file or several record it.

use super::times::sort_by_time;
use crate::diagnostic::{Error, Watch};
use crate::value::{List, Value};

#[derive(Debug, Default)]
pub struct Stream {
    pub events: List,
    /// Events that also join a type of their own: `Span`, `Log` or `Request`.
    pub typed: Vec<(&'static str, List)>,
    /// Records with the fields of [`super::CALL_FIELDS`], or unknowns.
    pub calls: List,
    /// Snapshots that no call has, such as the state at the end of a trace.
    pub states: Vec<Value>,
}

impl Stream {
    /// All of `streams` as one, in order of time.
    pub fn merged(streams: Vec<Self>, watch: &Watch) -> Result<Self, Error> {
        let mut whole = Self::default();
        for Self { events, typed, calls, mut states } in streams {
            whole.events.append(events);
            whole.calls.append(calls);
            whole.states.append(&mut states);
            for (name, values) in typed {
                match whole.typed.iter_mut().find(|(known, _)| *known == name) {
                    Some((_, earlier)) => earlier.append(values),
                    None => whole.typed.push((name, values)),
                }
            }
        }
        let typed = whole.typed.iter_mut().map(|(_, values)| values);
        for list in typed.chain([&mut whole.events, &mut whole.calls]) {
            let mut values = list.to_vec();
            sort_by_time(&mut values, watch)?;
            *list = values.into();
        }
        Ok(whole)
    }
}
