//! Functions of strings. Lengths and positions count Unicode scalars.

use super::{Arguments, Builtin, Computed, Form, entry, plain};
use crate::diagnostic::with_stack;
use crate::value::{Reasons, Truth, Value};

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
        plain(|all| mentions(&all[0], all[1].text()?).map(Value::from)),
        "Whether any string or key in `value`, at any depth, has that text in it.",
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
        plain(|all| Ok(all[0].text()?.to_lowercase().into())),
        "In lower case.",
        ["lower(\"Ab\")", "\"ab\""],
    ),
    entry(
        "upper(s)",
        1..=1,
        plain(|all| Ok(all[0].text()?.to_uppercase().into())),
        "In upper case.",
        ["upper(\"Ab\")", "\"AB\""],
    ),
    entry(
        "trim(s)",
        1..=1,
        plain(|all| Ok(all[0].text()?.trim().into())),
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

fn mentions(value: &Value, sought: &str) -> Truth {
    match value {
        Value::Text(text) => Ok(text.contains(sought)),
        Value::Unknown(unknown) => Err(unknown.without_bounds()),
        Value::Record(record) if record.keys().iter().any(|key| key.contains(sought)) => Ok(true),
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
    Ok(parts().map(Value::from).collect::<Vec<_>>().into())
}

fn join(arguments: Arguments<'_>) -> Computed {
    let parts = arguments[0].list()?.iter().map(Value::text).collect::<Result<Vec<_>, _>>()?;
    let separator = arguments.get(1).map_or(Ok(""), Value::text)?;
    Value::check_text_size(
        parts
            .iter()
            .map(|part| part.len() + separator.len())
            .sum::<usize>()
            .saturating_sub(separator.len()),
    )?;
    Ok(parts.join(separator).into())
}

fn replace(arguments: Arguments<'_>) -> Computed {
    let (text, from, to) = (arguments[0].text()?, arguments[1].text()?, arguments[2].text()?);
    let count = text.matches(from).count();
    Value::check_text_size(
        (text.len() - count * from.len()).saturating_add(count.saturating_mul(to.len())),
    )?;
    Ok(text.replace(from, to).into())
}
