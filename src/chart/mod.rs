//! What `:plot` draws, as data. The kind of chart follows from the value.
//!
//! | Value | Chart |
//! |---|---|
//! | Numbers or durations | [`Chart::Bars`], as a histogram |
//! | Strings; records with a label and a quantity | [`Chart::Bars`] |
//! | Events, times, windows; anything keyed by time | [`Chart::Series`] |
//! | A claim about every event, group or window | [`Chart::Verdicts`] |

mod claims;
mod histogram;
mod series;
mod values;

pub use series::{Axis, Series, Slots};

use crate::diagnostic::{Error, ErrorCode};
use crate::value::{Scale, Side, Value, Verdict};

/// Some charts, and what they leave out.
#[derive(Default)]
pub struct Plot {
    pub charts: Vec<Chart>,
    pub notes: Vec<String>,
}

/// One picture.
pub enum Chart {
    Bars {
        title: String,
        bars: Vec<(String, Height)>,
    },
    Series(Series),
    /// In order along the axis. Each place that has data is marked true, besides any other mark.
    Verdicts {
        axis: Axis,
        marks: Vec<(i128, Verdict)>,
    },
}

/// A quantity to draw. It is a number or a duration, or an unknown that may have bounds.
#[derive(Clone)]
pub struct Height {
    pub value: Value,
    /// What it surely reaches, and what it may reach. A duration counts nanoseconds.
    pub least: Option<f64>,
    pub most: Option<f64>,
}

impl Height {
    fn of(value: &Value) -> Self {
        let end = |side| {
            let end = value.end(Scale::Number, side).or_else(|| value.end(Scale::Duration, side));
            end.and_then(size_of)
        };
        Self { value: value.clone(), least: end(Side::Least), most: end(Side::Most) }
    }

    /// The furthest that it is known to reach, if anything is known.
    pub fn top(&self) -> Option<f64> {
        self.most.or(self.least)
    }

    pub fn is_known(&self) -> bool {
        !self.value.has_gap()
    }
}

fn size_of(quantity: &Value) -> Option<f64> {
    match quantity {
        Value::Duration(length) => Some(length.nanos() as f64),
        other => other.number().ok().map(|number| number.to_f64()),
    }
}

fn nothing_to_plot(why: impl Into<String>) -> Error {
    let help = "plot a list, such as `trace.map(e => e.ms)` or `count_by(trace, e => e.status)`, \
                or a claim about every event";
    Error::new(ErrorCode::Type, why.into()).with_help(help.to_owned())
}

/// For each slot: how many instances are false, how many unknown, and how much data there is.
pub fn verdict_counts(
    axis: Axis,
    marks: &[(i128, Verdict)],
    most: usize,
) -> (Slots, Vec<[usize; 3]>) {
    let slots = Slots::covering(axis, marks.iter().map(|mark| mark.0), most);
    let mut counts = vec![[0; 3]; slots.count];
    for &(place, verdict) in marks {
        let row = [Verdict::False, Verdict::Unknown].iter().position(|&it| it == verdict);
        counts[slots.of(place)][row.unwrap_or(2)] += 1;
    }
    (slots, counts)
}
