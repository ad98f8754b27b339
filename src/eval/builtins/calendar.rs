//! An instant as a wall clock shows it.

use std::sync::{Arc, LazyLock};

use jiff::tz::TimeZone;

use super::{Arguments, Computed};
use crate::value::{Code, Era, Record, SECOND, Shape, Time, Unknown, Value, zone_called};

static PARTS: LazyLock<Arc<Shape>> =
    LazyLock::new(|| Shape::of(["year", "month", "day", "hour", "minute", "second", "weekday"]));

pub(in crate::eval) const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

pub(super) fn calendar(arguments: Arguments<'_>) -> Computed {
    let Value::Time(time) = arguments[0] else {
        return Err(arguments[0].unfit("a time, such as `time(e)`"));
    };
    let offset = arguments.get(1).map_or(Ok(0), |zone| offset(time, &zone_of(zone.text()?)?))?;
    let (era, local) = (time.era(), time.plus(i128::from(offset) * SECOND)?.civil());
    // A part that the log never wrote is unknown, and not the stand-in's.
    let if_dated = |part: Value| era.meet(Era::Dated).map(|()| part).into();
    let if_has_day = |part: Value| if era == Era::Yearless { part } else { if_dated(part) };
    let number = |part: i8| Value::from(i64::from(part));
    let parts = [
        if_dated(i64::from(local.year()).into()),
        if_has_day(number(local.month())),
        if_has_day(number(local.day())),
        number(local.hour()),
        number(local.minute()),
        number(local.second()),
        if_dated(WEEKDAYS[local.weekday().to_monday_zero_offset() as usize].into()),
    ];
    Ok(Record::of(&PARTS, parts).into())
}

fn zone_of(name: &str) -> Result<TimeZone, Unknown> {
    zone_called(name).ok_or_else(|| {
        let message = format!("there is no zone {}", Value::from(name).brief(40));
        Unknown::saying(Code::NotFound, message).advising(
            "give an IANA name, such as \"Europe/Berlin\", or an offset, such as \"+02:00\"",
        )
    })
}

/// In seconds east of UTC.
fn offset(time: Time, zone: &TimeZone) -> Result<i32, Unknown> {
    if let Ok(fixed) = zone.to_fixed_offset() {
        return Ok(fixed.seconds());
    }
    // When a zone's clocks change depends on the year.
    time.era().meet(Era::Dated)?;
    let instant = jiff::Timestamp::from_nanosecond(time.nanos()).unwrap_or(jiff::Timestamp::MAX);
    Ok(zone.to_offset(instant).seconds())
}
