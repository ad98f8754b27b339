//! How much a row counts for in a total, surely and possibly.

use super::logic::{Sql, and, either, possibly};

/// A row of the current frame, as an element of a list.
#[derive(Clone)]
pub struct Row {
    pub member: Sql,
    /// How many elements it stands for, at the least and at the most.
    pub weight: Sql,
    pub most: Sql,
}

impl Row {
    pub fn sure(&self, test: &str) -> Sql {
        either(&and([&self.member, test]), &self.weight, "0")
    }

    pub fn possible(&self, test: &str) -> Sql {
        either(&possibly(&and([&self.member, test])), &self.most, "0")
    }
}
