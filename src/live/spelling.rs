//! Whether the strings that a claim compares with ever occur. Only the end of the trace can show that.

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Error, Warning};
use crate::eval::{Request, Scope, Subject, lower};
use crate::universe::{EVENT, Table};
use crate::value::List;

/// For each such string: whether it was found, and else what it may be a slip for.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Spelling {
    found: Option<Vec<bool>>,
    #[serde(skip)]
    suspicions: Vec<Option<Warning>>,
}

impl Spelling {
    pub fn observe(
        &mut self,
        subject: &Subject,
        events: &List,
        scope: &Scope,
        request: &Request<'_>,
    ) -> Result<(), Error> {
        if self.found.as_ref().is_some_and(|found| !found.contains(&false)) {
            return Ok(());
        }
        let (mut scope, mut table) =
            (Scope { derived_tables: Default::default(), ..scope.clone() }, Table::default());
        table.append(events.clone(), 0);
        scope.universe.replace_table(EVENT, table);
        let plan = lower(subject, &scope, request)?;
        let bound = plan.bind(&scope, request)?;
        let now = bound.finds_sought_texts();
        let found = self.found.get_or_insert_default();
        found.resize(now.len(), false);
        found.iter_mut().zip(now).for_each(|(found, now)| *found |= now);
        self.suspicions.resize(found.len(), None);
        if found
            .iter()
            .zip(&self.suspicions)
            .any(|(found, suspicion)| !found && suspicion.is_none())
        {
            for (kept, new) in self.suspicions.iter_mut().zip(bound.misspellings()) {
                *kept = kept.take().or(new);
            }
        }
        Ok(())
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let each = self.found.iter().flatten().zip(&self.suspicions);
        each.filter(|(found, _)| !**found).filter_map(|(_, suspicion)| suspicion.clone())
    }
}
