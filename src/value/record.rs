//! Records: one allocation for the values, and a shared [`Shape`] for the keys.
//!
//! A loaded record knows its own file and line, at any depth, so a missing field can say where.
//! It may also hold one value that is no field: see [`Record::hidden`].

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;
use triomphe::{HeaderSlice, HeaderWithLength, ThinArc, UniqueArc};

use super::{Measure, Origin, Shape, Symbol, Unknown, Value};

/// Fields in order, cheap to clone.
#[derive(Clone)]
pub struct Record(ThinArc<Header, Value>);

/// What is stored before a record's values.
struct Header {
    shape: Arc<Shape>,
    /// The line if the shape has a file, else the weight. No record needs both, and one more word
    /// here would put a typical event in the allocator's next size class.
    line_or_weight: u32,
    depth: u16,
    has_gap: bool,
    /// Whether the last value has no key.
    has_hidden: bool,
}

/// A loaded record whose fields are null, until they are filled in where they lie.
pub struct Blank(UniqueArc<HeaderSlice<HeaderWithLength<Header>, [Value]>>);

impl Blank {
    #[inline(always)]
    pub fn slots(&mut self) -> &mut [Value] {
        &mut self.0.slice
    }

    /// `is_flat` only if it was given no list, record or unknown.
    #[inline(always)]
    pub fn finished(mut self, is_flat: bool) -> Record {
        if !is_flat {
            let Measure { depth, has_gap, .. } = Measure::around(&self.0.slice);
            (self.0.header.header.depth, self.0.header.header.has_gap) = (depth, has_gap);
        }
        Record(triomphe::Arc::into_thin(self.0.shareable()))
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
        let Measure { weight, depth, has_gap, .. } = measure;
        let line_or_weight = if shape.file.is_some() { line } else { weight };
        let header = Header { shape, line_or_weight, depth, has_gap, has_hidden: hidden.is_some() };
        if let Some(hidden) = hidden {
            stack.push(hidden);
        }
        Self(ThinArc::from_header_and_iter(header, stack.drain(start..)))
    }

    /// For a shape that has a file.
    #[inline(always)]
    pub fn blank(shape: Arc<Shape>, line: u32) -> Option<Blank> {
        let (depth, has_gap, has_hidden) = (Measure::EMPTY.depth, false, false);
        let nulls = (0..shape.keys().len()).map(|_| Value::Null);
        let header = Header { shape, line_or_weight: line, depth, has_gap, has_hidden };
        let header = HeaderWithLength::new(header, nulls.len());
        triomphe::Arc::try_unique(triomphe::Arc::from_header_and_iter(header, nulls))
            .ok()
            .map(Blank)
    }

    /// `values` must have one value for each key.
    pub fn new(shape: Arc<Shape>, mut values: Vec<Value>, line: u32) -> Self {
        Self::from_stack(shape, &mut values, line)
    }

    /// For a shape that has no file, and a key for each value.
    pub fn of<const N: usize>(shape: &Arc<Shape>, values: [Value; N]) -> Self {
        let Measure { weight, depth, has_gap, .. } = Measure::around(&values);
        let shape = Arc::clone(shape);
        let header = Header { shape, line_or_weight: weight, depth, has_gap, has_hidden: false };
        Self(ThinArc::from_header_and_iter(header, values.into_iter()))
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
    fn header(&self) -> &Header {
        &self.0.header.header
    }

    #[inline]
    pub fn shape(&self) -> &Arc<Shape> {
        &self.header().shape
    }

    #[inline]
    pub fn keys(&self) -> &[Symbol] {
        self.shape().keys()
    }

    #[inline]
    pub fn values(&self) -> &[Value] {
        let all = &self.0.slice;
        &all[..all.len() - usize::from(self.header().has_hidden)]
    }

    /// The record that a view's `with` made this one from, or else the event's time, where no field
    /// gives the whole of that.
    #[inline]
    pub fn hidden(&self) -> Option<&Value> {
        self.0.slice.last().filter(|_| self.header().has_hidden)
    }

    pub fn fields(&self) -> impl ExactSizeIterator<Item = (&Symbol, &Value)> {
        self.keys().iter().zip(self.values())
    }

    #[inline(always)]
    pub fn get(&self, name: &Symbol) -> Option<&Value> {
        self.0.slice.get(self.shape().slot(name)?)
    }

    /// Why it may have more fields than it shows.
    pub fn rest(&self) -> Option<Unknown> {
        match self.header().has_gap.then(|| self.get(&Self::REST.into()))?? {
            Value::Unknown(lost) if lost.is_many() => Some(lost.clone()),
            _ => None,
        }
    }

    /// Whether it holds no list, record or unknown.
    #[inline]
    pub fn is_flat(&self) -> bool {
        self.header().depth == Measure::EMPTY.depth && !self.header().has_gap
    }

    /// The line on which it starts, or 0 if it was not loaded.
    pub fn line(&self) -> u32 {
        if self.shape().file.is_some() { self.header().line_or_weight } else { 0 }
    }

    pub fn origin(&self) -> Option<Origin> {
        Some(Origin::Line { file: self.shape().file.clone()?, line: self.line() })
    }

    /// Tells this very record from an equal one, for as long as it lives.
    #[inline]
    pub fn identity(&self) -> usize {
        self.0.heap_ptr().addr()
    }

    /// Asks for its first two lines of memory, and does not wait for them.
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    #[inline(always)]
    pub(super) fn fetch(&self) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        for offset in [0, 64] {
            // SAFETY: every such processor has this hint, and it faults at no address.
            unsafe {
                _mm_prefetch::<_MM_HINT_T0>(self.0.heap_ptr().cast::<i8>().wrapping_add(offset))
            }
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    pub(super) fn fetch(&self) {
        std::hint::black_box(self.header().has_gap);
    }

    #[inline]
    pub(super) fn measure(&self) -> Measure {
        let &Header { ref shape, line_or_weight, depth, has_gap, .. } = self.header();
        let weight = if shape.file.is_some() { 1 } else { line_or_weight };
        Measure { weight, depth, has_gap, has_lost: false }
    }
}

impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.fields()).finish()
    }
}
