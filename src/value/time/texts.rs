//! Strings that spell times, which are ordered as the instants that they spell.

use smallvec::SmallVec;

use super::{Day, Era, Stamp, Time, TimeRules};
use crate::value::Unknown;

pub type Instants = SmallVec<[Time; 2]>;

/// What to order these strings by, each read by the rules of its file. `None` to order them as text.
pub fn as_instants<'t>(
    texts: impl ExactSizeIterator<Item = (&'t str, &'t TimeRules)> + Clone,
) -> Option<Result<Instants, Unknown>> {
    let (mut others, mut has_bare_date, mut is_iso) = (0, false, true);
    let mut stamps: SmallVec<[Option<Stamp>; 2]> = SmallVec::new();
    for (text, _) in texts.clone() {
        // `1.2.10` is a version, and no date.
        let stamp = Stamp::spelled(text).filter(|it| it.time_of_day.is_some() || it.year.is_some());
        others += usize::from(stamp.is_none());
        if 2 * others >= texts.len() {
            return None;
        }
        has_bare_date |= stamp.is_some_and(|stamp| stamp.time_of_day.is_none());
        is_iso &= text.as_bytes().get(4) == Some(&b'-');
        stamps.push(stamp);
    }
    // A day has no one instant, and `"2026-01-31"` is meant to come before every time on that day.
    if stamps.is_empty() || has_bare_date && is_iso {
        return None;
    }
    let read = |((text, rules), stamp): ((&str, &TimeRules), Option<Stamp>)| {
        let time = match stamp {
            Some(stamp) if stamp.day == Day::Absent => {
                rules.instant_in(Era::Dateless, &on_some_day(stamp), text)
            }
            Some(stamp) => rules.instant(&stamp, text),
            None => rules.parse(text),
        };
        time.map_err(|why| why.advising("strings that spell times are ordered as instants"))
    };
    Some(texts.zip(stamps).map(read).collect())
}

fn on_some_day(stamp: Stamp) -> Stamp {
    Stamp { year: Some(1970), day: Day::Known { month: 1, day: 1 }, ..stamp }
}
