//! Finds the field that tells kinds of event apart: the one that best foretells their other fields.

use std::hash::Hash;

use heck::ToSnakeCase;
use itertools::Itertools;

use super::MOST_KINDS;
use super::sampling::sampled;
use super::table::paths_in;
use crate::value::{FieldPath, Value};

const SAMPLED: usize = 5_000;
/// Those that need no other evidence, the likeliest first.
const USUAL_NAMES: [&str; 13] = [
    "kind",
    "event",
    "event_type",
    "event_name",
    "type",
    "activity",
    "concept_name",
    "op",
    "operation",
    "action",
    "verb",
    "msg",
    "message",
];

/// Those that will do if there is no other.
const STAGE_NAMES: [&str; 5] = ["status", "state", "stage", "step", "phase"];

/// `None` if the events are all of one kind, for all that their fields show.
pub fn kind_field(events: &[Value]) -> Option<FieldPath> {
    let paths = paths_in(events);
    let sample = sampled(events, SAMPLED).filter(|event| event.record().is_ok()).collect_vec();
    let is_filled = |value: &Value| !matches!(value, Value::Null | Value::Unknown(_));
    let shape_of = |event: &&Value| {
        paths.iter().map(|path| path.find(event).is_some_and(is_filled)).collect_vec()
    };
    let shapes = sample.iter().map(shape_of).collect_vec();
    let variety = entropy(shapes.iter());
    // One field that comes with an error makes no other kind of event.
    let varying =
        (0..paths.len()).filter(|&place| !shapes.iter().map(|shape| shape[place]).all_equal());
    let weight = if varying.count() * 4 >= paths.len() { 1.0 / variety.max(0.5) } else { 0.0 };
    let score = |path: &FieldPath| {
        let kinds =
            sample.iter().map(|event| path.find(event).and_then(|it| it.text().ok())).collect_vec();
        let (count, filled) =
            (kinds.iter().flatten().unique().count(), kinds.iter().flatten().count());
        let is_possible = (2..=2 * MOST_KINDS).contains(&count)
            && count * 5 <= filled
            && filled * 20 >= kinds.len() * 19;
        // A message with a number in it is better served by its template.
        let has_values =
            kinds.iter().flatten().any(|it| it.contains(' ') && it.contains(char::is_numeric));
        let foretold = variety + entropy(kinds.iter()) - entropy(kinds.iter().zip(&shapes));
        let name = path.to_string().to_snake_case();
        let usual = USUAL_NAMES
            .iter()
            .position(|it| *it == name)
            .map_or(0.0, |place| 0.6 - place as f64 / 100.0);
        let is_lifecycle = count >= 3 && STAGE_NAMES.contains(&&*name);
        let score = usual + 0.4 * f64::from(u8::from(is_lifecycle)) + foretold * weight
            - count as f64 / 1e3;
        (is_possible && !has_values && score > 0.35).then_some(score)
    };
    let scored = paths.iter().filter_map(|path| Some((path, score(path)?)));
    scored.min_by(|one, other| other.1.total_cmp(&one.1)).map(|(path, _)| path.clone())
}

/// In bits.
fn entropy<T: Hash + Eq>(items: impl Iterator<Item = T>) -> f64 {
    let counts = items.counts().into_values().sorted().collect_vec();
    let total = counts.iter().sum::<usize>() as f64;
    counts.iter().map(|&count| count as f64 / total).map(|share| -share * share.log2()).sum()
}
