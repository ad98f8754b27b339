//! One thing that the events do, with how often they do it.

use super::table::Table;
use crate::value::Origin;

/// Fewer instances show nothing.
pub const LEAST_SUPPORT: usize = 30;
/// A near miss fails at most once in so many.
const RARITY: usize = 100;
const SHOWN_FAILURES: usize = 5;

/// What a rule is about, the most useful first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Topic {
    Response,
    Precedence,
    AlongKey,
    States,
    Exclusion,
    Sequence,
    Unique,
    Constant,
    Relation,
    Values,
    Range,
    Presence,
}

/// A claim that holds, or nearly does.
pub struct Rule {
    pub topic: Topic,
    /// The types that it mentions, first that which it is about.
    pub types: Vec<String>,
    /// The field that it is about, if it is about one.
    pub field: String,
    /// The field by which it groups or links events, if it does.
    pub key: String,
    /// Whether it is about kinds, and lets none come twice for one key.
    pub forbids_repeats: bool,
    /// What follows the type in its name.
    pub name: String,
    pub sentence: String,
    pub claim: Claim,
    pub evidence: Evidence,
}

/// The text of a rule.
pub enum Claim {
    /// A quantifier, and a condition on each of its values. Such conditions can share a clause.
    OfEach(String, String),
    Whole(String),
}

/// How the instances of a rule came out. One with a gap is not among them.
#[derive(Clone, Default)]
pub struct Evidence {
    pub support: usize,
    pub failures: usize,
    /// Those of the first failures.
    pub places: Vec<Origin>,
}

impl Rule {
    pub fn new(
        topic: Topic,
        table: &Table<'_>,
        name: String,
        sentence: String,
        claim: Claim,
        evidence: Evidence,
    ) -> Self {
        Self {
            topic,
            types: vec![table.name.clone()],
            field: String::new(),
            key: String::new(),
            forbids_repeats: false,
            name,
            sentence,
            claim,
            evidence,
        }
    }

    pub fn on_field(self, field: impl ToString) -> Self {
        Self { field: field.to_string(), ..self }
    }

    pub fn by_key(self, key: impl ToString) -> Self {
        Self { key: key.to_string(), ..self }
    }

    pub fn mentioning<'t>(mut self, others: impl IntoIterator<Item = &'t Table<'t>>) -> Self {
        self.types.extend(others.into_iter().map(|table| table.name.clone()));
        self
    }

    pub fn holds(&self) -> bool {
        self.evidence.failures == 0
    }
}

impl Claim {
    pub fn of_each(table: &Table<'_>, condition: String) -> Self {
        Self::OfEach(format!("forall ({}: {})", table.variable, table.name), condition)
    }
}

impl Evidence {
    /// Each outcome is that of a row of `table`. `None` unless they show a rule or a near miss.
    pub fn of(table: &Table<'_>, outcomes: impl IntoIterator<Item = (u32, bool)>) -> Option<Self> {
        let (mut support, mut failed) = (0, Vec::new());
        for (row, holds) in outcomes {
            if holds {
                support += 1;
            } else if failed.len() * RARITY < table.len() {
                failed.push(row);
            } else {
                return None;
            }
        }
        failed.sort_unstable();
        let places = failed
            .iter()
            .take(SHOWN_FAILURES)
            .filter_map(|&row| table.values[row as usize].origin());
        (support >= LEAST_SUPPORT.max(failed.len() * RARITY)).then(|| Self {
            support,
            failures: failed.len(),
            places: places.collect(),
        })
    }
}
