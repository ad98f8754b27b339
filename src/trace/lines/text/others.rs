//! Lines in a stricter format among those of a text log, as when two libraries share one output.
//!
//! They have no head, but are records of their own and must not vanish into the one above.

use std::sync::Arc;

use crate::trace::job::Job;
use crate::trace::lines::fields::Fields;
use crate::trace::lines::{LineFormat, access, json, logfmt};

const JSON_MARKS: [&str; 5] = ["\"time\"", "\"ts\"", "timestamp\"", "\"level\"", "\"severity\""];
const LOGFMT_STARTS: [&str; 5] = ["time=", "ts=", "t=", "level=", "lvl="];

/// The readers that are tried on a line with no head.
pub struct OtherFormats {
    json: Arc<dyn LineFormat>,
    logfmt: Arc<dyn LineFormat>,
    access: Arc<dyn LineFormat>,
}

impl OtherFormats {
    pub fn new(job: &Job) -> Self {
        let [json, logfmt, access] =
            [json::learn, logfmt::learn, access::learn].map(|learn| learn(&[], job).format);
        Self { json, logfmt, access }
    }

    /// The format that a line seems to be a record of.
    pub fn of(&self, line: &str) -> Option<&dyn LineFormat> {
        let format = match line.as_bytes() {
            [b'{', .., b'}'] if JSON_MARKS.iter().any(|mark| line.contains(mark)) => &self.json,
            _ if LOGFMT_STARTS.iter().any(|start| line.starts_with(start)) => &self.logfmt,
            [b'!'..=b'~', ..] if line.contains("] \"") && line.contains(" HTTP/") => &self.access,
            _ => return None,
        };
        Some(&**format)
    }

    /// Says whether `line`, the first of `record`, was one. It has `message` and `text` like the rest.
    pub fn parse(&self, line: &str, record: &str, fields: &mut Fields) -> bool {
        let Some(format) = self.of(line) else { return false };
        if !fields.attempt(|fields| format.parse(line, fields).is_ok()) {
            return false;
        }
        for key in ["message", "text"] {
            if !fields.has(key) {
                fields.push(key, record);
            }
        }
        true
    }
}
