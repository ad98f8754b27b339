//! Values as a state file has them: a flat list, with each value after its parts.

use std::sync::Arc;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::diagnostic::with_stack;
use crate::trace::ReadOptions;
use crate::value::{
    Cause, Code, DataFile, Duration, Number, Origin, Record, Shape, Symbol, Time, Unknown, Value,
    event_time,
};

/// A file's name, and a line of it.
type Place = (String, u32);

/// Some values.
#[derive(Serialize, Deserialize)]
pub struct Stored(Vec<Token>);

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
    /// The last part of an event is its time, since how its file told that is not stored.
    Record {
        keys: Vec<String>,
        at: Option<Place>,
        is_event: bool,
    },
    Unknown {
        reasons: Vec<(Code, String, Option<Place>)>,
        is_many: bool,
    },
}

/// Makes values again, with one shape for the records that are alike.
pub struct Restorer<'o> {
    options: &'o ReadOptions,
    files: HashMap<String, Arc<DataFile>>,
    shapes: HashMap<(Option<String>, Vec<String>), Arc<Shape>>,
}

impl Stored {
    pub fn of(values: impl Iterator<Item = Value>) -> Self {
        let mut stored = Self(Vec::new());
        values.for_each(|value| stored.add(&value, false));
        stored
    }

    pub(super) fn place(origin: &Origin) -> Option<Place> {
        if let Origin::Line { file, line } = origin {
            Some((file.name.clone(), *line))
        } else {
            None
        }
    }

    fn add(&mut self, value: &Value, is_in_event: bool) {
        let at = value.record().ok().and_then(|record| Self::place(&record.origin()?));
        let has_own_time =
            matches!(value, Value::Record(it) if matches!(it.hidden(), Some(Value::Time(_))));
        let is_event = (at.is_some() || has_own_time) && !is_in_event;
        value
            .parts()
            .iter()
            .for_each(|part| with_stack(|| self.add(part, is_in_event || is_event)));
        if is_event {
            self.add(&event_time(value).into(), true);
        }
        self.0.push(match value {
            Value::Null => Token::Null,
            Value::Bool(flag) => Token::Bool(*flag),
            Value::Decimal(_) | Value::Ratio(_) => Token::Number(value.to_string()),
            Value::Text(text) => Token::Text(text.to_string()),
            Value::Time(time) => Token::Time(time.nanos()),
            Value::Duration(length) => Token::Duration(length.nanos()),
            Value::List(items) => Token::List(items.len()),
            Value::Tuple(items) => Token::Tuple(items.len()),
            Value::Record(record) => Token::Record {
                keys: record.keys().iter().map(Symbol::to_string).collect(),
                at,
                is_event,
            },
            Value::Unknown(why) => {
                let reasons = why.reasons().iter();
                let reasons = reasons.map(|it| {
                    (it.code(), it.cause.to_string(), it.origin.as_ref().and_then(Self::place))
                });
                Token::Unknown { reasons: reasons.collect(), is_many: why.is_many() }
            }
        });
    }
}

impl<'o> Restorer<'o> {
    pub fn new(options: &'o ReadOptions) -> Self {
        Self { options, files: HashMap::default(), shapes: HashMap::default() }
    }

    /// `None` if they are damaged.
    pub fn values(&mut self, stored: Stored) -> Option<Vec<Value>> {
        let mut stack = Vec::new();
        for token in stored.0 {
            let value = self.value(token, &mut stack)?;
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

    fn value(&mut self, token: Token, stack: &mut Vec<Value>) -> Option<Value> {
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
            Token::Record { keys, at, is_event } => {
                let mut values = parts(keys.len() + usize::from(is_event))?;
                let (time, (name, line)) = (values.pop_if(|_| is_event), at.unzip());
                let file = name.clone().map(|name| self.file(name));
                let shape = self.shapes.entry((name, keys)).or_insert_with_key(|(_, keys)| {
                    Shape::new(keys.iter().map(|key| key.as_str().into()).collect(), file)
                });
                Record::build(Arc::clone(shape), &mut values, line.unwrap_or(0), time).into()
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
