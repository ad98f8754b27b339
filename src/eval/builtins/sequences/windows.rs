//! Sliding windows of time. Each is a slice of one sorted list, so its width costs nothing.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use crate::eval::builtins::{Arguments, Computed, Remark};
use crate::value::{
    ByTime, Code, FEW_UNDECIDED, List, Order, PartialList, Presence, Reasons, Run, Size, Time,
    Unknown, Value,
};

/// The members of a list in order of time, with a track for each of its runs.
struct Timeline {
    tracks: SmallVec<[Track; 3]>,
    /// That of a window, in nanoseconds.
    length: i128,
}

/// Members of one presence.
struct Track {
    members: Arc<ByTime>,
    presence: Presence,
}

/// The member at which a window ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    time: Time,
    place: u32,
    track: usize,
    row: usize,
}

pub(super) fn windows(arguments: Arguments<'_>) -> Computed {
    let length = window_length(&arguments[1])?;
    let (list, why) = arguments[0].in_runs()?;
    if let (Order::OfFirst(_), Some(why)) = (list.order, &why) {
        return Err(why.clone());
    }
    let track = |run: &Run| Track { members: run.by_time(), presence: run.presence };
    let timeline = Timeline { tracks: list.runs().iter().map(track).collect(), length };
    timeline.require_one_era()?;
    if let (true, [only]) = (arguments.logic.is_two_valued(), &timeline.tracks[..]) {
        // No other event is near one that has no time.
        let alone = only.members.untimed.values().iter().map(|event| vec![event.clone()].into());
        only.members
            .untimed
            .values()
            .first()
            .inspect(|_| arguments.remark(Remark::LeanedOnStandIn));
        return Ok(only.windows(length).chain(alone).collect::<List>().into());
    }
    let mut reasons = Reasons::default();
    reasons.extend(why);
    timeline.tracks.iter().for_each(|track| reasons.extend(track.members.reasons.clone()));
    let Some(why) = reasons.gathered().map(|why| why.into_one().at(arguments.span)) else {
        return Ok(timeline
            .tracks
            .iter()
            .flat_map(|track| track.windows(length))
            .collect::<List>()
            .into());
    };
    Err(why.with_members(timeline.windows(&why.clone().into_sample()).sized(list.size)))
}

fn window_length(length: &Value) -> Result<i128, Unknown> {
    match length {
        Value::Duration(length) if length.nanos() > 0 => Ok(length.nanos()),
        Value::Duration(_) => {
            let message = format!("a window must be longer than 0s, and this is {length}");
            Err(Unknown::saying(Code::OutOfRange, message))
        }
        other => Err(other.unfit("a duration, such as `1m`, as the length of a window")),
    }
}

impl Track {
    /// For a list that is just this track.
    fn windows(&self, length: i128) -> impl Iterator<Item = Value> {
        spans(&self.members.times, length).map(|rows| self.members.slicer.slice(rows).into())
    }

    /// Moves `rows` on from an earlier window to the one that ends at `end`.
    fn slide(&self, rows: &mut Range<usize>, end: End, length: i128) {
        let ByTime { times, timed, .. } = &*self.members;
        let is_in = |row: usize| {
            times.get(row).is_some_and(|&time| (time, timed.place(row)) <= (end.time, end.place))
        };
        while is_in(rows.end) {
            rows.end += 1;
        }
        while rows.start < rows.end && times[rows.start].nanos() < end.time.nanos() - length {
            rows.start += 1;
        }
    }

    fn timed(&self, rows: Range<usize>) -> Run {
        self.members.timed.part(rows).with_presence(self.presence)
    }

    /// They may be in any window.
    fn untimed(&self) -> Run {
        self.members.untimed.clone().with_presence(self.presence.max(Presence::Maybe))
    }
}

/// For each of the sorted `times`, the rows of the window that ends there.
fn spans(times: &[Time], length: i128) -> impl Iterator<Item = Range<usize>> {
    times.iter().enumerate().scan(0, move |start, (row, end)| {
        while times[*start].nanos() < end.nanos() - length {
            *start += 1;
        }
        Some(*start..row + 1)
    })
}

impl Timeline {
    fn require_one_era(&self) -> Result<(), Unknown> {
        let ends = self
            .tracks
            .iter()
            .flat_map(|it| it.members.times.first().into_iter().chain(it.members.times.last()));
        ends.tuple_windows().try_for_each(|(one, other)| one.era().meet(other.era()))
    }

    /// For a list with something undecided.
    fn windows(&self, why: &Unknown) -> PartialList {
        let undecided = self.tracks.iter().filter(|track| track.presence != Presence::Sure);
        let follows_all =
            undecided.map(|it| it.members.times.len()).sum::<usize>() <= FEW_UNDECIDED;
        let followed = self
            .tracks
            .iter()
            .enumerate()
            .filter(|(_, it)| follows_all || it.presence == Presence::Sure);
        let ends = followed.map(|(track, Track { members, .. })| {
            let end = move |(row, &time)| End { time, place: members.timed.place(row), track, row };
            members.times.iter().enumerate().map(end)
        });
        let mut rows = vec![0..0; self.tracks.len()];
        let windows = ends.kmerge().map(|end| {
            let tracks = self.tracks.iter().zip(&mut rows);
            tracks.for_each(|(track, rows)| track.slide(rows, end, self.length));
            (self.window(end, &rows, why), self.tracks[end.track].presence)
        });
        let has_untimed = self.tracks.iter().any(|track| track.members.untimed.len() > 0);
        let others = (has_untimed || !follows_all).then(|| (self.any_window(why), Presence::Many));
        let order = if others.is_some() { Order::OfFirst(0) } else { Order::Known };
        windows.chain(others).collect::<PartialList>().ordered(order)
    }

    /// `rows` are those of each track that are in it.
    fn window(&self, end: End, rows: &[Range<usize>], why: &Unknown) -> Value {
        let mut runs: SmallVec<[Run; 3]> = SmallVec::new();
        let mut sure_rows = None;
        for (place, track) in self.tracks.iter().enumerate() {
            let mut rows = rows[place].clone();
            match track.presence {
                Presence::Sure => sure_rows = Some((track, rows.clone())),
                // If the window is there at all, so is its last member.
                Presence::Maybe if place == end.track => {
                    rows.end -= 1;
                    runs.push(track.timed(end.row..end.row + 1).with_presence(Presence::Sure));
                }
                _ => {}
            }
            if !rows.is_empty() {
                runs.push(track.timed(rows));
            }
            if track.members.untimed.len() > 0 {
                runs.push(track.untimed());
            }
        }
        match (&runs[..], sure_rows) {
            ([only], Some((track, rows)))
                if only.presence == Presence::Sure && !rows.is_empty() =>
            {
                track.members.slicer.slice(rows).into()
            }
            ([only], _) if only.presence == Presence::Sure => {
                PartialList::of_runs(runs).or_unknown(why).into()
            }
            _ => why
                .with_members(
                    PartialList::of_runs(runs).sized(Size::at_least(1)).ordered(Order::OfFirst(0)),
                )
                .into(),
        }
    }

    /// Stands for each window that ends at a member which is not followed, or has no time.
    fn any_window(&self, why: &Unknown) -> Value {
        let times = self.tracks.iter().map(|track| track.members.times.iter().copied());
        let fullest =
            spans(&times.kmerge().collect_vec(), self.length).map(|rows| rows.len()).max();
        let untimed = self.tracks.iter().map(|track| track.members.untimed.len()).sum::<usize>();
        let runs = self.tracks.iter().flat_map(|track| {
            let timed = track.timed(0..track.members.times.len());
            [timed.with_presence(track.presence.max(Presence::Maybe)), track.untimed()]
        });
        let members = PartialList::new(runs).ordered(Order::OfFirst(0));
        let most =
            if members.size.is_bounded() { fullest.unwrap_or(0) + untimed } else { Size::ANY };
        why.with_members(members.sized(Size { least: 1, most })).into()
    }
}
