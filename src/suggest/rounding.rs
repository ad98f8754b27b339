//! Bounds that another day's values will keep too, in round figures.

use crate::value::SECOND;

/// Seconds.
const ROUND_DURATIONS: [u32; 22] = [
    1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1_200, 1_800, 3_600, 7_200, 10_800,
    21_600, 43_200, 86_400,
];

/// The least of 1, 2, 5, 10, 20 and so on that is at least `number`, which is not negative.
pub fn round_up(number: f64) -> f64 {
    ladder(number).find(|step| *step >= number).filter(|_| number > 0.0).unwrap_or(number)
}

/// The greatest of those that is at most `number`.
pub fn round_down(number: f64) -> f64 {
    ladder(number).take_while(|step| *step <= number).last().unwrap_or(0.0)
}

fn ladder(near: f64) -> impl Iterator<Item = f64> {
    let exponent = near.log10().floor().clamp(-30.0, 30.0) as i32;
    // Parsing gives the very number that is printed, where multiplying would not.
    (exponent - 1..=exponent + 1)
        .flat_map(|exponent| [1, 2, 5].map(|digit| format!("{digit}e{exponent}")))
        .flat_map(|it| it.parse())
}

/// In nanoseconds.
pub fn round_duration_up(nanos: f64) -> f64 {
    let (second, day) = (SECOND as f64, 86_400.0 * SECOND as f64);
    let mut usual = ROUND_DURATIONS.iter().map(|&seconds| f64::from(seconds) * second);
    match usual.find(|length| *length >= nanos) {
        _ if nanos < second / 2.0 => round_up(nanos.max(1e6)),
        Some(length) => length,
        None => round_up(nanos / day) * day,
    }
}

/// How far beyond the greatest of `sorted`, which are not negative, to allow: further for a longer tail.
pub fn allowance(sorted: &[f64]) -> f64 {
    let (usual, most) = (sorted[sorted.len() * 9 / 10], sorted[sorted.len() - 1]);
    if usual > 0.0 { (1.1 * (most / usual).sqrt()).clamp(1.5, 5.0) } else { 3.0 }
}

/// `sorted` without the few at its end that are out of all proportion, if there are such.
pub fn without_outliers(sorted: &[f64]) -> Option<&[f64]> {
    let mut tail = sorted.len() - sorted.len() / 200..sorted.len();
    tail.find(|&place| sorted[place - 1] > 0.0 && sorted[place] > 10.0 * sorted[place - 1])
        .map(|place| &sorted[..place])
}
