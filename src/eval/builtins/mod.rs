//! The built-in functions, one table for each topic.
//!
//! An entry gives a function's name, arity, help and example. Lowering, `:help`, completion and
//! the manual's reference all read it, and a test runs every example.

mod arithmetic;
mod calendar;
mod conversion;
mod groups;
mod intervals;
mod keyed;
mod lists;
mod numbers;
pub(super) mod operators;
mod patterns;
mod presence;
mod records;
#[cfg(test)]
mod reference;
mod sequences;
mod statistics;
pub(super) mod strings;
mod trace;

use std::cell::Cell;
use std::ops::{Deref, RangeInclusive};

pub(super) use calendar::WEEKDAYS;
pub use sequences::stretches;

use super::{AdapterCall, Aggregate, Logic};
use crate::diagnostic::Span;
use crate::value::{Unknown, Value};

pub static TOPICS: [(&str, &[Builtin]); 10] = [
    ("Presence", presence::BUILTINS),
    ("Strings", strings::BUILTINS),
    ("Patterns", patterns::BUILTINS),
    ("Numbers", numbers::BUILTINS),
    ("Lists and records", lists::BUILTINS),
    ("Measures", statistics::BUILTINS),
    ("Groups", groups::BUILTINS),
    ("Sequences", sequences::BUILTINS),
    ("Conversion", conversion::BUILTINS),
    ("Entities and the trace", trace::BUILTINS),
];

/// An entry of the tables: a function that a user can call.
pub struct Builtin {
    pub name: &'static str,
    pub usage: &'static str,
    pub help: &'static str,
    /// A cell, and the result that it records.
    pub example: [&'static str; 2],
    pub(super) arity: RangeInclusive<usize>,
    pub(super) form: Form,
}

pub(super) type Computed = Result<Value, Unknown>;
pub(super) type Apply = fn(Arguments<'_>) -> Computed;

/// A function written in Rust, under the name by which a plan knows it.
#[derive(Clone, Copy)]
pub(super) struct Native {
    pub name: &'static str,
    pub apply: Apply,
    /// How a library user's adapter may answer in its place.
    pub adapter_call: Option<AdapterCall>,
    /// Whether its result is held to the limits on the size of a value.
    pub is_limited: bool,
}

impl Native {
    pub const COUNT: Self = Self::new("count", |all| all[0].count());
    pub const MERGE: Self = Self::new("merge", records::merge);
    pub const INDEX: Self = Self::new("index", operators::index);
    pub const NEGATE: Self = Self::new("negate", operators::negate);
    pub const NOW: Self = Self::new("now", conversion::time_of_event);
    pub const LENGTH: Self =
        Self { adapter_call: Some(AdapterCall::Length), ..Self::new("length", lists::length) };
    pub const IS_VALID: Self = Self {
        adapter_call: Some(AdapterCall::IsValid),
        ..Self::new("is_valid", presence::is_valid)
    };

    pub const fn new(name: &'static str, apply: Apply) -> Self {
        Self { name, apply, adapter_call: None, is_limited: true }
    }
}

/// As many values as the function's arity allows.
#[derive(Clone, Copy)]
pub(super) struct Arguments<'a> {
    pub values: &'a [Value],
    pub logic: Logic,
    /// Where the call is, for reasons that many results will share.
    pub span: &'a Span,
    pub remark: &'a Cell<Option<Remark>>,
}

/// What a function noticed beside its result, for the evaluator to warn of or to explain.
#[derive(Clone, Copy)]
pub(super) enum Remark {
    NumbersOrderedAsText,
    /// It counted a stretch of the first argument that may have held any number of elements.
    CountedLostStretch,
    /// The result is an element of the first argument, chosen by its place.
    Picked,
    /// The places of two equal elements of the last argument.
    Repeat(usize, usize),
    /// The result is the lambda's value for the element in this row.
    Chose(usize),
    /// It took something undefined as the classical logic does.
    LeanedOnStandIn,
    /// So many of so many passed.
    Counted(usize, usize),
    /// A percentile such as 0.99, which most likely means 99.
    PercentAsFraction,
}

impl Arguments<'_> {
    pub fn remark(&self, remark: Remark) {
        self.remark.set(Some(remark));
    }

    /// For one that matters less than any other.
    pub fn remark_if_first(&self, remark: Remark) {
        self.remark.set(self.remark.get().or(Some(remark)));
    }
}

impl Deref for Arguments<'_> {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        self.values
    }
}

/// How a call is lowered.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// A function of its arguments' values, and the question that lets an adapter answer instead.
    Plain(Apply, Option<AdapterCall>),
    /// Reads times, so it also gets the record that its first argument is a field of, or else null.
    /// That record's file says which zone they are in.
    Zoned(Apply),
    /// As `Zoned`, with a template that is checked beforehand if it is a literal.
    Template(Apply),
    /// The order of the lists that it takes decides its result.
    Ordered(Apply),
    /// Its result's parts share their elements. So it may be of any size, where only a loop sees it.
    Shared(Apply),
    /// Takes a list first, and an optional lambda last. Gets the lambda's values in place of that.
    Keyed(Apply),
    /// As `Keyed`, where the lambda or the element itself is a condition.
    KeyedByTest(Apply),
    /// As `Keyed`, or two values in place of the list.
    Extreme(Apply),
    Reduce,
    Scan,
    Quantifier,
    Tested(Aggregate),
    Contains,
    Defined,
    Has,
    Position,
    Entity(AdapterCall),
    Old,
    Now,
}

const fn plain(apply: Apply) -> Form {
    Form::Plain(apply, None)
}

/// The name is the start of `usage`.
const fn entry(
    usage: &'static str,
    arity: RangeInclusive<usize>,
    form: Form,
    help: &'static str,
    example: [&'static str; 2],
) -> Builtin {
    let mut length = 0;
    while usage.as_bytes()[length] != b'(' {
        length += 1;
    }
    Builtin { name: usage.split_at(length).0, usage, help, example, arity, form }
}

pub fn builtins() -> impl Iterator<Item = &'static Builtin> {
    TOPICS.iter().flat_map(|(_, table)| *table)
}

/// Finds `starts_with` and `startsWith` alike.
pub fn builtin(name: &str) -> Option<&'static Builtin> {
    use heck::{ToLowerCamelCase, ToSnakeCase};
    builtins().find(|builtin| builtin.name == name).or_else(|| {
        builtins().find(|builtin| {
            builtin.name.to_snake_case() == name || builtin.name.to_lower_camel_case() == name
        })
    })
}
