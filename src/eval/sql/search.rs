//! The rows that a loop goes through, and the conditions that they must meet.

use std::rc::Rc;

use super::binding::{Base, Binding, Condition, Group, List, Locals, Stage, VariableId, Variables};
use super::logic::{Sql, TRUE, and, is};
use super::query::Frame;
use super::reach::Reach;
use super::{Compiler, Standpoint};
use crate::diagnostic::{Error, Warning, with_stack};
use crate::eval::Aggregate;
use crate::eval::plan::{LoopBody, Op, Range};
use crate::syntax::{Connective, Relation};
use crate::value::Value;

/// Its unknown may come from a tie, which is no gap.
const UNDER_DEFAULT: &str =
    "where this is unknown it stays so in the query, in spite of the `??` or `defined` around it";

/// One pass over a list.
pub struct Search<'p> {
    pub name: String,
    /// That of the rows.
    pub variable: VariableId,
    pub rows: Standpoint,
    pub element: Binding<'p>,
    pub conditions: Vec<Condition<'p>>,
    /// The most elements that one row may stand for.
    pub most: Sql,
    pub scope: Scope<'p>,
    /// The variable and the length of the window that ends at each row, if those are the elements.
    pub windows: Option<(VariableId, i128, Binding<'p>)>,
}

/// What ties the rows to the loops around them, apart from conditions.
pub enum Scope<'p> {
    All,
    /// With what makes a row a member of the list that was grouped, and its key.
    Group(Rc<Group<'p>>, Vec<Condition<'p>>, Binding<'p>),
    /// The rows are those of the current frame, which has one for each window.
    Window(VariableId),
    Time(Reach),
    /// The rows are made from this field, once it is at hand.
    Field(Rc<Binding<'p>>),
}

impl Search<'_> {
    pub fn over(name: &str, variable: VariableId, frame: Frame, most: Sql) -> Self {
        Self {
            name: name.to_owned(),
            variable,
            rows: Standpoint { frame, guards: Vec::new() },
            element: Binding::Path(variable, Vec::new()),
            conditions: Vec::new(),
            most,
            scope: Scope::All,
            windows: None,
        }
    }

    /// Whether these can be computed from a row alone.
    pub fn has(&self, variables: &Variables) -> bool {
        !matches!(self.scope, Scope::Field(_)) && variables.iter().all(|&it| it == self.variable)
    }
}

impl<'p> Compiler<'p> {
    pub(super) fn open(&mut self, list: &List<'p>, name: &str) -> Result<Search<'p>, Error> {
        if let Some(doubts) = &mut self.doubts {
            doubts.push(TRUE.to_owned());
            self.warnings.push(Warning::new(UNDER_DEFAULT).at(&self.span));
        }
        let mut search = match &list.base {
            Base::Events => {
                let variable = self.new_variable(name);
                let most = self.events.most(&mut self.query);
                Search::over(
                    name,
                    variable,
                    self.variables[variable].columns.clone(),
                    self.column(variable, &most),
                )
            }
            Base::Field(field) => {
                let variable = self.new_variable(name);
                let search = Search::over(name, variable, Default::default(), "1".to_owned());
                Search {
                    element: Binding::Element(variable, Vec::new()),
                    scope: Scope::Field(field.clone()),
                    ..search
                }
            }
            Base::Groups(members, key, second) => {
                self.open_groups(members, key.as_ref(), second, name)?
            }
            Base::Items(group) => {
                let mut search = self.open(&group.list, name)?;
                let key = group
                    .key
                    .as_ref()
                    .map_or(search.element.clone(), |key| key.of(&search.element));
                search.scope =
                    Scope::Group(group.clone(), std::mem::take(&mut search.conditions), key);
                search
            }
            Base::Windows(members, length) => {
                let mut search = self.open(members, name)?;
                if search.element.event() != Some(search.variable) {
                    return Err(self.refusal("`windows` of anything but events"));
                }
                let window = self.new_variable(name);
                self.variables[window].witness = self.variables[search.variable].witness.clone();
                let member = std::mem::replace(&mut search.element, Binding::Window(window));
                Search { windows: Some((window, *length, member)), ..search }
            }
            Base::Window(window) => self.open_window(*window, name)?,
        };
        for stage in &list.stages {
            search.element = self.pass(stage, &search.element, &mut search.conditions)?;
        }
        Ok(search)
    }

    /// What a stage makes of an element.
    pub(super) fn pass(
        &mut self,
        stage: &Stage<'p>,
        element: &Binding<'p>,
        conditions: &mut Vec<Condition<'p>>,
    ) -> Result<Binding<'p>, Error> {
        Ok(match stage {
            Stage::Filter(test) => {
                self.split(&test.of(element), true, conditions)?;
                element.clone()
            }
            Stage::Map(lambda) => lambda.of(element),
            Stage::Field(name) => self.field(element, name)?,
            Stage::With(member, fields) => {
                let added = self.resolve(&fields.of(element))?;
                if !matches!(added, Binding::Parts(_) | Binding::Value(Value::Record(_))) {
                    return Err(self.refusal_of(&added, "a view `with`"));
                }
                let extended = Binding::Extended(Rc::new([element.clone(), added]));
                let Some(member) = member.as_ref().map(|it| it.of(element)) else {
                    return Ok(extended);
                };
                self.split(&member, true, conditions)?;
                Binding::Masked(Rc::new([extended, member]))
            }
        })
    }

    /// Adds what makes `element` a member of a loop's range.
    pub(super) fn admit(
        &mut self,
        body: &'p LoopBody,
        locals: &Locals<'p>,
        element: &Binding<'p>,
        conditions: &mut Vec<Condition<'p>>,
    ) -> Result<Binding<'p>, Error> {
        let locals = locals.with(body.slot, element.clone());
        body.member
            .iter()
            .try_for_each(|member| self.split(&locals.defer(member), true, conditions))?;
        Ok(locals.defer(&body.test))
    }

    /// Adds conditions whose `and` is just whether `claim` is `wanted`, so that equalities can become joins.
    pub(super) fn split(
        &mut self,
        claim: &Binding<'p>,
        wanted: bool,
        conditions: &mut Vec<Condition<'p>>,
    ) -> Result<(), Error> {
        let claim = self.resolve(claim)?;
        let Binding::Deferred(node, locals) = &claim else {
            conditions.push(Condition::Is(claim, wanted));
            return Ok(());
        };
        let mut split =
            |part, wanted| with_stack(|| self.split(&locals.defer(part), wanted, conditions));
        match (&node.op, wanted) {
            (Op::Not(inner), _) => split(inner, !wanted)?,
            (Op::Junction(Connective::And, parts), true)
            | (Op::Junction(Connective::Or, parts), false) => {
                parts.iter().try_for_each(|part| split(part, wanted))?;
            }
            (Op::Junction(Connective::Implies, parts), false) => {
                parts
                    .iter()
                    .enumerate()
                    .try_for_each(|(place, part)| split(part, place + 1 < parts.len()))?;
            }
            (Op::Compare(comparison, left, right), _) => {
                let comparison = if wanted { *comparison } else { comparison.negated() };
                conditions.push(Condition::Compares(
                    comparison,
                    locals.defer(left),
                    locals.defer(right),
                ));
            }
            (Op::Chain(first, rest), true)
                if rest.iter().all(|(it, _)| matches!(it, Relation::Compare(_))) =>
            {
                for (left, (relation, right)) in
                    std::iter::once(first).chain(rest.iter().map(|(_, it)| it)).zip(rest)
                {
                    if let Relation::Compare(comparison) = relation {
                        conditions.push(Condition::Compares(
                            *comparison,
                            locals.defer(left),
                            locals.defer(right),
                        ));
                    }
                }
            }
            (Op::Loop(inner), _)
                if matches!(inner.range, Range::Table(_))
                    && matches!(
                        (inner.body.aggregate, wanted),
                        (Aggregate::Any, true) | (Aggregate::All, false)
                    ) =>
            {
                // What the inner loop asks of the outer variables alone must hold out here too.
                const ABSENT: VariableId = VariableId::MAX;
                let (test, mut lifted) =
                    (locals.lambda(inner.body.slot, &inner.body.test), Vec::new());
                with_stack(|| {
                    self.split(&test.of(&Binding::Path(ABSENT, Vec::new())), wanted, &mut lifted)
                })?;
                conditions.extend(lifted.into_iter().filter(|it| {
                    matches!(it, Condition::Compares(..)) && !it.variables().contains(&ABSENT)
                }));
                conditions.push(Condition::Is(claim.clone(), wanted));
            }
            _ => conditions.push(Condition::Is(claim.clone(), wanted)),
        }
        Ok(())
    }

    pub(super) fn all_hold(&mut self, conditions: &[Condition<'p>]) -> Result<Sql, Error> {
        let span = self.span.clone();
        let truth = conditions.iter().try_fold(Vec::new(), |mut truths, condition| {
            let truth = self.guarded(&and(&truths), |it| match condition {
                Condition::Is(claim, wanted) => it.truth(claim).map(|truth| is(&truth, *wanted)),
                Condition::Compares(comparison, left, right) => {
                    it.compare(*comparison, left, right)
                }
                Condition::Column(truth) => Ok(truth.clone()),
            })?;
            truths.extend((truth != TRUE).then_some(truth));
            Ok::<_, Error>(truths)
        });
        self.span = span;
        truth.map(and)
    }
}
