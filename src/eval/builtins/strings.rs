//! Functions of strings. Lengths and positions count Unicode scalars.

use itertools::Itertools;

use super::{Arguments, Builtin, Computed, Form, entry, plain};
use crate::diagnostic::with_stack;
use crate::value::{Number, Reasons, Text, Truth, Unknown, Value};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "contains(whole, part)",
        2..=2,
        Form::Contains,
        "Whether a string has that text in it, or a list that element.",
        ["contains(\"abc\", \"bc\")", "true"],
    ),
    entry(
        "mentions(value, text)",
        2..=2,
        plain(|all| mentions(&all[0], &Sought::of(&all[1])?).map(Value::from)),
        "Whether any string or key in `value`, at any depth, has that text in it, or a number is the one that it spells.",
        ["mentions([{msg: \"pw=secret\"}], \"secret\")", "true"],
    ),
    entry(
        "startsWith(s, prefix)",
        2..=2,
        plain(|all| Ok(all[0].text()?.starts_with(all[1].text()?).into())),
        "Whether `s` starts so.",
        ["\"api/v1\".startsWith(\"api\")", "true"],
    ),
    entry(
        "endsWith(s, suffix)",
        2..=2,
        plain(|all| Ok(all[0].text()?.ends_with(all[1].text()?).into())),
        "Whether `s` ends so.",
        ["\"a.json\".ends_with(\".csv\")", "false"],
    ),
    entry(
        "lower(s)",
        1..=1,
        plain(|all| recased(all[0].text()?, str::to_lowercase)),
        "In lower case.",
        ["lower(\"Ab\")", "\"ab\""],
    ),
    entry(
        "upper(s)",
        1..=1,
        plain(|all| recased(all[0].text()?, str::to_uppercase)),
        "In upper case.",
        ["upper(\"Ab\")", "\"AB\""],
    ),
    entry(
        "trim(s)",
        1..=1,
        plain(|all| Value::copied_text(all[0].text()?.trim())),
        "Without white space at either end.",
        ["trim(\" a \")", "\"a\""],
    ),
    entry(
        "split(s, separator)",
        2..=2,
        plain(split),
        "The parts between separators. An empty separator gives the characters.",
        ["split(\"a,b\", \",\")", "[\"a\", \"b\"]"],
    ),
    entry(
        "join(strings, separator)",
        1..=2,
        plain(join),
        "The strings as one.",
        ["join([\"a\", \"b\"], \"-\")", "\"a-b\""],
    ),
    entry(
        "replace(s, from, to)",
        3..=3,
        plain(replace),
        "With every `from` replaced.",
        ["replace(\"a.b\", \".\", \"/\")", "\"a/b\""],
    ),
];

/// A logger may write `"731904"` as a number, or the reverse.
pub struct Sought {
    pub text: Text,
    pub number: Option<Number>,
}

impl Sought {
    pub fn of(value: &Value) -> Result<Self, Unknown> {
        Ok(match value {
            Value::Text(text) => Self { text: text.clone(), number: text.parse().ok() },
            Value::Decimal(_) | Value::Ratio(_) => {
                Self { text: value.to_string().into(), number: value.number().ok() }
            }
            other => return Err(other.unfit("a string")),
        })
    }
}

fn mentions(value: &Value, sought: &Sought) -> Truth {
    match value {
        Value::Text(text) => Ok(text.contains(&*sought.text)),
        Value::Decimal(_) | Value::Ratio(_) => Ok(value.number().ok() == sought.number),
        Value::Unknown(unknown) => Err(unknown.bare()),
        Value::Record(record) if record.keys().iter().any(|key| key.contains(&*sought.text)) => {
            Ok(true)
        }
        _ => with_stack(|| {
            let mut reasons = Reasons::default();
            let is_found = value
                .parts()
                .iter()
                .any(|part| reasons.known(mentions(part, sought)) == Some(true));
            if is_found { Ok(true) } else { reasons.or(false) }
        }),
    }
}

fn split(arguments: Arguments<'_>) -> Computed {
    let (text, separator) = (arguments[0].text()?, arguments[1].text()?);
    let parts = || text.split(separator).filter(|part| !separator.is_empty() || !part.is_empty());
    Value::check_list_size(parts().count())?;
    parts().map(Value::copied_text).collect::<Result<Vec<_>, _>>().map(Value::from)
}

fn recased(text: &str, change: fn(&str) -> String) -> Computed {
    Value::built_text(text.len(), || change(text))
}

fn join(arguments: Arguments<'_>) -> Computed {
    let parts = arguments[0].list()?.iter().map(Value::text).collect::<Result<Vec<_>, _>>()?;
    let separator = arguments.get(1).map_or(Ok(""), Value::text)?;
    Value::joined_text(Itertools::intersperse(parts.into_iter(), separator))
}

fn replace(arguments: Arguments<'_>) -> Computed {
    let (text, from, to) = (arguments[0].text()?, arguments[1].text()?, arguments[2].text()?);
    Value::joined_text(Itertools::intersperse(text.split(from), to))
}
