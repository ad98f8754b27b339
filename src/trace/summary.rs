//! What fields a list of events has, for someone who has never seen the file.
//!
//! Keys are looked up once for each shape and not for each event, so the counts can be exact even
//! for a million events. Only the suggestion for `--by` is made from a sample.

use std::cmp::Reverse;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use smallvec::SmallVec;

use crate::value::{Kind, Shape, Symbol, Value};

/// Fields first met after this many are left out, since keys may be ids.
const MAX_FIELDS: usize = 1_000;
const MAX_SHAPES: usize = 4_096;

const SAMPLED_EVENTS: usize = 5_000;
const MAX_GROUPS: usize = 30;
/// Names for a field that says what sort of event it is, best first.
const TELLING_NAMES: [&str; 14] = [
    "kind",
    "type",
    "event",
    "eventtype",
    "eventname",
    "verb",
    "action",
    "op",
    "operation",
    "behavior",
    "activity",
    "method",
    "level",
    "severity",
];

/// The fields of some events, and the one that seems to tell their kinds apart.
#[derive(Clone, Debug)]
pub struct Summary {
    /// Top-level fields, in order of first appearance.
    pub fields: Vec<FieldSummary>,
    pub suggested_by: Option<String>,
}

/// What the events have in one field.
#[derive(Clone, Debug)]
pub struct FieldSummary {
    pub name: String,
    /// The most frequent first.
    pub kinds: Vec<Kind>,
    /// How many events lack it. One that is wholly unknown is not known to.
    pub missing: usize,
    /// The first value that is neither null nor unknown.
    pub example: Option<Value>,
}

/// How often one field has had each kind of value.
#[derive(Default)]
struct Tally {
    kinds: SmallVec<[(Kind, usize); 2]>,
    example: Option<Value>,
}

impl Tally {
    #[inline]
    fn add(&mut self, value: &Value) {
        let kind = value.kind();
        if let Some((_, count)) = self.kinds.iter_mut().find(|(counted, _)| *counted == kind) {
            *count += 1;
            return;
        }
        self.kinds.push((kind, 1));
        if self.example.is_none() && !matches!(kind, Kind::Null | Kind::Unknown) {
            self.example = Some(value.clone());
        }
    }
}

pub fn summarize(events: &[Value]) -> Summary {
    let mut tallies: IndexMap<Symbol, Tally, foldhash::fast::RandomState> = IndexMap::default();
    // For each shape, which tally each of its slots goes to.
    let mut routes: HashMap<*const Shape, Vec<(usize, usize)>> = HashMap::default();
    let mut known_events = 0;
    for event in events {
        known_events += usize::from(!matches!(event, Value::Unknown(_)));
        let Value::Record(record) = event else { continue };
        if routes.len() > MAX_SHAPES {
            routes.clear();
        }
        let route = routes.entry(Arc::as_ptr(record.shape())).or_insert_with(|| {
            let place = |key: &Symbol| match tallies.get_index_of(key) {
                None if tallies.len() < MAX_FIELDS => {
                    Some(tallies.insert_full(key.clone(), Tally::default()).0)
                }
                place => place,
            };
            let places = record.keys().iter().map(place).enumerate();
            places.filter_map(|(slot, place)| Some((slot, place?))).collect()
        });
        for &(slot, place) in &*route {
            tallies[place].add(&record.values()[slot]);
        }
    }
    let describe = |(name, Tally { mut kinds, example }): (Symbol, Tally)| {
        kinds.sort_by_key(|&(_, count)| Reverse(count));
        let missing = known_events - kinds.iter().map(|(_, count)| count).sum::<usize>();
        let kinds = kinds.into_iter().map(|(kind, _)| kind).collect();
        FieldSummary { name: name.to_string(), kinds, missing, example }
    };
    let fields: Vec<_> = tallies.into_iter().map(describe).collect();
    Summary { suggested_by: suggest_by(&fields, events, known_events), fields }
}

fn suggest_by(fields: &[FieldSummary], events: &[Value], known_events: usize) -> Option<String> {
    let mut candidates: Vec<_> = (fields.iter())
        .filter(|field| field.kinds.first() == Some(&Kind::String))
        .filter(|field| field.missing * 10 <= known_events)
        .map(|field| (telling_rank(&field.name), &field.name))
        .collect();
    candidates.sort_by_key(|&(rank, _)| rank.unwrap_or(usize::MAX));
    let sorts_events = |&(rank, name): &(Option<usize>, &String)| {
        // Under any other name, values must repeat to show that they are not ids.
        let most = if rank.is_some() { MAX_GROUPS } else { MAX_GROUPS.min(known_events / 2) };
        has_few_words(events, &name.as_str().into(), most)
    };
    candidates.into_iter().find(sorts_events).map(|(_, name)| name.clone())
}

fn telling_rank(name: &str) -> Option<usize> {
    let letters = name.replace(['_', '-', ' '], "");
    TELLING_NAMES.iter().position(|telling| letters.eq_ignore_ascii_case(telling))
}

/// Whether a field has from two to `most` different texts, each of which could name a type.
fn has_few_words(events: &[Value], name: &Symbol, most: usize) -> bool {
    // Runs of neighbours, since events that take turns would fool an even stride.
    let runs = events.chunks(100).step_by(events.len() / SAMPLED_EVENTS + 1);
    let mut words = HashSet::default();
    for event in runs.flatten() {
        if let Some(Value::Text(text)) = event.field(name)
            && words.insert(text)
            && (words.len() > most || !is_word_like(text))
        {
            return false;
        }
    }
    words.len() >= 2
}

fn is_word_like(text: &str) -> bool {
    text.len() <= 40
        && text.starts_with(char::is_alphabetic)
        && text.split(' ').count() <= 3
        && text.chars().filter(char::is_ascii_digit).count() * 2 < text.len()
        && text.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-' | '.' | ':' | ' '))
}
