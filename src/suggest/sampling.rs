//! Samples and shares, for telling a rule from chance.

/// Whether so few of `total` are more likely slips than a rare case.
pub fn is_rare(count: usize, total: usize) -> bool {
    count < 5 || count <= (total / 2_000).min(20)
}

/// Another place among `count`, far from `place` and unrelated to it.
pub fn elsewhere(place: usize, count: usize) -> usize {
    ((place as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % count
}

/// At most `most` of `items`, evenly spread.
pub fn sampled<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> + Clone {
    // An odd stride does not keep to one phase of a log that alternates.
    items.iter().step_by(items.len().div_ceil(most) | 1)
}

/// The share of `outcomes` that are true, or 0 of none.
pub fn share(outcomes: impl IntoIterator<Item = bool>) -> f64 {
    let (hits, all) =
        outcomes.into_iter().fold((0, 0), |(hits, all), it| (hits + u32::from(it), all + 1));
    f64::from(hits) / f64::from(u32::max(all, 1))
}
