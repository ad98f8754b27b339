//! How to write a field of the data in a claim, whatever its name is.

use super::{TokenKind, tokenize};
use crate::value::{FieldPath, Value, is_plain_name};

/// Whether a word cannot name a variable.
pub fn is_reserved(word: &str) -> bool {
    tokenize(word).next().is_some_and(|token| token.kind == TokenKind::Reserved)
}

/// Such as `e.user.id`, or `e["x-id"]`.
pub fn field_of(variable: &str, path: &FieldPath) -> String {
    path.steps().iter().fold(variable.to_owned(), |text, step| match is_plain_name(step) {
        true => format!("{text}.{step}"),
        false => format!("{text}[{}]", Value::from(&**step)),
    })
}

/// As a view's condition reads it: by its bare name, where that can be written.
pub fn field_in_view(path: &FieldPath) -> String {
    let whole = field_of("it", path);
    let first = &path.steps()[0];
    let is_bare = !is_reserved(first) && !["it", "trace", "event"].contains(&&**first);
    whole.strip_prefix("it.").filter(|_| is_bare).map_or(whole.clone(), str::to_owned)
}
