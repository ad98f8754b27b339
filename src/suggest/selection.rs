//! Makes a short list of clauses from the rules: the useful first, and the small ones together.

use std::cmp::Reverse;

use heck::ToSnakeCase;
use itertools::Itertools;

use super::rule::{Claim, Evidence, Rule, Topic};
use crate::diagnostic::grouped;
use crate::universe::EVENT;
use crate::value::{Origin, is_unprintable};

const MOST_CLAUSES: usize = 40;
const MOST_NEAR_MISSES: usize = 10;
/// So many clauses are kept for the rules about one event, however many others there are.
const KEPT_FOR_FIELDS: usize = 12;
const WIDTH: usize = 100;

/// One clause to propose.
#[derive(Clone)]
pub struct Suggestion {
    pub name: String,
    pub sentence: String,
    /// It may have several lines.
    pub claim: String,
    /// The types that it mentions.
    pub types: Vec<String>,
    pub evidence: Evidence,
    /// What keeps it from being true or false, if something does.
    pub gap: Option<String>,
}

impl Suggestion {
    /// The cell that declares it.
    pub fn source(&self) -> String {
        let one_line = format!("invariant {}: {}", self.name, self.claim);
        match one_line.len() <= WIDTH && !one_line.contains('\n') {
            true => one_line,
            false => {
                format!("invariant {}:\n    {}", self.name, self.claim.replace('\n', "\n    "))
            }
        }
    }

    /// Such as `holds for 9,997 of 10,000; fails at lines 12, 80, 415`.
    pub fn counts(&self) -> String {
        let Evidence { support, failures, places } = &self.evidence;
        let places = places.iter().filter_map(Origin::location).collect_vec();
        let mut listed = match &places[..] {
            [only] => format!("line {} of {}", only.line, only.file),
            [first, ..] if places.iter().all(|it| it.file == first.file) => {
                format!("lines {} of {}", places.iter().map(|it| it.line).join(", "), first.file)
            }
            _ => places.iter().map(|it| format!("{}:{}", it.file, it.line)).join(", "),
        };
        if *failures > places.len() {
            listed += &format!(
                "{} {} more",
                if places.is_empty() { "" } else { " and" },
                grouped(failures - places.len())
            );
        }
        let (all, support) = (grouped(support + failures), grouped(*support));
        match (failures, &self.gap) {
            (0, None) => format!("holds for all {all}"),
            (0, Some(gap)) => format!("holds for {support}, and is unknown: {gap}"),
            (_, None) => format!("holds for {support} of {all}; fails at {listed}"),
            (_, Some(_)) => format!("holds for {support} of {all}; unknown at {listed}"),
        }
    }

    /// The sentence and the counts, as lines of comment.
    pub fn comment(&self) -> String {
        comment(&format!("{} ({}).", self.sentence, self.counts()))
    }
}

/// Text from a log cannot end the comment.
pub fn comment(text: &str) -> String {
    let text = text.replace(is_unprintable, " ");
    textwrap::wrap(&text, WIDTH - 2).iter().map(|line| format!("# {line}\n")).collect()
}

pub fn select(mut rules: Vec<Rule>) -> Vec<Suggestion> {
    rules.sort_by_key(|rule| (rule.topic, Reverse(rule.evidence.support.ilog10())));
    let (holding, near): (Vec<_>, Vec<_>) = rules.iter().partition(|rule| rule.holds());
    let (small, mut large): (Vec<_>, Vec<_>) =
        holding.into_iter().partition(|rule| matches!(rule.claim, Claim::OfEach(..)));
    let own_clause = |place: usize, rule: &Rule| (rule.topic == Topic::Relation).then_some(place);
    let mut packed = packed_by(&small, |place, rule| (Some(rule.topic), own_clause(place, rule)));
    if large.len() + packed.len() > MOST_CLAUSES {
        packed = packed_by(&small, |_, _| (None, None));
    }
    let room = MOST_CLAUSES - packed.len().min(KEPT_FOR_FIELDS);
    if large.len() > room {
        // Each topic keeps its best, since each catches another kind of fault.
        let ranked = large
            .chunk_by(|one, other| one.topic == other.topic)
            .flat_map(|alike| alike.iter().copied().enumerate());
        large = ranked
            .sorted_by_key(|(rank, _)| *rank)
            .take(room)
            .map(|(_, rule)| rule)
            .sorted_by_key(|rule| rule.topic)
            .collect();
    }
    let clauses = large.iter().map(|rule| clause(&[rule])).chain(packed).take(MOST_CLAUSES);
    // One slip often breaks several rules.
    let near = near
        .into_iter()
        .unique_by(|rule| rule.evidence.places.iter().map(ToString::to_string).collect_vec());

    clauses.chain(near.take(MOST_NEAR_MISSES).map(|rule| clause(&[rule]))).collect()
}

/// A clause for those of each type that have the same `key`.
fn packed_by(
    rules: &[&Rule],
    key: impl Fn(usize, &Rule) -> (Option<Topic>, Option<usize>),
) -> Vec<Suggestion> {
    let mut packs: indexmap::IndexMap<_, Vec<&Rule>> = indexmap::IndexMap::new();
    for (place, rule) in rules.iter().enumerate() {
        packs.entry((&rule.types[0], key(place, rule))).or_default().push(rule);
    }
    packs.values().map(|pack| clause(pack)).collect()
}

/// There is at least one rule. If there are more, they are about each value of one type.
fn clause(rules: &[&Rule]) -> Suggestion {
    let (first, type_name) = (rules[0], &rules[0].types[0]);
    let fields = rules.iter().map(|rule| format!("`{}`", rule.field)).collect_vec();
    let fields = match &fields[..] {
        [most @ .., last] if fields.len() <= 6 => format!("{} and {last}", most.join(", ")),
        _ => format!("{} fields", fields.len()),
    };
    let (name, sentence) = match rules.iter().map(|rule| rule.topic).all_equal_value() {
        _ if rules.len() == 1 => (&*first.name, first.sentence.clone()),
        Ok(Topic::Presence) => ("fields", format!("Every {type_name} has {fields}")),
        Ok(Topic::Values) => ("values", format!("Every {type_name} has known values in {fields}")),
        Ok(Topic::Range) => ("ranges", format!("Every {type_name} is in range in {fields}")),
        _ => ("well formed", format!("Every {type_name} has its usual fields and values")),
    };
    let claim = match &first.claim {
        Claim::Whole(claim) => claim.clone(),
        Claim::OfEach(quantifier, _) => format!("{quantifier}\n{}", conjunction(rules)),
    };
    let one_line = claim.replace('\n', " ");
    let prefix = if type_name == EVENT { "" } else { type_name };
    let name = format!("{prefix} {}", name.replace(" is ", " "))
        .to_snake_case()
        .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let support = rules.iter().map(|rule| rule.evidence.support).max().unwrap_or(0);
    Suggestion {
        name: if name.starts_with(char::is_alphabetic) && name.contains('_') {
            name
        } else {
            format!("event_{name}")
        },
        sentence,
        claim: if one_line.len() + 4 <= WIDTH && !claim.contains("\n    ") {
            one_line
        } else {
            claim.replace('\n', "\n    ")
        },
        types: first.types.clone(),
        evidence: Evidence { support, ..first.evidence.clone() },
        gap: None,
    }
}

/// The conditions of the rules, as many to a line as fit.
fn conjunction(rules: &[&Rule]) -> String {
    let mut lines: Vec<String> = Vec::new();
    for rule in rules {
        let Claim::OfEach(_, condition) = &rule.claim else { continue };
        let is_loose = rules.len() > 1 && condition.contains(" implies ");
        let condition = if is_loose { format!("({condition})") } else { condition.clone() };
        match lines.last_mut() {
            None => lines.push(condition),
            Some(line)
                if rule.topic == Topic::Presence
                    && line.ends_with(')')
                    && line.len() + condition.len() < WIDTH - 15 =>
            {
                *line += &format!(" and {condition}")
            }
            Some(_) => lines.push(format!("and {condition}")),
        }
    }
    lines.join("\n")
}
