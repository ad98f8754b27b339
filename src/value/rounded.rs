//! Values as people read them. Unlike a literal, this is not exact, and is never recorded.

use super::{Duration, Number, Side, Value};

/// A fraction keeps this many digits from its first that is not 0, and at least two places.
const SIGNIFICANT: i32 = 3;
/// A decimal that is no longer than this after its point is shown as it is.
const MOST_PLACES: usize = 6;
/// A duration of more characters than this is hard to read.
const EASY_DURATION: usize = 6;

impl Value {
    /// Such as `0.0145`, `176.3ms`, `2026-03-02 08:05:00Z`, or `3..5` for bounds. Anything else is
    /// its literal, cut.
    pub fn rounded(&self) -> String {
        match self {
            Self::Time(time) => time.to_string().replacen('T', " ", 1),
            Self::Duration(length) => duration(*length),
            Self::Unknown(unknown) if let Some(bounds) = unknown.bounds() => {
                let ends = bounds.intervals().first().map(|it| Side::BOTH.map(|side| it.end(side)));
                match ends.unwrap_or_default().map(|end| end.map(Self::rounded)) {
                    [Some(least), Some(most)] => format!("{least}..{most}"),
                    [Some(least), None] => format!("≥{least}"),
                    [None, most] => format!("≤{}", most.unwrap_or_default()),
                }
            }
            _ => self.number().map_or_else(|_| self.brief(200), |it| number(&it)),
        }
    }

    /// For a sentence: its literal, or else its bounds, or "about" so much.
    pub fn in_words(&self, room: usize) -> String {
        match self {
            Self::Unknown(unknown) if let Some(bounds) = unknown.bounds() => bounds.to_string(),
            _ => self.about().map_or_else(|| self.brief(room), |about| format!("about {about}")),
        }
    }

    /// [`Self::rounded`], for a number or a duration whose literal is hard to read.
    pub fn about(&self) -> Option<String> {
        let is_hard = match self {
            Self::Duration(length) => length.to_string().len() > EASY_DURATION,
            _ => self.number().is_ok() && self.rounded() != self.to_string(),
        };
        is_hard.then(|| self.rounded())
    }
}

fn number(number: &Number) -> String {
    let exact = number.to_string();
    let places = exact.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let size = number.to_f64().abs();
    if !exact.contains('/') && places <= MOST_PLACES || !(f64::MIN_POSITIVE..1e15).contains(&size) {
        return exact;
    }
    match SIGNIFICANT - 1 - size.log10().floor() as i32 {
        places @ ..10 => format!("{:.*}", places.max(2) as usize, number.to_f64()),
        _ => format!("{:.2e}", number.to_f64()),
    }
}

fn duration(length: Duration) -> String {
    let exact = length.to_string();
    if exact.chars().filter(char::is_ascii_digit).count() <= 3 { exact } else { length.rounded() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::SECOND;

    #[test]
    fn fractions_and_durations_are_cut_to_what_people_read() {
        let ratio = |top: i128, bottom: i128| {
            Value::from(Number::from(top).divide(&bottom.into()).unwrap()).rounded()
        };
        assert_eq!([ratio(1, 69), ratio(2000, 3), ratio(-1, 3)], ["0.0145", "666.67", "-0.333"]);
        assert_eq!([ratio(1, 8), ratio(7, 1), ratio(1, 3 << 40)], ["0.125", "7", "3.03e-13"]);
        let length = |nanos| Value::from(Duration::from_nanos(nanos)).rounded();
        assert_eq!([length(176_312_345), length(90 * SECOND)], ["176.3ms", "90s"]);
    }
}
