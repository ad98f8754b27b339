//! The kinds of event that suggestions speak of, and the cells that declare them.

use itertools::Itertools;

use super::run_unseen;
use crate::diagnostic::{Error, Span};
use crate::eval::{Detail, rows_of};
use crate::explain::members;
use crate::patterns::{Groups, message_field};
use crate::session::interpreter::Interpreter;
use crate::session::load::{KindCounts, type_name};
use crate::session::outcome::{Declaration, Reply};
use crate::suggest::{LEAST_SUPPORT, MOST_KINDS, kind_field};
use crate::syntax::{Name, field_in_view};
use crate::universe::{Definition, EVENT};
use crate::value::{FieldPath, List, Value};

/// Each costs a pass over every message.
const MOST_TEMPLATES: usize = 20;
/// A kind with fewer events is not even the other end of a rule.
const FEWEST_EVENTS: usize = 5;

/// How the events were sorted into kinds.
#[derive(Default)]
pub struct Kinds {
    pub types: Vec<Members>,
    pub declarations: Vec<Declaration>,
    pub field: Option<FieldPath>,
    /// What they go by, in words.
    pub basis: Option<String>,
    /// How many events may be of some kind, and are taken to be of none.
    pub left_out: usize,
}

/// The values that are surely of one type.
pub struct Members {
    pub name: String,
    pub values: List,
    /// Empty if they are no events.
    pub positions: Vec<u32>,
    pub is_template: bool,
}

impl Kinds {
    /// Declares those that are new. `wanted` is among them, whatever else is.
    pub fn of(
        interpreter: &mut Interpreter<'_>,
        wanted: Option<&Name>,
        span: &Span,
    ) -> Result<Self, Error> {
        let (universe, mut kinds) = (interpreter.scope().universe.clone(), Self::default());
        let events = universe.table(EVENT).values();
        let named = || universe.type_names().map(|name| Name::new(name, span));
        let is_view = |name: &Name| {
            &**name != EVENT
                && universe.steps_and_base(name).is_ok_and(|(_, base)| **base == *EVENT)
        };
        let views =
            named().filter(is_view).filter(|name| !was_suggested(interpreter, name)).collect_vec();
        let given = interpreter.state.kind_field.clone();
        match given.or_else(|| views.is_empty().then(|| kind_field(&events)).flatten()) {
            Some(field) => kinds.declare_by_field(interpreter, &events, field, span)?,
            None if views.is_empty() => kinds.declare_templates(interpreter, &events, span)?,
            None => views
                .iter()
                .take(MOST_KINDS)
                .try_for_each(|view| kinds.add(interpreter, view).map(drop))?,
        }
        let is_loaded =
            |name: &Name| matches!(universe.definition(name), Some(Definition::Records));
        for name in named().filter(is_loaded).chain(wanted.cloned()) {
            if &*name != EVENT && kinds.types.iter().all(|it| it.name != *name) {
                kinds.add(interpreter, &name)?;
            }
        }
        Ok(kinds)
    }

    fn declare_by_field(
        &mut self,
        interpreter: &mut Interpreter<'_>,
        events: &[Value],
        field: FieldPath,
        span: &Span,
    ) -> Result<(), Error> {
        let mut by_name: indexmap::IndexMap<String, (Vec<String>, usize)> = Default::default();
        for (kind, count) in KindCounts::of(events, &field).kinds.into_values() {
            let (tests, total) = by_name.entry(type_name(&kind, field.steps())).or_default();
            tests.push(format!("{} == {kind}", field_in_view(&field)));
            *total += count;
        }
        let least = by_name
            .values()
            .map(|(_, count)| *count)
            .sorted()
            .nth_back(MOST_KINDS)
            .map_or(0, |count| count + 1);
        for (mut name, (tests, count)) in by_name {
            let scope = interpreter.scope();
            let is_taken = |name: &str| {
                scope.variable(name).is_some()
                    || scope
                        .universe
                        .definition(name)
                        .is_some_and(|it| !matches!(it, Definition::View(_)))
            };
            while is_taken(&name) {
                name += EVENT;
            }
            let test = tests.join(" or ");
            let [plain, sure] = [test.clone(), format!("({test}) ?? false")]
                .map(|test| format!("obj {name} = Event where {test}"));
            if count >= least.max(FEWEST_EVENTS) {
                self.declare(interpreter, &Name::new(&name, span), plain, sure)?;
            }
        }
        (self.basis, self.field) = (Some(format!("`{field}`")), Some(field));
        Ok(())
    }

    fn declare_templates(
        &mut self,
        interpreter: &mut Interpreter<'_>,
        events: &[Value],
        span: &Span,
    ) -> Result<(), Error> {
        let Some(field) = message_field(events) else { return Ok(()) };
        let (scope, watch) = (interpreter.scope().clone(), interpreter.watch);
        let groups = Groups::of(events, &field, watch)?;
        let count = groups
            .rows
            .iter()
            .take(MOST_TEMPLATES)
            .filter(|rows| rows.len() >= LEAST_SUPPORT / 3)
            .count();
        let is_taken = |name: &str| {
            scope.universe.definition(name).is_some() && !was_suggested(interpreter, name)
                || scope.variable(name).is_some()
        };
        for pattern in groups.patterns(count, is_taken, watch)? {
            let plain = pattern.declaration(&field_in_view(&field));
            self.declare(
                interpreter,
                &Name::new(&pattern.type_name, span),
                plain.clone(),
                plain + " ?? null",
            )?;
        }
        // A template may also match the messages of a narrower one.
        let mut is_covered = vec![false; events.len()];
        self.types.sort_by_key(|kind| std::cmp::Reverse(kind.positions.len()));
        self.types.retain_mut(|kind| {
            kind.is_template = true;
            let new = kind
                .positions
                .iter()
                .filter(|&&it| !std::mem::replace(&mut is_covered[it as usize], true));
            new.count() > 0
        });
        self.basis = (count > 0).then(|| format!("the templates of `{field}`"));
        Ok(())
    }

    /// `sure` takes the place of `plain` if some event may or may not be of the type, since no claim
    /// about it could then be true.
    fn declare(
        &mut self,
        interpreter: &mut Interpreter<'_>,
        name: &Name,
        plain: String,
        sure: String,
    ) -> Result<(), Error> {
        let mut declaration = Declaration {
            name: name.text.to_string(),
            source: plain,
            is_new: interpreter.scope().universe.definition(name).is_none(),
        };
        if declaration.is_new {
            run_unseen(interpreter, &declaration.source)?;
        }
        let doubtful = self.add(interpreter, name)?;
        if doubtful > 0 {
            run_unseen(interpreter, &sure)?;
            (declaration.source, declaration.is_new, self.left_out) =
                (sure, true, self.left_out.max(doubtful));
        }
        self.declarations.push(declaration);
        Ok(())
    }

    /// Gives how many more values may be of the type.
    fn add(&mut self, interpreter: &Interpreter<'_>, name: &Name) -> Result<usize, Error> {
        let (scope, request) = (interpreter.scope(), interpreter.request(Detail::Nothing));
        let (steps, base) = scope.universe.steps_and_base(name)?;
        let all = rows_of(name, scope, &request)?;
        let (rows, doubtful) = match steps.is_empty() {
            true => ((0..all.len() as u32).collect(), 0),
            false => members(name, scope, &request)?,
        };
        let (name, values) = (name.text.to_string(), all.picked(&rows));
        let positions = if **base == *EVENT { rows } else { Vec::new() };
        self.types.push(Members { name, values, positions, is_template: false });
        Ok(doubtful)
    }
}

/// A type that was accepted is one of several, and no sign that the user has chosen the kinds.
fn was_suggested(interpreter: &Interpreter<'_>, name: &str) -> bool {
    interpreter.notebook.cells().iter().any(|cell| {
        matches!(&cell.outcome.reply, Ok(Reply::Suggested(report)) if report.declarations.iter().any(|it| it.name == name))
    })
}
