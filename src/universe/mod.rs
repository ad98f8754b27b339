//! The declared types, and the growing table of values that each has.
//!
//! A universe is cheap to clone and a clone never changes, which is all that undo, rollback and
//! explaining an earlier cell need.

mod binding;
mod buckets;
mod entities;
mod index;
mod index_key;
mod omitted;
mod placement;
mod schema;
mod sorted;
mod table;
mod text_index;
mod time_index;
mod types;

use std::sync::Arc;

use imbl::{HashMap, HashSet};

pub use binding::{Binding, Fit, Join};
pub use entities::{ENTITY_RECORDS, entity_records};
pub use index::{Certainty, Index, MAX_KEYS, Rows};
pub use index_key::{IndexKey, KeyPart};
pub use omitted::{Omitted, OmittedStretch};
pub use placement::{Placement, Unplaced};
pub use sorted::{SortedIndex, Stretch};
pub use table::Table;
pub use text_index::TextIndex;
pub use time_index::TimeIndex;
pub use types::{CALL, Definition, EVENT, Primitive, View};

use crate::diagnostic::{Error, ErrorCode, did_you_mean};
use crate::syntax::{Name, TypeExpr, ViewStep};
use crate::value::{List, Text, Value};

const NO_SUCH_TYPE_HELP: &str =
    "declare it with `obj`, or load a trace `--by` a field; for a list write `x in xs`";

/// The types that are declared, and the values that have joined them.
#[derive(Clone, Default)]
pub struct Universe {
    /// Each declared type, with its place in the order of declaration.
    types: HashMap<Text, (usize, Definition)>,
    tables: HashMap<Text, Table>,
    /// For a type in which a record came back after another: every binding, in order.
    histories: HashMap<Text, Table>,
    constants: HashSet<Text>,
    /// The top-level names of every snapshot loaded.
    state_names: HashSet<Text>,
    /// The unknown for a snapshot that could not be read.
    lost_snapshot: Option<Value>,
    has_snapshots: bool,
    has_trace: bool,
    /// What became of the last file that was loaded as a trace and gave no events.
    eventless_file: Option<Text>,
    /// The events that were sorted with no time to go by.
    untimed: Arc<Placement>,
    /// The events that were merged with those of another file at the same instant.
    tied: Arc<Placement>,
    omitted: Omitted,
}

impl Universe {
    pub fn definition(&self, name: &str) -> Option<&Definition> {
        types::built_in(name).or_else(|| self.types.get(name).map(|(_, definition)| definition))
    }

    pub fn require(&self, name: &Name) -> Result<&Definition, Error> {
        self.definition(name).ok_or_else(|| {
            let help = self.suggest_type(name).unwrap_or_else(|| NO_SUCH_TYPE_HELP.to_owned());
            Error::new(ErrorCode::Name, format!("there is no type `{}`", name.text))
                .at(&name.span)
                .with_help(help)
        })
    }

    pub fn suggest_type(&self, name: &str) -> Option<String> {
        did_you_mean(name, self.type_names())
    }

    /// The declared types in order of declaration, then the built-in ones.
    pub fn type_names(&self) -> impl Iterator<Item = &str> {
        let mut declared: Vec<_> =
            self.types.iter().map(|(name, (order, _))| (*order, name.as_str())).collect();
        declared.sort_unstable();
        declared.into_iter().map(|(_, name)| name).chain(types::built_in_names())
    }

    /// Returns whether it replaced a different definition.
    pub fn declare(&mut self, name: &Name, definition: Definition) -> Result<bool, Error> {
        let refuse = |code, why: &str| {
            Err(Error::new(code, format!("`{}` {why}", name.text)).at(&name.span))
        };
        if types::built_in(name).is_some() {
            return refuse(ErrorCode::Name, "is a built-in type, and cannot be declared");
        }
        let (order, replaces) = match self.types.get(name.text.as_str()) {
            None => (self.types.len(), false),
            Some((_, old)) if *old != definition && !self.table(name).is_empty() => {
                return refuse(ErrorCode::Type, "already has values, so its shape cannot change");
            }
            Some((order, _)) => (*order, true),
        };
        if self.stands_on(&definition, name) {
            return refuse(ErrorCode::Type, "would be defined as itself");
        }
        self.constants.extend(definition.constants().iter().cloned());
        self.types.insert(name.text.clone(), (order, definition));
        if replaces {
            self.constants = self
                .types
                .values()
                .flat_map(|(_, definition)| definition.constants())
                .cloned()
                .collect();
        }
        Ok(replaces)
    }

    /// Empties a type's table, so that it can be declared in another shape. Returns its values.
    pub fn withdraw(&mut self, name: &str) -> List {
        let table = self.tables.remove(name);
        self.histories.remove(name).or(table).map(|table| table.values()).unwrap_or_default()
    }

    /// Whether `name` is reached by aliases and views alone, which would leave it with no shape.
    fn stands_on(&self, definition: &Definition, name: &str) -> bool {
        let bases = std::iter::successors(definition.base(), |base| self.definition(base)?.base());
        bases.into_iter().any(|base| base.text == name)
    }

    /// The type with values of its own that `name` is a view of, and the steps that lead from it.
    pub fn steps_and_base<'u: 'n, 'n>(
        &'u self,
        name: &'n Name,
    ) -> Result<(Vec<&'u ViewStep>, &'n Name), Error> {
        let (mut steps, mut base) = (Vec::new(), name);
        while let Definition::View(view) = self.require(base)? {
            steps.extend(view.steps.iter().rev());
            base = &view.base;
        }
        steps.reverse();
        Ok((steps, base))
    }

    /// The type at the end of a chain of views, whether or not it exists.
    pub fn missing_base<'a>(&'a self, mut name: &'a Name) -> &'a Name {
        while let Some(Definition::View(view)) = self.definition(name) {
            name = &view.base;
        }
        name
    }

    /// The fields that a record type declares, through any aliases and views.
    pub fn declared_fields(&self, name: &str) -> Option<&[(Name, TypeExpr)]> {
        let definitions =
            std::iter::successors(self.definition(name), |known| self.definition(known.base()?));
        match definitions.last()? {
            Definition::Alias(declared) => match &**declared {
                TypeExpr::Record(fields) => Some(fields),
                _ => None,
            },
            _ => None,
        }
    }

    /// The fields that a record type declares as strings.
    pub fn text_fields(&self, name: &str) -> impl Iterator<Item = Text> {
        let is_text = |declared: &TypeExpr| {
            let first = match declared {
                TypeExpr::Optional(inner) => inner,
                declared => declared,
            };
            let TypeExpr::Named(first) = first else { return false };
            let last = std::iter::successors(self.definition(first), |known| {
                self.definition(known.base()?)
            })
            .last();
            matches!(last, Some(Definition::Primitive(Primitive::String)))
        };
        let fields = self.declared_fields(name).unwrap_or_default().iter();
        fields.filter(move |(_, declared)| is_text(declared)).map(|(field, _)| field.text.clone())
    }

    pub fn is_constant(&self, name: &str) -> bool {
        self.constants.contains(name)
    }

    pub fn constants(&self) -> impl Iterator<Item = &str> {
        self.constants.iter().map(Text::as_str)
    }

    /// Empty for a type that has no values yet, or never has a table.
    pub fn table(&self, name: &str) -> Table {
        self.tables.get(types::table_name(name)).cloned().unwrap_or_default()
    }

    fn table_mut(&mut self, name: &str) -> &mut Table {
        self.tables.entry(types::table_name(name).into()).or_default()
    }

    pub fn join(&mut self, joins: impl IntoIterator<Item = Join>, cell: usize) {
        for Join { type_name, value, is_row } in joins {
            let value = value.original().clone();
            // A loaded event is in its table already.
            if matches!(self.definition(&type_name), Some(Definition::Stream))
                && value.origin().is_some()
            {
                continue;
            }
            self.has_trace |= type_name == EVENT;
            let table = self.table_mut(&type_name);
            let (size, is_record) = (table.len(), value.record().is_ok());
            let row = table.insert(value, cell, is_row);
            if is_record && row + 1 < size || self.histories.contains_key(&type_name) {
                let table = self.table(&type_name);
                let history = self.histories.entry(type_name).or_insert_with(|| table.copy());
                history.push(table.values()[row].clone(), cell);
            }
        }
    }

    /// What a look-up of the latest version searches, where that is not the type's table.
    pub fn history(&self, name: &str) -> Option<&Table> {
        self.histories.get(name)
    }

    /// Adds loaded events, which stay apart even where they read the same.
    pub fn append(&mut self, type_name: &str, events: List, cell: usize) {
        self.has_trace |= type_name == EVENT;
        self.table_mut(type_name).append(events, cell);
    }

    /// For a caller that keeps the rows of one table itself.
    pub fn replace_table(&mut self, name: &str, table: Table) {
        self.has_trace |= name == EVENT;
        *self.table_mut(name) = table;
    }

    /// Whether some type has declared fields, which `--by` may fill from the events.
    pub fn has_record_types(&self) -> bool {
        self.type_names().any(|name| self.declared_fields(name).is_some())
    }

    /// Leaves the declarations, for other events to be appended.
    pub fn clear_trace(&mut self) {
        self.tables.remove(EVENT);
    }

    /// Notes which of the events that are about to be appended have no sure place.
    pub fn note_unplaced(&mut self, untimed: Vec<Unplaced>, tied: Vec<Unplaced>) {
        let offset = self.table(EVENT).len();
        for (placement, later) in [(&mut self.untimed, untimed), (&mut self.tied, tied)] {
            if !later.is_empty() {
                Arc::make_mut(placement).append(later, offset);
            }
        }
    }

    /// Notes what is missing from the events that are about to be appended.
    pub fn note_omitted(&mut self, omitted: Omitted) {
        self.omitted.append(omitted, self.table(EVENT).len());
    }

    pub fn omitted(&self) -> &Omitted {
        &self.omitted
    }

    pub fn untimed(&self) -> &Placement {
        &self.untimed
    }

    pub fn tied(&self) -> &Placement {
        &self.tied
    }

    pub fn note_eventless_file(&mut self, what_it_became: Text) {
        self.eventless_file = Some(what_it_became);
    }

    /// Why there are no events, if a file was loaded for them.
    pub fn lack_of_events(&self) -> Option<&Text> {
        self.eventless_file.as_ref().filter(|_| self.table(EVENT).is_empty())
    }

    /// Whether a trace was loaded, though perhaps an empty one.
    pub fn has_trace(&self) -> bool {
        self.has_trace
    }

    pub fn has_snapshots(&self) -> bool {
        self.has_snapshots
    }

    pub fn is_state(&self, name: &str) -> bool {
        self.state_names.contains(name)
    }
}
