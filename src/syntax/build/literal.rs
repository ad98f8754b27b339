//! Numbers, durations and strings.

use super::{Builder, Dialect, Parts};
use crate::diagnostic::{Error, ErrorCode};
use crate::syntax::Name;
use crate::syntax::grammar::{Pair, Rule};
use crate::value::{DURATION_UNITS, Duration, Number, Value};

impl Builder<'_> {
    pub(super) fn literal(&self, pair: Pair<'_>) -> Result<Value, Error> {
        match pair.as_rule() {
            Rule::boolean => Ok(Value::Bool(pair.as_str() == "true")),
            Rule::string => self.string(&pair).map(Value::from),
            Rule::number => self.quantity(pair),
            _ => Ok(Value::Null),
        }
    }

    pub(super) fn key(&self, pair: &Pair<'_>) -> Result<Name, Error> {
        match pair.as_rule() {
            Rule::string => Ok(Name { text: self.string(pair)?.into(), span: self.span(pair) }),
            _ => Ok(self.name(pair)),
        }
    }

    fn quantity(&self, pair: Pair<'_>) -> Result<Value, Error> {
        let span = self.span(&pair);
        let past_limit = |message| Error::new(ErrorCode::Limit, message).at(&span);
        let mut parts = Parts::of(pair);
        let number: Number = (parts.required()?.as_str().replace('_', "").parse())
            .map_err(|_| past_limit(Number::TOO_LONG))?;
        let Some(unit) = parts.next() else { return Ok(number.into()) };
        let (suffix, times) = match unit.as_rule() {
            Rule::long_unit if unit.as_str().starts_with("milli") => ("ms", 1),
            Rule::long_unit if unit.as_str().starts_with("week") => ("d", 7),
            Rule::long_unit => (&unit.as_str()[..1], 1),
            _ => (unit.as_str(), 1),
        };
        let is_allowed = unit.as_rule() != Rule::long_unit || self.dialect == Dialect::Isl;
        let known = DURATION_UNITS.into_iter().find(|(known, _)| is_allowed && *known == suffix);
        let (_, nanos) = known.ok_or_else(|| {
            let help = "the units are `ns`, `us`, `ms`, `s`, `m`, `h` and `d`, as in `1h + 30m`";
            self.mistake(&unit, format!("`{}` is not a unit", unit.as_str()))
                .with_help(help.to_owned())
        })?;
        let duration = Duration::of(&number, nanos * times);
        duration.map(Value::from).map_err(|_| past_limit("the duration is too long"))
    }

    fn string(&self, pair: &Pair<'_>) -> Result<String, Error> {
        let text = pair.as_str();
        if let Some(raw) = text.strip_prefix('r') {
            return Ok(raw[1..raw.len() - 1].to_owned());
        }
        let (mut decoded, mut rest) = (String::new(), &text[1..text.len() - 1]);
        while let Some(backslash) = rest.find('\\') {
            decoded.push_str(&rest[..backslash]);
            rest = &rest[backslash..];
            let (character, length) = escape(rest).ok_or_else(|| {
                let start = text.len() - 1 - rest.len();
                let length: usize = rest.chars().take(2).map(char::len_utf8).sum();
                let help = r#"write `\\` for a backslash, or use a raw string such as r"\d+""#;
                Error::new(
                    ErrorCode::Syntax,
                    format!("`{}` is not a valid escape", &rest[..length]),
                )
                .at(&self.span(pair).part(start..start + length))
                .with_help(help.to_owned())
            })?;
            decoded.push(character);
            rest = &rest[length..];
        }
        Ok(decoded + rest)
    }
}

/// The character that `text` starts by escaping, and the length of that escape.
fn escape(text: &str) -> Option<(char, usize)> {
    if text.starts_with("\\'") {
        return Some(('\'', 2));
    }
    // A plain escape, `\uXXXX`, or a surrogate pair of those.
    [2, 6, 12].into_iter().find_map(|length| {
        let character = serde_json::from_str(&format!("\"{}\"", text.get(..length)?)).ok()?;
        Some((character, length))
    })
}
