//! What DuckDB and Spark spell differently.

use itertools::Itertools;

use super::logic::{Sql, either};
use crate::value::{Symbol, is_unprintable};

/// An engine that a query is written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    DuckDb,
    Spark,
}

impl Dialect {
    pub const ALL: [Self; 2] = [Self::DuckDb, Self::Spark];

    pub fn name(self) -> &'static str {
        self.choose("duckdb", "spark")
    }

    pub(super) fn choose<T>(self, duckdb: T, spark: T) -> T {
        if self == Self::DuckDb { duckdb } else { spark }
    }

    /// A literal on one line, in which no character has a meaning of its own.
    pub(super) fn string(self, text: &str) -> Sql {
        let spell = |c: char| match (self, c) {
            (Self::DuckDb, '\'') => "''".to_owned(),
            (Self::DuckDb, _) if is_unseen(c) => format!("' || chr({}) || '", u32::from(c)),
            (Self::Spark, '\\') => r"\\".to_owned(),
            // Spark puts its settings in the place of `${…}`, even inside a literal.
            (Self::Spark, _) if c == '\'' || c == '$' || is_unseen(c) => {
                c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!(r"\u{unit:04X}")).collect()
            }
            _ => c.to_string(),
        };
        let literal = format!("'{}'", text.chars().map(spell).collect::<String>());
        match self == Self::DuckDb && text.contains(is_unseen) {
            true => format!("({literal})"),
            false => literal,
        }
    }

    /// `None` for a name that cannot be quoted safely.
    pub(super) fn identifier(self, name: &str) -> Option<Sql> {
        let quote = self.choose("\"", "`");
        let is_safe = !name.is_empty() && !name.contains(is_unseen) && !name.contains("${");
        is_safe.then(|| format!("{quote}{}{quote}", name.replace(quote, &quote.repeat(2))))
    }

    /// Whether `pattern` is found in `text`. It must mean the same to RE2 and to Java.
    pub(super) fn matches(self, text: &str, pattern: &str) -> Sql {
        format!(
            "{}({text}, {})",
            self.choose("regexp_matches", "regexp_like"),
            self.string(pattern)
        )
    }

    pub(super) fn matches_whole(self, text: &str, pattern: &str) -> Sql {
        match self {
            Self::DuckDb => format!("regexp_full_match({text}, {})", self.string(pattern)),
            Self::Spark => self.matches(text, &format!(r"^(?:{pattern})\z")),
        }
    }

    pub(super) fn starts_with(self, text: &str, start: &str) -> Sql {
        format!("{}({text}, {start})", self.choose("starts_with", "startswith"))
    }

    pub(super) fn ends_with(self, text: &str, end: &str) -> Sql {
        format!("{}({text}, {end})", self.choose("ends_with", "endswith"))
    }

    pub(super) fn array<S: AsRef<str>>(self, items: impl IntoIterator<Item = S>) -> Sql {
        let items = items.into_iter().map(|it| it.as_ref().to_owned()).join(", ");
        self.choose(format!("[{items}]"), format!("array({items})"))
    }

    /// A row for each element.
    pub(super) fn unnest(self, array: &str) -> Sql {
        format!("{}({array})", self.choose("unnest", "explode"))
    }

    pub(super) fn row_id(self) -> Sql {
        self.choose("uuid()", "monotonically_increasing_id()").to_owned()
    }

    pub(super) fn quotient(self, dividend: &str, divisor: i128) -> Sql {
        format!("({dividend} {} {divisor})", self.choose("//", "div"))
    }

    /// The string that some JSON spells.
    pub(super) fn unquoted(self, json: &str) -> Sql {
        self.unescaped(json, str::to_owned, &format!("substr({json}, 2, length({json}) - 2)"))
    }

    /// Likewise, with its quotes left on.
    pub(super) fn quoted(self, json: &str) -> Sql {
        self.unescaped(json, in_quotes, json)
    }

    /// `if_plain` is the result for a string with no escapes.
    fn unescaped(self, json: &str, finish: impl Fn(&str) -> Sql, if_plain: &str) -> Sql {
        let parsed = self.choose(
            format!("json_extract_string({json}, '$')"),
            format!("try_variant_get(try_parse_json({json}), '$', 'string')"),
        );
        either(&format!("contains({json}, {})", self.string(r"\")), &finish(&parsed), if_plain)
    }

    /// The JSON of the value that `keys` lead to in some other JSON.
    pub(super) fn json_at(self, json: &str, keys: &[Symbol]) -> Option<Sql> {
        let path = self.json_path("", keys)?;
        Some(self.choose(
            format!("CAST(json_extract({json}, {path}) AS STRING)"),
            format!("to_json(try_variant_get(try_parse_json({json}), {path}))"),
        ))
    }

    /// An array with the JSON of each element of a list.
    pub(super) fn json_elements(self, json: &str) -> Sql {
        self.choose(
            format!("CAST(json_extract({json}, '$[*]') AS STRING[])"),
            format!("transform(CAST(try_parse_json({json}) AS ARRAY<VARIANT>), it -> coalesce(to_json(it), 'null'))"),
        )
    }

    /// The way to a value inside `root`, as the engine's functions for JSON take it.
    pub(super) fn json_path(self, root: &str, keys: &[Symbol]) -> Option<Sql> {
        let step = |key: &Symbol| match (self, key.contains('"')) {
            (Self::DuckDb, _) if crate::value::is_plain_name(key) => Some(format!(".{key}")),
            (Self::DuckDb, _) if key.is_empty() || &**key == "*" => None,
            (Self::DuckDb, _) => {
                Some(format!(".\"{}\"", key.replace('\\', r"\\").replace('"', "\\\"")))
            }
            (Self::Spark, _) if key.contains('?') || key.is_empty() => None,
            (Self::Spark, false) => Some(format!("[\"{key}\"]")),
            (Self::Spark, true) => (!key.contains('\'')).then(|| format!("['{key}']")),
        };
        let steps: String = keys.iter().map(step).collect::<Option<_>>()?;
        // The `$` that starts a path is never followed by a brace.
        Some(self.string(&format!("${root}{steps}")).replacen(r"\u0024", "$", 1))
    }
}

pub fn in_quotes(text: &str) -> Sql {
    format!("('\"' || {text} || '\"')")
}

fn is_unseen(c: char) -> bool {
    c.is_control() || is_unprintable(c)
}

/// One line of comment, which `text` cannot break out of.
pub(super) fn comment(text: &str) -> String {
    let line = text.split_whitespace().join(" ").replace(is_unseen, "?").replace("${", "$ {");
    // In Spark, a backslash would carry the comment over to the next line.
    format!("-- {}", line.trim_end_matches(['\\', ' ']))
}
