//! What a system did, as one file or several record it, and putting that in order of time.
//!
//! Sorting has to guess where an event with no time goes, and which file goes first at a tie. Each
//! guess is kept as an [`Unplaced`], so that no verdict rests on it in silence.

use std::ops::Range;

use itertools::Itertools;

use super::times::{sort_by_time, times_of};
use crate::diagnostic::{Error, Watch};
use crate::universe::{Omitted, Unplaced};
use crate::value::{Code, List, Time, Unknown, Value, event_time};

const NO_TIME: &str = "sorting had to guess the place of an event with no time";
const SAME_TIME: &str = "events of two files have the same time";

/// Events, with the calls and snapshots that were found among them.
#[derive(Debug, Default)]
pub struct Stream {
    pub events: List,
    /// Events that also join a type of their own: `Span`, `Log` or `Request`.
    pub typed: Vec<(&'static str, List)>,
    /// Records with the fields of [`super::CALL_FIELDS`], or unknowns.
    pub calls: List,
    /// Snapshots that no call has, such as the state at the end of a trace.
    pub states: Vec<Value>,
    pub untimed: Vec<Unplaced>,
    pub tied: Vec<Unplaced>,
    /// The events that a sieve took.
    pub omitted: Omitted,
}

/// An event while files are merged.
struct Entry {
    /// Its own time, or else that of the last event in its file that has one.
    sorted_by: Option<Time>,
    is_timed: bool,
    file: usize,
    /// It has no time, and its file's order says nothing of its place.
    is_loose: bool,
    event: Value,
}

impl Stream {
    /// The types that events can also join.
    pub const TYPES: [&'static str; 3] = ["Span", "Log", "Request"];

    pub fn add_typed(&mut self, later: Vec<(&'static str, List)>) {
        for (name, values) in later {
            match self.typed.iter_mut().find(|(known, _)| *known == name) {
                Some((_, earlier)) => earlier.append(values),
                None => self.typed.push((name, values)),
            }
        }
    }

    /// For a format whose order in the file means nothing.
    pub(super) fn sorted(mut self, watch: &Watch) -> Result<Self, Error> {
        if self.sort_lists(watch)? {
            self.untimed.clear();
            return Ok(self);
        }
        let among = 0..self.events.len();
        let times = times_of(&self.events);
        let untimed = among.clone().filter(|&row| among.len() > 1 && times[row].is_none());
        let unplaced = |row: usize| Unplaced {
            row,
            among: among.clone(),
            file: None,
            why: doubt(NO_TIME, &self.events[row]),
        };
        self.untimed = untimed.map(unplaced).collect();
        Ok(self)
    }

    /// For a log, whose own order settles ties. Says whether it was newest first.
    pub(super) fn sort_log(&mut self, watch: &Watch) -> Result<bool, Error> {
        let times = self.events.iter().filter_map(|event| event_time(event).ok());
        let (mut rises, mut falls) = (0, 0);
        for (earlier, later) in times.tuple_windows() {
            rises += usize::from(earlier < later);
            falls += usize::from(earlier > later);
        }
        let is_newest_first = falls > 2 * rises;
        if is_newest_first {
            for list in [&mut self.events, &mut self.calls] {
                *list = list.iter().rev().cloned().collect();
            }
        }
        if (if is_newest_first { rises } else { falls }) > 0 {
            *self = std::mem::take(self).sorted(watch)?;
        }
        Ok(is_newest_first)
    }

    /// Says whether every event has a time.
    fn sort_lists(&mut self, watch: &Watch) -> Result<bool, Error> {
        let unsorted = self.events.clone();
        let are_timed = sort_by_time(&mut self.events, watch)?;
        for list in self.typed.iter_mut().map(|(_, values)| values).chain([&mut self.calls]) {
            match list.is(&unsorted) {
                true => *list = self.events.clone(),
                false => _ = sort_by_time(list, watch)?,
            }
        }
        Ok(are_timed)
    }

    /// All of `streams` as one. Each is in order of time already.
    pub fn merged(streams: Vec<Self>, watch: &Watch) -> Result<Self, Error> {
        let streams = match <[Self; 1]>::try_from(streams) {
            Ok([only]) => return Ok(only),
            Err(several) => several,
        };
        let (mut whole, mut entries) = (Self::default(), Vec::new());
        for (file, mut stream) in streams.into_iter().enumerate() {
            let mut sorted_by = None;
            for event in stream.events.into_vec() {
                watch.check()?;
                let time = event_time(&event).ok();
                sorted_by = time.or(sorted_by);
                let is_loose = time.is_none() && !stream.untimed.is_empty();
                entries.push(Entry { sorted_by, is_timed: time.is_some(), file, is_loose, event });
            }
            whole.calls.append(stream.calls);
            whole.states.append(&mut stream.states);
            whole.add_typed(stream.typed);
        }
        whole.sort_lists(watch)?;
        entries.sort_by_key(|entry| entry.sorted_by);
        (whole.untimed, whole.tied) = (untimed(&entries), tied(&entries));
        whole.events = entries.into_iter().map(|entry| entry.event).collect();
        Ok(whole)
    }
}

/// An event with no time is somewhere between its neighbours in its own file.
fn untimed(entries: &[Entry]) -> Vec<Unplaced> {
    let mut found = Vec::new();
    let mut add = |rows: &[usize], among: Range<usize>| {
        for &row in rows {
            let Entry { file, is_loose, ref event, .. } = entries[row];
            let (among, file) =
                if is_loose { (0..entries.len(), None) } else { (among.clone(), Some(file)) };
            if is_loose || among.len() > rows.len() {
                found.push(Unplaced { row, among, file, why: doubt(NO_TIME, event) });
            }
        }
    };
    // For each file, the row after its last event with a time, and its events with none since.
    let files = entries.iter().map(|entry| entry.file + 1).max().unwrap_or(0);
    let mut open: Vec<(usize, Vec<usize>)> = vec![Default::default(); files];
    for (row, entry) in entries.iter().enumerate() {
        let (start, rows) = &mut open[entry.file];
        if entry.is_timed {
            add(&std::mem::take(rows), std::mem::replace(start, row + 1)..row);
        } else {
            rows.push(row);
        }
    }
    open.iter().for_each(|(start, rows)| add(rows, *start..entries.len()));
    found.sort_by_key(|unplaced| unplaced.row);
    found
}

fn tied(entries: &[Entry]) -> Vec<Unplaced> {
    let (mut found, mut end) = (Vec::new(), 0);
    for group in entries.chunk_by(|one, other| one.sorted_by == other.sorted_by) {
        let among = end..end + group.len();
        end = among.end;
        if group[0].is_timed && !group.iter().map(|entry| entry.file).all_equal() {
            let why = doubt(SAME_TIME, &group[0].event);
            found.extend(among.clone().zip(group).map(|(row, entry)| Unplaced {
                row,
                among: among.clone(),
                file: Some(entry.file),
                why: why.clone(),
            }));
        }
    }
    found
}

fn doubt(message: &'static str, event: &Value) -> Unknown {
    Unknown::because(Code::NoData, message).found_at(|| event.origin())
}
