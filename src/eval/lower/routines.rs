//! The routines that a user's functions, invariants and views become.

use foldhash::HashSet;

use super::frame::Frame;
use super::narrowing::Narrowing;
use super::parts::RoutineKey;
use super::{Lowerer, WHOLE};
use crate::diagnostic::{Error, Span};
use crate::eval::Dependency;
use crate::eval::plan::{Link, Node, Op, Routine};
use crate::syntax::{
    CURRENT_CALL, CURRENT_EVENT, Clause, Connective, Expr, ExprKind, Function, Name, TypeExpr,
};
use crate::universe::Definition;
use crate::value::Text;

impl Lowerer<'_> {
    /// The current event and call go along as hidden arguments, so a function reads as its body
    /// would.
    pub(super) fn user_call(
        &mut self,
        function: &Function,
        arguments: &[Expr],
        span: &Span,
    ) -> Result<Node, Error> {
        let position =
            self.frame.position.filter(|_| self.needs_position(function, &mut HashSet::default()));
        let (call, snapshot) = (self.frame.call.clone(), self.frame.snapshot);
        let (written, mut arguments) = (arguments, self.exprs(arguments)?);
        for slot in position.into_iter().chain(call.as_ref().map(|call| call.slot)) {
            arguments.push(self.hidden(Op::Local(slot), span));
        }
        let key = RoutineKey::Function {
            name: function.name.text.clone(),
            snapshot,
            has_position: position.is_some(),
            has_call: call.is_some(),
        };
        let id = self.routine(key, |lowerer| {
            let frame = &mut lowerer.frame;
            function.parameters.iter().for_each(|parameter| _ = frame.bind(&parameter.name));
            let parameters = frame.names.clone();
            frame.position = position.map(|_| frame.bind(CURRENT_EVENT));
            frame.call = call.map(|call| call.seen_from_function(frame.bind(CURRENT_CALL)));
            frame.names.extend(parameters);
            frame.snapshot = snapshot;
            lowerer.function(function)
        })?;
        let inlined = self.inlined(function, written);
        Ok(self.routine_call(id, arguments, inlined, span))
    }

    fn function(&mut self, function: &Function) -> Result<Routine, Error> {
        self.parts.dependencies.push(Dependency::Code(function.body.clone()));
        let parameters: Vec<_> =
            function.parameters.iter().map(|parameter| parameter.declared.clone()).collect();
        for name in self.types_within(parameters.iter().chain([&function.returns]).flatten()) {
            self.view_routine(&name)?;
        }
        Ok(Routine {
            parameters,
            returns: function.returns.clone(),
            body: self.expr(&function.body)?,
        })
    }

    /// Lowers a function's body for the mistakes in it.
    pub(super) fn checked_function(&mut self, function: &Function) -> Result<Link, Error> {
        self.frame.awaits_types = true;
        function.parameters.iter().for_each(|parameter| _ = self.frame.bind(&parameter.name));
        self.expr(&function.body)
    }

    fn needs_position(&self, function: &Function, seen: &mut HashSet<Text>) -> bool {
        seen.insert(function.name.text.clone())
            && function.body.contains(&mut |expr| match expr.kind() {
                ExprKind::Temporal { .. } | ExprKind::Until { .. } => true,
                ExprKind::Name(name) if name == CURRENT_EVENT => true,
                ExprKind::Name(name) | ExprKind::Call { function: Name { text: name, .. }, .. } => {
                    self.catalog
                        .function(name)
                        .map_or(name == "now", |called| self.needs_position(called, seen))
                }
                _ => false,
            })
    }

    /// Every named type that binding to these can reach.
    fn types_within<'t>(&mut self, declared: impl Iterator<Item = &'t TypeExpr>) -> Vec<Name> {
        let mut pending: Vec<TypeExpr> = declared.cloned().collect();
        let mut found: Vec<Name> = Vec::new();
        while let Some(next) = pending.pop() {
            match next {
                TypeExpr::List(inner) | TypeExpr::Optional(inner) => pending.push(*inner),
                TypeExpr::Record(fields) => {
                    pending.extend(fields.into_iter().map(|(_, field)| field))
                }
                TypeExpr::Named(name) if found.iter().any(|known| known.text == name.text) => {}
                TypeExpr::Named(name) => {
                    let definition = self.catalog.definition(&name);
                    self.parts.dependencies.extend(definition.cloned().map(Dependency::Type));
                    match definition {
                        Some(Definition::Alias(inner)) => pending.push(TypeExpr::clone(inner)),
                        Some(Definition::View(view)) => {
                            pending.push(TypeExpr::Named(view.base.clone()))
                        }
                        _ => {}
                    }
                    found.push(name);
                }
            }
        }
        found
    }

    fn view_routine(&mut self, name: &Name) -> Result<(), Error> {
        let found = self.catalog.steps_and_base(name);
        let narrowing =
            found.map(|(steps, base)| Narrowing::after(&steps, base)).unwrap_or_default();
        if !narrowing.is_empty() {
            let id = self.routine(RoutineKey::View(name.text.clone()), |lowerer| {
                let slot = lowerer.frame.bind(WHOLE);
                Ok(Routine {
                    parameters: vec![None],
                    returns: None,
                    body: lowerer.view_test(&narrowing, slot, &name.span)?.0,
                })
            })?;
            self.parts.view_checks.push((name.text.clone(), id));
        }
        Ok(())
    }

    pub(super) fn named_invariant(
        &mut self,
        name: &Text,
        clause: &Clause,
        span: &Span,
    ) -> Result<Node, Error> {
        self.parts.dependencies.push(Dependency::Code(clause.condition.clone()));
        let id = self.routine(RoutineKey::Invariant(name.clone()), |lowerer| {
            // It runs once, as it would at the prompt, and needs no index for that.
            lowerer.frame.in_routine = false;
            let claim = lowerer.invariant(&clause.condition)?;
            let verdict = lowerer.hidden(Op::Junction(Connective::And, vec![claim]), span);
            Ok(Routine { parameters: Vec::new(), returns: None, body: verdict })
        })?;
        Ok(self.routine_call(id, Vec::new(), None, span))
    }

    pub(super) fn invariant(&mut self, claim: &Expr) -> Result<Link, Error> {
        self.frame.awaits_types = true;
        let outer = self.parts.awaited.take();
        let mut lowered = self.condition(claim)?;
        // As an operand, a value of the data is vetted. In the nil logic, null would change its meaning.
        if !lowered.gives_verdict() && !self.settings.logic.treats_null_as_unknown() {
            lowered = self.hidden(Op::Junction(Connective::And, vec![lowered]), claim.span());
        }
        let Some(awaited) = std::mem::replace(&mut self.parts.awaited, outer) else {
            return Ok(lowered);
        };
        let node = self.bare(Op::Const(awaited.into()), claim.span());
        self.shown(node, claim)
    }

    fn routine(
        &mut self,
        key: RoutineKey,
        lower: impl FnOnce(&mut Self) -> Result<Routine, Error>,
    ) -> Result<usize, Error> {
        if let Some(&id) = self.parts.routine_ids.get(&key) {
            return Ok(id);
        }
        let id = self.parts.routines.len();
        self.parts.routine_ids.insert(key, id);
        self.parts.routines.push(None);
        let routine = self.scoped(|lowerer| {
            lowerer.frame = Frame {
                in_routine: true,
                awaits_types: lowerer.frame.awaits_types,
                ..Frame::default()
            };
            lower(lowerer)
        })?;
        self.parts.routines[id] = Some(routine);
        Ok(id)
    }

    fn routine_call(
        &mut self,
        id: usize,
        arguments: Vec<Link>,
        inlined: Option<Link>,
        span: &Span,
    ) -> Node {
        let is_safe = inlined.as_ref().is_some_and(|body| !body.properties.can_fail);
        let mut node = self.bare(Op::Call { routine: id, arguments, inlined }, span);
        // Of a routine that is still being lowered, assume the worst.
        let routine = self.parts.routines[id].as_ref();
        node.properties.reads_tables |=
            routine.is_none_or(|routine| routine.body.properties.reads_tables);
        node.properties.can_fail |= !is_safe
            && routine.is_none_or(|routine| routine.is_typed() || routine.body.properties.can_fail);
        node
    }
}
