//! Values as a state file has them: a flat list, with each value after its parts.

use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::WORTH_FORGETTING;
use crate::diagnostic::with_stack;
use crate::trace::{RawLines, ReadOptions};
use crate::value::{
    Cause, Code, DataFile, Duration, Number, Origin, Record, Shape, Symbol, Time, Unknown, Value,
    event_time,
};

/// A file's name, and a line of it.
type Place = (String, u32);

/// Some values.
#[derive(Default, Serialize, Deserialize)]
pub struct Stored {
    /// The file and the keys of each kind of record.
    shapes: Vec<(Option<String>, Vec<String>)>,
    tokens: Vec<Token>,
}

/// Adds values to a [`Stored`].
#[derive(Default)]
struct Writer {
    shapes: IndexSet<(Option<String>, Vec<Symbol>)>,
    /// The last shape that was looked up, with its place.
    latest: Option<(Arc<Shape>, usize)>,
    tokens: Vec<Token>,
}

/// A value, without its parts.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Token {
    Null,
    Bool(bool),
    Number(String),
    Text(String),
    /// In nanoseconds, as a duration is.
    Time(i128),
    Duration(i128),
    List(usize),
    Tuple(usize),
    /// The place of its shape, and its line.
    Record(usize, u32),
    /// As a record, with its time as a last part, since how its file told that is not stored.
    Event(usize, u32),
    Unknown {
        reasons: Vec<(Code, String, Option<Place>)>,
        is_many: bool,
    },
}

/// Makes values again.
pub struct Restorer<'o> {
    options: &'o ReadOptions,
    files: HashMap<String, Arc<DataFile>>,
}

impl Stored {
    pub fn of(values: impl Iterator<Item = Value>) -> Self {
        let mut writer = Writer::default();
        values.for_each(|value| writer.add(&value, false));
        let spelled =
            |(file, keys): (_, Vec<Symbol>)| (file, keys.iter().map(Symbol::to_string).collect());
        Self { shapes: writer.shapes.into_iter().map(spelled).collect(), tokens: writer.tokens }
    }

    /// With all their fields from `raw`, unless they are many.
    pub(super) fn of_events(events: &[Value], raw: &[Arc<RawLines>]) -> Self {
        let raw = if events.len() < WORTH_FORGETTING { raw } else { &[] };
        Self::of(events.iter().map(|event| RawLines::restore(raw, event)))
    }

    pub(super) fn place(origin: &Origin) -> Option<Place> {
        if let Origin::Line { file, line } = origin {
            Some((file.name.clone(), *line))
        } else {
            None
        }
    }
}

impl Writer {
    fn place_of(&mut self, shape: &Arc<Shape>) -> usize {
        let known = self.latest.take().filter(|(latest, _)| Arc::ptr_eq(latest, shape));
        let key = || (shape.file().map(|file| file.name.clone()), shape.keys().to_vec());
        self.latest
            .insert(known.unwrap_or_else(|| (Arc::clone(shape), self.shapes.insert_full(key()).0)))
            .1
    }

    fn add(&mut self, value: &Value, is_in_event: bool) {
        let has_time = |it: &Record| {
            it.shape().file().is_some() || matches!(it.hidden(), Some(Value::Time(_)))
        };
        let is_event = !is_in_event && matches!(value, Value::Record(record) if has_time(record));
        value
            .parts()
            .iter()
            .for_each(|part| with_stack(|| self.add(part, is_in_event || is_event)));
        if is_event {
            self.add(&event_time(value).into(), true);
        }
        let token = match value {
            Value::Null => Token::Null,
            Value::Bool(flag) => Token::Bool(*flag),
            Value::Decimal(_) | Value::Ratio(_) => Token::Number(value.to_string()),
            Value::Text(text) => Token::Text(text.to_string()),
            Value::Time(time) => Token::Time(time.nanos()),
            Value::Duration(length) => Token::Duration(length.nanos()),
            Value::List(items) => Token::List(items.len()),
            Value::Tuple(items) => Token::Tuple(items.len()),
            Value::Record(it) if is_event => Token::Event(self.place_of(it.shape()), it.line()),
            Value::Record(it) => Token::Record(self.place_of(it.shape()), it.line()),
            Value::Unknown(why) => {
                let reasons = why.reasons().iter();
                let reasons = reasons.map(|it| {
                    (it.code(), it.cause.to_string(), it.origin.as_ref().and_then(Stored::place))
                });
                Token::Unknown { reasons: reasons.collect(), is_many: why.is_many() }
            }
        };
        self.tokens.push(token);
    }
}

impl<'o> Restorer<'o> {
    pub fn new(options: &'o ReadOptions) -> Self {
        Self { options, files: HashMap::default() }
    }

    /// `None` if they are damaged.
    pub fn values(&mut self, stored: Stored) -> Option<Vec<Value>> {
        let mut stack = Vec::new();
        let shapes = stored.shapes.into_iter().map(|(name, keys)| {
            Shape::new(
                keys.iter().map(|key| key.as_str().into()).collect(),
                name.map(|it| self.file(it)),
            )
        });
        let shapes: Vec<_> = shapes.collect();
        for token in stored.tokens {
            let value = self.value(token, &shapes, &mut stack)?;
            stack.push(value);
        }
        Some(stack)
    }

    pub(super) fn file(&mut self, name: String) -> Arc<DataFile> {
        Arc::clone(self.files.entry(name).or_insert_with_key(|name| self.options.file_called(name)))
    }

    pub(super) fn origin(&mut self, (name, line): Place) -> Origin {
        Origin::Line { file: self.file(name), line }
    }

    fn value(
        &mut self,
        token: Token,
        shapes: &[Arc<Shape>],
        stack: &mut Vec<Value>,
    ) -> Option<Value> {
        let mut parts = |count: usize| Some(stack.split_off(stack.len().checked_sub(count)?));
        Some(match token {
            Token::Null => Value::Null,
            Token::Bool(flag) => flag.into(),
            Token::Number(text) => {
                let (top, bottom) = text.split_once('/').unwrap_or((&text, "1"));
                top.parse::<Number>().ok()?.divide(&bottom.parse().ok()?).ok()?.into()
            }
            Token::Text(text) => text.into(),
            Token::Time(nanos) => Time::from_stored(nanos)?.into(),
            Token::Duration(nanos) => Duration::from_nanos(nanos).ok()?.into(),
            Token::List(count) => parts(count)?.into(),
            Token::Tuple(count) => Value::Tuple(parts(count)?.into()),
            Token::Record(shape, line) | Token::Event(shape, line) => {
                let (shape, is_event) = (shapes.get(shape)?, matches!(token, Token::Event(..)));
                let mut values = parts(shape.keys().len() + usize::from(is_event))?;
                let time = values.pop_if(|_| is_event);
                Record::build(Arc::clone(shape), &mut values, line, time).into()
            }
            Token::Unknown { reasons, is_many } => {
                let each = reasons.into_iter().map(|(code, words, at)| {
                    Unknown::new(Cause::Stated(code, words.into()), at.map(|at| self.origin(at)))
                });
                let why = each.reduce(Unknown::and)?;
                if is_many { why.into_many() } else { why }.into()
            }
        })
    }
}
