//! The public value, and its conversions from and to JSON.

use std::fmt;

use serde_json::Value as Json;

use crate::diagnostic::{MAX_NESTING, with_stack};
use crate::value::{self as inner, Code, Number, Record, Unknown, Verdict};

/// What an expression computes or is given. It displays as a literal of the language.
///
/// ```
/// use serde_json::json;
/// use tertium::Value;
///
/// let value = Value::from(json!({"id": 7, "share": 0.1}));
/// assert_eq!(value.to_string(), "{id: 7, share: 0.1}");
/// assert_eq!(value.to_json(), Some(json!({"id": 7, "share": 0.1})));
/// assert_eq!(Value::unknown("the cache is cold").to_json(), None);
/// ```
#[derive(Clone)]
pub struct Value(pub(crate) inner::Value);

impl Value {
    /// A value that is not known, with the code `no_data` and this message.
    pub fn unknown(why: impl Into<String>) -> Self {
        Self(Unknown::saying(Code::NoData, why.into()).into())
    }

    /// A known absence.
    pub fn null() -> Self {
        Self(inner::Value::Null)
    }

    /// Exactly the number that `text` spells, as JSON would. Unknown if it spells none.
    pub fn number(text: &str) -> Self {
        let number = text.parse::<Number>();
        Self(
            number
                .map_err(|_| {
                    Unknown::saying(
                        Code::Unreadable,
                        format!("`{text:.40}` is not a number that can be held"),
                    )
                })
                .into(),
        )
    }

    /// The instant so many nanoseconds after 1970 began in UTC. Unknown beyond the years 0 to 9999.
    pub fn time(nanos: i128) -> Self {
        Self(inner::Time::from_nanos(nanos).into())
    }

    /// So many nanoseconds.
    pub fn duration(nanos: i128) -> Self {
        Self(inner::Duration::from_nanos(nanos).into())
    }

    /// By its shortest spelling, so that `0.1` is a tenth. NaN and the infinities are unknown.
    pub fn float(float: f64) -> Self {
        inner::Decimal::shortest(float)
            .map_or_else(|| Self::number(&float.to_string()), |it| Self(inner::Value::Decimal(it)))
    }

    /// A list of these.
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self(Vec::from_iter(items.into_iter().map(|item| item.0)).into())
    }

    /// A record of these. Of two fields with one name, the later counts.
    pub fn record<K: AsRef<str>>(fields: impl IntoIterator<Item = (K, Self)>) -> Self {
        Self(
            Record::from_fields(
                fields.into_iter().map(|(key, value)| (inner::Symbol::from(key.as_ref()), value.0)),
            )
            .into(),
        )
    }

    /// `None` if it is unknown or holds an unknown. A number that JSON's types cannot hold becomes
    /// the nearest float, and a time or a duration becomes a string.
    pub fn to_json(&self) -> Option<Json> {
        to_json(&self.0)
    }
}

fn to_json(value: &inner::Value) -> Option<Json> {
    with_stack(|| {
        Some(match value {
            inner::Value::Unknown(_) => return None,
            inner::Value::Null => Json::Null,
            inner::Value::Bool(flag) => Json::Bool(*flag),
            inner::Value::Decimal(_) | inner::Value::Ratio(_) => {
                let number = value.number().ok()?;
                let whole = number.to_i128().and_then(serde_json::Number::from_i128);
                Json::Number(whole.or_else(|| serde_json::Number::from_f64(number.to_f64()))?)
            }
            inner::Value::Text(text) => text.as_str().into(),
            inner::Value::Time(time) => time.to_string().into(),
            inner::Value::Duration(duration) => duration.to_string().into(),
            inner::Value::List(items) | inner::Value::Tuple(items) => {
                items.iter().map(to_json).collect::<Option<_>>()?
            }
            inner::Value::Record(record) => record
                .fields()
                .map(|(key, value)| Some((key.to_string(), to_json(value)?)))
                .collect::<Option<_>>()?,
        })
    })
}

fn from_json(json: &Json, depth: usize) -> inner::Value {
    let past_limit = |message| Unknown::because(Code::Limit, message);
    with_stack(|| match json {
        Json::Array(_) | Json::Object(_) if depth == MAX_NESTING => {
            past_limit("a value may nest at most 1,000 deep").into()
        }
        Json::Null => inner::Value::Null,
        Json::Bool(flag) => (*flag).into(),
        Json::Number(number) => {
            number.to_string().parse::<Number>().map_err(|_| past_limit(Number::TOO_LONG)).into()
        }
        Json::String(text) => text.as_str().into(),
        Json::Array(items) => {
            Vec::from_iter(items.iter().map(|item| from_json(item, depth + 1))).into()
        }
        Json::Object(fields) => Record::from_fields(
            fields.iter().map(|(key, value)| (key.as_str(), from_json(value, depth + 1))),
        )
        .into(),
    })
}

impl From<&Json> for Value {
    fn from(json: &Json) -> Self {
        Self(from_json(json, 0))
    }
}

impl From<Json> for Value {
    fn from(json: Json) -> Self {
        Self::from(&json)
    }
}

impl From<Verdict> for Value {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Unknown => Self::unknown("the adapter cannot tell"),
            decided => (decided == Verdict::True).into(),
        }
    }
}

macro_rules! convert_from {
    ($($source:ty),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self(value.into())
            }
        }
    )*};
}

convert_from!(bool, i64, &str, String);

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}
