//! JSON Lines under a wrapper. With none, a file takes the quicker way through `trace::json`.

use super::fields::Fields;
use super::fit::Learnt;
use super::{LineFormat, Misfit};
use crate::trace::job::Job;
use crate::value::Value;

/// The reader of lines that are each one JSON value.
struct JsonLines;

pub fn learn(lines: &[&str], job: &Job) -> Learnt {
    Learnt::strict(JsonLines, lines, job)
}

impl LineFormat for JsonLines {
    fn title(&self) -> &'static str {
        "JSON Lines"
    }

    fn parse(&self, record: &str, fields: &mut Fields) -> Result<(), Misfit> {
        let Value::Record(object) = fields.json.parse_whole(record, fields.line)? else {
            return Err("expected an object".into());
        };
        object.fields().for_each(|(key, value)| fields.push(key, value.clone()));
        Ok(())
    }
}
