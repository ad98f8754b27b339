//! The condition under which an expression has a value in the `mccarthy` logic.
//!
//! It is read left to right as the expression is, so each part guards those after it. Where no rule
//! here is exact, the condition for that part is `defined(…)`, which always is.

use super::facts::Facts;
use super::members;
use super::sorts::{BOOLEAN, NUMBER, STRING, Sort};
use crate::diagnostic::with_stack;
use crate::eval::{Request, Scope, Subject, builtin, lower, rows_of};
use crate::syntax::{
    Binder, Connective, Domain, Expr, ExprKind, Name, Operator, Quantifier, Relation,
};
use crate::value::{Comparison, Text, Value};

/// `request` must ask for the `mccarthy` logic. It settles the parts that have no variables.
pub fn definedness(expr: &Expr, scope: &Scope, request: &Request<'_>) -> Expr {
    let mut needs =
        Needs { scope, request, facts: Facts::default(), locals: Vec::new(), found: Vec::new() };
    needs.of(expr);
    expr.joining(Connective::And, needs.found)
}

/// Walks an expression, and gathers the conditions that it needs in order to have a value.
struct Needs<'a> {
    scope: &'a Scope,
    request: &'a Request<'a>,
    facts: Facts,
    locals: Vec<(Text, Sort)>,
    /// The conjuncts so far.
    found: Vec<Expr>,
}

impl Needs<'_> {
    /// Adds what `expr` needs, and gives the sort of its value.
    fn of(&mut self, expr: &Expr) -> Sort {
        let (found, facts) = (self.found.clone(), self.facts.clone());
        with_stack(|| self.by_rule(expr)).unwrap_or_else(|| {
            (self.found, self.facts) = (found, facts);
            self.require(expr.passed_to("defined", []));
            if matches!(expr.kind(), ExprKind::Relation(..) | ExprKind::Quantified { .. }) {
                BOOLEAN
            } else {
                Sort::Mixed
            }
        })
    }

    fn require(&mut self, claim: Expr) {
        let claim = self.settled(claim);
        let is_hopeless = self.found.last().and_then(Expr::as_bool) == Some(false);
        if is_hopeless || claim.as_bool() == Some(true) || self.facts.include(&claim) {
            return;
        }
        if claim.as_bool() == Some(false) {
            self.found.clear();
        }
        // `has(a.b.c)` says all that a `has(a.b)` before it does.
        let mut implied = Facts::default();
        implied.learn(&claim, true);
        self.found
            .pop_if(|last| matches!(last.kind(), ExprKind::Call { .. }) && implied.include(last));
        self.facts.learn(&claim, true);
        self.found.push(claim);
    }

    /// The claim's value, if it depends on nothing.
    fn settled(&self, claim: Expr) -> Expr {
        let is_open = claim.contains(&mut |part| match part.kind() {
            ExprKind::Call { function, .. } => self.scope.functions.contains_key(&function.text),
            _ => false,
        });
        let truth = || {
            let plan = lower(&Subject::Expr(claim.clone()), self.scope, self.request).ok()?;
            let bound = plan.bind(self.scope, self.request).ok()?;
            let is_settled = bound.dependencies(self.scope).is_empty();
            let value = is_settled.then(|| bound.run(self.request))?.ok()?.value;
            self.request.settings.logic.condition(&value).ok()
        };
        match (!is_open && claim.free_names().is_empty()).then(truth).flatten() {
            Some(truth) => claim.literal(truth),
            None => claim,
        }
    }

    /// What `find` needs, apart from what was needed before it.
    fn apart<T>(&mut self, find: impl FnOnce(&mut Self) -> T) -> (Vec<Expr>, T) {
        let (found, facts, locals) =
            (std::mem::take(&mut self.found), self.facts.clone(), self.locals.len());
        let result = find(self);
        self.facts = facts;
        self.locals.truncate(locals);
        (std::mem::replace(&mut self.found, found), result)
    }

    /// Adds what `find` needs, as needed only where `condition` is `truth`.
    fn where_is<T>(
        &mut self,
        condition: &Expr,
        truth: bool,
        find: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (needed, result) = self.apart(|needs| {
            needs.facts.learn(condition, truth);
            with_stack(|| find(needs))
        });
        if needed.is_empty() {
            return result;
        }
        let whole = condition.joining(Connective::And, needed.clone());
        match (self.settled(condition.clone()).as_bool(), whole.as_bool()) {
            (Some(known), _) => {
                needed.into_iter().filter(|_| known == truth).for_each(|claim| self.require(claim))
            }
            (None, Some(false)) if truth => self.require(condition.negated()),
            (None, Some(false)) if condition.is_boolean() => self.require(condition.clone()),
            (None, _) => self.require(
                condition.joined(if truth { Connective::Implies } else { Connective::Or }, whole),
            ),
        }
        result
    }

    /// Operands that are each evaluated only if those before were `goes_on`.
    fn in_turn(&mut self, operands: &[Expr], goes_on: bool) {
        if let [first, rest @ ..] = operands {
            self.of(first);
            self.where_is(first, goes_on, |needs| needs.in_turn(rest, goes_on));
        }
    }

    fn by_rule(&mut self, expr: &Expr) -> Option<Sort> {
        match expr.kind() {
            ExprKind::Literal(value) => return Some(Sort::Scalar(value.kind())),
            ExprKind::Name(name) => {
                return Some(self.sort_of(name)).filter(|sort| *sort != Sort::Partial);
            }
            ExprKind::List(items) => {
                let sorts: Vec<_> =
                    items.iter().map(|item| self.apart(|needs| needs.of(item))).collect();
                let sorts = sorts
                    .into_iter()
                    .map(|(needed, sort)| if needed.is_empty() { sort } else { Sort::Partial });
                return Some(Sort::List(sorts.reduce(Sort::or).unwrap_or(Sort::Free).into()));
            }
            ExprKind::Record(_) | ExprKind::Tuple(_) => return Some(Sort::Mixed),
            ExprKind::Field(base, name) if matches!(&**name, "length" | "is_valid") => {
                return self.call(name, std::slice::from_ref(base));
            }
            ExprKind::Field(base, name) => return self.path(expr, base, name),
            ExprKind::Index(base, index) => {
                return if let ExprKind::Literal(Value::Text(name)) = index.kind() {
                    self.path(expr, base, name)
                } else {
                    self.element(base, index)
                };
            }
            ExprKind::Negate(inner) => {
                return Some(self.of(inner))
                    .filter(Sort::is_number)
                    .map(|sort| if sort == NUMBER { sort } else { Sort::Quantity });
            }
            ExprKind::Arithmetic(first, rest) => return self.arithmetic(first, rest),
            ExprKind::Coalesce(operands) => {
                let sorts: Vec<_> =
                    operands.iter().map(|operand| self.apart(|needs| needs.of(operand))).collect();
                sorts.last().filter(|(needed, _)| needed.is_empty())?;
                return sorts.into_iter().map(|(_, sort)| sort).reduce(Sort::or);
            }
            ExprKind::If { condition, then, otherwise } => {
                self.of(condition);
                let then = self.where_is(condition, true, |needs| needs.of(then));
                return Some(then.or(otherwise.as_ref().map_or(BOOLEAN, |branch| {
                    self.where_is(condition, false, |needs| needs.of(branch))
                })));
            }
            ExprKind::Call { function, arguments, .. }
                if !self.scope.functions.contains_key(&function.text) =>
            {
                return match (expr.as_quantifier(), function.text.as_str()) {
                    (Some(quantifier), _) => self.by_rule(&quantifier),
                    (None, "count") => {
                        let (list, name, body) =
                            expr.list_and_test(arguments).filter(|_| arguments.len() == 2)?;
                        self.quantified(
                            &[Binder { name, domain: Domain::List(list.clone()) }],
                            None,
                            &body,
                        )
                        .map(|()| NUMBER)
                    }
                    (None, _) => self.call(builtin(function)?.name, arguments),
                };
            }
            ExprKind::Not(inner) => _ = self.of(inner),
            ExprKind::Connective(Connective::Iff | Connective::StrictAnd, operands) => {
                operands.iter().for_each(|operand| _ = self.of(operand))
            }
            ExprKind::Connective(connective, operands) => {
                self.in_turn(operands, *connective != Connective::Or)
            }
            ExprKind::Relation(first, rest) => self.relation(first, rest)?,
            ExprKind::Quantified { binders, guard, body, .. } => {
                self.quantified(binders, guard.as_ref(), body)?
            }
            _ => return None,
        }
        Some(BOOLEAN)
    }

    /// A variable that has no value is taken to be of the right kind.
    fn sort_of(&self, name: &str) -> Sort {
        let known = self
            .scope
            .variable(name)
            .filter(|variable| !matches!(variable.value, Value::Unknown(_)));
        match self.locals.iter().rfind(|(local, _)| local == name) {
            Some((_, sort)) => sort.clone(),
            None => Sort::of(known.into_iter().map(|variable| variable.value.clone()).collect()),
        }
    }

    fn sort_of_type(&self, name: &Name) -> Option<Sort> {
        let (steps, _) = self.scope.universe.steps_and_base(name).ok()?;
        let values = rows_of(name, self.scope, self.request).ok()?;
        if steps.is_empty() {
            return Some(Sort::of(values));
        }
        let (rows, _) =
            members(name, self.scope, self.request).ok().filter(|(_, doubtful)| *doubtful == 0)?;
        Some(Sort::of(
            rows.into_iter().filter_map(|row| values.get(row as usize).cloned()).collect(),
        ))
    }

    fn path(&mut self, whole: &Expr, base: &Expr, name: &str) -> Option<Sort> {
        self.of(base).field(name).inspect(|_| self.require(whole.passed_to("has", [])))
    }

    fn element(&mut self, list: &Expr, index: &Expr) -> Option<Sort> {
        let element = self.of(list).element().filter(|element| *element != Sort::Partial)?;
        self.of(index).is_number().then_some(())?;
        self.require_whole(index);
        self.require(index.literal(0_i64).compared(Comparison::LessOrEqual, index.clone()));
        self.require(index.compared(Comparison::Less, list.passed_to("length", [])));
        Some(element)
    }

    fn require_whole(&mut self, number: &Expr) {
        let may_be_fraction = number.contains(&mut |part| match part.kind() {
            ExprKind::Literal(value) => has_fraction(value),
            ExprKind::Arithmetic(_, rest) => {
                rest.iter().any(|(operator, _)| *operator == Operator::Divide)
            }
            ExprKind::Call { function, .. } => function.text == "avg",
            ExprKind::Name(name) if self.locals.iter().any(|(local, _)| local == name) => {
                self.sort_of(name) != Sort::Free
            }
            ExprKind::Name(name) => {
                self.scope.variable(name).is_some_and(|variable| has_fraction(&variable.value))
            }
            _ => false,
        });
        if may_be_fraction {
            self.require(number.compared(Comparison::Equal, number.passed_to("floor", [])));
        }
    }

    fn arithmetic(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Option<Sort> {
        let mut sort = self.of(first);
        for (operator, operand) in rest {
            sort = sort.combine(*operator, &self.of(operand))?;
            if matches!(operator, Operator::Divide | Operator::Remainder) {
                self.require(operand.compared(Comparison::NotEqual, operand.literal(0_i64)));
            }
        }
        Some(sort)
    }

    fn relation(&mut self, left: &Expr, links: &[(Relation, Expr)]) -> Option<()> {
        let [(relation, right), rest @ ..] = links else { return Some(()) };
        match relation {
            Relation::Compare(comparison) => {
                self.of(left).compares(*comparison, &self.of(right)).then_some(())?
            }
            Relation::In | Relation::NotIn => {
                // In an empty list, even what has no value is not found.
                let (needed, needle) = self.apart(|needs| needs.of(left));
                (needed.is_empty()
                    || matches!(right.kind(), ExprKind::List(items) if !items.is_empty()))
                .then_some(())?;
                needed.into_iter().for_each(|claim| self.require(claim));
                needle.compares(Comparison::Equal, &self.of(right).element()?).then_some(())?;
            }
        }
        self.where_is(&left.related(*relation, right.clone()), true, |needs| {
            needs.relation(right, rest)
        })
    }

    fn quantified(&mut self, binders: &[Binder], guard: Option<&Expr>, body: &Expr) -> Option<()> {
        let [binder, others @ ..] = binders else {
            self.in_turn(&guard.into_iter().chain([body]).cloned().collect::<Vec<_>>(), true);
            return Some(());
        };
        let element = match &binder.domain {
            Domain::List(list) => self.of(list).element()?,
            Domain::Type(name) => self.sort_of_type(name)?,
        };
        let (needed, found) = self.apart(|needs| {
            needs.facts.forget(&binder.name);
            needs.locals.push((binder.name.text.clone(), element));
            with_stack(|| needs.quantified(others, guard, body))
        });
        if !needed.is_empty() {
            self.require(body.joining(Connective::And, needed).for_each(
                Quantifier::Forall,
                &binder.name,
                binder.domain.clone(),
            ));
        }
        found
    }

    fn call(&mut self, function: &str, arguments: &[Expr]) -> Option<Sort> {
        if matches!(function, "defined" | "has") {
            // `has` is unknown only if what it looks into is, for another reason than being absent.
            let is_path = |path: &Expr| {
                !path.contains(&mut |part| match part.kind() {
                    ExprKind::Name(name) => self.sort_of(name).may_have_gap(),
                    kind => !matches!(
                        kind,
                        ExprKind::Field(..) | ExprKind::Index(..) | ExprKind::Literal(_)
                    ),
                })
            };
            return (function == "defined" || arguments.iter().all(is_path)).then_some(BOOLEAN);
        }
        let sorts: Vec<_> = arguments.iter().map(|argument| self.of(argument)).collect();
        let element = sorts.first().and_then(Sort::element);
        match (function, sorts.as_slice()) {
            ("range", [from, to]) if from.is_number() && to.is_number() => {
                arguments.iter().for_each(|bound| self.require_whole(bound));
                Some(Sort::List(Sort::Free.into()))
            }
            ("is_valid", [_]) => Some(BOOLEAN),
            ("length", [sort]) if sort.is_string() || element.is_some() => Some(NUMBER),
            ("abs", [sort]) if sort.is_number() => Some(sort.clone()),
            ("floor" | "ceil" | "round", [sort]) if sort.is_number() => Some(NUMBER),
            ("lower" | "upper" | "trim", [sort]) if sort.is_string() => Some(STRING),
            ("startsWith" | "endsWith" | "contains", [whole, part])
                if whole.is_string() && part.is_string() =>
            {
                Some(BOOLEAN)
            }
            ("sum", [_]) if element.as_ref().is_some_and(Sort::is_number) => Some(Sort::Quantity),
            ("first" | "last" | "min" | "max" | "avg", [_]) => {
                let takes = |sort: &Sort| {
                    sort.is_number()
                        || matches!(function, "first" | "last") && *sort != Sort::Partial
                };
                let element = element.filter(takes)?;
                self.require(
                    arguments[0]
                        .passed_to("length", [])
                        .compared(Comparison::Greater, arguments[0].literal(0_i64)),
                );
                Some(element)
            }
            _ => None,
        }
    }
}

fn has_fraction(value: &Value) -> bool {
    value.number().is_ok_and(|number| !number.is_integer())
        || with_stack(|| value.parts().iter().any(has_fraction))
}
