//! Functions that find the parts of a string: by a template, a regular expression, or as JSON.

use std::cell::RefCell;
use std::rc::Rc;

use fancy_regex::{Captures, Regex};
use foldhash::HashMap;

use super::conversion::rules_of;
use super::{Arguments, Builtin, Computed, Form, entry, plain};
use crate::diagnostic::with_stack;
use crate::template::{Mistake, Template, compile_regex};
use crate::trace::parse_json;
use crate::value::{Code, Record, Shape, Text, Unknown, Value, out_of_memory};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "extract(s, template)",
        2..=2,
        Form::Template(extract),
        "The record of a template's holes, if it is found anywhere in `s`, or else null.",
        [
            "extract(\"job 7 took 1.5s\", \"job {id:number} took {took:duration}\")",
            "{id: 7, took: 1500ms}",
        ],
    ),
    entry(
        "regex(s, pattern)",
        2..=2,
        plain(regex),
        "Whether the pattern is found anywhere in `s`. Look-around works.",
        ["regex(\"ab12\", r\"\\d+\")", "true"],
    ),
    entry(
        "capture(s, pattern)",
        2..=2,
        plain(capture),
        "Of the first match: a record of the named groups, a list of several, or the text of one or of the whole. Null if there is none.",
        ["capture(\"id=42;\", r\"id=(\\d+)\")", "\"42\""],
    ),
    entry(
        "replace_regex(s, pattern, to)",
        3..=3,
        plain(replace_regex),
        "With every match replaced. `$1` and `${name}` in `to` stand for groups.",
        ["replace_regex(\"/u/12\", r\"\\d+\", \":id\")", "\"/u/:id\""],
    ),
    entry(
        "json(s)",
        1..=1,
        plain(|all| parse_json(all[0].text()?)),
        "The value that a string spells as JSON.",
        ["json(\"{\\\"n\\\": 0.1}\").n", "0.1"],
    ),
];

const KEPT_PATTERNS: usize = 256;

/// Each thread compiles a pattern once, wherever its text came from.
type Compiled<T> = RefCell<HashMap<Text, Result<Rc<T>, Unknown>>>;

/// A compiled regular expression, with the shape of the record of its groups.
struct Pattern {
    regex: Regex,
    /// Of its named groups.
    shape: std::sync::Arc<Shape>,
}

thread_local! {
    static PATTERNS: Compiled<Pattern> = RefCell::default();
    static TEMPLATES: Compiled<Template> = RefCell::default();
}

/// `noun` is what the text should have been.
fn compiled<T>(
    kept: &Compiled<T>,
    source: &Value,
    noun: &str,
    compile: impl FnOnce(&str) -> Result<T, String>,
) -> Result<Rc<T>, Unknown> {
    let (mut kept, text) = (kept.borrow_mut(), source.text()?);
    if let Some(known) = kept.get(text) {
        return known.clone();
    }
    if kept.len() == KEPT_PATTERNS {
        kept.clear();
    }
    let built = with_stack(|| compile(text)).map(Rc::new).map_err(|why| {
        Unknown::saying(
            Code::InvalidPattern,
            format!("{} is not a valid {noun}: {why}", source.brief(40)),
        )
    });
    kept.entry(text.into()).or_insert(built).clone()
}

fn pattern(source: &Value) -> Result<Rc<Pattern>, Unknown> {
    let compile = |text: &str| {
        let regex = compile_regex(text).map_err(|error| error.to_string())?;
        let names: indexmap::IndexSet<_> =
            regex.capture_names().flatten().map(Into::into).collect();
        Ok(Pattern { shape: Shape::new(names.into_iter().collect(), None), regex })
    };
    PATTERNS.with(|kept| compiled(kept, source, "pattern", compile))
}

fn too_hard(_: fancy_regex::Error) -> Unknown {
    Unknown::because(Code::Limit, "the pattern backtracks too much")
}

fn extract(arguments: Arguments<'_>) -> Computed {
    let (text, parse) =
        (arguments[0].text()?, |text: &str| text.parse().map_err(|slip: Mistake| slip.message));
    let template: Rc<Template> =
        TEMPLATES.with(|kept| compiled(kept, &arguments[1], "template", parse))?;
    Ok(template.extract(text, &rules_of(&arguments[2])).map_or(Value::Null, Value::from))
}

fn regex(arguments: Arguments<'_>) -> Computed {
    let (text, pattern) = (arguments[0].text()?, pattern(&arguments[1])?);
    Ok(pattern.regex.is_match(text).map_err(too_hard)?.into())
}

fn capture(arguments: Arguments<'_>) -> Computed {
    let (text, pattern) = (arguments[0].text()?, pattern(&arguments[1])?);
    let Some(found) = pattern.regex.captures(text).map_err(too_hard)? else {
        return Ok(Value::Null);
    };
    let text_of = |group: Option<fancy_regex::Match>| {
        group.map_or(Value::Null, |it| Value::copied_text(it.as_str()).into())
    };
    Ok(match (pattern.shape.keys(), found.len()) {
        ([], count @ ..=2) => text_of(found.get(count - 1)),
        ([], _) => Vec::from_iter(found.iter().skip(1).map(text_of)).into(),
        (names, _) => {
            let values = names.iter().map(|name| text_of(found.name(name))).collect();
            Record::new(pattern.shape.clone(), values, 0).into()
        }
    })
}

fn replace_regex(arguments: Arguments<'_>) -> Computed {
    let (text, pattern, to) = (arguments[0].text()?, pattern(&arguments[1])?, arguments[2].text()?);
    let (mut replaced, mut done) = (String::new(), 0);
    for found in pattern.regex.captures_iter(text) {
        let found: Captures<_> = found.map_err(too_hard)?;
        let Some(whole) = found.get(0) else { continue };
        // Each `$` could stand for all that was matched.
        let expansion = to.matches('$').count().saturating_mul(whole.as_str().len());
        Value::check_text_size(replaced.len().saturating_add(expansion))?;
        let growth = whole.start().saturating_sub(done) + to.len() + expansion;
        replaced.try_reserve(growth).map_err(out_of_memory)?;
        replaced += text.get(done..whole.start()).unwrap_or_default();
        found.expand(to, &mut replaced);
        done = whole.end();
    }
    Value::joined_text([&replaced, &text[done..]].into_iter())
}
