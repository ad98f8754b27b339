//! Makes the records and unknowns of one file, each with its line.
//!
//! Records with the same keys get the same shape. Each thread has a builder of its own, so that
//! no two threads contend for a shape's reference count.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use indexmap::map::Entry;
use smallvec::SmallVec;

use super::flaws::{Flaw, Flaws};
use super::job::Job;
use super::sharing::Sharing;
use crate::value::{
    Code, List, Number, NumberError, RecentMinute, Record, Shape, Symbol, Time, Unknown, Value,
};

/// Past this many keys the remembered shapes are forgotten, since objects keyed by id never repeat.
const MAX_REMEMBERED_KEYS: usize = 1 << 16;

const SHORT_LIST: usize = 4;
const RECENT_LISTS: usize = 16;
const MOST_FIXED_SHAPES: usize = 16;

const REPEATED_KEY: Flaw = Flaw::unknown("repeated key");

/// Shares one shape among the records that have the same keys, and notes flaws.
pub struct Builder<'a> {
    pub job: &'a Job<'a>,
    pub flaws: Flaws,
    shapes: HashMap<Box<[Symbol]>, Arc<Shape>>,
    remembered_keys: usize,
    /// The latest of those whose first keys are in the program, by the address of these.
    fixed_shapes: Vec<(&'static [&'static str], Arc<Shape>)>,
    pub sharing: Sharing,
    /// The values of the records that are being put together, which spares each a vector.
    stack: Vec<Value>,
    minute: RecentMinute,
    empty_list: List,
    /// By the length of their first string.
    recent_lists: [Option<List>; RECENT_LISTS],
}

impl<'a> Builder<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        let (flaws, shapes, fixed_shapes, sharing, minute, empty_list, recent_lists) =
            Default::default();
        Self {
            job,
            flaws,
            shapes,
            remembered_keys: 0,
            fixed_shapes,
            sharing,
            stack: Vec::new(),
            minute,
            empty_list,
            recent_lists,
        }
    }

    /// A string of the file, or the unknown for one that `--unknown` named.
    #[inline(always)]
    pub fn text(&mut self, text: &str, line: u32) -> Value {
        match self.job.is_redaction(text) {
            true => self.job.redacted(text, line),
            false => Value::Text(self.sharing.text(text)),
        }
    }

    /// As [`Self::text`], but a plain time becomes the instant.
    #[inline(never)]
    pub fn time_or_text(&mut self, text: &str, line: u32) -> Value {
        self.time(text.as_bytes()).map_or_else(|| self.text(text, line), Value::from)
    }

    /// The instant, if `text` is a plain time.
    #[inline(always)]
    pub fn time(&mut self, text: &[u8]) -> Option<Time> {
        let options = self.job.options;
        options.unknown.iter().all(|marker| marker.as_bytes() != text).then_some(())?;
        self.minute.parse(text, &options.time_rules)
    }

    /// Takes the values of `stack` from `start` on. A few strings, such as tags, are often the same as
    /// those of a recent list, which is then shared.
    #[inline]
    pub fn list_from_stack(&mut self, stack: &mut Vec<Value>, start: usize) -> Value {
        let (Some(Value::Text(first)), ..=SHORT_LIST) = (stack.get(start), stack.len() - start)
        else {
            return self.list(stack.drain(start..).collect());
        };
        let recent = &mut self.recent_lists[first.len() % RECENT_LISTS];
        match recent {
            Some(list) if are_same_texts(list, &stack[start..]) => {
                stack.truncate(start);
                list.clone().into()
            }
            _ => recent.insert(stack.drain(start..).collect()).clone().into(),
        }
    }

    /// All the empty ones are the same.
    #[inline]
    pub fn list(&self, items: Vec<Value>) -> Value {
        if items.is_empty() { self.empty_list.clone().into() } else { items.into() }
    }

    /// `None` if a key repeats.
    pub fn shape(&mut self, keys: &[Symbol]) -> Option<Arc<Shape>> {
        if let Some(shape) = self.shapes.get(keys) {
            return Some(Arc::clone(shape));
        }
        if keys.iter().collect::<HashSet<_>>().len() < keys.len() {
            return None;
        }
        let shape = Shape::new(keys.to_vec(), self.job.is_file.then(|| Arc::clone(&self.job.file)));
        self.remembered_keys += keys.len();
        if self.remembered_keys > MAX_REMEMBERED_KEYS {
            self.shapes.clear();
            self.remembered_keys = 0;
        } else {
            self.shapes.insert(keys.into(), Arc::clone(&shape));
        }
        Some(shape)
    }

    /// Takes the last values of `stack`, one for each key. A key given twice with different
    /// values is unknown.
    pub fn record_from_stack(
        &mut self,
        keys: &[Symbol],
        stack: &mut Vec<Value>,
        line: u32,
    ) -> Value {
        if let Some(shape) = self.shape(keys) {
            return Record::from_stack(shape, stack, line).into();
        }
        let mut fields = IndexMap::new();
        for (key, value) in keys.iter().zip(stack.drain(stack.len() - keys.len()..)) {
            match fields.entry(key.clone()) {
                Entry::Vacant(slot) => drop(slot.insert(value)),
                Entry::Occupied(earlier) if matches!(earlier.get().equals(&value), Ok(true)) => {}
                Entry::Occupied(mut earlier) => {
                    let detail = format!("{} is given twice, with different values", quoted(key));
                    earlier.insert(self.unreadable(REPEATED_KEY, line, detail).into());
                }
            }
        }
        self.record(fields, line)
    }

    /// A record with the keys of `like`, and what `change` makes of each of its fields.
    pub fn record_like(
        &mut self,
        like: &Record,
        change: impl Fn(&Symbol, &Value, &mut Self) -> Value,
    ) -> Value {
        for (key, value) in like.fields() {
            let changed = change(key, value, self);
            self.stack.push(changed);
        }
        let mut stack = std::mem::take(&mut self.stack);
        let record = self.record_from_stack(like.keys(), &mut stack, like.line());
        self.stack = stack;
        record
    }

    pub fn record<K: Into<Symbol>>(
        &mut self,
        fields: impl IntoIterator<Item = (K, Value)>,
        line: u32,
    ) -> Value {
        let (keys, mut values): (Vec<Symbol>, _) =
            fields.into_iter().map(|(key, value)| (key.into(), value)).unzip();
        self.record_from_stack(&keys, &mut values, line)
    }

    /// As [`Self::record`], which is slower, for a record that starts with these fields.
    pub fn record_of<const N: usize, K: Into<Symbol>>(
        &mut self,
        keys: &'static [&'static str; N],
        values: [Value; N],
        others: impl IntoIterator<Item = (K, Value)>,
        line: u32,
    ) -> Value {
        let others: SmallVec<[(Symbol, Value); 4]> =
            others.into_iter().map(|(key, value)| (key.into(), value)).collect();
        let other_keys = || others.iter().map(|(key, _)| key);
        let fits = |(known, shape): &&(&[&str], Arc<Shape>)| {
            std::ptr::eq(*known, keys) && shape.keys()[N..].iter().eq(other_keys())
        };
        if let Some((_, shape)) = self.fixed_shapes.iter().find(fits) {
            self.stack.extend(values);
            self.stack.extend(others.into_iter().map(|(_, value)| value));
            return Record::from_stack(Arc::clone(shape), &mut self.stack, line).into();
        }
        let count = N + others.len();
        let record =
            self.record(keys.map(Symbol::from).into_iter().zip(values).chain(others), line);
        if let Some(record) = record.record().ok().filter(|it| it.keys().len() == count) {
            self.fixed_shapes.truncate(MOST_FIXED_SHAPES - 1);
            self.fixed_shapes.insert(0, (keys, Arc::clone(record.shape())));
        }
        record
    }

    /// The exact number that `text` spells, or an unknown if it is too long, `NaN` or infinite.
    pub fn number(&mut self, text: &str, line: u32) -> Value {
        let number = text.parse::<Number>().map_err(|error| match error {
            NumberError::TooLong => {
                let detail = Number::TOO_LONG;
                self.flaws.note(Flaw::LONG_NUMBER, line, || detail.to_owned());
                self.job.unknown(Code::Limit, line, detail)
            }
            NumberError::Malformed => {
                self.unreadable(Flaw::NOT_FINITE, line, format!("`{text}` is not a number"))
            }
        });
        number.into()
    }

    /// Notes a flaw, and gives the unknown that stands in its place.
    #[cold]
    pub fn unreadable(&mut self, flaw: Flaw, line: u32, detail: String) -> Unknown {
        self.flaws.note(flaw, line, || detail.clone());
        self.job.unknown(Code::Unreadable, line, detail)
    }

    /// The unknown for a value that is not what its format calls for, such as "a list of spans".
    #[cold]
    pub fn malformed(&mut self, found: &Value, wanted: &str, line: u32) -> Unknown {
        if let Value::Unknown(unknown) = found {
            return unknown.clone();
        }
        let detail = format!("expected {wanted}, found {}", found.brief(40));
        self.unreadable(Flaw::MALFORMED, line, detail)
    }
}

fn are_same_texts(left: &[Value], right: &[Value]) -> bool {
    let is_same = |pair: (&Value, &Value)| matches!(pair, (Value::Text(one), Value::Text(other)) if one == other);
    left.len() == right.len() && left.iter().zip(right).all(is_same)
}

/// Text from a file, made short and safe enough for a message.
pub fn quoted(text: &str) -> String {
    Value::from(text).brief(40)
}

#[inline(always)]
pub fn field<'v>(value: &'v Value, name: &str) -> Option<&'v Value> {
    value.field(&name.into())
}

#[inline]
pub fn text_field<'v>(value: &'v Value, name: &str) -> Option<&'v str> {
    match field(value, name)? {
        Value::Text(text) => Some(text),
        _ => None,
    }
}

/// A field, or the unknown that says it is missing.
#[inline(always)]
pub fn required(value: &Value, name: &str) -> Value {
    value.require(&name.into()).cloned().into()
}

/// The line of a record. Other values have none, and take that of what is `around` them.
pub fn line_of(value: &Value, around: u32) -> u32 {
    match value {
        Value::Record(record) => record.line(),
        _ => around,
    }
}
