//! Reads values from the text of their JSON, and times from strings and numbers.

use itertools::Itertools;

use super::amount::Amount;
use super::decimal::{Decimal, Digits, MOST_PLACES};
use super::dialect::Dialect;
use super::logic::{FALSE, NULL, Sql, TRUE, and, case, coalesce, either, not, when};
use super::scalar::{Scalar, TIME};
use crate::value::{SECOND, Scale};

/// In place of JSON: a field that is there, and unknown.
pub const UNKNOWN: &str = "'!'";
/// In place of JSON: a field that the engine may have misread.
pub const BLURRED: &str = "'?'";
/// Before the JSON of a string that a table has as a time.
pub const TIME_MARK: &str = "'@'";

pub const NO_NUMBERS: &str = "'NaN', 'Infinity', '-Infinity', 'nan', 'inf', '-inf'";

/// The numbers that have at most 17 places.
const SHORT_NUMBER: &str =
    "-?[0-9]+([.][0-9]{1,17}0*)?|-?[0-9]+([.][0-9]{1,8})?[eE]([+]?[0-9]{1,2}|-0?[0-9])";
/// RFC 3339 and its nearest variants, in the years whose nanoseconds fit 64 bits with room to spare.
const STAMP: &str = "(19[7-9][0-9]|2[01][0-9]{2})-[0-9]{2}-[0-9]{2}\
    ([T ]([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]([.][0-9]{1,9})?(Z|[+-][01][0-9](:?[0-5][0-9])?)?)?";

/// How the times of a source are read.
#[derive(Clone, Copy, Default)]
pub struct TimeSpelling {
    /// In seconds, for those that name no offset.
    pub offset: i32,
    /// A smaller count since 1970 is no time.
    pub least_count: i64,
}

/// A field as the engine has found it.
pub struct Spelled {
    /// NULL if it is missing, or one of the marks above.
    pub json: Sql,
    /// Whether a number is as the data has it.
    pub is_exact: Sql,
}

impl Spelled {
    /// The first of several that is there.
    pub fn first_of(several: &[Self]) -> Self {
        Self {
            json: coalesce(several.iter().map(|it| &it.json)),
            is_exact: and(several.iter().map(|it| &it.is_exact)),
        }
    }
}

/// `marked_times` says how those are read, if there may be any.
pub fn value_of(
    Spelled { json, is_exact }: &Spelled,
    marked_times: Option<TimeSpelling>,
    dialect: Dialect,
) -> Scalar {
    let starts = |mark: &str| dialect.starts_with(json, mark);
    // This spares most numbers a regular expression.
    let is_brief = format!("(strlen({json}) <= {MOST_PLACES} AND NOT contains({json}, 'e'))");
    let number = case([
        (format!("(ascii({json}) NOT BETWEEN 45 AND 57)"), NULL.to_owned()),
        (not(is_exact), NULL.to_owned()),
        (dialect.choose(&*is_brief, FALSE).to_owned(), as_decimal(json)),
        (TRUE.to_owned(), number_in(json, dialect).sql),
    ]);
    let mut amounts = vec![(Scale::Number, Decimal::new(number, Digits::OF_DATA).into())];
    if let Some(TimeSpelling { offset, .. }) = marked_times {
        let stamp = format!("substr({json}, 3, length({json}) - 3)");
        amounts.push((
            TIME,
            Amount::nanos(when(&starts(TIME_MARK), &instant_in(&stamp, offset, dialect))),
        ));
    }
    Scalar {
        amounts,
        text: Some(when(&starts("'\"'"), &dialect.unquoted(json))),
        quoted: marked_times.is_none().then(|| when(&starts("'\"'"), &dialect.quoted(json))),
        flag: Some(format!("CASE {json} WHEN 'true' THEN TRUE WHEN 'false' THEN FALSE END")),
        nil: when(
            &format!("({json} NOT IN ({UNKNOWN}, {BLURRED}))"),
            &format!("({json} = 'null')"),
        ),
        json: Some(json.to_owned()),
        is_literal: false,
    }
}

pub fn number_in(text: &str, dialect: Dialect) -> Decimal {
    let is_short = dialect.matches_whole(text, SHORT_NUMBER);
    Decimal::new(when(&is_short, &as_decimal(text)), Digits::OF_DATA)
}

fn as_decimal(text: &str) -> Sql {
    format!("TRY_CAST({text} AS {})", Digits::OF_DATA.type_name())
}

/// In nanoseconds since 1970. `offset` is for a text that names none.
pub fn instant_in(text: &str, offset: i32, dialect: Dialect) -> Sql {
    let has_offset = dialect.matches(text, ":.*[+-]");
    let nanos = match dialect {
        Dialect::DuckDb => {
            let local = |text: &str| format!("epoch_ns(TRY_CAST({text} AS TIMESTAMP_NS))");
            let named = format!("timezone(TRY_CAST(substr({text}, 12) AS TIMETZ))");
            let unzoned = local(&format!("regexp_replace({text}, '[+-][0-9:]*$', '')"));
            case([
                (dialect.ends_with(text, "'Z'"), local(text)),
                (has_offset, format!("{unzoned} - {named} * {SECOND}")),
                (TRUE.to_owned(), format!("{} - ({})", local(text), i128::from(offset) * SECOND)),
            ])
        }
        Dialect::Spark => {
            let seconds = |text: &str| format!("unix_seconds(TRY_CAST({text} AS TIMESTAMP))");
            let local = seconds(&format!("left({text} || ' 00:00:00', 19) || 'Z'"));
            let is_zoned = format!("({} OR {has_offset})", dialect.ends_with(text, "'Z'"));
            let whole = either(&is_zoned, &seconds(text), &format!("{local} - ({offset})"));
            format!(
                "{whole} * {SECOND} + CAST(rpad(regexp_extract({text}, '[.]([0-9]+)', 1), 9, '0') AS BIGINT)"
            )
        }
    };
    when(&dialect.matches_whole(text, STAMP), &nanos)
}

/// What `time(x)` gives. Counts with other numbers of digits may be dates with no separators.
pub fn time_of(value: &Scalar, spelling: TimeSpelling, dialect: Dialect) -> Sql {
    let plain = |scale| value.amount(scale).and_then(Amount::plain);
    let counted = plain(Scale::Number).map(|count| {
        case([9, 6, 3, 0].map(|power| {
            let unit = 10_i64.pow(power);
            let least = if power == 9 { spelling.least_count } else { 10_i64.pow(18) / unit };
            let fits = format!("({} BETWEEN {least} AND {})", count.sql, 7 * 10_i64.pow(18) / unit);
            let narrow = count.cast(Digits(19 - power, count.digits.1)).sql;
            (fits, format!("CAST(round({narrow} * {unit}) AS BIGINT)"))
        }))
    });
    let spelled = value.text.as_ref().map(|text| instant_in(text, spelling.offset, dialect));
    let given = plain(TIME).map(|time| time.sql.clone());
    coalesce([given, spelled, counted].into_iter().flatten())
}

/// Whether a string could be a time in any spelling, all of which have two runs of digits or start with eight.
pub fn may_spell_time(text: &str, dialect: Dialect) -> Sql {
    dialect.matches(text, "[0-9][^0-9]+[0-9]|^[0-9]{8}")
}

/// Whether `text` is one of `words`, apart from its letter case and the space around it.
pub fn is_one_of<'w>(
    text: &str,
    words: impl IntoIterator<Item = &'w str>,
    dialect: Dialect,
) -> Sql {
    let escaped = |word: &str| word.chars().map(super::regex::escaped).collect::<String>();
    dialect
        .matches_whole(text, &format!(r"\s*(?i:{})\s*", words.into_iter().map(escaped).join("|")))
}

/// Engines change the case of other letters, and trim other spaces, in ways of their own.
pub fn if_ascii(text: &str, changed: &str, dialect: Dialect) -> Sql {
    when(&dialect.matches_whole(text, r"[\t\n\r -~]*"), changed)
}
