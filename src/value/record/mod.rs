//! Records: one allocation for the values or a row in a [`Sheet`], and a shared [`Shape`] for the keys.
//!
//! A loaded record knows its own file and line, at any depth, so a missing field can say where.
//! It may also hold one value that is no field: see [`Record::hidden`].

mod block;
mod judged;
mod sheet;

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;
use triomphe::UniqueArc;

use self::block::{Block, Contents};
pub use self::judged::Judged;
pub use self::sheet::{Column, Sheet};
use super::{Measure, Origin, Shape, Symbol, Unknown, Value};

/// Fields in order, cheap to clone.
#[derive(Clone)]
pub struct Record(Block);

/// Tells one record from an equal one, for as long as it lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, packed(4))]
pub struct Identity {
    address: usize,
    line: u32,
}

/// A loaded record whose fields are null, until they are filled in where they lie.
pub struct Blank(UniqueArc<Contents>);

impl Blank {
    #[inline(always)]
    pub fn slots(&mut self) -> &mut [Value] {
        &mut self.0.slice
    }

    /// `is_flat` only if it was given no list, record or unknown.
    #[inline(always)]
    pub fn finished(self, is_flat: bool, line: u32) -> Record {
        let measure = if is_flat { Measure::EMPTY } else { Measure::around(&self.0.slice) };
        Record(Block::new(self.0.shareable(), measure, line))
    }
}

impl Record {
    /// The key under which a record that lost some fields keeps an unknown for all of them.
    pub const REST: &str = "…";

    /// Takes the last values of `stack`, one for each key, so that a reader can reuse one buffer.
    /// `line` counts only if the shape has a file.
    #[inline]
    pub fn from_stack(shape: Arc<Shape>, stack: &mut Vec<Value>, line: u32) -> Self {
        Self::build(shape, stack, line, None)
    }

    /// As [`Self::from_stack`], with the value that [`Self::hidden`] is to give.
    #[inline]
    pub fn build(
        shape: Arc<Shape>,
        stack: &mut Vec<Value>,
        line: u32,
        hidden: Option<Value>,
    ) -> Self {
        let start = stack.len() - shape.keys().len();
        // A loaded record's weight is not kept, so its scalars need no measuring.
        let mut measure = Measure::EMPTY;
        for value in &stack[start..] {
            if shape.file.is_none() || !matches!(value, Value::Text(_) | Value::Decimal(_)) {
                measure = measure.with(value);
            }
        }
        if let Some(hidden) = hidden {
            stack.push(hidden);
        }
        let contents = triomphe::Arc::from_header_and_iter(shape, stack.drain(start..));
        Self(Block::new(contents, measure, line))
    }

    /// For a shape that has a file.
    #[inline(always)]
    pub fn blank(shape: Arc<Shape>) -> Option<Blank> {
        let nulls = (0..shape.keys().len()).map(|_| Value::Null);
        triomphe::Arc::try_unique(triomphe::Arc::from_header_and_iter(shape, nulls)).ok().map(Blank)
    }

    /// `values` must have one value for each key.
    pub fn new(shape: Arc<Shape>, mut values: Vec<Value>, line: u32) -> Self {
        Self::from_stack(shape, &mut values, line)
    }

    /// For a shape that has no file, and a key for each value.
    pub fn of<const N: usize>(shape: &Arc<Shape>, values: [Value; N]) -> Self {
        let measure = Measure::around(&values);
        let contents = triomphe::Arc::from_header_and_iter(Arc::clone(shape), values.into_iter());
        Self(Block::new(contents, measure, 0))
    }

    /// The same record, from the same place and time, with other fields.
    pub fn rebuilt(&self, shape: Arc<Shape>, mut values: Vec<Value>) -> Self {
        Self::build(shape, &mut values, self.line(), self.hidden().cloned())
    }

    /// A record with a shape of its own. Of a repeated key, the last value counts.
    pub fn from_fields<K: Into<Symbol>>(fields: impl IntoIterator<Item = (K, Value)>) -> Self {
        let fields: IndexMap<Symbol, Value> =
            fields.into_iter().map(|(key, value)| (key.into(), value)).collect();
        let (keys, values) = fields.into_iter().unzip();
        Self::new(Shape::new(keys, None), values, 0)
    }

    #[inline]
    pub fn shape(&self) -> &Arc<Shape> {
        self.0.shape()
    }

    #[inline]
    pub fn keys(&self) -> &[Symbol] {
        self.shape().keys()
    }

    /// A sheet has to copy its values for this, which [`Self::at`] and [`Self::fields`] spare it.
    #[inline]
    pub fn values(&self) -> &[Value] {
        self.0.values()
    }

    /// The value of the key in this place.
    #[inline(always)]
    pub fn at(&self, slot: usize) -> Option<&Value> {
        self.0.value(slot)
    }

    /// The record that a view's `with` made this one from, or else the event's time, where no field
    /// gives the whole of that.
    #[inline]
    pub fn hidden(&self) -> Option<&Value> {
        self.0.hidden()
    }

    pub fn fields(&self) -> impl ExactSizeIterator<Item = (&Symbol, &Value)> {
        let keys = self.keys().iter().enumerate();
        keys.map(|(slot, key)| (key, self.at(slot).unwrap_or(&Value::Null)))
    }

    #[inline(always)]
    pub fn get(&self, name: &Symbol) -> Option<&Value> {
        self.at(self.shape().slot(name)?)
    }

    /// Why it may have more fields than it shows.
    pub fn rest(&self) -> Option<Unknown> {
        match self.measure().has_gap.then(|| self.get(&Self::REST.into()))?? {
            Value::Unknown(lost) if lost.is_many() => Some(lost.clone()),
            _ => None,
        }
    }

    /// Whether it holds no list, record or unknown.
    #[inline]
    pub fn is_flat(&self) -> bool {
        self.measure().depth == Measure::EMPTY.depth && !self.measure().has_gap
    }

    /// The line on which it starts, or 0 if it was not loaded.
    #[inline]
    pub fn line(&self) -> u32 {
        self.0.line()
    }

    pub fn origin(&self) -> Option<Origin> {
        Some(Origin::Line { file: self.shape().file.clone()?, line: self.line() })
    }

    /// An equal record in a sheet of its own, so that the processor need not guess how each event is stored.
    /// It must be loaded and flat, with nothing hidden.
    pub fn as_row(&self) -> Option<Self> {
        let columns = self.fields().map(|(_, value)| Column::constant(value.clone())).collect();
        Sheet::records(Arc::clone(self.shape()), columns, [self.line()].into_iter()).next()
    }

    /// An equal record of another line, in no more memory.
    #[inline]
    pub fn on_line(&self, line: u32) -> Self {
        Self(self.0.on_line(line))
    }

    #[inline]
    pub fn identity(&self) -> Identity {
        self.0.identity()
    }

    #[inline(always)]
    pub(super) fn fetch(&self) {
        self.0.fetch();
    }

    #[inline(always)]
    pub(super) fn measure(&self) -> Measure {
        self.0.measure()
    }
}

impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.fields()).finish()
    }
}
