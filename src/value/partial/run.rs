//! Members of one presence, which many lists can share.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Presence;
use crate::cores::in_parts;
use crate::value::{List, Reasons, Slicer, Time, Unknown, Value, event_time, fetched};

/// Some neighbouring members of a store.
#[derive(Clone, Debug)]
pub struct Run {
    store: Arc<Store>,
    rows: Range<u32>,
    pub presence: Presence,
}

/// Values, each with a place that orders it among those of other stores.
#[derive(Debug)]
struct Store {
    source: List,
    /// The rows of `source` that it has, unless it has all.
    picks: Option<Vec<u32>>,
    /// Those rows as a list, which most partial lists never need.
    picked: OnceLock<List>,
    /// Empty where each value's place is its row.
    places: Vec<u32>,
    by_time: OnceLock<Arc<ByTime>>,
    slicer: OnceLock<Slicer>,
}

/// The members of a run in order of time.
#[derive(Debug)]
pub struct ByTime {
    /// One for each member of `timed`.
    pub times: Vec<Time>,
    pub timed: Run,
    /// Makes lists of the rows of `timed`.
    pub slicer: Slicer,
    pub untimed: Run,
    /// Why those have no time.
    pub reasons: Reasons,
}

impl Store {
    fn len(&self) -> usize {
        self.picks.as_ref().map_or(self.source.len(), Vec::len)
    }

    fn values(&self) -> &List {
        let Some(picks) = &self.picks else { return &self.source };
        // Not in `get_or_init`: a thread that waits there could be one that the picking needs.
        self.picked.get().unwrap_or_else(|| {
            let picked = self.source.picked(picks);
            self.picked.get_or_init(|| picked)
        })
    }
}

impl Run {
    fn new(values: List, places: Vec<u32>, presence: Presence) -> Self {
        Self::picking(values, None, places, presence)
    }

    fn picking(
        source: List,
        picks: Option<Vec<u32>>,
        places: Vec<u32>,
        presence: Presence,
    ) -> Self {
        let (picked, by_time, slicer) = Default::default();
        let store = Store { source, picks, picked, places, by_time, slicer };
        Self { rows: 0..store.len() as u32, store: Arc::new(store), presence }
    }

    /// Sure members, each with its row in `list` as its place.
    pub fn at_rows(list: &List, rows: &[u32]) -> Self {
        Self::new(list.picked(rows), rows.to_vec(), Presence::Sure)
    }

    pub(super) fn sure(values: List) -> Self {
        Self::new(values, Vec::new(), Presence::Sure)
    }

    /// One run for each presence among `members`, which come in order of place.
    pub fn by_presence(
        members: impl IntoIterator<Item = (u32, Value, Presence)>,
    ) -> impl Iterator<Item = Self> {
        by_presence(members)
            .map(|(places, values, presence)| Self::new(values.into(), places, presence))
    }

    /// As [`Self::by_presence`], with a row of `list` in place of each value.
    pub fn of_rows(
        list: &List,
        members: impl IntoIterator<Item = (u32, u32, Presence)>,
    ) -> impl Iterator<Item = Self> {
        by_presence(members).map(|(places, rows, presence)| {
            Self::picking(list.clone(), Some(rows), places, presence)
        })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn place(&self, row: usize) -> u32 {
        let row = self.rows.start + row as u32;
        self.store.places.get(row as usize).copied().unwrap_or(row)
    }

    pub fn values(&self) -> &[Value] {
        &self.store.values()[self.rows.start as usize..self.rows.end as usize]
    }

    /// Its values as a list that copies nothing. It must have no lost stretch.
    pub fn to_slice(&self) -> List {
        let values = self.store.values();
        let slicer = self.store.slicer.get_or_init(|| Slicer::new(values.clone()));
        slicer.slice(self.rows.start as usize..self.rows.end as usize)
    }

    /// Each with its place.
    pub(super) fn members_in(&self, rows: Range<usize>) -> impl Iterator<Item = (u32, &Value)> {
        let (source, picks) = (&self.store.source[..], self.store.picks.as_deref());
        rows.map(move |nth| {
            let row = self.rows.start + nth as u32;
            (self.place(nth), &source[picks.map_or(row, |picks| picks[row as usize]) as usize])
        })
    }

    pub fn part(&self, rows: Range<usize>) -> Self {
        let start = self.rows.start;
        Self { rows: start + rows.start as u32..start + rows.end as u32, ..self.clone() }
    }

    /// Whether its store has other members too.
    pub fn is_part(&self) -> bool {
        self.len() < self.store.len()
    }

    pub fn with_presence(self, presence: Presence) -> Self {
        Self { presence, ..self }
    }

    /// How many of `rows` have a place before this one. They must be in order of place.
    pub fn before(&self, rows: Range<usize>, place: u32) -> usize {
        let start = self.rows.start as usize;
        match self.store.places.get(start + rows.start..start + rows.end) {
            Some(places) => places.partition_point(|&other| other < place),
            None => (place as usize).saturating_sub(start + rows.start).min(rows.len()),
        }
    }

    pub(super) fn has_place_in(&self, places: &Range<u32>) -> bool {
        let first = self.before(0..self.len(), places.start);
        first < self.len() && self.place(first) < places.end
    }

    pub(super) fn depth(&self) -> u16 {
        self.store.source.measure().depth
    }

    /// Times are read once for all the lists that share a whole store. The runs that it gives are
    /// sure, whatever this one is.
    pub fn by_time(&self) -> Arc<ByTime> {
        let is_shared = self.presence != Presence::Sure && self.len() == self.store.len();
        match is_shared.then(|| self.store.by_time.get()).flatten() {
            Some(read) => Arc::clone(read),
            None => {
                // Not `get_or_init`: a thread that waits there could be one that the reading needs.
                let read = Arc::new(self.read_times());
                _ = is_shared.then(|| self.store.by_time.set(Arc::clone(&read)));
                read
            }
        }
    }

    fn read_times(&self) -> ByTime {
        let read = |values: &[Value]| fetched(values).map(time_of).collect::<Vec<_>>();
        let (mut timed, mut untimed) = (Vec::with_capacity(self.len()), Vec::new());
        let mut reasons = Reasons::default();
        for (row, time) in in_parts(self.values(), read).into_iter().flatten().enumerate() {
            match reasons.known(time) {
                Some(time) => timed.push((time, row)),
                None => untimed.push(row),
            }
        }
        let is_as_it_stands = timed.len() == self.store.len() && timed.is_sorted();
        timed.sort_unstable();
        let (times, rows): (Vec<_>, Vec<_>) = timed.into_iter().unzip();
        // A store of its own, since this one is to hold what is made here.
        let timed = match is_as_it_stands {
            true => {
                Self::new(self.store.values().clone(), self.store.places.clone(), Presence::Sure)
            }
            false => self.picked(&rows),
        };
        let slicer = Slicer::new(timed.store.values().clone());
        ByTime { times, timed, slicer, untimed: self.picked(&untimed), reasons }
    }

    fn picked(&self, rows: &[usize]) -> Self {
        let own = self.values();
        let values = List::gathered(rows, |&row| &own[row]);
        Self::new(values, rows.iter().map(|&row| self.place(row)).collect(), Presence::Sure)
    }
}

/// The places and the items of each presence that has any.
fn by_presence<T>(
    members: impl IntoIterator<Item = (u32, T, Presence)>,
) -> impl Iterator<Item = (Vec<u32>, Vec<T>, Presence)> {
    let members = members.into_iter();
    let (most, mut undecided) = (members.size_hint().0, Vec::new());
    // The sure ones have vectors to themselves, whose lengths can then stay in registers.
    let (mut places, mut items) = (Vec::with_capacity(most), Vec::with_capacity(most));
    for (place, item, presence) in members {
        if presence == Presence::Sure {
            places.push(place);
            items.push(item);
        } else {
            undecided.push((place, item, presence));
        }
    }
    let mut stores = [
        (places, items, Presence::Sure),
        (vec![], vec![], Presence::Maybe),
        (vec![], vec![], Presence::Many),
    ];
    for (place, item, presence) in undecided {
        let (places, items, _) = &mut stores[presence as usize];
        places.push(place);
        items.push(item);
    }
    stores.into_iter().filter(|(places, ..)| !places.is_empty())
}

fn time_of(element: &Value) -> Result<Time, Unknown> {
    match element {
        Value::Time(time) => Ok(*time),
        Value::Record(_) => event_time(element),
        other => Err(other.unfit("an event or a time")),
    }
}
