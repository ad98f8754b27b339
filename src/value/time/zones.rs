//! The short names of time zones, and local times as instants.

use std::sync::{LazyLock, OnceLock};

use foldhash::HashMap;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::stamp::Zone;
use super::{SECOND, Time};

/// A short name, with its offset if it has only one meaning.
#[derive(Debug, PartialEq, Eq)]
pub struct ZoneName {
    pub name: &'static str,
    /// East of UTC. `None` if the name is in common use for several zones.
    minutes: Option<i32>,
}

const fn zone(name: &'static str, minutes: i32) -> ZoneName {
    ZoneName { name, minutes: Some(minutes) }
}

const fn ambiguous(name: &'static str) -> ZoneName {
    ZoneName { name, minutes: None }
}

#[rustfmt::skip]
static NAMES: [ZoneName; 65] = [
    zone("UT", 0), zone("WET", 0), zone("WEST", 60), zone("BST", 60), zone("CET", 60),
    zone("CEST", 120), zone("MET", 60), zone("MEST", 120), zone("MEZ", 60), zone("MESZ", 120),
    zone("EET", 120), zone("EEST", 180), zone("MSK", 180), zone("IDT", 180),
    zone("WAT", 60), zone("CAT", 120), zone("SAST", 120), zone("EAT", 180),
    zone("PKT", 300), zone("WIB", 420), zone("WITA", 480), zone("WIT", 540), zone("HKT", 480),
    zone("SGT", 480), zone("JST", 540), zone("KST", 540),
    zone("AWST", 480), zone("ACST", 570), zone("ACDT", 630), zone("AEST", 600), zone("AEDT", 660),
    zone("NZST", 720), zone("NZDT", 780),
    zone("NDT", -150), zone("BRT", -180), zone("EST", -300), zone("EDT", -240), zone("CDT", -300),
    zone("MST", -420), zone("MDT", -360), zone("PST", -480), zone("PDT", -420), zone("AKST", -540),
    zone("AKDT", -480), zone("HST", -600),
    zone("TRT", 180), zone("IRST", 210), zone("UZT", 300), zone("NPT", 345), zone("ICT", 420),
    zone("MYT", 480), zone("PHT", 480), zone("BRST", -120), zone("ART", -180), zone("CLST", -180),
    zone("NST", -210), zone("CLT", -240), zone("COT", -300), zone("PET", -300),
    ambiguous("ADT"), ambiguous("GST"), ambiguous("SST"),
    ambiguous("CST"), ambiguous("IST"), ambiguous("AST"),
];

pub(super) fn named(word: &[u8]) -> Option<&'static ZoneName> {
    NAMES.iter().find(|known| known.name.as_bytes() == word)
}

/// A zone of the IANA database, such as `Europe/Berlin`.
pub(super) fn region(name: &str) -> Option<&'static TimeZone> {
    static REGIONS: LazyLock<HashMap<String, OnceLock<Option<TimeZone>>>> = LazyLock::new(|| {
        jiff::tz::db().available().map(|name| (name.as_str().to_owned(), OnceLock::new())).collect()
    });
    REGIONS.get(name)?.get_or_init(|| TimeZone::get(name).ok()).as_ref()
}

/// An IANA name, or a fixed offset such as `+05:30`.
pub fn zone_called(name: &str) -> Option<TimeZone> {
    match region(name) {
        Some(zone) => Some(zone.clone()),
        None if name.starts_with(['+', '-']) => DateTimeParser::new().parse_time_zone(name).ok(),
        None => TimeZone::get(name).ok(),
    }
}

impl Zone {
    /// In seconds east of UTC, at `local` nanoseconds since 1970 by the writer's clock. `given` is
    /// the zone of `--zone`. The error continues the time's text.
    #[inline]
    pub(super) fn offset(self, local: i128, given: Option<&TimeZone>) -> Result<i32, String> {
        match (self, given) {
            (Self::Offset(seconds), _) => Ok(seconds),
            (Self::Unstated, None) => Ok(0),
            (Self::Region(given), _) | (Self::Unstated, Some(given)) => match offsets(given, local)
            {
                Some(AmbiguousOffset::Unambiguous { offset }) => Ok(offset.seconds()),
                Some(AmbiguousOffset::Fold { .. }) => Err(clock_change("repeats", given)),
                _ => Err(clock_change("skips", given)),
            },
            (Self::Named(ZoneName { name, minutes }), _) => given
                .and_then(|given| offset_named(name, given, local))
                .or(minutes.map(|minutes| minutes * 60))
                .ok_or_else(|| {
                    format!(
                        "is ambiguous: several zones are called {name} (name one with `--zone`)"
                    )
                }),
        }
    }
}

fn clock_change(verb: &str, zone: &TimeZone) -> String {
    let name = zone.iana_name().unwrap_or("the zone");
    format!("is no single instant: a change of the clocks in {name} {verb} it")
}

fn offsets(zone: &TimeZone, local: i128) -> Option<AmbiguousOffset> {
    Some(zone.to_ambiguous_timestamp(Time::from_nanos(local).ok()?.civil()).offset())
}

/// The offset that `zone` calls by this name at that time, which also settles a repeated hour.
fn offset_named(name: &str, zone: &TimeZone, local: i128) -> Option<i32> {
    let candidates = match offsets(zone, local)? {
        AmbiguousOffset::Unambiguous { offset } => [offset; 2],
        AmbiguousOffset::Fold { before, after } => [before, after],
        AmbiguousOffset::Gap { .. } => return None,
    };
    candidates.map(Offset::seconds).into_iter().find(|&seconds| {
        jiff::Timestamp::from_nanosecond(local - i128::from(seconds) * SECOND)
            .is_ok_and(|instant| zone.to_offset_info(instant).abbreviation() == name)
    })
}
