//! A format on top of JSON: how to know its values, and how they become events.

use super::Loaded;
use super::batch::Batch;
use super::job::Job;
use crate::diagnostic::Error;
use crate::value::Value;

/// The entry of one such format.
pub struct Schema {
    /// Such as "an ISL trace".
    pub title: &'static str,
    /// What such a file has, for the error about one that does not.
    pub marks: &'static str,
    pub recognises: fn(&Value, &Job) -> bool,
    /// False for files that programs already read as plain JSON, for which `--format` is only suggested.
    pub is_automatic: bool,
    pub read: fn(Batch, &Job) -> Result<Loaded, Error>,
}
