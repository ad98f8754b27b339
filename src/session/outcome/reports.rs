//! What `:load`, `:check`, `:plan` and the invariants report.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::diagnostic::Span;
use crate::eval::{FieldUse, Horizon, OutlineRow};
use crate::explain::{Answer, Witness};
use crate::patterns::Pattern;
use crate::profile::{FieldProfile, Profile};
use crate::suggest::Suggestion;
use crate::trace::Summary;
use crate::value::{Record, Text, Value, Verdict};

/// One file of data that was loaded.
#[derive(Clone)]
pub struct LoadedFile {
    pub name: String,
    pub format: String,
    /// Such as "time in `ts`".
    pub time: Option<String>,
    pub count: usize,
}

/// What one `:load` brought.
#[derive(Clone, Default)]
pub struct LoadReport {
    pub files: Vec<LoadedFile>,
    /// What was counted: `event`, `record` or `variable`. `None` if only scripts and specs were
    /// run.
    pub noun: Option<&'static str>,
    pub count: usize,
    pub digest: Option<String>,
    pub summary: Option<Summary>,
    /// The types that now have the loaded values, with their sizes.
    pub types: Vec<(Text, usize)>,
    pub variables: Vec<Text>,
    /// What scripts and specs declared.
    pub notes: Vec<String>,
    /// One for each load of data in the scripts that were run.
    pub of_scripts: Vec<Receipt>,
}

/// What a session file records of some loaded data.
#[derive(Clone)]
pub struct Receipt {
    pub noun: &'static str,
    pub count: usize,
    pub digest: Option<String>,
}

/// What `:check` found.
pub struct Report {
    pub clauses: Vec<ClauseReport>,
    pub overall: Answer,
}

/// What `:check` found of one invariant, or of one clause of a contract.
pub struct ClauseReport {
    pub name: String,
    /// `invariant`, `pre` or `post`.
    pub kind: &'static str,
    pub span: Span,
    pub answer: Answer,
    /// How many calls, or outermost instances, are true, false and unknown.
    pub counts: [usize; 3],
    /// How many of them got past its guards, and so were really tested.
    pub tested: usize,
    /// At the end of a watch: how many more were still open.
    pub pending: Option<usize>,
}

/// Such as `Withdraw post`.
pub fn clause_title(name: &str, kind: &str) -> String {
    if kind == "invariant" { name.to_owned() } else { format!("{name} {kind}") }
}

/// What `:fields` found.
pub struct FieldsReport {
    pub type_name: String,
    /// How many more values may be of that type.
    pub doubtful: usize,
    /// Whether one field was asked for. It comes first.
    pub is_of_one: bool,
    pub profile: Profile,
}

/// What `:patterns` found.
pub struct PatternsReport {
    /// The commonest first.
    pub rows: Vec<PatternRow>,
    pub field: String,
    pub group_count: usize,
    pub messages: usize,
    /// How many events have no text in the field.
    pub lacking: usize,
}

/// One template of `:patterns`.
pub struct PatternRow {
    pub pattern: Pattern,
    pub declaration: String,
    pub count: usize,
    /// Those of its events, under `--all`.
    pub positions: Option<Vec<u32>>,
}

/// What `:suggest` found. The near misses are numbered on from those that hold.
pub struct SuggestionsReport {
    pub holding: Vec<Suggestion>,
    pub near_misses: Vec<Suggestion>,
    /// The types and functions that they may use.
    pub declarations: Vec<Declaration>,
    pub event_count: usize,
    /// What the kinds of event go by, if the session had none.
    pub basis: Option<String>,
    /// How many events are taken to be of no kind, since theirs is unknown.
    pub left_out: usize,
    /// Why nothing could be suggested, if that is for lack of data.
    pub shortage: Option<String>,
}

/// A cell that declares a type or a function.
pub struct Declaration {
    pub name: String,
    pub source: String,
    /// Whether the session lacks it.
    pub is_new: bool,
}

impl SuggestionsReport {
    pub fn declarations_for(&self, chosen: &[&Suggestion]) -> impl Iterator<Item = &Declaration> {
        let is_used = |name: &String| {
            chosen
                .iter()
                .any(|it| it.types.contains(name) || it.claim.contains(&format!("or {name}(")))
        };
        self.declarations.iter().filter(move |it| is_used(&it.name))
    }
}

/// What `:plan` says of one claim.
pub struct PlanReport {
    /// What to call it, where there are several.
    pub title: Option<String>,
    pub loops: Vec<OutlineRow>,
    /// What it reads of each table.
    pub fields: BTreeMap<Text, BTreeSet<FieldUse>>,
    pub horizon: Horizon,
}

/// An invariant whose verdict a cell has changed.
pub struct Change {
    pub name: String,
    pub claim: String,
    pub was: Verdict,
    pub now: Answer,
    /// The first value that the cell added to a table which the invariant reads, and how many it
    /// added.
    pub added: Option<(Witness, usize)>,
}

impl FieldsReport {
    /// A record for each field.
    pub fn records(&self) -> Value {
        let counted = |(value, count): &(Value, usize)| {
            Record::from_fields([("value", value.clone()), ("count", (*count).into())]).into()
        };
        let record = |field: &FieldProfile| {
            let end = |place: usize| field.spread.as_ref().map(|spread| spread[place].clone());
            let parts = [
                ("field", Some(field.name.as_str().into())),
                ("kind", Some(field.kinds.iter().map(|(kind, _)| kind.name()).join(", ").into())),
                ("missing", Some(field.missing.into())),
                ("example", field.example.clone()),
                ("distinct", Some(field.distinct.into())),
                ("commonest", Some(Vec::from_iter(field.commonest.iter().map(counted)).into())),
                ("min", end(0)),
                ("max", end(3)),
            ];
            Record::from_fields(parts.into_iter().filter_map(|(key, value)| Some((key, value?))))
                .into()
        };
        Vec::from_iter(self.profile.fields.iter().map(record)).into()
    }
}

impl LoadReport {
    /// `None` if it loaded no data of its own.
    pub fn receipt(&self) -> Option<Receipt> {
        Some(Receipt { noun: self.noun?, count: self.count, digest: self.digest.clone() })
    }

    pub fn add_to_type(&mut self, name: Text, count: usize) {
        match self.types.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total)) => *total += count,
            None => self.types.push((name, count)),
        }
    }
}
