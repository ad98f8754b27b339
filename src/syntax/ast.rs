//! Expressions as the user wrote them.
//!
//! Every run of one operator is a single node with a list of operands, so a tree is only as deep
//! as its text is nested, and no pass has to fear a long chain.

use std::ops::Deref;
use std::sync::Arc;

use super::within::Within;
use crate::diagnostic::{Span, with_stack};
use crate::value::{Comparison, Text, Value};

/// A word of the source: a variable, field, function or type.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: Text,
    pub span: Span,
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

/// Shared, so that lowered code and explanations can point back at it.
#[derive(Clone, Debug)]
pub struct Expr(Arc<Tree>);

/// The node that an [`Expr`] points to.
#[derive(Debug)]
struct Tree {
    kind: ExprKind,
    span: Span,
    height: usize,
    /// Whether the span's text is this very expression, and not one that it was made from.
    is_written: bool,
}

impl Expr {
    /// The expression that `span` spells.
    pub fn new(kind: ExprKind, span: Span) -> Self {
        Self::of(kind, span, true)
    }

    /// An expression that nobody wrote, made from the one at `span`.
    pub fn derived(kind: ExprKind, span: &Span) -> Self {
        Self::of(kind, span.clone(), false)
    }

    fn of(kind: ExprKind, span: Span, is_written: bool) -> Self {
        let height =
            kind.children().into_iter().map(Self::height).max().map_or(0, |below| below + 1);
        Self(Arc::new(Tree { kind, span, height, is_written }))
    }

    pub fn kind(&self) -> &ExprKind {
        &self.0.kind
    }

    pub fn span(&self) -> &Span {
        &self.0.span
    }

    /// On one line, and in the user's own words where there are some.
    pub fn words(&self) -> String {
        match self.span().text() {
            text if self.0.is_written && !text.contains('\n') => text.to_owned(),
            // With a comment in it, it could not go on one line as it is.
            text if self.0.is_written && !text.contains('#') => {
                text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
            }
            _ => self.to_string(),
        }
    }

    pub(super) fn height(&self) -> usize {
        self.0.height
    }

    /// Tells this very node from an equal one, for as long as it lives.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        with_stack(|| self.kind = ExprKind::Unknown);
    }
}

/// The form of an expression, with its parts.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// The parser makes scalars only, but any known value can be put here and printed.
    Literal(Value),
    /// `unknown` or `undefined`.
    Unknown,
    /// A clause of an imported spec that cannot be checked, and why. Prints as `unknown`.
    Unsupported(Text),
    Name(Text),
    /// The records of an entity where the expression is evaluated, which in a contract means the
    /// call's snapshot. Only imported specs have it.
    Entities(Name),
    List(Vec<Expr>),
    Tuple(Vec<Expr>),
    /// No key is repeated.
    Record(Vec<(Name, Expr)>),
    /// `{..r, k: v}`. A part with no key is a record, all of whose fields are taken.
    Spread(Vec<(Option<Name>, Expr)>),
    Field(Expr, Name),
    Index(Expr, Expr),
    /// `f(x, y)`, or `x.f(y)` if `is_method`; `x` is the first argument either way.
    Call {
        function: Name,
        arguments: Vec<Expr>,
        is_method: bool,
    },
    /// Only ever an argument of a call.
    Lambda {
        parameters: Vec<Name>,
        body: Expr,
    },
    /// `(let name = value; body)`.
    Let {
        name: Name,
        value: Expr,
        body: Expr,
    },
    Not(Expr),
    Negate(Expr),
    /// Two or more operands. `implies` groups to the right and the others to the left.
    Connective(Connective, Vec<Expr>),
    /// `a < b <= c`: each operand against the next.
    Relation(Expr, Vec<(Relation, Expr)>),
    /// Applied from left to right.
    Arithmetic(Expr, Vec<(Operator, Expr)>),
    /// `a ?? b ?? c`.
    Coalesce(Vec<Expr>),
    If {
        condition: Expr,
        then: Expr,
        otherwise: Option<Expr>,
    },
    Match {
        subject: Expr,
        arms: Vec<Arm>,
    },
    /// Every spelling that names its variable, `all(x: xs, p)` included. `xs.all(x => p)` is a
    /// call.
    Quantified {
        quantifier: Quantifier,
        binders: Vec<Binder>,
        guard: Option<Expr>,
        body: Expr,
    },
    /// `always`, `eventually`, `next`, and their twins for the past.
    Temporal {
        tense: Tense,
        reach: Reach,
        name: Option<Name>,
        /// The type whose events alone it looks at.
        view: Option<Name>,
        within: Option<Within<Expr>>,
        body: Expr,
    },
    /// `hold until goal`, or `hold since goal` in the past.
    Until {
        tense: Tense,
        hold: Expr,
        goal: Expr,
        within: Option<Within<Expr>>,
    },
}

/// An operator on truth values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    /// `&`: unknown if any operand is.
    StrictAnd,
    Or,
    Implies,
    Iff,
}

/// An operator that can be chained, as in `0 <= i < n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Compare(Comparison),
    In,
    NotIn,
}

/// An operator of arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// Of how many values a claim is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
    None,
}

/// A quantified variable. Its domain sees the binders before it.
#[derive(Clone, Debug, PartialEq)]
pub struct Binder {
    pub name: Name,
    pub domain: Domain,
}

/// What a quantified variable ranges over.
#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    /// `x: T`
    Type(Name),
    /// `x in xs`
    List(Expr),
}

/// Which way along the trace a temporal operator looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tense {
    Future,
    Past,
}

/// At which positions a temporal prefix claims its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// `always`, `historically`
    Every,
    /// `eventually`, `once`
    Some,
    /// `next`, `previously`
    Adjacent,
}

/// One case of a `match`.
#[derive(Clone, Debug, PartialEq)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

/// The left side of an arm.
#[derive(Clone, Debug)]
pub enum Pattern {
    /// `_`
    Anything,
    Literal(Value),
    /// Binds the name, unless it is an enum constant.
    Name(Name),
    Either(Vec<Pattern>),
    /// `rest` is `Anything` for a bare `..`, and a `Name` for `..rest`.
    List {
        items: Vec<Pattern>,
        rest: Option<Box<Pattern>>,
    },
    /// `{amount}` is `{amount: amount}`. Other fields may be present.
    Record(Vec<(Name, Pattern)>),
}
