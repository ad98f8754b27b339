//! The fields that are worth reading, where all that will be asked of a file is known beforehand.

use super::{calls, times};
use crate::diagnostic::closest;
use crate::value::{Symbol, Text};

/// The first lines are read whole, since formats are told from them and hints made.
pub const WHOLE_LINES: u32 = if cfg!(test) { 1 } else { 200 };

/// Some top-level fields. A reader may keep more.
#[derive(Clone, Debug, Default)]
pub struct Projection {
    pub names: Vec<Text>,
}

impl Projection {
    /// Beside those that are asked for, loading itself reads some fields.
    pub(super) fn keeps(&self, key: &str) -> bool {
        // A flat key with dots stands for nested fields.
        let is_under = |name: &Text| {
            key.strip_prefix(name.as_str())
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.names.iter().any(is_under)
            || times::bears_on_time(key)
            || calls::EVENT_FIELDS.contains(&key)
    }

    /// Whether a record with these keys lacks a field that is asked for, and has one like it that would
    /// be skipped. "Did you mean" needs that one.
    pub(super) fn hides_a_hint(&self, keys: &[Symbol]) -> bool {
        let skipped = || keys.iter().map(|key| &**key).filter(|key| !self.keeps(key));
        let mut lacking = self.names.iter().filter(|name| keys.iter().all(|key| **key != ***name));
        lacking.any(|name| closest(name, skipped()).is_some())
    }
}
