//! The columns of the commonest types, which DuckDB reads without spelling them as JSON.
//!
//! A query does not know a column's type. The engine does, and drops the other ways before it runs.

use super::cells::as_string;
use super::decimal::Digits;
use super::dialect::Dialect::DuckDb;
use super::logic::{FALSE, NULL, Sql, TRUE, and, case, either, is_null, not, or, when};
use super::scalar::{Scalar, TIME};
use super::spellings::number_in;
use super::target::Target;
use crate::value::{SECOND, Scale};

const PLAIN: &str = "VARCHAR|INTEGER|BIGINT|DOUBLE|TIMESTAMP([_ ][A-Z ]+)?";
const WHOLE: &str = "INTEGER|BIGINT";
const LOCAL_TIME: &str = "TIMESTAMP(_[A-Z]+)?";
const ZONED_TIME: &str = "TIMESTAMP WITH TIME ZONE";
/// The start of the year 2200, as for a time that is text.
const END_IN_SECONDS: i128 = 7_258_118_400;

/// A column of a table, as it is.
pub struct PlainColumn<'c>(pub &'c str);

impl PlainColumn<'_> {
    /// Its value. `by_json` is that for a column of any other type.
    pub fn value(&self, by_json: &Scalar, target: &Target) -> Scalar {
        let or_else = |own: Vec<(Sql, Sql)>, other: &str| {
            case(own.into_iter().chain([(not(&self.is(PLAIN)), other.to_owned())]))
        };
        let amounts = by_json.amounts.iter().map(|(scale, other)| {
            let own = || match *scale {
                Scale::Number => self.numbers(),
                TIME => self.times(target.time_spelling.offset),
                _ => Vec::new(),
            };
            (*scale, other.map(|it| it.with(or_else(own(), &it.sql))))
        });
        let text = either(&self.is_redacted(target), NULL, &as_string(self.0));
        Scalar {
            amounts: amounts.collect(),
            text: by_json
                .text
                .as_ref()
                .map(|other| or_else(vec![(self.is("VARCHAR"), text)], other)),
            flag: by_json.flag.as_ref().map(|other| or_else(Vec::new(), other)),
            nil: self.nil(&by_json.nil, target),
            ..by_json.clone()
        }
    }

    fn is(&self, types: &str) -> Sql {
        match types.contains(['|', '(']) {
            true => DuckDb.matches_whole(&format!("typeof({})", self.0), types),
            false => format!("(typeof({}) = '{types}')", self.0),
        }
    }

    fn cast(&self, to: &str) -> Sql {
        format!("TRY_CAST({} AS {to})", self.0)
    }

    fn is_redacted(&self, target: &Target) -> Sql {
        let is = |text: &String| format!("({} = {})", as_string(self.0), DuckDb.string(text));
        or(target.unknown_texts.iter().map(is))
    }

    /// A float that is the nearest to a decimal of 15 digits has that as its shortest spelling.
    fn numbers(&self) -> Vec<(Sql, Sql)> {
        let (float, exact) = (self.cast("DOUBLE"), Digits::OF_DATA.type_name());
        let millionths = format!("round({float} * 1e6)");
        let is_short = format!("(abs({float}) < 1e9 AND {millionths} / 1e6 = {float})");
        let short = format!(
            "CAST(CAST(CAST({millionths} AS BIGINT) AS DECIMAL(18)) * 0.000001 AS {exact})"
        );
        let spelled = number_in(&format!("CAST(to_json({float}) AS STRING)"), DuckDb).sql;
        vec![
            (self.is(WHOLE), self.cast(&exact)),
            (self.is("DOUBLE"), either(&is_short, &short, &spelled)),
        ]
    }

    /// `offset` is that of a time with no zone, in seconds.
    fn times(&self, offset: i32) -> Vec<(Sql, Sql)> {
        let before_end = |count: Sql, per_second: i128, nanos: Sql| {
            when(&format!("({count} BETWEEN 0 AND {})", END_IN_SECONDS * per_second - 1), &nanos)
        };
        let local = format!("epoch_ns({})", self.cast("TIMESTAMP_NS"));
        let zoned = format!("epoch_us({})", self.cast("TIMESTAMPTZ"));
        let in_utc = format!("{local} - ({})", i128::from(offset) * SECOND);
        vec![
            (self.is(LOCAL_TIME), before_end(local, SECOND, in_utc)),
            (self.is(ZONED_TIME), before_end(zoned.clone(), 1_000_000, format!("{zoned} * 1000"))),
        ]
    }

    fn nil(&self, by_json: &str, target: &Target) -> Sql {
        let is_finite = format!("isfinite({})", self.cast("DOUBLE"));
        case([
            (not(&self.is(PLAIN)), by_json),
            (is_null(self.0), if target.keeps_nulls { TRUE } else { NULL }),
            (and([self.is("DOUBLE"), not(&is_finite)]), NULL),
            (and([self.is("VARCHAR"), self.is_redacted(target)]), NULL),
            (TRUE.to_owned(), FALSE),
        ])
    }
}
