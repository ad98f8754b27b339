//! Making expressions in code. Each takes the place in the text of the one that it is made from.

use super::{Binder, Connective, Domain, Expr, ExprKind, Name, Quantifier, Relation};
use crate::diagnostic::Span;
use crate::value::{Comparison, Value};

impl Name {
    pub fn new(text: &str, span: &Span) -> Self {
        Self { text: text.into(), span: span.clone() }
    }

    pub fn to_expr(&self) -> Expr {
        Expr::derived(ExprKind::Name(self.text.clone()), &self.span)
    }
}

impl Expr {
    pub fn with_kind(&self, kind: ExprKind) -> Self {
        Self::derived(kind, self.span())
    }

    pub fn literal(&self, value: impl Into<Value>) -> Self {
        self.with_kind(ExprKind::Literal(value.into()))
    }

    pub fn variable(&self, name: &str) -> Self {
        self.with_kind(ExprKind::Name(name.into()))
    }

    pub fn field(&self, name: &str) -> Self {
        self.with_kind(ExprKind::Field(self.clone(), Name::new(name, self.span())))
    }

    pub fn index(&self, index: Self) -> Self {
        self.with_kind(ExprKind::Index(self.clone(), index))
    }

    /// `function(self, rest…)`
    pub fn passed_to(&self, function: &str, rest: impl IntoIterator<Item = Self>) -> Self {
        let arguments = std::iter::once(self.clone()).chain(rest).collect();
        let function = Name::new(function, self.span());
        self.with_kind(ExprKind::Call { function, arguments, is_method: false })
    }

    /// `parameter => self`
    pub fn as_lambda(&self, parameter: &str) -> Self {
        let parameters = vec![Name::new(parameter, self.span())];
        self.with_kind(ExprKind::Lambda { parameters, body: self.clone() })
    }

    pub fn related(&self, relation: Relation, other: Self) -> Self {
        self.with_kind(ExprKind::Relation(self.clone(), vec![(relation, other)]))
    }

    pub fn compared(&self, comparison: Comparison, other: Self) -> Self {
        self.related(Relation::Compare(comparison), other)
    }

    pub fn negated(&self) -> Self {
        self.with_kind(ExprKind::Not(self.clone()))
    }

    /// `operands` under `and` or `or`, in this expression's place. They may be one, or none.
    pub fn joining(&self, connective: Connective, mut operands: Vec<Self>) -> Self {
        match operands.len() {
            0 => self.literal(connective != Connective::Or),
            1 => operands.remove(0),
            _ => self.with_kind(ExprKind::Connective(connective, operands)),
        }
    }

    pub fn joined(&self, connective: Connective, other: Self) -> Self {
        self.joining(connective, vec![self.clone(), other])
    }

    /// `forall (name: domain) self`, or another quantifier.
    pub fn for_each(&self, quantifier: Quantifier, name: &str, domain: Domain) -> Self {
        let binders = vec![Binder { name: Name::new(name, self.span()), domain }];
        self.with_kind(ExprKind::Quantified {
            quantifier,
            binders,
            guard: None,
            body: self.clone(),
        })
    }

    pub fn as_bool(&self) -> Option<bool> {
        match self.kind() {
            ExprKind::Literal(Value::Bool(flag)) => Some(*flag),
            _ => None,
        }
    }

    /// Whether its form alone shows that any value that it has is true or false.
    pub fn is_boolean(&self) -> bool {
        use ExprKind::{Connective, Not, Quantified, Relation, Temporal, Until};
        matches!(
            self.kind(),
            Not(_)
                | Connective(..)
                | Relation(..)
                | Quantified { .. }
                | Temporal { .. }
                | Until { .. }
        )
    }

    pub fn as_name(&self) -> Option<&str> {
        match self.kind() {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// `xs.all(x => p)` and its like as the quantifier that they spell.
    pub fn as_quantifier(&self) -> Option<Self> {
        let ExprKind::Call { function, arguments, .. } = self.kind() else { return None };
        let quantifier = match &**function {
            "all" => Quantifier::Forall,
            "any" => Quantifier::Exists,
            "none" => Quantifier::None,
            _ => return None,
        };
        let (list, name, body) = self.list_and_test(arguments)?;
        let binders = vec![Binder { name, domain: Domain::List(list.clone()) }];
        Some(self.with_kind(ExprKind::Quantified { quantifier, binders, guard: None, body }))
    }

    /// The arguments `(xs, x => p)` as their parts. `(xs)` alone tests each element itself.
    pub fn list_and_test<'a>(&self, arguments: &'a [Self]) -> Option<(&'a Self, Name, Self)> {
        match arguments {
            [list] => Some((list, Name::new("it", self.span()), self.variable("it"))),
            [list, test] => match test.kind() {
                ExprKind::Lambda { parameters, body } if parameters.len() == 1 => {
                    Some((list, parameters[0].clone(), body.clone()))
                }
                _ => None,
            },
            _ => None,
        }
    }
}
