//! What expressions compute and traces hold.
//!
//! A value is two machine words and cheap to clone: short strings and everyday numbers are inline,
//! and everything else is shared. That is what lets a million events fit in memory.

mod bounds;
mod compare;
mod distinctions;
mod hash;
mod list;
mod measure;
mod number;
mod origin;
mod partial;
mod path;
mod print;
mod reason;
mod record;
mod rounded;
mod shape;
mod short_text;
mod time;
mod unknown;
mod verdict;
mod words;

use std::sync::Arc;

pub use bounds::{Bounds, Interval, Scale, Side};
pub use compare::{Comparison, order_texts};
pub use distinctions::{Distinction, Distinctions};
pub use hash::{Class, Fingerprint};
pub use list::{FETCHED_TOGETHER, List, Slicer, fetch, fetched};
#[cfg(feature = "cli")]
pub use measure::try_room;
pub use measure::{MAX_TEXT_BYTES, Measure, out_of_memory};
pub use number::{Decimal, Number, NumberError, sum_of_digits};
pub use origin::{DataFile, Origin};
pub use partial::{ByTime, Elements, FEW_UNDECIDED, Order, PartialList, Presence, Run, Size};
pub use path::FieldPath;
pub use print::{is_plain_name, is_unprintable};
pub use reason::{Cause, Code, Reason};
pub use record::{Column, Identity, Judged, Record, Sheet};
pub use shape::{Shape, Symbol};
pub use short_text::{RecentTexts, ShortText, is_same_text};
pub use time::{
    Clock, Counts, DAY, DURATION_UNITS, DateOrder, Day, Duration, Era, RecentMinute, SECOND, Stamp,
    Suffixes, Time, TimeField, TimeRules, USUAL_TIME_FIELDS, as_instants, check_time_format,
    event_time, is_compact_date, zone_called,
};
pub use unknown::{Reasons, Unknown};
pub use verdict::{Truth, Verdict};
pub use words::{FALSE_WORDS, PLACEHOLDERS, is_placeholder, spells_false, spells_quantity};

/// A string of up to 16 bytes held inline, or a longer one that is shared.
pub type Text = lean_string::LeanString;

/// It has no `PartialEq`, because equality has three outcomes: see [`Value::equals`].
#[derive(Debug)]
pub enum Value {
    Null,
    Bool(bool),
    Time(Time),
    Duration(Duration),
    // The two halves of `Number`. Nesting that enum here would cost a third word.
    Decimal(Decimal),
    // From here on they own something, so dropping any of the others takes one comparison.
    Ratio(Arc<dashu_ratio::RBig>),
    Unknown(Unknown),
    Text(Text),
    List(List),
    Tuple(List),
    Record(Record),
}

const _: () = assert!(size_of::<Value>() <= 16);

impl Clone for Value {
    /// The commonest kinds come first, since one `match` of all would be a jump table.
    #[inline]
    fn clone(&self) -> Self {
        match self {
            Self::Record(record) => Self::Record(record.clone()),
            Self::Text(text) => Self::Text(text.clone()),
            Self::Decimal(decimal) => Self::Decimal(*decimal),
            _ => self.clone_any(),
        }
    }
}

/// The kind of a value, as messages name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Null,
    Boolean,
    Unknown,
    Number,
    String,
    List,
    Tuple,
    Record,
    Time,
    Duration,
}

impl Kind {
    pub fn name(self) -> &'static str {
        self.with_article().rsplit(' ').next().unwrap_or_default()
    }

    pub fn with_article(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Boolean => "a boolean",
            Self::Unknown => "an unknown",
            Self::Number => "a number",
            Self::String => "a string",
            Self::List => "a list",
            Self::Tuple => "a tuple",
            Self::Record => "a record",
            Self::Time => "a time",
            Self::Duration => "a duration",
        }
    }
}

impl Value {
    #[inline(never)]
    fn clone_any(&self) -> Self {
        match self {
            Self::Null => Self::Null,
            Self::Bool(flag) => Self::Bool(*flag),
            Self::Time(time) => Self::Time(*time),
            Self::Duration(duration) => Self::Duration(*duration),
            Self::Decimal(decimal) => Self::Decimal(*decimal),
            Self::Ratio(ratio) => Self::Ratio(Arc::clone(ratio)),
            Self::Unknown(unknown) => Self::Unknown(unknown.clone()),
            Self::Text(text) => Self::Text(text.clone()),
            Self::List(list) => Self::List(list.clone()),
            Self::Tuple(list) => Self::Tuple(list.clone()),
            Self::Record(record) => Self::Record(record.clone()),
        }
    }

    /// Puts `value` in place of a null, which has nothing to drop, as the compiler does not know.
    #[inline(always)]
    pub fn fill(&mut self, value: Self) {
        std::mem::forget(std::mem::replace(self, value));
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Null => Kind::Null,
            Self::Bool(_) => Kind::Boolean,
            Self::Unknown(_) => Kind::Unknown,
            Self::Decimal(_) | Self::Ratio(_) => Kind::Number,
            Self::Text(_) => Kind::String,
            Self::List(_) => Kind::List,
            Self::Tuple(_) => Kind::Tuple,
            Self::Record(_) => Kind::Record,
            Self::Time(_) => Kind::Time,
            Self::Duration(_) => Kind::Duration,
        }
    }

    /// Whether this is unknown, or holds an unknown at any depth. Takes constant time.
    #[inline]
    pub fn has_gap(&self) -> bool {
        Measure::of(self).has_gap
    }

    /// Whether this is an unknown that stands for any number of elements.
    #[inline]
    pub fn is_many(&self) -> bool {
        matches!(self, Self::Unknown(unknown) if unknown.is_many())
    }

    /// The first unknown in it, at any depth.
    pub fn first_gap(&self) -> Option<Unknown> {
        match std::iter::successors(Some(self), |value| {
            value.parts().iter().find(|part| part.has_gap())
        })
        .last()?
        {
            Self::Unknown(unknown) => Some(unknown.bare()),
            _ => None,
        }
    }

    /// Roughly how much work it is to walk it. Takes constant time.
    #[inline]
    pub fn weight(&self) -> usize {
        Measure::of(self).weight as usize
    }

    /// The values directly inside a list, a tuple or a record.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::List(items) | Self::Tuple(items) => items,
            Self::Record(record) => record.values(),
            _ => &[],
        }
    }

    /// The same list, tuple or record with each part changed. A record keeps its origin.
    pub fn map_parts(&self, change: impl FnMut(&Self) -> Self) -> Self {
        let parts: Vec<Self> = self.parts().iter().map(change).collect();
        match self {
            Self::List(_) => parts.into(),
            Self::Tuple(_) => Self::Tuple(parts.into()),
            Self::Record(record) => record.rebuilt(Arc::clone(record.shape()), parts).into(),
            scalar => scalar.clone(),
        }
    }

    /// The file and line that a loaded record, or a gap in a file, came from.
    pub fn origin(&self) -> Option<Origin> {
        match self {
            Self::Record(record) => record.origin(),
            // One that has bounds or members is computed, and is not where its gap is.
            Self::Unknown(unknown) if unknown.bounds().is_some() || unknown.members().is_some() => {
                None
            }
            Self::Unknown(unknown) => unknown.reasons().first()?.origin.clone(),
            _ => None,
        }
    }

    /// The value that a view's `with` added fields to, or else this one.
    #[inline]
    pub fn original(&self) -> &Self {
        match self {
            Self::Record(record) if let Some(original @ Self::Record(_)) = record.hidden() => {
                original
            }
            _ => self,
        }
    }

    /// A field of a record, if this is one and has it.
    #[inline(always)]
    pub fn field(&self, name: &Symbol) -> Option<&Self> {
        match self {
            Self::Record(record) => record.get(name),
            _ => None,
        }
    }

    /// Why this value cannot serve where `wanted` (such as "a string") is needed.
    pub fn unfit(&self, wanted: &'static str) -> Unknown {
        match self {
            Self::Unknown(unknown) => unknown.bare(),
            other => Cause::WrongKind { wanted, found: other.kind() }.into(),
        }
    }

    pub fn number(&self) -> Result<Number, Unknown> {
        match self {
            Self::Decimal(decimal) => Ok(Number::Decimal(*decimal)),
            Self::Ratio(ratio) => Ok(Number::Ratio(Arc::clone(ratio))),
            other => Err(other.unfit("a number")),
        }
    }

    pub fn text(&self) -> Result<&str, Unknown> {
        match self {
            Self::Text(text) => Ok(text),
            other => Err(other.unfit("a string")),
        }
    }

    pub fn list(&self) -> Result<&List, Unknown> {
        match self {
            Self::List(list) => Ok(list),
            other => Err(other.unfit("a list")),
        }
    }

    pub fn record(&self) -> Result<&Record, Unknown> {
        match self {
            Self::Record(record) => Ok(record),
            other => Err(other.unfit("a record")),
        }
    }
}

macro_rules! convert_from {
    ($($source:ty => |$value:ident| $made:expr),* $(,)?) => {$(
        impl From<$source> for Value {
            #[inline]
            fn from($value: $source) -> Self {
                $made
            }
        }
    )*};
}

convert_from! {
    bool => |flag| Self::Bool(flag),
    i64 => |integer| Self::Decimal(integer.into()),
    usize => |count| Number::from(count as i128).into(),
    &str => |text| Self::Text(text.into()),
    String => |text| Self::Text(text.into()),
    Unknown => |unknown| Self::Unknown(unknown),
    List => |list| Self::List(list),
    Vec<Value> => |items| Self::List(items.into()),
    Record => |record| Self::Record(record),
    Time => |time| Self::Time(time),
    Duration => |duration| Self::Duration(duration),
    Number => |number| match number {
        Number::Decimal(decimal) => Self::Decimal(decimal),
        Number::Ratio(ratio) => Self::Ratio(ratio),
    },
}

impl<T: Into<Self>> From<Result<T, Unknown>> for Value {
    #[inline]
    fn from(outcome: Result<T, Unknown>) -> Self {
        outcome.map_or_else(Self::Unknown, Into::into)
    }
}
