//! Statements and types as the user wrote them.

use super::{Expr, Name};
use crate::diagnostic::Span;

/// One of the parts of a cell, which `;` separates.
#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

/// The form of a statement, with its parts.
#[derive(Clone, Debug)]
pub enum StatementKind {
    Expr(Expr),
    /// `let x = 1`, `let x: T = 1`, `var x: T` and `var x: T = 1`.
    Declare {
        name: Name,
        declared: Option<TypeExpr>,
        value: Option<Expr>,
    },
    /// `x := 1`
    Assign {
        name: Name,
        value: Expr,
    },
    /// `obj T = …`
    Type {
        name: Name,
        definition: TypeExpr,
    },
    /// `obj T = Base where condition with record`
    View {
        name: Name,
        base: Name,
        steps: Vec<ViewStep>,
    },
    Enum {
        name: Name,
        constants: Vec<Name>,
    },
    Function(Function),
    Invariant {
        name: Option<Name>,
        clause: Clause,
    },
    Operation(Operation),
    /// `Op(arguments) ?-> (results)`
    Trial {
        operation: Name,
        arguments: Vec<Expr>,
        results: Vec<Expr>,
    },
}

/// One part of a view. It sees the fields that the parts before it added.
#[derive(Clone, Debug, PartialEq)]
pub enum ViewStep {
    Where(Expr),
    /// A record of fields to add, or null to leave the value out.
    With(Expr),
}

impl ViewStep {
    pub fn expr(&self) -> &Expr {
        let (Self::Where(expr) | Self::With(expr)) = self;
        expr
    }
}

/// A type as it is written.
#[derive(Clone, Debug, PartialEq)]
pub enum TypeExpr {
    Named(Name),
    /// `T*` or `[T]`
    List(Box<TypeExpr>),
    /// `T?`
    Optional(Box<TypeExpr>),
    /// `{a: A, b: B}` or `a: A and b: B`. No field is repeated.
    Record(Vec<(Name, TypeExpr)>),
}

/// A parameter or a result, of a function or an operation.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub declared: Option<TypeExpr>,
}

/// `fn name(parameters) -> returns = body`.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub returns: Option<TypeExpr>,
    pub body: Expr,
}

/// `op name(parameters) -> (results)`, with its contract.
#[derive(Clone, Debug)]
pub struct Operation {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub results: Vec<Parameter>,
    pub pre: Vec<Clause>,
    pub post: Vec<Clause>,
}

/// One thing that a contract claims.
#[derive(Clone, Debug)]
pub struct Clause {
    pub condition: Expr,
    /// The claim in its author's words, which for an imported spec are not those of `condition`.
    pub span: Span,
}
