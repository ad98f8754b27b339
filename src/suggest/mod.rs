//! Finds the rules that a trace keeps, and writes each as a claim.
//!
//! | File | Finds |
//! |---|---|
//! | `kinds` | The field that tells kinds of event apart |
//! | `table`, `column`, `role` | Each kind's fields, and what sort of thing each holds |
//! | `values` | Fields that are always there, enums and ranges |
//! | `relations` | Comparisons within an event, and between an event and the one that it refers to |
//! | `sequences` | Unique keys and counters |
//! | `links`, `order` | Keys that kinds share; what comes first, what follows, and what never meets |
//! | `states` | The changes of state |
//! | `selection` | Which rules to show, and their names |
//!
//! A rule must hold, and must not hold by chance. Mostly that means that it fails once the events
//! are paired or ordered otherwise. Nothing here is random, and nothing here gives a verdict: the
//! evaluator confirms each claim before a user sees it.

mod column;
mod kinds;
mod links;
mod order;
mod relations;
mod role;
mod rounding;
mod rule;
mod sampling;
mod selection;
mod sequences;
mod states;
mod table;
mod timeline;
mod values;

pub use self::kinds::kind_field;
pub use self::rule::LEAST_SUPPORT;
use self::rule::Topic;
pub use self::selection::{Suggestion, comment};
pub use self::table::Kind;
use self::table::Table;
use self::timeline::Timeline;
pub use self::timeline::{ENDS_WITHIN, STARTS_WITHIN};
use crate::diagnostic::{Error, Watch};
use crate::value::{FieldPath, Value};

/// Of more kinds, only the commonest are looked at.
pub const MOST_KINDS: usize = 40;

/// A trace, and how its events fall into kinds.
pub struct Material<'e> {
    pub events: &'e [Value],
    /// There may be none.
    pub kinds: Vec<Kind<'e>>,
    /// The field that the kinds are the values of, if they are.
    pub kind_field: Option<FieldPath>,
}

/// The most useful first, and near misses last. With `only`, those that mention this type.
pub fn propose(
    material: Material<'_>,
    only: Option<&str>,
    watch: &Watch,
) -> Result<Vec<Suggestion>, Error> {
    let timeline = Timeline::of(material.events);
    let Material { events, kinds, kind_field } = material;
    let tables = Table::of_kinds(kinds, kind_field.as_ref(), watch)?;
    let links = links::among(&tables, &timeline);
    let whole =
        Table::of_trace(events, &tables, &links::shared_paths(&tables, &links), kind_field, watch)?;
    // Where there are no kinds, one event may still refer to another.
    let own_links = links::within(&whole).into_iter().filter(|_| tables.is_empty());
    let links: Vec<_> = links.into_iter().chain(own_links).collect();
    watch.begin(tables.len() as u64 + 3);
    let order::Found { mut rules, references } = order::rules(&links, &timeline, watch)?;
    watch.advance(1);
    rules.extend(relations::along_keys(&references, watch)?);
    watch.advance(1);
    for table in [&whole].into_iter().chain(&tables) {
        let whole = Some(&whole).filter(|whole| !std::ptr::eq(*whole, table));
        watch.check()?;
        rules.extend(values::rules(table, whole));
        rules.extend(relations::within(table, whole));
        watch.check()?;
        rules.extend(sequences::rules(table, &links, &references, &rules));
        watch.check()?;
        rules.extend(states::rules(table, &rules));
        watch.advance(1);
    }
    // What only grows has no range, and neither has what turns out to be a key.
    let growing = rules.iter().filter(|it| it.topic == Topic::Sequence).map(|it| &it.field);
    let unbounded: Vec<_> = growing.chain(rules.iter().map(|it| &it.key)).cloned().collect();
    rules.retain(|rule| rule.topic != Topic::Range || !unbounded.contains(&rule.field));
    rules.retain(|rule| only.is_none_or(|name| rule.types.iter().any(|it| it == name)));
    Ok(selection::select(rules))
}
