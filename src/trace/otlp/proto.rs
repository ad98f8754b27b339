//! Protobuf messages as OTLP/JSON writes them, and as exporters that bend its rules do.
//!
//! Keys come in camel or snake case, integers as strings or numbers, enums as numbers or names and
//! ids in hex or base64. A field that is absent or null has its default.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_PAD_INDIFFERENT, URL_SAFE_PAD_INDIFFERENT};

use crate::diagnostic::with_stack;
use crate::trace::builder::Builder;
use crate::trace::span::has_only;
use crate::value::{
    Code, List, Number, NumberError, Record, Symbol, Time, Unknown, Value, sum_of_digits,
};

/// A JSON object that stands for a protobuf message.
#[derive(Clone, Copy)]
pub struct Message<'v> {
    /// A record, or null for a message that is absent.
    value: &'v Value,
    /// The [`initial`] of each key. Most fields are absent, and this spares looking for them.
    initials: u32,
    pub line: u32,
}

/// An enum's names by number, and what they start with in protobuf's own spelling.
pub struct Enum {
    pub prefix: &'static str,
    pub names: &'static [&'static str],
}

impl<'v> Message<'v> {
    pub fn new(value: &'v Value, around: u32, builder: &mut Builder) -> Result<Self, Unknown> {
        match value {
            Value::Record(record) => {
                let initials = record.keys().iter().fold(0, |all, key| all | initial(key));
                Ok(Self { value, initials, line: record.line() })
            }
            Value::Null => Ok(Self { value, initials: 0, line: around }),
            other => Err(builder.malformed(other, "an object", around)),
        }
    }

    /// `name` is in camel case.
    #[inline(always)]
    pub fn get(self, name: &str) -> Option<&'v Value> {
        let (1.., Value::Record(record)) = (self.initials & initial(name), self.value) else {
            return None;
        };
        // A closure would not be inlined, and so could not compare with `name` as a constant.
        for (slot, key) in record.keys().iter().enumerate() {
            if is_spelling_of(key, name) {
                return record.at(slot).filter(|value| !matches!(value, Value::Null));
            }
        }
        None
    }

    /// A field that does not have protobuf's default.
    pub fn filled(self, name: &str) -> Option<&'v Value> {
        self.get(name).filter(|value| {
            !matches!(value, Value::Text(text) if text.is_empty()) && integer(value) != Some(0)
        })
    }

    /// The unknown for the `things` that the field `count` says the sender left out.
    fn dropped(self, count: &str, things: &str, builder: &Builder) -> Option<Value> {
        let count = self.filled(count)?;
        let count = integer(count).map_or("some".to_owned(), |count| count.to_string());
        let message = format!("the sender dropped {count} of the {things}");
        Some(builder.job.unknown(Code::NoData, self.line, message).into_many().into())
    }

    /// Its attributes, with an unknown for any that were dropped.
    pub fn attributes(self, builder: &mut Builder) -> Value {
        let kept = self.key_values("attributes", builder);
        match (&kept, self.dropped("droppedAttributesCount", "attributes", builder)) {
            (Ok(Value::Record(kept)), Some(lost)) => {
                let fields = kept.fields().map(|(key, value)| (key.clone(), value.clone()));
                builder.record(fields.chain([(Record::REST.into(), lost)]), self.line)
            }
            _ => kept.into(),
        }
    }

    /// As [`Self::list`], with an unknown for the elements that the field `dropped` counts.
    pub fn counted_list<'b>(
        self,
        name: &str,
        dropped: &str,
        builder: &mut Builder<'b>,
        convert: impl Fn(Self, &mut Builder<'b>) -> Value,
    ) -> Value {
        let mut kept = self.list(name, builder, convert);
        if let (Value::List(kept), Some(lost)) = (&mut kept, self.dropped(dropped, name, builder)) {
            kept.push(lost);
        }
        kept
    }

    pub fn message(self, name: &str, builder: &mut Builder) -> Result<Self, Unknown> {
        Self::new(self.get(name).unwrap_or(&Value::Null), self.line, builder)
    }

    fn repeated(self, name: &str, builder: &mut Builder) -> Result<&'v [Value], Unknown> {
        match self.get(name) {
            None => Ok(&[]),
            Some(Value::List(items)) => Ok(items),
            Some(other) => Err(builder.malformed(other, &format!("a list in `{name}`"), self.line)),
        }
    }

    /// The first of these repeated fields that is not empty.
    pub fn first_list(
        self,
        names: &[&str],
        builder: &mut Builder,
    ) -> Result<Option<&'v List>, Unknown> {
        for name in names {
            if !self.repeated(name, builder)?.is_empty() {
                return self.get(name).map(Value::list).transpose();
            }
        }
        Ok(None)
    }

    /// A list of what `convert` makes of each message in a repeated field.
    fn list<'b>(
        self,
        name: &str,
        builder: &mut Builder<'b>,
        convert: impl Fn(Self, &mut Builder<'b>) -> Value,
    ) -> Value {
        let converted = self.repeated(name, builder).map(|items| {
            let convert = |item| Self::new(item, self.line, builder).map(|it| convert(it, builder));
            items.iter().map(convert).map(Value::from).collect::<Vec<_>>()
        });
        converted.map(|items| builder.list(items)).into()
    }

    pub fn text(self, name: &str, builder: &mut Builder) -> Value {
        match self.get(name) {
            None => "".into(),
            Some(text @ Value::Text(_)) => text.clone(),
            Some(other) => {
                builder.malformed(other, &format!("a string in `{name}`"), self.line).into()
            }
        }
    }

    /// An id of `length` bytes in hex, or the empty string.
    pub fn id(self, name: &str, length: usize, builder: &mut Builder) -> Value {
        let id = self.text(name, builder);
        let Value::Text(text) = &id else { return id };
        let is_hex = text.len() == 2 * length && has_only(text, u8::is_ascii_hexdigit);
        if is_hex || text.is_empty() {
            return id;
        }
        let decoded = (STANDARD_PAD_INDIFFERENT.decode(text.as_bytes()))
            .or_else(|_| URL_SAFE_PAD_INDIFFERENT.decode(text.as_bytes()));
        match decoded {
            Ok(bytes) if bytes.len() == length => hex::encode(bytes).into(),
            _ => {
                let wanted = format!("{length} bytes in hex or base64 in `{name}`");
                builder.malformed(&id, &wanted, self.line).into()
            }
        }
    }

    pub fn choice(self, name: &str, of: &Enum, builder: &mut Builder) -> Result<usize, Unknown> {
        let Some(value) = self.get(name) else { return Ok(0) };
        let by_number = integer(value).and_then(|number| usize::try_from(number).ok());
        let by_name = || {
            let text = value.text().ok()?;
            let text = text.strip_prefix(of.prefix).unwrap_or(text);
            of.names.iter().position(|name| name.eq_ignore_ascii_case(text))
        };
        (by_number.filter(|&number| number < of.names.len()).or_else(by_name))
            .ok_or_else(|| builder.malformed(value, &format!("a known `{name}`"), self.line))
    }

    /// `None` for zero, which OTLP uses for a time that is not known.
    pub fn time(self, name: &str, builder: &mut Builder) -> Option<Result<Time, Unknown>> {
        let value = self.get(name)?;
        let nanos = integer(value).filter(|&nanos| nanos >= 0);
        let time = nanos.and_then(|nanos| Time::from_nanos(nanos).ok());
        let unfit = || builder.malformed(value, &format!("nanoseconds in `{name}`"), self.line);
        (nanos != Some(0)).then(|| time.ok_or_else(unfit))
    }

    /// A repeated `KeyValue` as a plain record.
    fn key_values(self, name: &str, builder: &mut Builder) -> Result<Value, Unknown> {
        let pairs = self.repeated(name, builder)?;
        let (mut keys, mut values) =
            (Vec::with_capacity(pairs.len()), Vec::with_capacity(pairs.len()));
        for pair in pairs {
            let pair = Self::new(pair, self.line, builder)?;
            keys.push(Symbol::from(pair.text("key", builder).text()?));
            values.push(pair.message("value", builder).map(|any| any.any_value(builder)).into());
        }
        Ok(builder.record_from_stack(&keys, &mut values, self.line))
    }

    /// An `AnyValue` as a plain value. An empty one is null, and bytes stay in base64.
    pub fn any_value(self, builder: &mut Builder) -> Value {
        if let Some(plain) =
            ["stringValue", "boolValue", "bytesValue"].into_iter().find_map(|name| self.get(name))
        {
            plain.clone()
        } else if let Some(number) = self.get("intValue").or_else(|| self.get("doubleValue")) {
            self.number(number, builder)
        } else if self.get("arrayValue").is_some() {
            let array = self.message("arrayValue", builder);
            with_stack(|| array.map(|array| array.list("values", builder, Self::any_value))).into()
        } else if self.get("kvlistValue").is_some() {
            let pairs = self.message("kvlistValue", builder);
            with_stack(|| pairs.and_then(|pairs| pairs.key_values("values", builder))).into()
        } else if self.value.parts().iter().all(|part| matches!(part, Value::Null)) {
            Value::Null
        } else {
            builder.malformed(self.value, "a kind of value such as `stringValue`", self.line).into()
        }
    }

    fn number(self, value: &Value, builder: &mut Builder) -> Value {
        match value {
            Value::Decimal(_) | Value::Ratio(_) => value.clone(),
            Value::Text(text)
                if matches!(text.as_str(), "NaN" | "Infinity" | "-Infinity")
                    || text.parse::<Number>() != Err(NumberError::Malformed) =>
            {
                builder.number(text, self.line)
            }
            other => (integer(other).map(Number::from))
                .ok_or_else(|| builder.malformed(other, "a number", self.line))
                .into(),
        }
    }
}

/// A bit for the letter that a key starts with, in any spelling.
#[inline(always)]
fn initial(key: &str) -> u32 {
    match key.as_bytes().first() {
        Some(b'_') | None => u32::MAX,
        Some(letter) => 1 << (letter % 32),
    }
}

#[inline(always)]
pub fn is_spelling_of(key: &str, camel_case: &str) -> bool {
    let (first, wanted) = (key.as_bytes().first(), camel_case.as_bytes().first());
    key == camel_case
        || key.len() > camel_case.len()
            && (first == wanted || first == Some(&b'_'))
            && is_in_snake_case(key, camel_case)
}

#[inline(never)]
fn is_in_snake_case(key: &str, camel_case: &str) -> bool {
    let letters = key.bytes().filter(|&byte| byte != b'_');
    letters.eq(camel_case.bytes().map(|byte| byte.to_ascii_lowercase()))
}

/// Of up to nineteen digits, as a time has. They are summed eight at once.
fn unsigned(text: &str) -> Option<u64> {
    let (first, words) = text.as_bytes().as_rchunks();
    (matches!(text.len(), 1..=19) && has_only(text, u8::is_ascii_digit)).then(|| {
        let start = first.iter().fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0'));
        let words = words.iter().map(|word| sum_of_digits(u64::from_le_bytes(*word)));
        words.fold(start, |sum, word| sum * 100_000_000 + word)
    })
}

fn integer(value: &Value) -> Option<i128> {
    match value {
        Value::Text(text) => unsigned(text).map(i128::from).or_else(|| text.parse().ok()),
        // Some JavaScript exporters write a 64-bit integer as its two halves.
        Value::Record(halves) => {
            let half = |name: &str| halves.get(&name.into())?.number().ok()?.to_i128();
            Some(i128::from(half("high")? as i32) << 32 | i128::from(half("low")? as u32))
        }
        other => other.number().ok()?.to_i128(),
    }
}
