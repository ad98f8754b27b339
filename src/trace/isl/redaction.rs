//! The marks that ISL's trace emitter leaves in place of secrets, read as unknown.
//!
//! Taken as text, `[REDACTED]` would be a password of ten characters.

use std::sync::Arc;

use crate::diagnostic::with_stack;
use crate::trace::builder::line_of;
use crate::trace::job::Job;
use crate::value::{Record, Value};

/// `value` with an unknown for each mask in it.
pub fn unmasked(value: &Value, around: u32, job: &Job) -> Value {
    changed(value, around, job).unwrap_or_else(|| value.clone())
}

/// `None` if there is no mask inside, so that most of a trace is never copied.
fn changed(value: &Value, around: u32, job: &Job) -> Option<Value> {
    if let Value::Text(text) = value {
        return is_mask(text).then(|| job.redacted(text, around));
    }
    let (line, mut parts) = (line_of(value, around), None);
    for (place, part) in value.parts().iter().enumerate() {
        if let Some(part) = with_stack(|| changed(part, line, job)) {
            parts.get_or_insert_with(|| value.parts().to_vec())[place] = part;
        }
    }
    Some(match value {
        Value::Record(record) => Record::new(Arc::clone(record.shape()), parts?, line).into(),
        _ => parts?.into(),
    })
}

fn is_mask(text: &str) -> bool {
    let is_label = text == "[REDACTED]" || (text.starts_with('[') && text.ends_with("_REDACTED]"));
    let is_address = text.split_once('@').is_some_and(|(local, _)| local.contains('*'));
    (is_label || is_address) && !text.contains(' ')
}
